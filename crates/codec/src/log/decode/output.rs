//! Where a block's content goes.

/// Lines are handed on whenever about this many bytes have been written. They are then still in the
/// second-level cache, and have not pushed the replay's own tables out of it.
const BATCH: usize = 64 << 10;

/// Takes a block's content in order, some whole lines at a time, and then any unfinished one.
pub type Drain<'a> = &'a mut dyn FnMut(&[u8]);

pub struct Output<'a> {
    /// As long as the block. With a drain, it holds only what has not gone there yet.
    buffer: &'a mut [u8],
    filled: usize,
    /// How much of the block is still to be written.
    due: usize,
    drain: Option<Drain<'a>>,
}

impl<'a> Output<'a> {
    pub fn new(buffer: &'a mut [u8], drain: Option<Drain<'a>>) -> Self {
        Self {
            filled: 0,
            due: buffer.len(),
            buffer,
            drain,
        }
    }

    pub fn due(&self) -> usize {
        self.due
    }

    /// How much should be written between two calls of [`Self::advance`].
    pub fn batch(&self) -> usize {
        if self.drain.is_some() {
            BATCH
        } else {
            self.due
        }
    }

    /// Room for the next `len` bytes, which are due.
    pub fn room(&mut self, len: usize) -> &mut [u8] {
        &mut self.buffer[self.filled..][..len]
    }

    /// Takes the first `len` bytes of the room as written.
    pub fn advance(&mut self, len: usize) {
        let start = self.filled;
        (self.filled, self.due) = (start + len, self.due - len);
        let Some(drain) = &mut self.drain else {
            return;
        };
        let whole = match memchr::memrchr(b'\n', &self.buffer[start..self.filled]) {
            _ if self.due == 0 => self.filled,
            Some(last) => start + last + 1,
            None => return,
        };
        drain(&self.buffer[..whole]);
        self.buffer.copy_within(whole..self.filled, 0);
        self.filled -= whole;
    }
}
