//! Lines as a scan hands them over.

use std::{fmt, iter, ops::Range, sync::Arc};

use huffar_format::{Extent, Timestamp};
use memchr::memchr;

use crate::buffer::Buffer;

/// Some lines of one log, from about one block. It may be empty.
#[derive(Default)]
pub struct Batch {
    pub(super) entry: Option<Arc<[u8]>>,
    pub(super) text: Option<Buffer>,
    /// Where that starts in the log.
    pub(super) offset: u64,
    pub(in crate::time) runs: Vec<Run>,
}

/// Whole lines of one record.
#[derive(Clone)]
pub(in crate::time) struct Run {
    pub bytes: Range<usize>,
    /// Of the first, from 1.
    pub number: u64,
    pub time: Option<Timestamp>,
    /// In an hour that is repeated, how many seconds later the time's second reading is.
    pub repeat: i32,
}

/// A line, and its record's time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line<'a> {
    /// Its number in its log, from 1.
    pub number: u64,
    /// Its bytes, without the line feed.
    pub text: &'a [u8],
    /// `None` before the first stamp. In an hour that is repeated, it is the first of the two.
    pub time: Option<Timestamp>,
}

impl Batch {
    /// The name of the packed file that the lines are from.
    pub fn entry(&self) -> Option<&[u8]> {
        self.entry.as_deref()
    }

    /// Its lines, in order.
    #[inline]
    pub fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        self.runs.iter().flat_map(|run| self.lines_of(run))
    }

    /// Its lines as they stand in the log, line feeds included, in as few pieces as that takes.
    pub fn stretches(&self) -> impl Iterator<Item = &[u8]> {
        self.placed_stretches().map(|(_, text)| text)
    }

    /// The same, each with how much of the log comes before it.
    pub(crate) fn placed_stretches(&self) -> impl Iterator<Item = (Extent, &[u8])> {
        let mut runs = self.runs.iter().peekable();
        iter::from_fn(move || {
            let first = runs.next()?;
            let mut end = first.bytes.end;
            while let Some(next) = runs.next_if(|next| next.bytes.start == end) {
                end = next.bytes.end;
            }
            let before = Extent {
                bytes: self.offset + first.bytes.start as u64,
                newlines: first.number - 1,
                mid_line: false,
            };
            Some((before, &self.text()[first.bytes.start..end]))
        })
    }

    /// The time of each record that it has lines of, with how many those are.
    pub fn counts(&self) -> impl Iterator<Item = (Option<Timestamp>, u64)> {
        let count = |run: &Run| Extent::of(&self.text()[run.bytes.clone()]).lines();
        self.runs.iter().map(move |run| (run.time, count(run)))
    }

    #[inline]
    pub(in crate::time) fn lines_of<'a>(
        &'a self,
        run: &Run,
    ) -> impl Iterator<Item = Line<'a>> + use<'a> {
        let (mut rest, time) = (&self.text()[run.bytes.clone()], run.time);
        let texts = iter::from_fn(move || {
            let len = memchr(b'\n', rest).map_or(rest.len(), |newline| newline + 1);
            let line = rest.split_off(..len).filter(|line| !line.is_empty())?;
            Some(line.strip_suffix(b"\n").unwrap_or(line))
        });
        texts
            .zip(run.number..)
            .map(move |(text, number)| Line { number, text, time })
    }

    #[inline]
    fn text(&self) -> &[u8] {
        self.text.as_deref().unwrap_or_default()
    }
}

impl fmt::Debug for Batch {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_list().entries(self.lines()).finish()
    }
}
