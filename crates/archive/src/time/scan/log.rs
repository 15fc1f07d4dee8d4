//! One log, made ready to scan: its layout is learned, and its year and date order are settled.

use std::{
    ops::{ControlFlow, Range},
    sync::Arc,
};

use huffar_format::Timestamp;

use super::{
    Batch, Query,
    blocks::{BlockSource, Need},
    contents::StoredLog,
    piece::{Examiner, Piece},
    plan,
    records::{Joiner, Passage, Records},
    sample::{Body, Sampled, is_now, learn_stored, learn_text},
    text::{Text, TextSource},
};
use crate::{
    Error, Result,
    time::{
        TimeError, TimeErrorKind,
        calendar::Calendar,
        locate::{Layout, Outlook},
        stamp::Stamp,
    },
};

/// A log of which nothing has been read.
#[derive(Clone)]
pub(super) enum Unopened<'a> {
    Stored(StoredLog<'a>),
    Text(Text<'a>),
}

pub(super) struct Log<'a> {
    body: Body<'a>,
    query: Arc<Query>,
    entry: Option<Arc<[u8]>>,
    /// `None` if no stamps are to be read.
    layout: Option<Arc<Layout>>,
    outlook: Outlook,
    is_empty: bool,
    pub calendar: Calendar,
}

impl<'a> Log<'a> {
    pub fn open(unopened: Unopened<'a>, query: &Arc<Query>, modified: Timestamp) -> Result<Self> {
        let entry = match &unopened {
            Unopened::Stored(log) => log.entry.as_ref(),
            Unopened::Text(_) => None,
        };
        let modified = entry.and_then(|entry| entry.mtime).unwrap_or(modified);
        let entry = entry.map(|entry| entry.name[..].into());
        let calendar = Calendar::new(&query.options, modified);
        let Sampled {
            body,
            layout,
            is_empty,
        } = match unopened {
            Unopened::Stored(log) => learn_stored(log, query, &calendar)?,
            Unopened::Text(text) => learn_text(text, query, &calendar)?,
        };
        Ok(Self {
            body,
            query: Arc::clone(query),
            entry,
            outlook: layout.outlook,
            layout: query.needs_times().then_some(layout),
            is_empty,
            calendar,
        })
    }

