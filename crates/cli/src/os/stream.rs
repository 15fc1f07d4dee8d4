//! An open input or output that waits until it is ready, even if its maker set it not to block.

use std::{
    fs::File,
    io::{self, IoSlice, Read, Seek, SeekFrom, Write},
    ops::Deref,
    ptr,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
    time::Duration,
};

use huffar::tree::{SparseWriter, check_written};
use rustix::{
    event::{PollFd, PollFlags, poll},
    io::Errno,
};

use super::stdio;

static HAS_PRINTED: AtomicBool = AtomicBool::new(false);

pub struct Stream {
    handle: Handle,
    leaves_holes: bool,
}

enum Handle {
    Own(File),
    Standard(&'static File),
}

impl Stream {
    fn new(handle: Handle) -> Self {
        let leaves_holes = false;
        Self {
            handle,
            leaves_holes,
        }
    }

    pub fn stdin() -> Self {
        Self::new(Handle::Standard(stdio::input()))
    }

    pub fn stdout() -> Self {
        Self::new(Handle::Standard(stdio::output()))
    }

    pub fn stderr() -> Self {
        Self::new(Handle::Standard(stdio::error()))
    }

    /// From now on, pages of zeros become holes where they can.
    pub fn leave_holes(&mut self) {
        self.leaves_holes = true;
    }

    /// Waits for `interval`, unless the other end of this pipe or socket is closed sooner.
    pub fn closes_within(&self, interval: Duration) -> bool {
        let mut polled = [PollFd::new(&**self, PollFlags::empty())];
        let timeout = interval.try_into().ok();
        if poll(&mut polled, timeout.as_ref()) == Ok(0) {
            return false;
        }
        let is_closed = (polled[0].revents()).intersects(PollFlags::ERR | PollFlags::HUP);
        if !is_closed {
            thread::sleep(interval);
        }
        is_closed
    }

    fn when_ready<T>(
        &self,
        ready: PollFlags,
        mut call: impl FnMut(&File) -> io::Result<T>,
    ) -> io::Result<T> {
        let file: &File = self;
        loop {
            match call(file) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                outcome => return outcome,
            }
            match poll(&mut [PollFd::new(file, ready)], None) {
                Ok(_) | Err(Errno::INTR) => {}
                Err(errno) => return Err(errno.into()),
            }
        }
    }

    fn put(&self, call: impl FnMut(&File) -> io::Result<usize>) -> io::Result<usize> {
        if ptr::eq(&**self, stdio::output()) {
            HAS_PRINTED.store(true, Relaxed);
        }
        self.when_ready(PollFlags::OUT, call)
    }
}

/// Fails if anything that was written to standard output has turned out not to arrive.
pub fn check_stdout() -> io::Result<()> {
    match HAS_PRINTED.load(Relaxed) {
        true => check_written(stdio::output()),
        false => Ok(()),
    }
}

impl From<File> for Stream {
    fn from(file: File) -> Self {
        Self::new(Handle::Own(file))
    }
}

impl Deref for Stream {
    type Target = File;

    fn deref(&self) -> &File {
        match &self.handle {
            Handle::Own(file) => file,
            Handle::Standard(file) => file,
        }
    }
}

impl Read for &Stream {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.when_ready(PollFlags::IN, |mut file| file.read(into))
    }
}

impl Write for &Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.put(|mut file| match self.handle {
            _ if !self.leaves_holes => file.write(bytes),
            Handle::Own(_) => SparseWriter::exclusive(file).write(bytes),
            Handle::Standard(_) => SparseWriter::shared(file).write(bytes),
        })
    }

    fn write_vectored(&mut self, pieces: &[IoSlice]) -> io::Result<usize> {
        self.put(|mut file| file.write_vectored(pieces))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for &Stream {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        <&File>::seek(&mut &***self, to)
    }
}

impl Read for Stream {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        (&*self).read(into)
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (&*self).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Stream {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        (&*self).seek(to)
    }
}
