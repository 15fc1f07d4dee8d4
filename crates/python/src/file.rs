//! A Python file object behind the `std::io` traits.

use std::io::{self, Read, Seek, SeekFrom, Write};

use pyo3::{
    exceptions::{PyBlockingIOError, PyTypeError, PyValueError},
    intern,
    prelude::*,
    pybacked::PyBackedBytes,
    types::PyBytes,
};

use crate::work::call_back;

/// Each call is one call of the object's method, which over an object store is one request.
pub struct File(Py<PyAny>);

impl File {
    pub fn new(file: Py<PyAny>) -> Self {
        Self(file)
    }
}

impl Read for File {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        call_back(|py| {
            py.check_signals()?;
            let given = self
                .0
                .bind(py)
                .call_method1(intern!(py, "read"), (into.len(),))?;
            if given.is_none() {
                return Err(PyBlockingIOError::new_err("the file is non-blocking"));
            }
            let bytes: PyBackedBytes = given
                .extract()
                .map_err(|_| PyTypeError::new_err("the file must be open in binary mode"))?;
            into.get_mut(..bytes.len())
                .ok_or_else(|| PyValueError::new_err("read() gave more bytes than were asked for"))?
                .copy_from_slice(&bytes);
            Ok(bytes.len())
        })
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let (offset, whence) = match to {
            SeekFrom::Start(offset) => (i128::from(offset), 0),
            SeekFrom::Current(step) => (i128::from(step), 1),
            SeekFrom::End(step) => (i128::from(step), 2),
        };
        call_back(|py| {
            let file = self.0.bind(py);
            file.call_method1(intern!(py, "seek"), (offset, whence))?;
            // Not every object's `seek` returns the position.
            file.call_method0(intern!(py, "tell"))?.extract()
        })
    }
}

impl Write for File {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        call_back(|py| {
            let file = self.0.bind(py);
            let taken = file.call_method1(intern!(py, "write"), (PyBytes::new(py, bytes),))?;
            match taken.extract::<Option<usize>>()? {
                Some(count) => Ok(count.min(bytes.len())),
                // A raw file means by `None` that it took nothing, and a simple sink that it took all.
                None if file.is_instance(&py.import("io")?.getattr("RawIOBase")?)? => {
                    Err(PyBlockingIOError::new_err("the file is non-blocking"))
                }
                None => Ok(bytes.len()),
            }
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        call_back(|py| {
            if let Some(flush) = self.0.bind(py).getattr_opt(intern!(py, "flush"))? {
                flush.call0()?;
            }
            Ok(())
        })
    }
}