    pub fn stored(&self) -> Option<&StoredLog<'a>> {
        match &self.body {
            Body::Stored(log) => Some(log),
            Body::Text { .. } => None,
        }
    }

    pub fn has_stamps(&self) -> bool {
        self.outlook.has_stamps
    }

    pub fn layout(&self) -> Option<&Arc<Layout>> {
        self.layout.as_ref()
    }

    /// Reads ahead for whatever the stamps leave open.
    pub fn survey(&mut self) -> Result<()> {
        if self.layout.is_none() || self.is_empty {
            return Ok(());
        }
        if self.outlook.lacks_line_feeds {
            return self.give_up(TimeErrorKind::NoLineFeeds);
        }
        if !self.outlook.has_stamps {
            let mut outlook = self.outlook;
            let is_intact = self.for_each_stamp(|stamp| {
                outlook = Outlook::default();
                outlook.note(stamp);
                ControlFlow::Break(())
            })?;
            self.outlook = outlook;
            // Damage is the likelier cause, and the scan will come to it.
            if !outlook.has_stamps && is_intact {
                return self.give_up(outlook.why_unstamped(&self.query.options.hints));
            }
        }
        let mut orders = self.calendar.orders.clone();
        if self.outlook.lacks_order {
            self.for_each_stamp(|stamp| {
                orders.note(stamp);
                stop_if(orders.is_settled())
            })?;
            orders.rewind();
            self.calendar.orders = orders.clone();
        }
        if let Some(mut years) = self
            .calendar
            .year_survey()
            .filter(|_| self.outlook.lacks_year)
        {
            self.for_each_stamp(|stamp| {
                if let Ok(date) = orders.date(stamp) {
                    years.note(date);
                }
                stop_if(years.is_settled())
            })?;
            self.calendar.set_first_year(years.first_year());
        }
        Ok(())
    }

    /// Leaves its lines without times, if that is allowed.
    fn give_up(&mut self, cause: TimeErrorKind) -> Result<()> {
        self.layout = None;
        match self.query.is_strict() {
            true => Err(unclear(cause, &self.entry)),
            false => Ok(()),
        }
    }

    /// Shows `each` the log's stamps, or those that stand for them, until it has seen enough or a
    /// stream has no more for now. Returns whether it met no damage.
    pub fn for_each_stamp(&self, mut each: impl FnMut(&Stamp) -> ControlFlow<()>) -> Result<bool> {
        let Some(examiner) = self.layout.as_ref().map(|_| self.examiner(false)) else {
            return Ok(true);
        };
        let needs = |log: &StoredLog| Ok(log.sections.iter().map(plan::need_for_stamps).collect());
        let (mut passages, mut is_intact) = (self.passages(examiner, needs)?, true);
        let may_be_live = matches!(&self.body, Body::Text { text, .. } if text.spool.is_some());
        loop {
            let flow = match passages.next() {
                Ok(Some(Passage::Summary(stamps))) => stamps.iter().try_for_each(&mut each),
                Ok(Some(Passage::Lines { lines, .. })) => {
                    let mut stamps = lines.stamped.iter().map(|line| &line.stamp);
                    let last = stamps.clone().next_back().filter(|_| may_be_live);
                    let is_live = last.is_some_and(|last| is_now(last, &self.calendar));
                    stop_if(stamps.try_for_each(&mut each).is_break() || is_live)
                }
                Ok(None) => return Ok(is_intact),
                Err(error @ Error::Read(_)) => return Err(error),
                Ok(Some(Passage::Gap { .. })) | Err(_) => {
                    is_intact = false;
                    ControlFlow::Continue(())
                }
            };
            if flow.is_break() {
                return Ok(is_intact);
            }
        }
    }

    fn examiner(&self, with_pattern: bool) -> Examiner {
        Examiner {
            layout: self.layout.clone(),
            hints: Arc::clone(&self.query.options.hints),
            pattern: self.query.pattern.clone().filter(|_| with_pattern),
            invert: self.query.invert,
        }
    }

    fn passages(
        &self,
        examiner: Examiner,
        needs: impl FnOnce(&StoredLog) -> Result<Vec<Need>>,
    ) -> Result<Passages<'a>> {
        let pool = &self.query.pool;
        let joiner = Joiner::new(examiner.clone(), pool);
        let source = match &self.body {
            Body::Stored(log) => Source::Blocks(BlockSource::new(log, needs(log)?, examiner, pool)),
            Body::Text { text, is_settled } => {
                Source::Text(TextSource::new(text, examiner, *is_settled, pool)?)
            }
        };
        Ok(Passages { source, joiner })
    }

    /// For each section, whether the window could hold a line that ends in it.
    pub fn touched(&self, log: &StoredLog) -> Vec<bool> {
        plan::touched(&log.sections, &self.query.window, &self.calendar)
    }

    /// Starts on the lines that end in the blocks that start in `bytes` of an archive's content.
    pub fn scan(self, bytes: &Range<u64>) -> Result<LogScan<'a>> {
        if let Body::Text { text, .. } = &self.body {
            text.begin_last_pass();
        }
        let passages = self.passages(self.examiner(true), |log| self.needs(log, bytes))?;
        Ok(LogScan {
            passages,
            records: Records::new(self.calendar, &self.query, self.entry.clone()),
            entry: self.entry,
        })
    }

    fn needs(&self, log: &StoredLog, bytes: &Range<u64>) -> Result<Vec<Need>> {
        let (own, touched) = (plan::within(&log.sections, bytes), self.touched(log));
        let Some(last) = own.clone().rfind(|&number| touched[number]) else {
            return Ok(Vec::new());
        };
        let Outlook {
            lacks_year,
            lacks_date,
            ..
        } = self.outlook;
        let history = match &self.layout {
            None => own.start,
            Some(_) if lacks_year || lacks_date => 0,
            Some(_) => plan::look_back(log, own.start, &self.examiner(false), &self.query.pool)?,
        };
        let wanted = |(number, section)| match number {
            _ if number >= own.start && touched[number] => Need::Lines,
            _ if number >= history && self.layout.is_some() => plan::need_for_stamps(section),
            _ => Need::Summary,
        };
        Ok(log.sections[..=last]
            .iter()
            .enumerate()
            .map(wanted)
            .collect())
    }
}

fn stop_if(is_enough: bool) -> ControlFlow<()> {
    match is_enough {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    }
}

fn unclear(cause: TimeErrorKind, entry: &Option<Arc<[u8]>>) -> Error {
    let entry = entry.as_deref().map(<[u8]>::to_vec);
    Error::Time(TimeError { kind: cause, entry })
}

enum Source<'a> {
    Blocks(BlockSource<'a>),
    Text(TextSource<'a>),
}

struct Passages<'a> {
    source: Source<'a>,
    joiner: Joiner,
}

impl Passages<'_> {
    fn next(&mut self) -> Result<Option<Passage>> {
        while self.joiner.passages.is_empty() {
            let piece: Option<Piece> = match &mut self.source {
                Source::Blocks(source) => source.next()?,
                Source::Text(source) => source.next()?,
            };
            match piece {
                Some(piece) => self.joiner.add(piece),
                None => break,
            }
        }
        Ok(self.joiner.passages.pop_front())
    }
}

/// A log whose lines are being given.
pub(super) struct LogScan<'a> {
    passages: Passages<'a>,
    records: Records,
    entry: Option<Arc<[u8]>>,
}

impl LogScan<'_> {
    /// The next batch, or a gap in the log. The outer error ends the log.
    pub fn next(&mut self) -> Result<Option<Result<Batch>>> {
        let taken = self
            .passages
            .next()?
            .map(|passage| self.records.take(passage));
        taken
            .transpose()
            .map_err(|cause| unclear(cause, &self.entry))
    }
}
