//! Gives the lines of a file with their times, a log at a time.

mod batch;
mod blocks;
mod contents;
mod filter;
mod input;
mod log;
mod overview;
mod piece;
mod plan;
mod query;
mod records;
mod sample;
mod text;

use std::{
    fmt,
    io::{Read, Seek},
    ops::Range,
    sync::{Arc, Mutex},
};

use huffar_format::Timestamp;

pub use self::{
    batch::{Batch, Line},
    filter::WindowFilter,
    overview::Overview,
    query::Query,
};
use self::{
    contents::Contents,
    input::{HeadCache, Seekable, Spool, View},
    log::{Log, LogScan, Unopened},
    text::Text,
};
use crate::{BlockInfo, Detected, Error, FileKind, Result, name::entry_name};

/// The lines that a [`Query`] asks for, from an archive, a plain file or another compressor's.
///
/// Each packed file is a log of its own. Text in UTF-16 or UTF-32 comes as UTF-8. A scan may be
/// carried on after an error: it goes on past a damaged block, and otherwise with the next log.
pub struct Scan<'a> {
    query: Arc<Query>,
    kind: FileKind,
    logs: Logs<'a>,
    modified: Timestamp,
    bytes: Range<u64>,
    current: Option<Box<LogScan<'a>>>,
}

