//! The selected lines of one stretch of content, as a worker finds them.

use std::{iter, mem, ops::Range};

use huffar_format::Extent;
use memchr::{memchr, memrchr};

use super::Search;

/// What a worker found in a stretch of content. Its first and last lines may go on in other
/// blocks, so they are left to the line tracker.
pub(super) struct Matches {
    /// From after the first line feed to after the last.
    pub body: Option<Range<usize>>,
    /// Runs of selected lines within the body.
    pub runs: Vec<Range<u32>>,
    pub newlines: u64,
}

impl Matches {
    pub fn new(search: &Search, text: &[u8], newlines: Option<u64>) -> Self {
        let body = memchr(b'\n', text)
            .zip(memrchr(b'\n', text))
            .map(|(first, last)| first + 1..last + 1);
        let lines = body.clone().map_or(&[][..], |body| &text[body]);
        let mut runs: Vec<Range<u32>> = Vec::new();
        for line in selected(search, lines) {
            match runs.last_mut() {
                Some(run) if run.end == line.start as u32 => run.end = line.end as u32,
                _ => runs.push(line.start as u32..line.end as u32),
            }
        }
        Self {
            body,
            runs,
            newlines: newlines.unwrap_or_else(|| Extent::of(text).newlines),
        }
    }

    /// How many lines from before `text`, which starts a line, may be context for a line in it or after it.
    pub fn reach_before(&self, search: &Search, text: &[u8]) -> u64 {
        let Some(body) = self.body.clone() else {
            return search.reach();
        };
        let first_run = self.runs.first().map(|run| body.start + run.start as usize);
        let quiet = match selected(search, &text[..body.start]).next() {
            Some(_) => &[],
            None => &text[..first_run.unwrap_or(body.end)],
        };
        let reach = search.reach().try_into().unwrap_or(usize::MAX);
        search.reach() - memchr::memchr_iter(b'\n', quiet).take(reach).count() as u64
    }
}

/// How many of the lines of `text` are selected.
pub(super) fn count_selected(search: &Search, text: &[u8]) -> u64 {
    let matching = search.pattern.lines(text).count() as u64;
    if search.invert {
        Extent::of(text).lines() - matching
    } else {
        matching
    }
}

/// The stretches of `text` whose lines are selected.
pub(super) fn selected<'a>(
    search: &'a Search,
    text: &'a [u8],
) -> impl Iterator<Item = Range<usize>> + 'a {
    let mut previous_end = 0;
    let matching = search
        .pattern
        .lines(text)
        .chain(iter::once(text.len()..text.len()));
    let chosen = move |line: Range<usize>| match search.invert {
        true => mem::replace(&mut previous_end, line.end)..line.start,
        false => line,
    };
    matching.map(chosen).filter(|stretch| !stretch.is_empty())
}
