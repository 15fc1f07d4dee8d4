//! Enlarges a pipe while it is busy, which keeps its writer going while a block is coded.
//!
//! Only while: Linux gives each user 64 MiB of pipes, and after that only tiny ones.

use std::{
    fs::File,
    time::{Duration, Instant},
};

use rustix::pipe::{fcntl_getpipe_size, fcntl_setpipe_size};

const ENLARGED: usize = 1 << 20;
const IDLE: Duration = Duration::from_millis(400);

pub struct Capacity<'a> {
    pipe: &'a File,
    usual: usize,
    /// When it was last found full, if it has been enlarged.
    busy_at: Option<Instant>,
}

impl<'a> Capacity<'a> {
    /// `None` if it is no pipe, or large already.
    pub fn of(pipe: &'a File) -> Option<Self> {
        let usual = fcntl_getpipe_size(pipe)
            .ok()
            .filter(|&usual| usual < ENLARGED)?;
        Some(Self {
            pipe,
            usual,
            busy_at: None,
        })
    }

    pub fn fit_to(&mut self, bytes_read: usize) {
        if bytes_read >= self.usual / 2 {
            if self.busy_at.replace(Instant::now()).is_none() {
                // If that is refused, the pipe is only slower.
                let _ = fcntl_setpipe_size(self.pipe, ENLARGED);
            }
        } else if self.busy_at.is_some_and(|busy_at| busy_at.elapsed() > IDLE)
            && fcntl_setpipe_size(self.pipe, self.usual).is_ok()
        {
            self.busy_at = None;
        }
    }
}
