//! Waiting on a live pipe: for bytes, for the time to flush, or for a signal to stop.

use std::{
    fs::File,
    io::{self, Read},
    time::{Duration, Instant},
};

use rustix::{
    event::{PollFd, PollFlags, poll},
    io::Errno,
};

use super::signals::{self, FinishFirst};

/// How long to go on reading after a signal. The writer has often had the same signal, and has
/// last words.
const GRACE: Duration = Duration::from_millis(300);
/// How soon a signal is noticed if another thread took it.
const LONGEST_WAIT: Duration = Duration::from_millis(250);

pub enum Arrival {
    /// A read will not block.
    Bytes,
    FlushDue,
    /// Time is up; this many bytes are still in the pipe.
    Stop {
        waiting: u64,
    },
}

pub struct LivePipe<'a> {
    file: &'a File,
    flush_every: Option<Duration>,
    flush_at: Option<Instant>,
    stop_at: Option<Instant>,
    guard: FinishFirst,
}

impl<'a> LivePipe<'a> {
    pub fn new(file: &'a File, flush_every: Option<Duration>) -> io::Result<Self> {
        // A larger pipe keeps its writer going while a block is coded. It may not be a pipe at all.
        #[cfg(target_os = "linux")]
        let _ = rustix::pipe::fcntl_setpipe_size(file, 1 << 20);
        Ok(Self {
            file,
            flush_every,
            flush_at: None,
            stop_at: None,
            guard: FinishFirst::new()?,
        })
    }

    pub fn wait(&mut self) -> io::Result<Arrival> {
        loop {
            let now = Instant::now();
            if signals::is_stopped() && *self.stop_at.get_or_insert(now + GRACE) <= now {
                return Ok(Arrival::Stop {
                    waiting: rustix::io::ioctl_fionread(self.file).unwrap_or(0),
                });
            }
            if self.flush_at.take_if(|due| *due <= now).is_some() {
                return Ok(Arrival::FlushDue);
            }
            let timeout = self
                .flush_at
                .into_iter()
                .chain(self.stop_at)
                .map(|due| due - now)
                .fold(LONGEST_WAIT, Duration::min);
            match poll(
                &mut [PollFd::new(self.file, PollFlags::IN)],
                timeout.try_into().ok().as_ref(),
            ) {
                Ok(0) | Err(Errno::INTR) => {}
                Ok(_) => return Ok(Arrival::Bytes),
                Err(errno) => return Err(errno.into()),
            }
        }
    }

    /// What puts off a signal until the archive is finished.
    pub fn into_guard(self) -> FinishFirst {
        self.guard
    }
}

impl Read for LivePipe<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(into)?;
        if self.flush_at.is_none() {
            self.flush_at = self.flush_every.map(|patience| Instant::now() + patience);
        }
        Ok(count)
    }
}
