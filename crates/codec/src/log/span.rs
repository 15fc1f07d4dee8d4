//! Ranges of a text, in half the space of a `Range<usize>`.

use crate::simd::{WIDTH, differences, prefetch};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub len: u32,
}

impl Span {
    #[inline(always)]
    pub fn new(start: usize, end: usize) -> Self {
        Self {
            start: start as u32,
            len: (end - start) as u32,
        }
    }

    #[inline(always)]
    pub fn of(self, text: &[u8]) -> &[u8] {
        &text[self.start as usize..][..self.len as usize]
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        self.start as usize + self.len as usize
    }

    /// Starts to fetch its first bytes, for a reader that comes to them soon.
    #[inline(always)]
    pub fn prefetch(self, text: &[u8]) {
        prefetch(text, self.start as usize);
        prefetch(text, self.start as usize + WIDTH - 1);
    }

    /// Whether two spans of `text` hold the same bytes. Short ones take one comparison.
    #[inline(always)]
    pub fn same_as(self, other: Self, text: &[u8]) -> bool {
        let head = |span: Self| text.get(span.start as usize..span.start as usize + WIDTH);
        let heads = [self, other].map(|span| head(span).and_then(<[u8]>::first_chunk));
        if let [Some(a), Some(b)] = heads {
            let same = differences(a, b).trailing_zeros();
            if self.len <= WIDTH as u32 || same < WIDTH as u32 {
                return (self.len == other.len) & (self.len <= same);
            }
        }
        self.of(text) == other.of(text)
    }
}