/// Those that are yet to be scanned.
enum Logs<'a> {
    Many(Box<Contents<'a>>),
    One(Option<Box<Unopened<'a>>>),
}

/// What comes next in a scan.
pub(crate) enum Step {
    /// A log starts, with its name if it is packed.
    Start(Option<Vec<u8>>),
    Lines(Batch),
    /// Part of the log is lost.
    Gap(Error),
    /// The log, if one has started, goes no further.
    Failed(Error),
}

impl<'a> Scan<'a> {
    /// A scan of `input`, from its position on.
    ///
    /// # Errors
    /// Those of [`Detected::new`] and of [`Archive::open`](crate::Archive::open).
    pub fn open(mut input: impl Read + Seek + Send + 'a, query: &Query) -> Result<Self> {
        let start = input.stream_position().map_err(Error::Read)?;
        let input = HeadCache::new(input, start);
        Self::new(Arc::new(Mutex::new(input)), start, None, query)
    }

    /// A scan of an input that cannot seek.
    ///
    /// What has to be read twice is kept meanwhile, beyond 8 MiB in a temporary file: an archive, whose
    /// index is at its end, and text up to where its year or the order of its dates is settled.
    ///
    /// # Errors
    /// As for [`open`](Self::open).
    pub fn stream(input: impl Read + Send + 'a, query: &Query) -> Result<Self> {
        let spool = Arc::new(Mutex::new(Spool::new(input)));
        Self::new(spool.clone(), 0, Some(spool), query)
    }

    fn new(
        input: Arc<Mutex<dyn Seekable + 'a>>,
        start: u64,
        spool: Option<Arc<Mutex<Spool<'a>>>>,
        query: &Query,
    ) -> Result<Self> {
        let view = move || View::new(&input, start, None);
        let kind = Detected::new(view())?.kind();
        let logs = match kind {
            FileKind::Archive => Logs::Many(Box::new(Contents::open(view(), &query.pool)?)),
            _ => {
                let stored = Arc::new(move || Box::new(view()) as _);
                Logs::One(Some(Box::new(Unopened::Text(Text { stored, spool }))))
            }
        };
        Ok(Self {
            query: Arc::new(query.clone()),
            kind,
            logs,
            modified: query.options.now(),
            bytes: 0..u64::MAX,
            current: None,
        })
    }

    /// What the input is.
    pub fn kind(&self) -> FileKind {
        self.kind
    }

    /// Whether it holds packed files.
    pub fn is_packed(&self) -> bool {
        matches!(&self.logs, Logs::Many(contents) if contents.is_packed)
    }

    /// Says when the input was last modified, which gives a year to stamps that have none. It is
    /// otherwise the present. A packed file has a time of its own.
    #[must_use]
    pub fn modified(mut self, time: Timestamp) -> Self {
        self.modified = time;
        self
    }

    /// Keeps to the lines that end in the blocks that start in this range of an archive's content. So
    /// ranges that adjoin lose and double nothing, and each line has the number and time that a scan of
    /// everything gives it.
    ///
    /// A log that has no blocks of its own to go by, such as a plain file or one in UTF-16, is given
    /// whole by the range that holds its start. The range that holds the end reports a cut archive.
    #[must_use]
    pub fn bytes(mut self, bytes: Range<u64>) -> Self {
        self.bytes = bytes;
        self
    }

    /// Keeps to the first packed file called `name`.
    ///
    /// # Errors
    /// [`Error::NotPacked`] and [`Error::NoSuchEntry`].
    pub fn entry(mut self, name: &[u8]) -> Result<Self> {
        match &mut self.logs {
            Logs::Many(contents) if contents.is_packed => {
                let found = contents.keep_first(name) || contents.keep_first(&entry_name(name));
                found
                    .then_some(self)
                    .ok_or_else(|| Error::NoSuchEntry(name.into()))
            }
            _ => Err(Error::NotPacked),
        }
    }

    /// The blocks of an archive in which a line of the window may end. With a time index, nothing
    /// is decoded for this. In an archive that is cut short, the last block is always among them.
    ///
    /// # Errors
    /// [`Error::Time`], and the [errors of reading](Error#reading-an-archive).
    pub fn blocks(&self) -> Result<Vec<BlockInfo>> {
        let Logs::Many(contents) = &self.logs else {
            return Ok(Vec::new());
        };
        let mut blocks = Vec::new();
        for stored in (0..).map_while(|number| contents.peek(number)) {
            let all: Vec<_> = stored
                .sections
                .iter()
                .map(|section| section.block)
                .collect();
            let mut touched = vec![true; all.len()];
            if !self.query.window.is_unbounded()
                && stored.sections.iter().any(|s| s.summary.is_some())
            {
                let log = self.survey(Unopened::Stored(stored))?;
                touched = log.stored().map_or(touched, |stored| log.touched(stored));
            }
            blocks.extend(
                all.into_iter()
                    .zip(touched)
                    .filter_map(|(block, is)| is.then_some(block)),
            );
        }
        blocks.extend(
            contents
                .last_block()
                .filter(|_| !contents.faults.is_empty()),
        );
        blocks.dedup();
        blocks.retain(|block| block.stored_len > 0 && self.bytes.contains(&block.before.bytes));
        Ok(blocks)
    }

    /// The times of all that is yet to be scanned, whatever the window. `None` if more than `budget`
    /// bytes would have to be decoded for want of an index, which a file that is no archive always
    /// lacks. It has spellings but no times if some of those cannot be told.
    ///
    /// # Errors
    /// [`Error::Read`] and [`Error::Unsupported`].
    pub fn overview(&self, budget: u64) -> Result<Option<Overview>> {
        let (mut overview, mut is_clear, mut cost) = (Overview::default(), true, 0u64);
        let query = Query::new(self.query.options.clone()).pool(&self.query.pool);
        let query = Arc::new(query);
        for unopened in (0..).map_while(|number| self.logs.peek(number)) {
            let least = match &unopened {
                Unopened::Stored(log) => log.unindexed_len(),
                Unopened::Text(_) => u64::MAX,
            };
            if cost.saturating_add(least) > budget {
                return Ok(None);
            }
            let mut log = Log::open(unopened, &query, self.modified)?;
            cost = cost.saturating_add(log.stored().map_or(least, |log| log.unindexed_len()));
            if cost > budget {
                return Ok(None);
            }
            log.survey()?;
            is_clear &= overview.add(&log)?;
        }
        if !is_clear {
            (overview.earliest, overview.latest) = (None, None);
        }
        Ok(Some(overview))
    }

    /// A time that no line of its one log comes before, if the index tells of one. Lines before the
    /// first stamp have none.
    pub(super) fn not_before(&self) -> Option<Timestamp> {
        let Unopened::Stored(log) = self.logs.peek(0)? else {
            return None;
        };
        let outlook = log.layout?.outlook;
        let has_untimed = outlook.has_preamble && self.query.window.is_unbounded();
        self.overview(0).ok()??.earliest.filter(|_| !has_untimed)
    }

    /// The one log of a plain archive, surveyed. Other files have none.
    fn archived_log(&self) -> Result<Option<Log<'a>>> {
        match &self.logs {
            Logs::Many(contents) if contents.is_packed => Err(Error::Packed),
            Logs::Many(_) => self.logs.peek(0).map(|log| self.survey(log)).transpose(),
            Logs::One(_) => Ok(None),
        }
    }

    fn survey(&self, unopened: Unopened<'a>) -> Result<Log<'a>> {
        let mut log = Log::open(unopened, &self.query, self.modified)?;
        log.survey().map(|()| log)
    }

    /// A scan for each of its logs, and then this one, for what is wrong with the archive itself.
    pub(super) fn into_logs(mut self) -> Vec<Self> {
        let mut scans = Vec::new();
        while let Some(unopened) = self.logs.next() {
            scans.push(Self {
                query: Arc::clone(&self.query),
                logs: Logs::One(Some(Box::new(unopened))),
                bytes: self.bytes.clone(),
                current: None,
                ..self
            });
        }
        scans.push(self);
        scans
    }

    pub(crate) fn step(&mut self) -> Option<Step> {
        loop {
            match self.current.as_mut().map(|current| current.next()) {
                Some(Ok(Some(batch))) => return Some(batch.map_or_else(Step::Gap, Step::Lines)),
                Some(Err(error)) => {
                    self.current = None;
                    return Some(Step::Failed(error));
                }
                Some(Ok(None)) | None => self.current = None,
            }
            let Some(unopened) = self.logs.next() else {
                return self.fault().map(Step::Gap);
            };
            match self.start(unopened) {
                Ok(Some(step)) => return Some(step),
                Ok(None) => {}
                Err(error) => return Some(Step::Failed(error)),
            }
        }
    }

    /// Leaves out the rest of the log that has started.
    pub(crate) fn skip_log(&mut self) {
        self.current = None;
    }

    /// Starts on a log, unless none of it is in range.
    fn start(&mut self, unopened: Unopened<'a>) -> Result<Option<Step>> {
        let (name, first_block, is_reached) = match &unopened {
            Unopened::Stored(log) => (
                log.entry.as_ref().map(|entry| entry.name.clone()),
                log.sections
                    .first()
                    .map_or(log.bytes.start, |first| first.block.before.bytes),
                !plan::within(&log.sections, &self.bytes).is_empty(),
            ),
            Unopened::Text(_) => (None, 0, false),
        };
        let holds_start = self.bytes.contains(&first_block);
        if !(holds_start || is_reached) {
            return Ok(None);
        }
        let mut log = Log::open(unopened, &self.query, self.modified)?;
        if !holds_start && log.stored().is_none() {
            return Ok(None);
        }
        log.survey()?;
        self.current = Some(Box::new(log.scan(&self.bytes)?));
        Ok(Some(Step::Start(name)))
    }

    fn fault(&mut self) -> Option<Error> {
        let Logs::Many(contents) = &mut self.logs else {
            return None;
        };
        let last = contents.last_block().map_or(0, |block| block.before.bytes);
        contents
            .faults
            .pop_front()
            .filter(|_| self.bytes.contains(&last))
    }
}

impl<'a> Logs<'a> {
    fn peek(&self, number: usize) -> Option<Unopened<'a>> {
        match self {
            Self::Many(contents) => contents.peek(number).map(Unopened::Stored),
            Self::One(unopened) => unopened.as_deref().filter(|_| number == 0).cloned(),
        }
    }

    fn next(&mut self) -> Option<Unopened<'a>> {
        match self {
            Self::Many(contents) => contents.next().map(Unopened::Stored),
            Self::One(unopened) => unopened.take().map(|unopened| *unopened),
        }
    }
}

impl Iterator for Scan<'_> {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        loop {
            match self.step()? {
                Step::Start(_) => {}
                Step::Lines(batch) => return Some(Ok(batch)),
                Step::Gap(error) | Step::Failed(error) => return Some(Err(error)),
            }
        }
    }
}

impl fmt::Debug for Scan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Scan")
            .field("kind", &self.kind)
            .field("query", &self.query)
            .finish_non_exhaustive()
    }
}
