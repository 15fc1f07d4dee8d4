//! Follows a log's pieces in order: joins the lines that span them, and gives each line its record's time.

use std::{collections::VecDeque, ops::Range, sync::Arc};

use huffar_format::Extent;
use memchr::memrchr;

use super::{
    Batch, Query,
    batch::Run,
    piece::{Examiner, Piece, WholeLines},
};
use crate::{
    Error, Pool, Result,
    buffer::Buffer,
    time::{TimeErrorKind, Window, calendar::Calendar, moment::Moment, stamp::Stamp},
};

/// A piece, in whole lines.
pub(super) enum Passage {
    Summary(Vec<Stamp>),
    Lines {
        text: Buffer,
        /// Where that starts in the log.
        offset: u64,
        lines: WholeLines,
        lines_before: u64,
        is_shown: bool,
    },
    Gap {
        error: Error,
        /// The index does not make up for the block's stamps.
        loses_stamps: bool,
    },
}

/// Joins the lines that span pieces.
pub(super) struct Joiner {
    examiner: Examiner,
    pool: Pool,
    partial: Vec<u8>,
    /// The start of the line in `partial` is lost.
    is_headless: bool,
    /// How far it has come.
    bytes: u64,
    newlines: u64,
    pub passages: VecDeque<Passage>,
}

impl Joiner {
    pub fn new(examiner: Examiner, pool: &Pool) -> Self {
        Self {
            examiner,
            pool: pool.clone(),
            partial: Vec::new(),
            is_headless: false,
            bytes: 0,
            newlines: 0,
            passages: VecDeque::new(),
        }
    }

    pub fn add(&mut self, piece: Piece) {
        match piece {
            Piece::Passed {
                summary,
                size,
                text,
            } => {
                let text = text.as_deref().unwrap_or(b"\n");
                let tail = memrchr(b'\n', text).map_or(0, |newline| newline + 1);
                if tail > 0 {
                    self.partial.clear();
                    self.is_headless = false;
                }
                self.partial.extend(&text[tail..]);
                self.pass(size);
                self.passages.push_back(Passage::Summary(summary));
            }
            Piece::Examined {
                text, lines: None, ..
            } => {
                self.bytes += text.len() as u64;
                self.partial.extend(&*text);
            }
            Piece::Examined {
                text,
                lines: Some(lines),
                is_shown,
            } => {
                let offset = self.bytes;
                self.bytes += text.len() as u64;
                if lines.bytes.start > 0 {
                    let line_offset = offset - self.partial.len() as u64;
                    self.partial.extend(&text[..lines.bytes.start]);
                    self.end_line(line_offset, is_shown);
                }
                self.is_headless = false;
                self.partial.extend(&text[lines.bytes.end..]);
                self.add_lines(text, offset, lines, is_shown);
            }
            Piece::Lost {
                error,
                summary,
                size,
            } => {
                self.partial.clear();
                self.is_headless = true;
                self.pass(size);
                let loses_stamps = summary.is_none();
                self.passages.push_back(Passage::Gap {
                    error,
                    loses_stamps,
                });
                self.passages.extend(summary.map(Passage::Summary));
            }
        }
    }

    fn pass(&mut self, size: Extent) {
        self.bytes += size.bytes;
        self.newlines += size.newlines;
    }

    fn end_line(&mut self, offset: u64, is_shown: bool) {
        let mut line = self.pool.stored().take(self.partial.len());
        line.copy_from_slice(&self.partial);
        self.partial.clear();
        if let Some(mut lines) = self.examiner.whole_lines(&line, false, true) {
            lines.stamped.retain(|_| !self.is_headless);
            self.add_lines(line, offset, lines, is_shown);
        }
    }

    fn add_lines(&mut self, text: Buffer, offset: u64, lines: WholeLines, is_shown: bool) {
        let lines_before = self.newlines;
        self.newlines += lines.newlines;
        self.passages.push_back(Passage::Lines {
            text,
            offset,
            lines,
            lines_before,
            is_shown,
        });
    }
}

/// Divides lines into records, and keeps those that are asked for.
pub(super) struct Records {
    calendar: Calendar,
    window: Window,
    is_strict: bool,
    entry: Option<Arc<[u8]>>,
    /// Of the record that is open.
    moment: Option<Moment>,
}

impl Records {
    pub fn new(calendar: Calendar, query: &Query, entry: Option<Arc<[u8]>>) -> Self {
        Self {
            calendar,
            window: query.window,
            is_strict: query.is_strict(),
            entry,
            moment: None,
        }
    }

    /// The lines of `passage` that are asked for. The inner error is one that the log goes on after.
    pub fn take(&mut self, passage: Passage) -> Result<Result<Batch>, TimeErrorKind> {
        let mut batch = Batch {
            entry: self.entry.clone(),
            ..Batch::default()
        };
        match passage {
            Passage::Summary(stamps) => stamps.iter().try_for_each(|stamp| self.open(stamp))?,
            Passage::Lines {
                lines,
                is_shown: false,
                ..
            } => {
                let mut stamps = lines.stamped.iter();
                stamps.try_for_each(|line| self.open(&line.stamp))?;
            }
            Passage::Lines {
                text,
                offset,
                lines,
                lines_before,
                ..
            } => {
                batch.runs = self.runs(&lines, lines_before)?;
                batch.offset = offset;
                batch.text = Some(text).filter(|_| !batch.runs.is_empty());
            }
            Passage::Gap {
                error,
                loses_stamps,
            } => {
                self.moment.take_if(|_| loses_stamps);
                return Ok(Err(error));
            }
        }
        Ok(Ok(batch))
    }

    #[inline]
    fn open(&mut self, stamp: &Stamp) -> Result<(), TimeErrorKind> {
        self.moment = match self.calendar.moment(stamp) {
            Ok(moment) => Some(moment),
            Err(unclear) if self.is_strict => return Err(unclear),
            Err(_) => None,
        };
        Ok(())
    }

    fn runs(&mut self, lines: &WholeLines, before: u64) -> Result<Vec<Run>, TimeErrorKind> {
        let everything = [(0..lines.bytes.len(), 0)];
        let mut selected = lines.selected.as_deref().unwrap_or(&everything);
        let mut runs = Vec::new();
        let (mut start, mut number) = (0, 0);
        for next in lines.stamped.iter().map(Some).chain([None]) {
            let end = next.map_or(lines.bytes.len(), |line| line.start);
            while selected.first().is_some_and(|(run, _)| run.end <= start) {
                selected = &selected[1..];
            }
            if start < end && self.window.holds(self.moment.as_ref()) {
                for (run, first) in selected.iter().take_while(|(run, _)| run.start < end) {
                    let bytes = run.start.max(start)..run.end.min(end);
                    runs.push(self.run(bytes, lines.bytes.start, before + number.max(*first)));
                }
            }
            if let Some(line) = next {
                self.open(&line.stamp)?;
                (start, number) = (line.start, line.number as u64);
            }
        }
        Ok(runs)
    }

    #[inline]
    fn run(&self, bytes: Range<usize>, offset: usize, lines_before: u64) -> Run {
        Run {
            bytes: bytes.start + offset..bytes.end + offset,
            number: lines_before + 1,
            time: self.moment.map(|moment| moment.at),
            repeat: self.moment.map_or(0, |moment| moment.repeat),
        }
    }
}
