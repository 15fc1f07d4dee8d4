//! A stretch of a log, and what a worker finds in it.

use std::{iter, mem, ops::Range, sync::Arc};

use huffar_format::Extent;

use crate::{
    Error,
    buffer::Buffer,
    grep::Pattern,
    time::{
        locate::{Finder, Hints, Layout, Stamped, whole_lines},
        stamp::Stamp,
    },
};

/// The next stretch of a log.
pub(super) enum Piece {
    /// None of the lines that end in it is wanted.
    Passed {
        summary: Vec<Stamp>,
        size: Extent,
        /// Its text, if a line that is wanted starts in it.
        text: Option<Buffer>,
    },
    Examined {
        text: Buffer,
        /// `None` if it is the middle of a line.
        lines: Option<WholeLines>,
        /// Whether its lines are wanted, or only their stamps.
        is_shown: bool,
    },
    /// A block is damaged.
    Lost {
        error: Error,
        summary: Option<Vec<Stamp>>,
        size: Extent,
    },
}

/// Some whole lines. Offsets and numbers count from the first of them.
pub(super) struct WholeLines {
    pub bytes: Range<usize>,
    pub newlines: u64,
    pub stamped: Vec<Stamped>,
    /// Runs of the lines that the pattern selects, each with the number of its first.
    pub selected: Option<Vec<(Range<usize>, u64)>>,
}

/// What is looked for in each line.
#[derive(Clone)]
pub(super) struct Examiner {
    /// `None` if no stamps are.
    pub layout: Option<Arc<Layout>>,
    pub hints: Arc<Hints>,
    pub pattern: Option<Arc<Pattern>>,
    pub invert: bool,
}

impl Examiner {
    /// The whole lines of `text`. The end of the log ends a line too.
    pub fn whole_lines(
        &self,
        text: &[u8],
        starts_mid_line: bool,
        ends_log: bool,
    ) -> Option<WholeLines> {
        let bytes = match whole_lines(text, starts_mid_line) {
            Some(bytes) if ends_log => bytes.start..text.len(),
            None if ends_log => text.len()..text.len(),
            bytes => bytes?,
        };
        let lines = &text[bytes.clone()];
        let selected = self
            .pattern
            .as_ref()
            .map(|pattern| self.select(pattern, lines));
        let mut stamped = Vec::new();
        if let Some(layout) = &self.layout {
            stamped.reserve(lines.len() / 128);
            Finder::new(layout, &self.hints).for_each(lines, |line| stamped.push(line));
        }
        Some(WholeLines {
            bytes,
            newlines: Extent::of(lines).newlines,
            stamped,
            selected,
        })
    }

    fn select(&self, pattern: &Pattern, text: &[u8]) -> Vec<(Range<usize>, u64)> {
        let mut runs: Vec<(Range<usize>, u64)> = Vec::new();
        let (mut match_end, mut counted, mut number) = (0, 0, 0);
        for line in pattern
            .lines(text)
            .chain(iter::once(text.len()..text.len()))
        {
            let chosen = match self.invert {
                true => mem::replace(&mut match_end, line.end)..line.start,
                false => line,
            };
            match runs.last_mut() {
                _ if chosen.is_empty() => {}
                Some((run, _)) if run.end == chosen.start => run.end = chosen.end,
                _ => {
                    number += Extent::of(&text[counted..chosen.start]).newlines;
                    counted = chosen.start;
                    runs.push((chosen, number));
                }
            }
        }
        runs
    }
}
