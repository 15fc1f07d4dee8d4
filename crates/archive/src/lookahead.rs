//! A buffered input that can be looked into without being consumed.

use std::io::{self, BufRead, Read, Seek};

use crate::input::{read_buffered, read_some};

pub(crate) struct Lookahead<R> {
    input: R,
    buffer: Vec<u8>,
    /// What is unread lies between these two.
    start: usize,
    end: usize,
    /// How much one read asks for.
    step: usize,
    position: u64,
    ended: bool,
    came_short: bool,
}

impl<R> Lookahead<R> {
    pub fn new(input: R, step: usize) -> Self {
        Self {
            input,
            buffer: Vec::new(),
            start: 0,
            end: 0,
            step,
            position: 0,
            ended: false,
            came_short: false,
        }
    }

    pub fn unread(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// How many bytes have been consumed.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Whether the last read gave less than was asked, as a live pipe's does.
    pub fn came_short(&self) -> bool {
        self.came_short
    }

    #[cfg(feature = "foreign")]
    pub fn get_ref(&self) -> &R {
        &self.input
    }
}

impl<R: Seek> Lookahead<R> {
    /// The input, back where it was when it was given.
    pub fn into_rewound(mut self) -> io::Result<R> {
        let taken = self.position + self.unread().len() as u64;
        self.input.seek_relative(-(taken as i64))?;
        Ok(self.input)
    }
}

impl<R: Read> Lookahead<R> {
    /// What is unread, once `needs_more` is content with it or the input has ended.
    pub fn peek(&mut self, needs_more: impl Fn(&[u8]) -> bool) -> io::Result<&[u8]> {
        while needs_more(self.unread()) && self.read_more(self.step)? {}
        Ok(self.unread())
    }

    /// Reads once, up to `len` bytes, and returns whether any came.
    pub fn read_more(&mut self, len: usize) -> io::Result<bool> {
        if self.ended {
            return Ok(false);
        }
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        self.buffer.resize(self.buffer.len().max(self.end + len), 0);
        let count = read_some(&mut self.input, &mut self.buffer[self.end..][..len])?;
        self.end += count;
        (self.ended, self.came_short) = (count == 0, count < len);
        Ok(!self.ended)
    }
}

impl<R: Read> BufRead for Lookahead<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(<[u8]>::is_empty)
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
        self.position += count as u64;
    }
}

impl<R: Read> Read for Lookahead<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if self.start < self.end || self.ended || into.len() < self.step {
            return read_buffered(self, into);
        }
        let count = read_some(&mut self.input, into)?;
        self.position += count as u64;
        (self.ended, self.came_short) = (count == 0, count < into.len());
        Ok(count)
    }
}
