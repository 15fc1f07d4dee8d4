//! What a check of an archive found.

use std::fmt;

use huffar_format::{Extent, Fault};

use crate::Damage;

/// The outcome of [`Verifier::verify`](crate::Verifier::verify) or [`salvage`](crate::salvage).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Every faulty place in the archive.
    pub damage: Vec<Damage>,
    /// The content that the damage costs, a block at a time where the blocks are known.
    pub lost: Vec<Loss>,
    /// The size of the content, as far as the archive still tells.
    pub content: Extent,
    /// How many of its bytes are in intact blocks.
    pub intact_bytes: u64,
    /// How many blocks are intact.
    pub intact_blocks: u64,
    /// Whether any recovery data was seen.
    pub has_parity: bool,
    /// The first byte at which the content is not the original that it was compared with.
    pub differs_at: Option<u64>,
}

impl Report {
    /// Whether nothing at all is wrong.
    pub fn is_intact(&self) -> bool {
        self.damage.is_empty() && self.lost.is_empty() && self.differs_at.is_none()
    }

    /// Adds `damage`, in place of an earlier verdict that it corrects.
    pub(super) fn note(&mut self, damage: Damage) {
        if let Fault::Overlap { since } = damage.fault {
            let from = self.damage.partition_point(|seen| seen.offset < since);
            if (self.damage.get(from)).is_some_and(|seen| damage.corrects(seen)) {
                self.damage.remove(from);
            }
        }
        self.damage.push(damage);
    }
}

/// A stretch of content that cannot be read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// The content before it.
    pub before: Extent,
    /// The content up to its end. `None` where the last archive's end is gone, so that nothing says
    /// how much there was, if anything. Equal to `before` at a [cut](Self::is_cut).
    pub through: Option<Extent>,
    /// The names of the entries that it touches, as far as their tables survive. A report holds
    /// at most 16 MiB of names.
    pub entries: Vec<Vec<u8>>,
}

impl Loss {
    /// Whether an unfinished archive stops here and another's content follows. What its writer had
    /// yet to write, if anything, has no place in the content.
    pub fn is_cut(&self) -> bool {
        self.through == Some(self.before)
    }

    /// The first line that is missing or incomplete, from 1.
    pub fn first_line(&self) -> u64 {
        self.before.newlines.saturating_add(1)
    }

    /// The last such line.
    pub fn last_line(&self) -> Option<u64> {
        self.through.map(Extent::lines)
    }
}

/// Gives the ranges as `huffar cat` takes them.
impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (start, first) = (self.before.bytes, self.first_line());
        match self.through {
            Some(_) if self.is_cut() => write!(
                f,
                "whatever a writer had yet to write at byte {start}, line {first}"
            ),
            Some(end) => write!(
                f,
                "bytes {start}..{}, lines {first}..{}",
                end.bytes,
                end.lines()
            ),
            None => write!(f, "whatever followed: bytes {start}.., lines {first}.."),
        }
    }
}
