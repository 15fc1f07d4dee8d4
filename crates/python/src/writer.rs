//! Writing an archive.

use std::{io::Write, mem, process};

use huffar::{Error, Level};
use pyo3::{exceptions::PyValueError, prelude::*};

use crate::{
    error::{exception, unwrapped},
    file::File,
    work,
};

/// Checked apart from the writer, so that a bad option is found before any file is truncated.
#[pyclass(frozen, module = "huffar._native")]
pub struct Options(huffar::Options);

#[pymethods]
impl Options {
    #[new]
    fn new(
        level: Option<i64>,
        parity: i64,
        block_size: Option<i64>,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        let mut options = huffar::Options::new().pool(&work::pool(threads));
        if let Some(level) = level {
            let level = u8::try_from(level).ok().and_then(Level::new);
            let refusal = || PyValueError::new_err("the level must be from 1 to 9");
            options = options.level(level.ok_or_else(refusal)?);
        }
        // A number that does not fit becomes one that the library refuses, in its own words.
        let options = options
            .parity(parity.try_into().unwrap_or(u8::MAX))
            .and_then(|options| match block_size {
                Some(bytes) => options.block_size(bytes.try_into().unwrap_or(0)),
                None => Ok(options),
            });
        options.map(Self).map_err(|error| exception(error, None))
    }
}

#[pyclass(module = "huffar._native")]
pub struct Writer {
    /// `None` once it is finished.
    writer: Option<huffar::Writer<File>>,
    path: Option<String>,
    process: u32,
}

#[pymethods]
impl Writer {
    #[new]
    fn new(file: Py<PyAny>, path: Option<String>, options: &Options) -> Self {
        let writer = Some(huffar::Writer::new(File::new(file), &options.0));
        Self {
            writer,
            path,
            process: process::id(),
        }
    }

    fn write(&mut self, py: Python, bytes: &[u8]) -> PyResult<()> {
        work::run(py, self.path.as_deref(), || {
            let writer = self.writer.as_mut().ok_or(Error::Abandoned)?;
            writer.write_all(bytes).map_err(unwrapped)
        })
    }

    fn flush(&mut self, py: Python) -> PyResult<()> {
        work::run(py, self.path.as_deref(), || {
            let writer = self.writer.as_mut().ok_or(Error::Abandoned)?;
            writer.flush().map_err(unwrapped)
        })
    }

    fn finish(&mut self, py: Python) -> PyResult<()> {
        work::run(py, self.path.as_deref(), || {
            let writer = self.writer.take().ok_or(Error::Abandoned)?;
            writer.finish().map(drop)
        })
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        // In a forked child it would write out what it has buffered, which the parent writes too.
        if process::id() != self.process {
            mem::forget(self.writer.take());
        }
    }
}
