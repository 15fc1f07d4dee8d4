//! Where a block's content goes.

/// Content is handed on whenever about this many bytes have been written. They are then still in the
/// second-level cache, and have not pushed the replay's own tables out of it.
pub const BATCH: usize = 64 << 10;

/// What is done with a block's content as it is written.
pub enum Sink<'a> {
    /// It fills the block.
    Keep,
    /// It fills the block, and is shown in order as it does.
    Watch(&'a mut dyn FnMut(&[u8])),
    /// It is given away in order, some whole lines at a time, and then any unfinished one. The block
    /// is only room to work in.
    Drain(&'a mut dyn FnMut(&[u8])),
}

pub struct Output<'a> {
    /// As long as the block. With a drain, it holds only what has not gone there yet.
    buffer: &'a mut [u8],
    filled: usize,
    /// How much of the block is still to be written.
    due: usize,
    sink: Sink<'a>,
}

impl<'a> Output<'a> {
    pub fn new(buffer: &'a mut [u8], sink: Sink<'a>) -> Self {
        Self {
            filled: 0,
            due: buffer.len(),
            buffer,
            sink,
        }
    }

    pub fn due(&self) -> usize {
        self.due
    }

    /// Room for the next `len` bytes, which are due.
    pub fn room(&mut self, len: usize) -> &mut [u8] {
        &mut self.buffer[self.filled..][..len]
    }

    /// Takes the first `len` bytes of the room as written.
    pub fn advance(&mut self, len: usize) {
        let start = self.filled;
        (self.filled, self.due) = (start + len, self.due - len);
        let written = &self.buffer[start..self.filled];
        match &mut self.sink {
            Sink::Keep => {}
            Sink::Watch(watch) => watch(written),
            Sink::Drain(drain) => {
                let whole = match memchr::memrchr(b'\n', written) {
                    _ if self.due == 0 => self.filled,
                    Some(last) => start + last + 1,
                    None => return,
                };
                drain(&self.buffer[..whole]);
                self.buffer.copy_within(whole..self.filled, 0);
                self.filled -= whole;
            }
        }
    }
}
