//! One input that is read at several places by turns.

use std::{
    cell::RefCell,
    io::{self, Read, Seek, SeekFrom},
};

use crate::{Error, Result};

pub(super) struct Cursors<R> {
    input: RefCell<R>,
    start: u64,
}

impl<R: Read + Seek> Cursors<R> {
    pub fn new(mut input: R) -> Result<Self> {
        let start = input.stream_position().map_err(Error::reading)?;
        let input = RefCell::new(input);
        Ok(Self { input, start })
    }

    pub fn cursor(&self) -> Cursor<'_, R> {
        Cursor {
            input: &self.input,
            position: self.start,
        }
    }
}

pub(super) struct Cursor<'a, R> {
    input: &'a RefCell<R>,
    position: u64,
}

impl<R: Read + Seek> Read for Cursor<'_, R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let mut input = self.input.borrow_mut();
        input.seek(SeekFrom::Start(self.position))?;
        input
            .read(into)
            .inspect(|&count| self.position += count as u64)
    }
}

impl<R: Seek> Seek for Cursor<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let mut input = self.input.borrow_mut();
        input.seek(SeekFrom::Start(self.position))?;
        input.seek(to).inspect(|&position| self.position = position)
    }
}
