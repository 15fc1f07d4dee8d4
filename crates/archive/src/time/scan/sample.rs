//! Reads the start of a log, and learns its layout from that.

use std::{io::Read, sync::Arc};

use super::{Query, contents::StoredLog, input::View, text::Text};
use crate::{
    Error, Result,
    time::{
        calendar::Calendar,
        index::is_wrapped,
        locate::{Finder, Layout, SAMPLE_LEN, sample_len},
        stamp::{Date, Stamp},
    },
};

/// A stream whose last stamp is within this many seconds of the present has caught up with its writer.
const LIVE: i64 = 300;

pub(super) fn is_now(stamp: &Stamp, calendar: &Calendar) -> bool {
    let now = jiff::Timestamp::now().as_second();
    let moment = calendar.clone().moment(stamp);
    moment.is_ok_and(|moment| (moment.at.seconds - now).abs() < LIVE)
}

/// A log whose sample has been read.
pub(super) struct Sampled<'a> {
    pub body: Body<'a>,
    pub layout: Arc<Layout>,
    /// It has no lines but blank ones.
    pub is_empty: bool,
}

/// Where a log's lines are read from.
pub(super) enum Body<'a> {
    Stored(Arc<StoredLog<'a>>),
    Text {
        text: Text<'a>,
        /// Its layout is from all of its sample.
        is_settled: bool,
    },
}

pub(super) fn learn_stored<'a>(
    mut log: StoredLog<'a>,
    query: &Query,
    calendar: &Calendar,
) -> Result<Sampled<'a>> {
    let hints = &query.options.hints;
    log.layout.take_if(|_| !hints.is_empty());
    let (layout, is_empty) = match &log.layout {
        Some(layout) => (Arc::clone(layout), false),
        None => {
            let (sample, is_intact) = read_sample(&log, query.needs_times())?;
            if is_wrapped(&sample) {
                let StoredLog { archive, bytes, .. } = log;
                let stored =
                    move || Box::new(View::new(&archive, bytes.start, Some(bytes.end))) as _;
                let (stored, spool) = (Arc::new(stored), None);
                return learn_text(Text { stored, spool }, query, calendar);
            }
            let is_empty = is_intact && is_blank(&sample);
            (Arc::new(Layout::learn(&sample, hints)), is_empty)
        }
    };
    log.keep_to(Some(&*layout).filter(|_| hints.is_empty() && query.needs_times()));
    Ok(Sampled {
        body: Body::Stored(Arc::new(log)),
        layout,
        is_empty,
    })
}

/// The start of `log`, as far as it is intact: all of its sample, or else enough to tell its kind.
fn read_sample(log: &StoredLog, is_whole: bool) -> Result<(Vec<u8>, bool)> {
    let mut view = View::new(&log.archive, log.bytes.start, Some(log.bytes.end));
    let step = if is_whole { SAMPLE_LEN + 4096 } else { 64 };
    let mut sample = Vec::new();
    while sample.is_empty() || (is_whole && sample_len(&sample).is_none()) {
        match view
            .by_ref()
            .take(step as u64)
            .read_to_end(&mut sample)
            .map_err(Error::reading)
        {
            Ok(0) => break,
            Ok(_) => {}
            Err(Error::Damaged(_)) => return Ok((sample, false)),
            Err(error) => return Err(error),
        }
    }
    Ok((sample, true))
}

fn is_blank(sample: &[u8]) -> bool {
    let text = sample.strip_prefix("\u{feff}".as_bytes()).unwrap_or(sample);
    sample.len() < SAMPLE_LEN && text.trim_ascii().is_empty()
}

pub(super) fn learn_text<'a>(
    text: Text<'a>,
    query: &Query,
    calendar: &Calendar,
) -> Result<Sampled<'a>> {
    if !query.needs_times() {
        return Ok(Sampled {
            body: Body::Text {
                text,
                is_settled: true,
            },
            layout: Arc::default(),
            is_empty: false,
        });
    }
    let hints = &query.options.hints;
    // A stream need not be waited for while every line is plainly stamped, or once it is up to date.
    let is_enough = |so_far: &[u8]| {
        let layout = Layout::learn(so_far, hints);
        let mut finder = Finder::new(&layout, hints);
        let lines = so_far.split(|&byte| byte == b'\n');
        let unindented = lines.filter(|line| {
            line.first()
                .is_some_and(|first| !first.is_ascii_whitespace())
        });
        let stamps: Vec<_> = unindented.map(|line| finder.stamp(line)).collect();
        let is_plain =
            |stamp: &Option<Stamp>| stamp.is_some_and(|stamp| matches!(stamp.date, Date::Full(_)));
        let last = stamps.iter().flatten().next_back();
        last.is_some_and(|last| stamps.iter().all(is_plain) || is_now(last, calendar))
    };
    let (sample, is_settled) = text.sample(&query.pool, is_enough)?;
    Ok(Sampled {
        body: Body::Text { text, is_settled },
        layout: Arc::new(Layout::learn(&sample, hints)),
        is_empty: is_blank(&sample),
    })
}
