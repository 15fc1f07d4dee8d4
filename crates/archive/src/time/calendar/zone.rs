//! Local clocks as instants.

use huffar_format::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use crate::time::moment::{Moment, instant};

/// A time zone that remembers its last answer, since a log asks for the same minute many times.
#[derive(Clone)]
pub(in crate::time) struct Zone {
    rules: TimeZone,
    last: Option<(i64, Minute)>,
}

#[derive(Clone, Copy)]
enum Minute {
    Once {
        offset: i32,
    },
    Twice {
        offset: i32,
        repeat: i32,
    },
    /// The clock jumped over it, at this instant.
    Skipped {
        jump: i64,
    },
}

impl Zone {
    pub fn new(rules: TimeZone) -> Self {
        Self { rules, last: None }
    }

    pub fn offset_at(&mut self, time: Timestamp) -> i32 {
        self.rules.to_offset(instant(time.seconds)).seconds()
    }

    /// When the clock shows `wall` seconds since 1970. A time that it skips is the instant of the
    /// jump, so that a later clock never gives an earlier instant.
    #[inline]
    pub fn moment(&mut self, wall: i64, nanos: u32) -> Moment {
        let number = wall.div_euclid(60);
        let minute = match self.last {
            Some((last, minute)) if last == number => minute,
            _ => {
                self.last
                    .insert((number, look_up(&self.rules, number * 60)))
                    .1
            }
        };
        let (seconds, nanos, repeat) = match minute {
            Minute::Once { offset } => (wall - i64::from(offset), nanos, 0),
            Minute::Twice { offset, repeat } => (wall - i64::from(offset), nanos, repeat),
            Minute::Skipped { jump } => (jump, 0, 0),
        };
        Moment {
            at: Timestamp { seconds, nanos },
            repeat,
            wall: Some(wall),
        }
    }

    /// The first change of offset after `seconds` since 1970.
    pub fn next_change(&self, seconds: i64) -> i64 {
        next_change(&self.rules, seconds)
    }
}

fn look_up(rules: &TimeZone, wall: i64) -> Minute {
    let clock = Offset::UTC.to_datetime(instant(wall));
    match rules.to_ambiguous_timestamp(clock).offset() {
        AmbiguousOffset::Unambiguous { offset } => Minute::Once {
            offset: offset.seconds(),
        },
        AmbiguousOffset::Fold { before, after } => Minute::Twice {
            offset: before.seconds(),
            repeat: before.seconds() - after.seconds(),
        },
        AmbiguousOffset::Gap { after, .. } => Minute::Skipped {
            jump: next_change(rules, wall - i64::from(after.seconds())),
        },
    }
}

fn next_change(rules: &TimeZone, seconds: i64) -> i64 {
    let change = rules.following(instant(seconds)).next();
    change.map_or(seconds, |change| change.timestamp().as_second())
}
