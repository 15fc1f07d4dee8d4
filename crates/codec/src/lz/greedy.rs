//! The fastest parser: one hash probe a position, and the first match wins.
//!
//! Most matches in a log resume at one of the last two offsets after a few changed bytes. One
//! vector comparison for each finds that place without a step per byte, and such a match is far
//! cheaper to code than a hashed one, so it is preferred.

use super::matching::{Match, cleared, resumption, stride, table_bits};
use super::writer::Writer;
use crate::simd::WIDTH;
use std::hint::select_unpredictable;

const HASHED_LEN: usize = 7;
const MIN_LEN: usize = 4;
const MAX_TABLE_BITS: u32 = 14;
/// A match that resumes within this many bytes has only one hashed rival.
const NEAR: usize = 8;

#[inline(always)]
pub fn parse(input: &[u8], tables: &mut Vec<u32>, writer: &mut Writer) {
    let bits = table_bits(input.len(), MAX_TABLE_BITS);
    let mut table = Table {
        input,
        slots: cleared(tables, 1 << bits),
        shift: 64 - bits,
    };
    let (mut anchor, mut latest, mut second) = (1, 1, 1);
    let limit = input.len().saturating_sub(size_of::<u64>());
    while anchor < limit {
        table.swap(anchor - 1);
        let by_latest = (resumption::<MIN_LEN>(input, anchor, latest), latest);
        let by_second = (resumption::<MIN_LEN>(input, anchor, second), second);
        let (run, offset) =
            select_unpredictable(by_second.0 + 2 < by_latest.0, by_second, by_latest);
        let found = if run <= NEAR {
            let resumed = Match::measure(input, anchor + run, MIN_LEN, offset);
            match table.probe(anchor) {
                Some(rival) => select_unpredictable(rival.end() > resumed.end(), rival, resumed),
                None => resumed,
            }
        } else if let Some(found) = table.scan(
            anchor,
            if run < WIDTH {
                limit.min(anchor + run)
            } else {
                limit
            },
        ) {
            found
        } else if run < WIDTH {
            Match::measure(input, anchor + run, MIN_LEN, offset)
        } else {
            return;
        };
        second = select_unpredictable(found.offset as usize == latest, second, latest);
        (anchor, latest) = (found.end(), found.offset as usize);
        writer.push(found);
    }
}

/// The latest position of each string, by hash.
struct Table<'a> {
    input: &'a [u8],
    slots: &'a mut [u32],
    shift: u32,
}

impl Table<'_> {
    #[inline(always)]
    fn word(&self, at: usize) -> u64 {
        u64::from_le_bytes(self.input[at..at + 8].try_into().expect("eight bytes"))
    }

    /// Notes the string at `at`, and returns the position that it displaces.
    #[inline(always)]
    fn swap(&mut self, at: usize) -> usize {
        let hash = self
            .word(at)
            .wrapping_mul(0x9e37_79b1_85eb_ca87 << (64 - 8 * HASHED_LEN));
        std::mem::replace(&mut self.slots[(hash >> self.shift) as usize], at as u32) as usize
    }

    #[inline(always)]
    fn probe(&mut self, at: usize) -> Option<Match> {
        let here = self.word(at);
        let earlier = self.swap(at);
        if self.word(earlier) as u32 != here as u32 {
            return None;
        }
        Some(Match::measure(self.input, at, MIN_LEN, at - earlier))
    }

    /// The first match that a probe from `anchor` up to `limit` finds.
    #[inline(always)]
    fn scan(&mut self, anchor: usize, limit: usize) -> Option<Match> {
        let mut at = anchor;
        while at < limit {
            if let Some(found) = self.probe(at) {
                return Some(found.grown_back(self.input, anchor));
            }
            at += stride(at - anchor);
        }
        None
    }
}
