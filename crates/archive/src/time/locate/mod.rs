//! Finds a line's own stamp, by where it stands.
//!
//! Some places are usual for a stamp, and count in any log. The start of a log, its *sample*, may add
//! others that hold a stamp on line after line, or strike a usual one whose dates are out of keeping.
//! The outcome is the log's [`Layout`]. Given that, each line is judged alone, so that no result
//! depends on where blocks end or on which of them are read.

mod agreement;
mod colours;
mod ends;
mod fields;
mod finder;
mod keys;
mod layout;
mod learn;
mod lines;
mod pairs;
mod precedents;
#[cfg(test)]
mod tests;
mod usual;

use std::ops::Range;

use memchr::{memchr, memrchr};

pub(super) use self::{
    finder::{Finder, Stamped},
    layout::{Layout, Outlook},
    learn::{SAMPLE_LEN, sample_len},
};
use super::stamp::Format;

/// How much of a line is looked at. It bounds what a writer holds of a line that spans blocks.
pub(super) const LINE_REACH: usize = 4 << 20;
/// How far into a line a stamp may stand, unless it is under a key.
const FIELD_REACH: usize = 512;

/// What the user has said outright.
#[derive(Clone, Debug, Default)]
pub(super) struct Hints {
    pub format: Option<Format>,
    pub key: Option<String>,
}

impl Hints {
    pub fn is_empty(&self) -> bool {
        self.format.is_none() && self.key.is_none()
    }
}

/// The whole lines in a stretch of a log. What comes before them ends a line from before, and what
/// comes after starts one. `None` if all of it is the middle of a line.
pub(super) fn whole_lines(text: &[u8], starts_mid_line: bool) -> Option<Range<usize>> {
    let start = match starts_mid_line {
        true => memchr(b'\n', text)? + 1,
        false => 0,
    };
    Some(start..memrchr(b'\n', text).map_or(0, |newline| newline + 1))
}
