//! Reading an archive's content.

use std::io::{self, BufRead, Seek, SeekFrom, Write};

use huffar::{Archive, Error, Part};
use pyo3::{exceptions::PyValueError, prelude::*, types::PyBytes};

use crate::{
    cpython::{self, Unfilled},
    error::{exception, unwrapped},
    file::File,
    work::{self, Signals},
};

#[pyclass(module = "huffar._native")]
pub struct Reader {
    content: Content,
    path: Option<String>,
}

enum Content {
    Indexed(Box<Archive<File>>),
    Streamed(Box<huffar::Reader<File>>),
}

impl Content {
    fn bytes(&mut self) -> &mut (dyn BufRead + Send) {
        match self {
            Self::Indexed(archive) => archive,
            Self::Streamed(reader) => reader,
        }
    }

    fn archive(&mut self) -> PyResult<&mut Archive<File>> {
        match self {
            Self::Indexed(archive) => Ok(archive),
            Self::Streamed(_) => Err(PyValueError::new_err("the file cannot seek")),
        }
    }
}

#[pymethods]
impl Reader {
    #[new]
    fn new(
        py: Python,
        file: Py<PyAny>,
        path: Option<String>,
        seekable: bool,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        let content = work::run(py, path.as_deref(), || {
            let (file, pool) = (File::new(file), work::pool(threads));
            if !seekable {
                let reader = huffar::Reader::with_pool(file, &pool);
                return Ok(Content::Streamed(reader.into()));
            }
            match Archive::with_pool(file, &pool)? {
                archive if archive.is_packed() => Err(Error::Packed),
                archive => Ok(Content::Indexed(archive.into())),
            }
        })?;
        Ok(Self { content, path })
    }

    fn set_read_ahead(&mut self, blocks: usize) {
        if let Content::Indexed(archive) = &mut self.content {
            archive.set_read_ahead(blocks);
        }
    }

    fn read<'py>(&mut self, py: Python<'py>, most: usize) -> PyResult<Bound<'py, PyBytes>> {
        let content = self.content.bytes();
        let unread = work::run(py, self.path.as_deref(), || {
            content.fill_buf().map_err(unwrapped)
        })?;
        let given = &unread[..most.min(unread.len())];
        let bytes = cpython::bytes(py, given.len() as u64, |room| Ok(room.push(given)?))?;
        let count = given.len();
        self.content.bytes().consume(count);
        Ok(bytes)
    }

    fn read_to_end<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let archive = self.content.archive()?;
        let (start, end) = (archive.stream_position()?, archive.content().bytes);
        let rest = Part::Bytes {
            start,
            end: u64::MAX,
        };
        let bytes = cpython::bytes(py, end.saturating_sub(start), |room| {
            work::run(py, self.path.as_deref(), || {
                archive.copy_part(rest, Interruptible(room, Signals::new()))?;
                archive.damage().map(Error::Damaged).map_or(Ok(()), Err)
            })
        })?;
        archive.seek(SeekFrom::Start(end.max(start)))?;
        Ok(bytes)
    }

    fn seek(&mut self, position: u64) -> PyResult<u64> {
        Ok(self.content.archive()?.seek(SeekFrom::Start(position))?)
    }

    fn size(&mut self) -> PyResult<u64> {
        Ok(self.content.archive()?.content().bytes)
    }

    fn require_whole(&mut self) -> PyResult<()> {
        match self.content.archive()?.damage() {
            Some(damage) => Err(exception(Error::Damaged(damage), self.path.as_deref())),
            None => Ok(()),
        }
    }
}

/// Takes content a block at a time, and looks for Ctrl-C in between.
struct Interruptible<'a, 'b>(&'a mut Unfilled<'b>, Signals);

impl Write for Interruptible<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.check()?;
        self.0.push(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
