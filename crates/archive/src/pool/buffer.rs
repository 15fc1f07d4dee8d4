//! Block buffers that are used again, so that their pages are faulted in and zeroed only once.

use std::{
    mem,
    ops::{Deref, DerefMut},
};

use super::{Spares, heap};

/// Buffers at rest. It never holds more than were once in use together.
#[derive(Clone)]
pub(crate) struct Stash {
    pub(super) spares: Spares<Vec<u8>>,
    pub(super) prepares_heap: bool,
}

impl Stash {
    /// A buffer of `len` arbitrary bytes.
    pub fn take(&self, len: usize) -> Buffer {
        let bytes = if len == 0 { None } else { self.spares.take() };
        let mut buffer = Buffer {
            bytes: bytes.unwrap_or_default(),
            start: 0,
            len: 0,
            home: self.clone(),
        };
        buffer.resize(len);
        buffer
    }

    /// Readies the heap for a new buffer of `len` bytes.
    fn expect(&self, len: usize) {
        if len >= heap::WORTH_PREPARING && self.prepares_heap {
            heap::prepare();
        }
    }
}

/// Bytes that go back to their stash when dropped.
pub(crate) struct Buffer {
    bytes: Vec<u8>,
    start: usize,
    len: usize,
    home: Stash,
}

impl Buffer {
    /// Changes the length. Bytes that it gains are arbitrary.
    pub fn resize(&mut self, len: usize) {
        if self.start + len > self.bytes.len() {
            self.home.expect(len);
            // Rounding up lets the next, slightly longer block fit.
            let mut grown = vec![0; len.next_multiple_of(len.next_power_of_two().div_ceil(16))];
            grown[..self.len].copy_from_slice(self);
            (self.bytes, self.start) = (grown, 0);
        }
        self.len = len;
    }

    /// Gains some arbitrary bytes on its way to a length of `most`. The rest of the way is reserved
    /// and left untouched, since it may never be needed.
    pub fn grow_toward(&mut self, most: usize) {
        const STEP: usize = 512 << 10;
        let end = self.start + most;
        if end > self.bytes.capacity() {
            self.home.expect(most);
            // Reallocating would keep it outside the heap, if it has a map of its own.
            let short = mem::replace(&mut self.bytes, Vec::with_capacity(end));
            self.bytes.extend_from_slice(&short);
        }
        let ready = self.bytes.len().max(end.min(self.start + self.len + STEP));
        self.bytes.resize(ready, 0);
        self.len = most.min(ready - self.start);
    }

    /// Drops the first `count` bytes.
    pub fn advance(&mut self, count: usize) {
        (self.start, self.len) = (self.start + count, self.len - count);
    }

    /// Replaces the content with what `fill` appends to a `Vec`, and leaves `room` before it.
    pub fn refill<T>(&mut self, room: usize, fill: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        self.bytes.clear();
        self.bytes.resize(room, 0);
        let outcome = fill(&mut self.bytes);
        (self.start, self.len) = (room, self.bytes.len() - room);
        outcome
    }

    /// Puts `bytes` in the room that [`Self::refill`] has left.
    pub fn prepend(&mut self, bytes: &[u8]) {
        (self.start, self.len) = (self.start - bytes.len(), self.len + bytes.len());
        self[..bytes.len()].copy_from_slice(bytes);
    }
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[self.start..][..self.len]
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[self.start..][..self.len]
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if self.bytes.capacity() > 0 {
            self.home.spares.put(mem::take(&mut self.bytes));
        }
    }
}
