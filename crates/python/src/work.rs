//! Running the library beside an interpreter: without its lock, and with an ear for its signals.

use std::{
    io,
    panic::{self, AssertUnwindSafe},
    time::{Duration, Instant},
};

use huffar::Pool;
use pyo3::prelude::*;

use crate::{cpython, error};

/// Runs `work` on the file at `path` with the GIL released. An error or a panic becomes an exception.
pub fn run<T: Send>(
    py: Python,
    path: Option<&str>,
    work: impl FnOnce() -> huffar::Result<T> + Send,
) -> PyResult<T> {
    let work = || panic::catch_unwind(AssertUnwindSafe(work));
    // A file that is closed at exit must still call back, and PyO3 would not take the GIL again.
    let outcome = if cpython::is_finalizing() {
        work()
    } else {
        py.detach(work)
    };
    match outcome {
        Ok(outcome) => outcome.map_err(|cause| error::exception(cause, path)),
        Err(cause) => Err(error::internal(&*cause)),
    }
}

/// Calls back into Python from within [`run`]. An exception travels inside the `io::Error`, whose
/// kind is never one that the library would retry.
pub fn call_back<T>(call: impl FnOnce(Python) -> PyResult<T>) -> io::Result<T> {
    Python::try_attach(call)
        .ok_or_else(|| io::Error::other("Python is shutting down"))?
        .map_err(io::Error::other)
}

/// A pool of this many threads, or else the one that the process shares.
pub fn pool(threads: Option<usize>) -> Pool {
    threads.map_or_else(Pool::default, Pool::new)
}

/// Lets Ctrl-C interrupt long work.
pub struct Signals {
    checked: Instant,
}

impl Signals {
    /// A check waits for the GIL, which a busy thread keeps for milliseconds.
    const INTERVAL: Duration = Duration::from_millis(50);

    pub fn new() -> Self {
        Self {
            checked: Instant::now(),
        }
    }

    /// Runs Python's signal handlers, unless that was done a moment ago.
    pub fn check(&mut self) -> io::Result<()> {
        if self.checked.elapsed() >= Self::INTERVAL {
            call_back(|py| py.check_signals())?;
            self.checked = Instant::now();
        }
        Ok(())
    }
}
