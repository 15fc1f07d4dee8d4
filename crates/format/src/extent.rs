//! Amounts of content, in bytes and lines.
//!
//! The `huffar` crate exports [`Extent`], so all that is public on it is promised.

use crate::{
    Fault,
    fields::{Fields, Put, require},
};

/// The size of a stretch of content. That of everything before a place also names the place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    /// How many bytes it holds.
    pub bytes: u64,
    /// How many of them are line feeds.
    pub newlines: u64,
    /// Whether its last byte is something other than a line feed.
    pub mid_line: bool,
}

impl Extent {
    /// Measures `content`.
    pub fn of(content: &[u8]) -> Self {
        Self {
            bytes: content.len() as u64,
            newlines: bytecount::count(content, b'\n') as u64,
            mid_line: content.last().is_some_and(|&last| last != b'\n'),
        }
    }

    /// The size of this stretch with `next` after it.
    #[must_use]
    pub fn then(self, next: Self) -> Self {
        Self {
            bytes: self.bytes.saturating_add(next.bytes),
            newlines: self.newlines.saturating_add(next.newlines),
            mid_line: if next.bytes == 0 {
                self.mid_line
            } else {
                next.mid_line
            },
        }
    }

    /// How many lines it holds, counting a last one without a line feed.
    pub fn lines(self) -> u64 {
        self.newlines.saturating_add(self.mid_line.into())
    }

    pub(crate) fn put(self, out: &mut Vec<u8>) {
        out.number(self.bytes);
        out.number(self.newlines << 1 | u64::from(self.mid_line));
    }

    pub(crate) fn parse(fields: &mut Fields) -> Result<Self, Fault> {
        let (bytes, lines) = (fields.number()?, fields.number()?);
        let extent = Self {
            bytes,
            newlines: lines >> 1,
            mid_line: lines & 1 == 1,
        };
        require(
            extent.lines() <= bytes,
            "a record claims more lines than bytes",
        )?;
        Ok(extent)
    }
}

/// The extent and CRC-32 of `content`, in one trip through memory.
pub fn digest(content: &[u8]) -> (Extent, u32) {
    let mut digester = Digester::default();
    digester.add(content);
    digester.finish()
}

/// Takes the [`digest`] of content that comes in parts.
#[derive(Default)]
pub struct Digester {
    extent: Extent,
    crc: crc32fast::Hasher,
}

impl Digester {
    /// Takes in the next part.
    pub fn add(&mut self, part: &[u8]) {
        // Small enough to be in the first-level cache still when the lines are counted.
        const PIECE: usize = 16 << 10;
        for piece in part.chunks(PIECE) {
            self.crc.update(piece);
            self.extent = self.extent.then(Extent::of(piece));
        }
    }

    /// Takes in the next part, whose line feeds have been counted already.
    pub fn add_counted(&mut self, part: &[u8], newlines: u64) {
        let size = Extent {
            bytes: part.len() as u64,
            newlines,
            mid_line: part.last().is_some_and(|&last| last != b'\n'),
        };
        debug_assert_eq!(size, Extent::of(part));
        self.crc.update(part);
        self.extent = self.extent.then(size);
    }

    /// The extent and CRC-32 of all the parts.
    pub fn finish(self) -> (Extent, u32) {
        (self.extent, self.crc.finalize())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_digest_counts_the_unterminated_last_line() {
        let content = [b"line\n".repeat(10_000).as_slice(), b"end"].concat();
        let (extent, crc) = digest(&content);
        assert_eq!(
            (extent.bytes, extent.newlines, extent.lines()),
            (50_003, 10_000, 10_001)
        );
        assert_eq!(crc, crate::checksum(&content));
        assert_eq!(extent.then(Extent::default()), extent);
    }
}
