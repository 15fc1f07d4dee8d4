//! One file's lines, a batch at a time.

use std::{
    collections::VecDeque,
    sync::{Mutex, PoisonError},
};

use arrow_array::RecordBatch;
use huffar::{Error, FileKind, Foreign, time::Scan};
use pyo3::prelude::*;

use crate::{
    columns::{Layout, Rows},
    export::Batch,
    file::File,
    query::{Query, timestamp},
    work::{self, Signals},
};

#[pyclass(module = "huffar._native")]
pub struct Lines {
    /// The mutex is only there to make the class `Sync`.
    scan: Mutex<Scan<'static>>,
    path: String,
    layout: Layout,
    rows: Rows,
    /// An error takes its turn behind the lines that came before it.
    ready: VecDeque<huffar::Result<RecordBatch>>,
}

#[pymethods]
impl Lines {
    #[new]
    #[pyo3(signature = (file, path, query, layout, *, seekable, must_be_archive, modified, start, end))]
    #[expect(clippy::too_many_arguments, reason = "Python names them")]
    fn new(
        py: Python,
        file: Py<PyAny>,
        path: String,
        query: &Query,
        layout: &Layout,
        seekable: bool,
        must_be_archive: bool,
        modified: Option<f64>,
        start: u64,
        end: Option<u64>,
    ) -> PyResult<Self> {
        let scan = work::run(py, Some(&path), || {
            let mut scan = match seekable {
                true => Scan::open(File::new(file), &query.0)?,
                false => Scan::stream(File::new(file), &query.0)?,
            };
            // An archive whose start is gone would otherwise pass for a plain log.
            if must_be_archive && scan.kind() == FileKind::Plain {
                return Err(Error::NotAnArchive(Foreign::Unknown));
            }
            if let Some(modified) = modified {
                scan = scan.modified(timestamp(modified));
            }
            Ok(scan.bytes(start..end.unwrap_or(u64::MAX)))
        })?;
        Ok(Self {
            scan: Mutex::new(scan),
            rows: Rows::new(layout, path.clone()),
            path,
            layout: layout.clone(),
            ready: VecDeque::new(),
        })
    }

    fn blocks(&mut self, py: Python) -> PyResult<Option<Vec<(u64, u64)>>> {
        let scan = self.scan.get_mut().unwrap_or_else(PoisonError::into_inner);
        work::run(py, Some(&self.path), move || {
            let blocks = scan.blocks()?.into_iter();
            let spans = blocks.map(|block| (block.before.bytes, block.size.bytes));
            Ok((scan.kind() == FileKind::Archive).then(|| spans.collect()))
        })
    }

    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__(&mut self, py: Python) -> PyResult<Option<Batch>> {
        if let Some(Ok(batch)) = self.ready.pop_front_if(|outcome| outcome.is_ok()) {
            return Ok(Some(Batch(batch)));
        }
        let path = self.path.clone();
        work::run(py, Some(&path), || {
            let mut signals = Signals::new();
            while self.ready.is_empty() && self.advance()? {
                signals.check().map_err(Error::Read)?;
            }
            self.ready
                .pop_front()
                .transpose()
                .map(|batch| batch.map(Batch))
        })
    }
}

impl Lines {
    /// Takes in the scan's next lines, and returns whether it has more.
    fn advance(&mut self) -> huffar::Result<bool> {
        let scan = self.scan.get_mut().unwrap_or_else(PoisonError::into_inner);
        let batch = match scan.next().transpose() {
            Ok(Some(batch)) => batch,
            ending => {
                self.ready.extend(self.rows.take().map(Ok));
                self.ready.extend(ending.err().map(Err));
                return Ok(false);
            }
        };
        let path = match batch.entry() {
            Some(entry) => format!("{}:{}", self.path, String::from_utf8_lossy(entry)),
            None => self.path.clone(),
        };
        if path != self.rows.path() {
            self.ready.extend(self.rows.take().map(Ok));
            self.rows = Rows::new(&self.layout, path);
        }
        for line in batch.lines() {
            if let Some(full) = self.rows.push(line)? {
                self.ready.push_back(Ok(full));
            }
        }
        Ok(true)
    }
}
