//! Turns a log's stamps into times, by filling in what they leave out: the order of a date's numbers,
//! the year and the zone.

mod order;
mod years;
mod zone;

use huffar_format::Timestamp;

use self::years::Years;
pub(super) use self::{order::Orders, years::YearSurvey, zone::Zone};
use super::{
    StampOptions, TimeErrorKind,
    moment::Moment,
    stamp::{DAY, Date, Stamp},
};

/// Follows the stamps of one log, in order.
#[derive(Clone)]
pub(super) struct Calendar {
    pub orders: Orders,
    years: Years,
    zone: Zone,
    /// The day of the last stamp that is only a clock, and that clock.
    today: Option<(i32, Option<u32>)>,
}

impl Calendar {
    /// For a log that was last written to at `modified`.
    pub fn new(options: &StampOptions, modified: Timestamp) -> Self {
        let mut zone = Zone::new(options.time_zone());
        let last_wall = modified
            .seconds
            .saturating_add(zone.offset_at(modified).into());
        Self {
            orders: Orders::new(options.now()),
            years: Years::new(options.first_year(), last_wall),
            zone,
            today: options.first_day().map(|day| (day, None)),
        }
    }

    /// What will find the year of the first stamp, unless that is known.
    pub fn year_survey(&self) -> Option<YearSurvey> {
        self.years.survey()
    }

    pub fn set_first_year(&mut self, year: Option<i32>) {
        self.years.first = year;
    }

    #[inline]
    pub fn moment(&mut self, stamp: &Stamp) -> Result<Moment, TimeErrorKind> {
        let day = match self.orders.date(stamp)? {
            Date::Full(day) => {
                self.years.note_dated(day);
                day
            }
            Date::Yearless { month, day } => self.years.day(month, day),
            _ => self.day_of_clock(stamp.second)?,
        };
        let wall = i64::from(day) * DAY + i64::from(stamp.second);
        Ok(match stamp.offset {
            Some(offset) => Moment {
                at: Timestamp {
                    seconds: wall - i64::from(offset),
                    nanos: stamp.nanos,
                },
                repeat: 0,
                wall: None,
            },
            None => self.zone.moment(wall, stamp.nanos),
        })
    }

    /// A clock that falls by half a day has passed midnight.
    fn day_of_clock(&mut self, second: u32) -> Result<i32, TimeErrorKind> {
        const HOUR: i64 = 3600;
        let (day, last) = self.today.as_mut().ok_or(TimeErrorKind::NoDate)?;
        match last
            .replace(second)
            .map(|last| i64::from(second) - i64::from(last))
        {
            Some(step) if step < -12 * HOUR => *day = day.saturating_add(1),
            Some(step) if step > 23 * HOUR => *day = day.saturating_sub(1),
            _ => {}
        }
        Ok(*day)
    }
}
