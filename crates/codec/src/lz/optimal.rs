//! The price-driven parser: the cheapest path through a window of input at a time.
//!
//! Two things set it apart from the textbook form, which searches at every position and keeps one
//! way to reach it:
//!
//! - Matches grow backwards, so it is enough to search near where other matches end.
//! - Every match that is nearly the cheapest at its own end goes on to try its recent offsets. A
//!   dearer match often wins in the end, because it resumes after a changed field.

use super::codes::MIN_MATCH;
use super::finder::{Finder, Table, Tables};
use super::lazy;
use super::matching::{Match, resumption};
use super::paths::{Path, StepId, Window};
use super::prices::{BIT, PRICED_LENGTHS, Price, Prices, Progress};
use super::writer::Writer;

/// A set of tables, and how thoroughly to use them.
pub trait Search: Tables {
    /// How much dearer than the best a match may be at its end, and still be followed.
    const SLACK: Price;
    /// The same, for its end to be searched.
    const SEARCH_SLACK: Price;
    /// Every position this near the furthest match's end is searched.
    const SEARCHED_TAIL: usize;
    /// The middle of a match longer than this is passed over.
    const SKIPPED_LEN: usize;
    /// In a run of more literals than this, only some positions are searched.
    const PATIENCE: u32;
}

/// The search of [`Effort::QuickOptimal`](super::Effort::QuickOptimal).
pub struct Quick;

impl Tables for Quick {
    const TABLES: &[Table] = &[Table::new(4, 2), Table::new(8, 2), Table::new(20, 2)];
    const MAX_BITS: u32 = 19;
}

impl Search for Quick {
    const SLACK: Price = 6 * BIT;
    const SEARCH_SLACK: Price = BIT;
    const SEARCHED_TAIL: usize = 1;
    const SKIPPED_LEN: usize = 256;
    const PATIENCE: u32 = 24;
}

/// The search of [`Effort::Optimal`](super::Effort::Optimal).
pub struct Deep;

impl Tables for Deep {
    const TABLES: &[Table] = &[
        Table::new(4, 8),
        Table::new(7, 8),
        Table::new(14, 8),
        Table::new(28, 8),
    ];
    const MAX_BITS: u32 = 21;
}

impl Search for Deep {
    const SLACK: Price = 12 * BIT;
    const SEARCH_SLACK: Price = 8 * BIT;
    const SEARCHED_TAIL: usize = 12;
    const SKIPPED_LEN: usize = PRICED_LENGTHS;
    const PATIENCE: u32 = 64;
}

/// Prices are refreshed between windows. Early windows are short, as the first prices are rough.
const WINDOW_LENS: std::ops::RangeInclusive<usize> = 512..=4096;
/// The first prices come from a fast parse of this many bytes.
const SEED_LEN: usize = 4 << 10;
/// A match at a recent offset is looked for this far ahead.
const NEAR: usize = 8;
/// The shortest match worth a new offset.
const MIN_HASHED_LEN: usize = 3;
/// The parser walks this much of a skipped match at either end.
const SKIP_MARGINS: (usize, usize) = (8, 32);
/// How many of its last positions a match that overruns its window puts in the tables.
const NOTED_TAIL: usize = 64;
/// A run of more literals than this is taken for noise.
const NOISE_RUN: u32 = 2048;
const PREFETCH_DISTANCE: usize = 5;
/// At least as many as the ways of a search's tables together.
const MAX_CANDIDATES: usize = 32;

#[derive(Default)]
pub struct Scratch {
    window: Window,
    chosen: Vec<Match>,
}

#[inline(always)]
pub fn parse<S: Search>(
    input: &[u8],
    tables: &mut Vec<u32>,
    scratch: &mut Scratch,
    writer: &mut Writer,
) {
    let Scratch { window, chosen } = scratch;
    let prices = first_prices(input, tables);
    let mut parser = Parser {
        input,
        finder: Finder::<S>::new(input, tables),
        prices,
        window,
    };
    let (mut base, mut progress) = (0, Progress::START);
    while base < input.len() {
        let limit = input
            .len()
            .min(base + (base / 2).clamp(*WINDOW_LENS.start(), *WINDOW_LENS.end()));
        let span = base..input.len().min(limit + PRICED_LENGTHS);
        parser.prices.refresh();
        let path = parser.window.open(span, progress, S::SLACK, &parser.prices);
        let (stop, last) = parser.find_paths(path, limit);
        chosen.extend(parser.window.trace_back(last));
        for found in chosen.drain(..).rev() {
            parser.prices.learn(input, &mut progress, found);
            writer.push(found);
        }
        base = stop.max(progress.anchor);
        for at in stop.max(base.saturating_sub(NOTED_TAIL))..base {
            parser.finder.insert(at);
        }
    }
}

fn first_prices(input: &[u8], tables: &mut Vec<u32>) -> Prices {
    let (mut prices, mut progress) = (Prices::UNLEARNED, Progress::START);
    let sample = &input[..input.len().min(SEED_LEN)];
    lazy::parse::<lazy::Double>(sample, tables, |found| {
        prices.learn(sample, &mut progress, found)
    });
    prices
}

struct Parser<'a, S> {
    input: &'a [u8],
    finder: Finder<'a, S>,
    prices: Prices,
    window: &'a mut Window,
}

