//! Points in time, as huffar and jiff hold them.

use huffar_format::Timestamp;

/// The time of a stamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Moment {
    pub at: Timestamp,
    /// In an hour that is repeated, how many seconds later the second reading is.
    pub repeat: i32,
    /// The seconds since 1970 on the local clock, if that is what the stamp gives.
    pub wall: Option<i64>,
}

impl Moment {
    pub fn latest(&self) -> Timestamp {
        Timestamp {
            seconds: self.at.seconds + i64::from(self.repeat),
            ..self.at
        }
    }
}

/// `seconds` since 1970, or the nearest that jiff can hold.
pub(super) fn instant(seconds: i64) -> jiff::Timestamp {
    let (first, last) = (jiff::Timestamp::MIN, jiff::Timestamp::MAX);
    jiff::Timestamp::from_second(seconds).unwrap_or(if seconds < 0 { first } else { last })
}

pub(super) fn from_jiff(time: jiff::Timestamp) -> Timestamp {
    const BILLION: i128 = 1_000_000_000;
    Timestamp {
        seconds: time.as_nanosecond().div_euclid(BILLION) as i64,
        nanos: time.as_nanosecond().rem_euclid(BILLION) as u32,
    }
}
