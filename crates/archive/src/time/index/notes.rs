//! The workers' part in making the index: each block's whole lines are summed up beside its coding.

use std::{
    ops::Range,
    sync::{Arc, OnceLock},
};

use huffar_format::{Extent, Placed};

use super::{is_wrapped, summary::Summary};
use crate::time::{
    locate::{Finder, Hints, LINE_REACH, Layout, SAMPLE_LEN, sample_len, whole_lines},
    stamp::Stamp,
};

/// In a block with more entries than this, the short ones are left out: they would swell the index.
const MOST_ENTRIES: usize = 64;

/// A log's layout, once it is known. `None` if the log is not indexed.
pub(super) type SharedLayout = Arc<OnceLock<Option<Layout>>>;

pub(super) fn learn(start: &[u8]) -> Option<Layout> {
    (!is_wrapped(start)).then(|| Layout::learn(start, &Hints::default()))
}

/// Divides a writer's blocks among their logs.
#[derive(Clone, Default)]
pub(crate) struct Notetaker {
    /// The log that the next byte belongs to, unless it starts one.
    log: Option<SharedLayout>,
    is_mid_line: bool,
}

/// One log's bytes in one block, and then what was found in them.
pub(crate) struct Note {
    pub(super) bytes: Range<usize>,
    /// Set if the log starts here: to its line feeds, unless the block's own count tells them.
    pub(super) start: Option<u64>,
    pub(super) layout: SharedLayout,
    pub(super) starts_mid_line: bool,
    pub(super) findings: Findings,
}

pub(super) enum Findings {
    /// The note is still to be taken.
    Pending,
    /// The log is of a kind that is not indexed.
    Unindexed,
    /// The bytes themselves, since the layout was not yet known.
    Postponed(Vec<u8>),
    /// More of a line.
    Middle(Vec<u8>),
    Lines {
        /// The end of a line from before.
        head: Vec<u8>,
        summary: Option<Vec<Stamp>>,
        /// The start of a line that ends later.
        tail: Vec<u8>,
    },
}

impl Notetaker {
    /// Empty notes for the next block, in which `entries` start.
    pub fn divide(&mut self, block: &[u8], entries: &[Placed]) -> Vec<Note> {
        let ends = entries.iter().map(|placed| Some(placed.offset as usize));
        let (mut notes, mut start) = (Vec::new(), 0);
        for end in ends.chain([None]) {
            let bytes = start..end.unwrap_or(block.len());
            start = bytes.end;
            if !bytes.is_empty() {
                let is_whole = self.log.is_none() && end.is_some();
                if is_whole && entries.len() > MOST_ENTRIES && bytes.len() < SAMPLE_LEN {
                    continue;
                }
                notes.push(self.note(bytes, block[start - 1] != b'\n'));
            }
            if end.is_some() {
                *self = Self::default();
            }
        }
        notes
    }

    /// The same for a block with no entries, which need not have been read.
    pub fn whole(&mut self, len: usize, ends_mid_line: bool) -> Note {
        self.note(0..len, ends_mid_line)
    }

    fn note(&mut self, bytes: Range<usize>, ends_mid_line: bool) -> Note {
        Note {
            start: self.log.is_none().then_some(0),
            layout: Arc::clone(self.log.get_or_insert_default()),
            starts_mid_line: std::mem::replace(&mut self.is_mid_line, ends_mid_line),
            findings: Findings::Pending,
            bytes,
        }
    }
}

/// Hears of a stretch of text whose lines have just been read: where it starts, and its size.
pub(crate) type Passed<'a> = &'a mut dyn FnMut(usize, Extent);

impl Note {
    /// Learns the layout if this is where to, and takes the note if the layout is known. The blocks
    /// after this one wait for nothing, but are quicker if it is learned early.
    pub fn try_take(&mut self, block: &[u8], passed: Passed) {
        let (offset, text) = (self.bytes.start, &block[self.bytes.clone()]);
        if self.start.is_some() && offset > 0 {
            self.start = Some(Extent::of(text).newlines);
        }
        if self.start.is_some() && sample_len(text).is_some() {
            self.layout.get_or_init(|| learn(text));
        }
        self.findings = match self.layout.get() {
            Some(layout) => {
                let mut passed = |start, size| passed(offset + start, size);
                Findings::new(text, self.starts_mid_line, layout.as_ref(), &mut passed)
            }
            None => Findings::Pending,
        };
    }

    /// Takes the note if that is still to do, or else keeps the bytes for the indexer.
    pub fn finish(&mut self, block: &[u8]) {
        if matches!(self.findings, Findings::Pending) {
            let text = &block[self.bytes.clone()];
            self.findings = match self.layout.get() {
                Some(layout) => {
                    Findings::new(text, self.starts_mid_line, layout.as_ref(), &mut |_, _| ())
                }
                None => Findings::Postponed(text.to_vec()),
            };
        }
    }
}

impl Findings {
    pub fn new(
        text: &[u8],
        starts_mid_line: bool,
        layout: Option<&Layout>,
        passed: Passed,
    ) -> Self {
        let Some(layout) = layout else {
            return Self::Unindexed;
        };
        let copy = |part: &[u8]| part[..part.len().min(LINE_REACH)].to_vec();
        let Some(lines) = whole_lines(text, starts_mid_line) else {
            return Self::Middle(copy(text));
        };
        let mut start = lines.start;
        let mut passed = |size: Extent| {
            passed(start, size);
            start += size.bytes as usize;
        };
        Self::Lines {
            head: copy(&text[..lines.start]),
            summary: sum_up(&text[lines.clone()], layout, &mut passed),
            tail: copy(&text[lines.end..]),
        }
    }
}

fn sum_up(lines: &[u8], layout: &Layout, passed: impl FnMut(Extent)) -> Option<Vec<Stamp>> {
    const GLIMPSE: usize = 4 << 10;
    let hints = Hints::default();
    let mut finder = Finder::new(layout, &hints);
    // Making sure that there are no stamps is slow, and no use to a file that is no log.
    if !layout.outlook.has_stamps && lines.len() > 4 * GLIMPSE {
        let ends = [&lines[..GLIMPSE], &lines[lines.len() - GLIMPSE..]];
        let mut glimpsed = ends.iter().flat_map(|end| end.split(|&byte| byte == b'\n'));
        glimpsed.find_map(|line| finder.stamp(line))?;
    }
    let mut summary = Summary::default();
    finder.skim(
        lines,
        #[inline(always)]
        |stamp| summary.add(stamp),
        passed,
    );
    summary.finish()
}