impl<S: Search> Parser<'_, S> {
    /// Walks from the window's start towards `limit`. Returns where it stopped, and the last step
    /// of the best path there.
    #[inline(always)]
    fn find_paths(&mut self, mut path: Path, limit: usize) -> (usize, StepId) {
        let mut at = self.window.base();
        // The last position from which the frontier was in reach.
        let mut last_near = at;
        while at < limit {
            let is_good_end = self.resume_endings(at, path.price);
            let ahead = self.window.frontier().saturating_sub(at);
            let (may_search, may_insert) = Self::attention(path.run);
            if !may_search {
                // A match that is found late still grows back to here.
            } else if path.run > 0 || is_good_end || ahead <= S::SEARCHED_TAIL {
                self.try_recent(at, path);
                self.search(at, MIN_HASHED_LEN, |_| true);
            } else if S::TABLES.iter().any(|table| table.len == ahead + 1) {
                // This table holds just the matches that cross the frontier.
                self.search(at, ahead + 1, |table| table.len == ahead + 1);
            }
            if may_insert {
                self.finder.prefetch(at + PREFETCH_DISTANCE);
                self.finder.insert(at);
            }
            if let Some(step) = self.window.long_step() {
                return (at + 1, step);
            }
            if ahead <= S::SEARCHED_TAIL {
                last_near = at;
            }
            if ahead > S::SKIPPED_LEN && at >= last_near + SKIP_MARGINS.0 {
                let skipped = at + 1..self.window.frontier() - SKIP_MARGINS.1;
                at = skipped.end;
                path = self.window.skip(skipped, &self.prices);
            } else {
                let by_literal = self.with_literals(path, at..at + 1);
                at += 1;
                path = self.window.settle(at, by_literal, &self.prices);
            }
        }
        (at, path.step)
    }

    /// Whether the position after `run` literals is worth a search, and a place in the tables.
    #[inline(always)]
    fn attention(run: u32) -> (bool, bool) {
        if run <= NOISE_RUN {
            (run <= S::PATIENCE || run.is_multiple_of(8), true)
        } else {
            // The strides share no factor, so a long repeat of the noise is still met.
            (
                run.is_multiple_of(32),
                run.is_multiple_of(PREFETCH_DISTANCE as u32),
            )
        }
    }

    #[inline(always)]
    fn with_literals(&self, path: Path, span: std::ops::Range<usize>) -> Path {
        let run = path.run + span.len() as u32;
        let price: Price = self.input[span]
            .iter()
            .map(|&byte| self.prices.literal(byte))
            .sum();
        Path {
            step: path.step,
            run,
            price: path.price + price,
        }
    }

    /// Follows each match that ends at `at` for nearly the `best` price with its recent offsets,
    /// after as few literals as they need. Returns whether one was good enough to search after.
    #[inline(always)]
    fn resume_endings(&mut self, at: usize, best: Price) -> bool {
        let (mut next, mut is_good_end) = (self.window.ending(at), false);
        while let Some(ending) = next {
            next = self.window.sibling(ending);
            if ending.price > best + S::SLACK {
                continue;
            }
            is_good_end |= ending.price <= best + S::SEARCH_SLACK;
            for offset in self.window.recent(ending).0 {
                let run = resumption::<MIN_MATCH>(self.input, at, offset as usize);
                if run <= NEAR {
                    let found = Match::measure(self.input, at + run, MIN_MATCH, offset as usize);
                    self.window.add(
                        at,
                        self.with_literals(ending, at..at + run),
                        found,
                        &self.prices,
                    );
                }
            }
        }
        is_good_end
    }

    #[inline(always)]
    fn try_recent(&mut self, at: usize, path: Path) {
        for offset in self.window.recent(path).0 {
            let found = Match::measure(self.input, at, 0, offset as usize);
            if found.len as usize >= MIN_MATCH {
                self.window.add(at, path, found, &self.prices);
            }
        }
    }

    /// Adds ever longer matches at `at`, from `needed` bytes up, out of the `wanted` tables.
    #[inline(always)]
    fn search(&mut self, at: usize, mut needed: usize, wanted: impl Fn(&Table) -> bool) {
        let input = self.input;
        if at == 0 || at + needed > input.len() {
            return;
        }
        // Candidates are sifted without a branch, so that their cache misses overlap.
        let last_pair = |start: usize| &input[start + needed - 2..start + needed];
        let (mut candidates, mut count) = ([0; MAX_CANDIDATES], 0);
        for (index, table) in S::TABLES.iter().enumerate() {
            if wanted(table) {
                for &earlier in self.finder.candidates(index, at) {
                    candidates[count] = earlier;
                    count += usize::from(last_pair(earlier as usize) == last_pair(at));
                }
            }
        }
        for earlier in candidates[..count].iter().map(|&earlier| earlier as usize) {
            if input.get(earlier + needed - 1) != input.get(at + needed - 1) {
                continue;
            }
            let found = Match::measure(input, at, 0, at - earlier);
            if found.len as usize >= needed {
                needed = found.len as usize + 1;
                let floor = self.window.base().max(at.saturating_sub(PRICED_LENGTHS));
                self.window
                    .add_from_best_start(at, found.grown_back(input, floor), &self.prices);
            }
        }
    }
}
