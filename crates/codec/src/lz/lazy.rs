//! The middle parser: the best of several candidates, put off while the next byte has a better.

use super::codes::{NEW_OFFSET, Recent};
use super::finder::{Finder, Table, Tables};
use super::matching::{Match, resumption, stride};
use std::ops::Range;

/// A set of tables, and how long to wait for a better match.
pub trait Search: Tables {
    /// How many positions after a match's own are searched for a better one.
    const LOOKAHEAD: usize;
    /// How many of a match's last positions go into the tables.
    const NOTED_TAIL: usize;
    /// A match at a recent offset is looked for this far ahead.
    const NEAR: usize;
    /// How many times a match may give way to a longer one that covers it.
    const LENGTHENINGS: usize;
}

/// The search of [`Effort::DoubleHash`](super::Effort::DoubleHash).
pub struct Double;

impl Tables for Double {
    const TABLES: &[Table] = &[Table::new(5, 1), Table::new(12, 1)];
    const MAX_BITS: u32 = 16;
}

impl Search for Double {
    const LOOKAHEAD: usize = 0;
    const NOTED_TAIL: usize = 4;
    const NEAR: usize = 8;
    const LENGTHENINGS: usize = 0;
}

/// The search of [`Effort::Lazy`](super::Effort::Lazy).
pub struct Lazy;

impl Tables for Lazy {
    const TABLES: &[Table] = &[Table::new(4, 2), Table::new(10, 2)];
    const MAX_BITS: u32 = 17;
}

impl Search for Lazy {
    const LOOKAHEAD: usize = 1;
    const NOTED_TAIL: usize = 24;
    const NEAR: usize = 3;
    const LENGTHENINGS: usize = 4;
}

const MIN_RESUMED_LEN: usize = 3;
const MIN_HASHED_LEN: usize = 4;
/// This many literals cost less than a match with a new offset.
const OFFSET_WORTH: u32 = 3;

/// Gains are in bits, roughly: what a matched byte saves, and what a token and a length cost.
const BYTE_GAIN: i32 = 4;
const MATCH_COST: i32 = 4;
/// What a match must gain over one that starts earlier.
const DELAY_COST: i32 = 3;

/// A match and what it saves. With no gain, it is no match.
#[derive(Clone, Copy, Default)]
struct Choice {
    found: Match,
    gain: i32,
}

impl Choice {
    #[inline(always)]
    fn consider(&mut self, found: Match, offset_cost: i32) -> bool {
        let gain = BYTE_GAIN * found.len as i32 - MATCH_COST - offset_cost;
        let is_later = self.gain > 0 && found.start > self.found.start;
        let is_better = gain > self.gain + DELAY_COST * i32::from(is_later);
        if is_better {
            *self = Self { found, gain };
        }
        is_better
    }
}

#[inline(always)]
pub fn parse<S: Search>(input: &[u8], tables: &mut Vec<u32>, mut emit: impl FnMut(Match)) {
    let mut finder = Finder::<S>::new(input, tables);
    let (mut anchor, mut recent) = (1, Recent::START);
    let quad = |at: usize| input.get(at..at + MIN_HASHED_LEN);
    // The last match is held back, with the recent offsets before it, as the next may cover it too.
    let mut held: Option<(Match, Recent)> = None;
    while anchor < input.len() {
        let mut best = Choice::default();
        for (place, offset) in (0..).zip(recent.0) {
            let run = resumption::<MIN_RESUMED_LEN>(input, anchor, offset as usize);
            if run <= S::NEAR {
                let found = Match::measure(input, anchor + run, MIN_RESUMED_LEN, offset as usize);
                best.consider(found, place + run as i32);
            }
        }
        let mut last = if best.gain > 0 {
            best.found.start as usize + S::LOOKAHEAD
        } else {
            usize::MAX
        };
        let mut at = anchor;
        while at <= last && at < input.len() {
            finder.prefetch(at + 1);
            for table in (0..S::TABLES.len()).rev() {
                for &earlier in finder.candidates(table, at) {
                    // Only a match that reaches as far as the best one is worth measuring.
                    let offset = at - earlier as usize;
                    let probe = best.found.end().saturating_sub(MIN_HASHED_LEN - 1).max(at);
                    if quad(probe) != quad(probe - offset) {
                        continue;
                    }
                    let found = Match::measure(input, at, 0, offset);
                    if found.len as usize >= MIN_HASHED_LEN
                        && best.consider(found.grown_back(input, anchor), offset.ilog2() as i32)
                    {
                        last = at + S::LOOKAHEAD;
                        finder.prefetch(found.end());
                    }
                }
            }
            finder.insert(at);
            at += stride(at - anchor);
        }
        if best.gain == 0 {
            break;
        }
        for _ in 0..S::LENGTHENINGS {
            if !lengthen(&mut best, input, &finder, anchor..at) {
                break;
            }
        }
        let mut found = best.found;
        if let Some((previous, recent_before)) = held {
            let whole = found.grown_back(input, previous.start as usize);
            let is_dear = recent_before.source_of(previous.offset) == NEW_OFFSET;
            if whole.start <= previous.start + u32::from(is_dear) * OFFSET_WORTH {
                (found, recent) = (whole, recent_before);
            } else {
                emit(previous);
            }
        }
        held = Some((found, recent));
        recent = recent.after(recent.source_of(found.offset), found.offset);
        anchor = found.end();
        for inside in at.max(anchor.saturating_sub(S::NOTED_TAIL))..anchor {
            finder.insert(inside);
        }
    }
    if let Some((last, _)) = held {
        emit(last);
    }
}

/// Replaces `best` with a better match that covers it, if there is one. Such a match holds the
/// string that crosses its end, which is far rarer than the one that it starts with.
#[inline(always)]
fn lengthen<S: Search>(
    best: &mut Choice,
    input: &[u8],
    finder: &Finder<S>,
    searched: Range<usize>,
) -> bool {
    let (Choice { found, gain }, end) = (*best, best.found.end());
    let fits = |table: &Table| searched.end + table.len <= end + 1 && end < input.len();
    let Some(table) = S::TABLES.iter().rposition(fits) else {
        return false;
    };
    let at = end + 1 - S::TABLES[table].len;
    for &earlier in finder.candidates(table, at) {
        let offset = at - earlier as usize;
        if input[end] == input[end - offset] {
            let longer = Match::measure(input, at, 0, offset).grown_back(input, searched.start);
            if longer.start <= found.start {
                best.consider(longer, offset.ilog2() as i32);
            }
        }
    }
    best.gain > gain
}
