//! Stamps as the index stores them.

use huffar_format::Mark;

use crate::time::stamp::{DAY, Date, Numbers, Spelling, Stamp};

const FULL: u8 = 0;
const YEARLESS: u8 = 1;
const UNORDERED: u8 = 2;
/// A date's first two numbers are below this.
const RADIX: i64 = 100;

impl Stamp {
    /// Its date and clock as one number, which orders stamps of one kind and month.
    pub(super) fn seconds(&self) -> i64 {
        let day = match self.date {
            Date::Full(day) => day.into(),
            Date::Yearless { month, day } => i64::from(month) * RADIX + i64::from(day),
            Date::Unordered(numbers) => {
                let third = numbers.third.map_or(0, |third| i64::from(third) + 1);
                (third * RADIX + i64::from(numbers.first)) * RADIX + i64::from(numbers.second)
            }
            Date::Missing => 0,
        };
        day * DAY + i64::from(self.second)
    }

    pub(super) fn to_mark(self) -> Mark {
        let kind = match self.date {
            Date::Full(_) | Date::Missing => FULL,
            Date::Yearless { .. } => YEARLESS,
            Date::Unordered(_) => UNORDERED,
        };
        Mark {
            form: self.spelling as u8 * 4 + kind,
            offset: self.offset,
            seconds: self.seconds(),
            nanos: self.nanos,
        }
    }

    pub(super) fn from_mark(mark: &Mark) -> Option<Self> {
        let day = mark.seconds.div_euclid(DAY);
        let (high, low) = (day.div_euclid(RADIX), day.rem_euclid(RADIX));
        let date = match mark.form % 4 {
            FULL => Date::Full(day.try_into().ok()?),
            YEARLESS => Date::yearless(high.try_into().ok()?, low as u32)?,
            UNORDERED => Date::Unordered(Numbers {
                first: high.rem_euclid(RADIX) as u8,
                second: low as u8,
                third: u16::try_from(high / RADIX).ok()?.checked_sub(1),
            }),
            _ => return None,
        };
        Some(Self {
            date,
            second: mark.seconds.rem_euclid(DAY) as u32,
            nanos: mark.nanos,
            offset: mark.offset,
            spelling: *Spelling::ALL.get(usize::from(mark.form / 4))?,
        })
    }
}
