//! Block buffers that are used again, so that their pages are faulted in and zeroed only once.

use std::{
    mem,
    ops::{Deref, DerefMut},
    sync::{Arc, Mutex},
};

use crate::lock::lock;

/// Buffers at rest. It never holds more than were once in use together.
#[derive(Clone, Default)]
pub(crate) struct Stash(Arc<Mutex<Vec<Vec<u8>>>>);

impl Stash {
    /// A buffer of `len` arbitrary bytes.
    pub fn take(&self, len: usize) -> Buffer {
        let bytes = if len == 0 { None } else { lock(&self.0).pop() };
        let mut buffer = Buffer {
            bytes: bytes.unwrap_or_default(),
            len: 0,
            home: self.clone(),
        };
        buffer.resize(len);
        buffer
    }
}

/// Bytes that go back to their stash when dropped.
pub(crate) struct Buffer {
    bytes: Vec<u8>,
    len: usize,
    home: Stash,
}

impl Buffer {
    /// Changes the length. Bytes that it gains are arbitrary.
    pub fn resize(&mut self, len: usize) {
        if len > self.bytes.len() {
            // Rounding up lets the next, slightly longer block fit.
            let mut grown = vec![0; len.next_multiple_of(len.next_power_of_two().div_ceil(16))];
            grown[..self.len].copy_from_slice(self);
            self.bytes = grown;
        }
        self.len = len;
    }

    /// Replaces the content with what `fill` appends to an empty `Vec`.
    pub fn refill<T>(&mut self, fill: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        self.bytes.clear();
        let outcome = fill(&mut self.bytes);
        self.len = self.bytes.len();
        outcome
    }
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[..self.len]
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if self.bytes.capacity() > 0 {
            lock(&self.home.0).push(mem::take(&mut self.bytes));
        }
    }
}
