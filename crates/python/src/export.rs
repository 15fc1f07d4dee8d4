//! Arrow's PyCapsule interface, through which other libraries take batches without copying.

use arrow_array::{
    Array, RecordBatch, RecordBatchIterator, StructArray,
    ffi::{FFI_ArrowArray, FFI_ArrowSchema},
    ffi_stream::FFI_ArrowArrayStream,
};
use pyo3::{
    exceptions::{PyKeyboardInterrupt, PyValueError},
    prelude::*,
    types::{PyCapsule, PyIterator},
};

use crate::{columns::Layout, work::call_back};

#[pyclass(frozen, module = "huffar")]
pub struct Batch(pub RecordBatch);

#[pymethods]
impl Batch {
    fn __len__(&self) -> usize {
        self.0.num_rows()
    }

    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_array__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Py<PyAny>>,
    ) -> PyResult<(Bound<'py, PyCapsule>, Bound<'py, PyCapsule>)> {
        // The interface lets a producer answer with its own schema.
        let _ = requested_schema;
        let schema = FFI_ArrowSchema::try_from(self.0.schema_ref().as_ref())
            .map_err(|error| PyValueError::new_err(error.to_string()))?;
        let array = FFI_ArrowArray::new(&StructArray::from(self.0.clone()).into_data());
        Ok((
            PyCapsule::new_with_value(py, schema, c"arrow_schema")?,
            PyCapsule::new_with_value(py, array, c"arrow_array")?,
        ))
    }
}

/// A stream that pulls from `batches` on whichever thread its consumer calls it.
#[pyfunction]
pub fn stream<'py>(
    py: Python<'py>,
    batches: Py<PyIterator>,
    layout: &Layout,
) -> PyResult<Bound<'py, PyCapsule>> {
    // A generator that has raised is exhausted, and that must not pass for the end.
    let mut failure: Option<String> = None;
    let pulled = std::iter::from_fn(move || {
        if failure.is_none() {
            let next = call_back(|py| Ok(next_batch(batches.bind(py))));
            match next.unwrap_or_else(|error| Err(error.to_string())) {
                Ok(batch) => return batch.map(Ok),
                // The message becomes a C string.
                Err(message) => failure = Some(message.replace('\0', "\\0")),
            }
        }
        failure
            .clone()
            .map(|message| Err(std::io::Error::other(message).into()))
    });
    let reader = RecordBatchIterator::new(pulled, layout.schema.clone());
    let stream = FFI_ArrowArrayStream::new(Box::new(reader));
    PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
}

/// Only an error's words can cross the interface.
fn next_batch(batches: &Bound<PyIterator>) -> Result<Option<RecordBatch>, String> {
    let py = batches.py();
    let next = batches.clone().next();
    let next = next.map(|batch| Ok(batch?.cast_into::<Batch>()?.get().0.clone()));
    next.transpose().map_err(|error: PyErr| {
        let message = error.to_string();
        if error.is_instance_of::<PyKeyboardInterrupt>(py) {
            // So Ctrl-C is pressed again, for when the consumer has given up.
            let _ = (py.import("_thread")).and_then(|thread| thread.call_method0("interrupt_main"));
        }
        message
    })
}
