//! Waiting on a live pipe: for bytes, for the time to flush, or for a signal to stop.

use std::{
    io::{self, Read},
    time::{Duration, Instant},
};

use rustix::{
    event::{PollFd, PollFlags, poll},
    io::Errno,
};

use super::{signals, stream::Stream};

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
    file: &'a Stream,
    flush_every: Option<Duration>,
    flush_at: Option<Instant>,
    stop_at: Option<Instant>,
    is_mid_line: bool,
    #[cfg(target_os = "linux")]
    capacity: Option<super::pipe_capacity::Capacity<'a>>,
}

impl<'a> LivePipe<'a> {
    pub fn new(file: &'a Stream, flush_every: Option<Duration>) -> Self {
        Self {
            file,
            flush_every,
            flush_at: None,
            stop_at: None,
            is_mid_line: false,
            #[cfg(target_os = "linux")]
            capacity: super::pipe_capacity::Capacity::of(file),
        }
    }

    pub fn wait(&mut self) -> io::Result<Arrival> {
        loop {
            let now = Instant::now();
            if signals::is_stopped() && *self.stop_at.get_or_insert(now + GRACE) <= now {
                return Ok(Arrival::Stop {
                    waiting: rustix::io::ioctl_fionread(&**self.file).unwrap_or(0),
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
                &mut [PollFd::new(&**self.file, PollFlags::IN)],
                timeout.try_into().ok().as_ref(),
            ) {
                Ok(0) | Err(Errno::INTR) => self.fit_to(0),
                Ok(_) => return Ok(Arrival::Bytes),
                Err(errno) => return Err(errno.into()),
            }
        }
    }

    /// Whether the last line so far lacks its end.
    pub fn is_mid_line(&self) -> bool {
        self.is_mid_line
    }

    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    fn fit_to(&mut self, bytes_read: usize) {
        #[cfg(target_os = "linux")]
        if let Some(capacity) = &mut self.capacity {
            capacity.fit_to(bytes_read);
        }
    }
}

impl Read for LivePipe<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(into)?;
        self.fit_to(count);
        if let Some(&last) = into[..count].last() {
            self.is_mid_line = last != b'\n';
        }
        if self.flush_at.is_none() {
            self.flush_at = self.flush_every.map(|patience| Instant::now() + patience);
        }
        Ok(count)
    }
}
