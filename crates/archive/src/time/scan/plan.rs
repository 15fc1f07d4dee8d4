//! Decides from the index which sections of a log a scan must decode.

use std::ops::Range;

use super::{
    blocks::{Need, read_section},
    contents::{Section, StoredLog},
    piece::Examiner,
};
use crate::{
    Error, Pool, Result,
    time::{Window, calendar::Calendar, moment::Moment, stamp::Date},
};

/// For each section, whether a line that ends in it could be in `window`.
pub(super) fn touched(sections: &[Section], window: &Window, calendar: &Calendar) -> Vec<bool> {
    let mut calendar = calendar.clone();
    // After a section that the index is silent on, the year and the open record are unknown.
    let (mut has_missed, mut open_record_may_be_in) = (false, false);
    let mut touches = |section: &Section| {
        let carried = open_record_may_be_in;
        let moments = section.stamps().and_then(|stamps| {
            let moments = stamps.iter().map(|stamp| {
                let is_sure = !has_missed || matches!(stamp.date, Date::Full(_));
                calendar.moment(stamp).ok().filter(|_| is_sure)
            });
            moments.collect::<Option<Vec<Moment>>>()
        });
        let Some(moments) = moments else {
            (has_missed, open_record_may_be_in) = (true, true);
            return true;
        };
        if let Some(last) = moments.last() {
            open_record_may_be_in = window.holds(Some(last));
        }
        let earliest = moments.iter().map(|moment| moment.at).min();
        let span = earliest.zip(moments.iter().map(Moment::latest).max());
        carried || span.is_some_and(|(earliest, latest)| window.touches(earliest, latest))
    };
    let sections = sections.iter();
    sections
        .map(|section| window.is_unbounded() || touches(section))
        .collect()
}

/// The first sections, in which no line starts that is `touched` or has yet to end.
pub(super) fn passable<'a>(sections: &'a [Section], touched: &[bool]) -> &'a [Section] {
    let untouched = touched.iter().take_while(|&&is| !is).count();
    let ends_a_line = |section: &Section| section.block.size.newlines > 0;
    &sections[..sections[..untouched]
        .iter()
        .rposition(ends_a_line)
        .unwrap_or(0)]
}

/// The sections whose blocks start in `bytes` of the content.
pub(super) fn within(sections: &[Section], bytes: &Range<u64>) -> Range<usize> {
    let before = |offset| sections.partition_point(|section| section.block.before.bytes < offset);
    before(bytes.start)..before(bytes.end.max(bytes.start))
}

/// The last section before `first` that has a stamp: the open record's time is to be had from there.
pub(super) fn look_back(
    log: &StoredLog,
    first: usize,
    examiner: &Examiner,
    pool: &Pool,
) -> Result<usize> {
    for (number, section) in log.sections[..first].iter().enumerate().rev() {
        let has_stamp = match section.stamps() {
            Some(stamps) => !stamps.is_empty(),
            None => match read_section(log, section, pool) {
                Ok(text) => examiner
                    .whole_lines(&text, section.starts_mid_line, false)
                    .is_some_and(|lines| !lines.stamped.is_empty()),
                Err(Error::Damaged(_)) => true,
                Err(error) => return Err(error),
            },
        };
        if has_stamp {
            return Ok(number);
        }
    }
    Ok(0)
}

/// What it takes to learn a section's stamps.
pub(super) fn need_for_stamps(section: &Section) -> Need {
    match section.summary {
        Some(_) => Need::Summary,
        None => Need::Stamps,
    }
}
