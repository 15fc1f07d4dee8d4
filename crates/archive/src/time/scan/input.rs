//! An input that several readers share, each at a place of its own. A log is read more than once: for
//! its sample, perhaps for its year, and for its lines.

use std::{
    io::{self, Read, Seek, SeekFrom, Write},
    sync::{Arc, Mutex},
};

use tempfile::SpooledTempFile;

use crate::{input::read_some, lock::lock};

/// How much of a stream is kept in memory, before it goes to a temporary file.
const SPOOL_MEMORY: usize = 8 << 20;

pub(super) trait Seekable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Seekable for T {}

/// A stretch of a shared input.
pub(super) struct View<T: ?Sized> {
    shared: Arc<Mutex<T>>,
    start: u64,
    end: Option<u64>,
    position: u64,
}

impl<T: ?Sized> View<T> {
    pub fn new(shared: &Arc<Mutex<T>>, start: u64, end: Option<u64>) -> Self {
        Self {
            shared: Arc::clone(shared),
            start,
            end,
            position: start,
        }
    }
}

impl<T: Read + Seek + ?Sized> Read for View<T> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let left = self
            .end
            .map_or(u64::MAX, |end| end.saturating_sub(self.position));
        let len = (into.len() as u64).min(left) as usize;
        if len == 0 {
            return Ok(0);
        }
        let mut input = lock(&self.shared);
        if input.stream_position()? != self.position {
            input.seek(SeekFrom::Start(self.position))?;
        }
        let count = input.read(&mut into[..len])?;
        self.position += count as u64;
        Ok(count)
    }
}

impl<T: Seek + ?Sized> Seek for View<T> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match (to, self.end) {
            (SeekFrom::Start(offset), _) => self.start.checked_add(offset),
            (SeekFrom::Current(step), _) => self.position.checked_add_signed(step),
            (SeekFrom::End(step), Some(end)) => end.checked_add_signed(step),
            (SeekFrom::End(_), None) => Some(lock(&self.shared).seek(to)?),
        };
        let inside = position.filter(|&position| position >= self.start);
        self.position = inside.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position - self.start)
    }
}

/// Keeps what the first read gave. Each reader starts there, and each read may be a request to a server.
pub(super) struct HeadCache<R> {
    input: R,
    head: Vec<u8>,
    head_at: u64,
    position: u64,
}

impl<R> HeadCache<R> {
    pub fn new(input: R, position: u64) -> Self {
        Self {
            input,
            head: Vec::new(),
            head_at: position,
            position,
        }
    }
}

impl<R: Read + Seek> Read for HeadCache<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let offset = self.position.checked_sub(self.head_at);
        let kept = offset.and_then(|offset| self.head.get(usize::try_from(offset).ok()?..));
        let count = match kept.and_then(|kept| kept.get(..into.len())) {
            Some(kept) => {
                into.copy_from_slice(kept);
                kept.len()
            }
            None => {
                self.input.seek(SeekFrom::Start(self.position))?;
                self.input.read(into)?
            }
        };
        if offset == Some(0) && self.head.is_empty() {
            self.head.extend(&into[..count]);
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl<R: Seek> Seek for HeadCache<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(_) => Some(self.input.seek(to)?),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// Lets a stream seek, by keeping what has been read of it.
pub(super) struct Spool<'a> {
    stream: Box<dyn Read + Send + 'a>,
    copy: SpooledTempFile,
    copied: u64,
    position: u64,
    /// No reader will go back after this one.
    pub is_last_pass: bool,
}

impl<'a> Spool<'a> {
    pub fn new(stream: impl Read + Send + 'a) -> Self {
        Self {
            stream: Box::new(stream),
            copy: SpooledTempFile::new(SPOOL_MEMORY),
            copied: 0,
            position: 0,
            is_last_pass: false,
        }
    }

    fn read_on(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = read_some(&mut self.stream, into)?;
        if !self.is_last_pass {
            let end = self.copy.seek(SeekFrom::End(0));
            end.and_then(|_| self.copy.write_all(&into[..count]))
                .map_err(|error| {
                    let place = "cannot keep a copy of the stream in the temporary folder";
                    io::Error::new(error.kind(), format!("{place}: {error}"))
                })?;
            self.copied += count as u64;
        }
        Ok(count)
    }
}

impl Read for Spool<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = if self.position < self.copied {
            self.copy.seek(SeekFrom::Start(self.position))?;
            self.copy.read(into)?
        } else {
            self.read_on(into)?
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Spool<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => {
                let mut buffer = vec![0; 256 << 10];
                while self.read_on(&mut buffer)? > 0 {}
                self.copied.checked_add_signed(step)
            }
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
