//! When a file's logs begin and end.

use std::ops::ControlFlow;

use huffar_format::Timestamp;

use super::log::Log;
use crate::{Result, time::Spelling};

/// The times that a file's records span.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overview {
    /// The earliest, which need not be the first record's.
    pub earliest: Option<Timestamp>,
    /// The latest.
    pub latest: Option<Timestamp>,
    /// How the stamps are written, in the order met.
    pub spellings: Vec<Spelling>,
}

impl Overview {
    /// Takes in a log that has been surveyed, and returns whether all of its times could be told.
    pub(super) fn add(&mut self, log: &Log) -> Result<bool> {
        let (mut calendar, mut is_clear) = (log.calendar.clone(), true);
        let is_intact = log.for_each_stamp(|stamp| {
            if !self.spellings.contains(&stamp.spelling) {
                self.spellings.push(stamp.spelling);
            }
            match calendar.moment(stamp) {
                Ok(moment) => {
                    self.earliest = Some(self.earliest.unwrap_or(moment.at).min(moment.at));
                    self.latest = self.latest.max(Some(moment.at));
                }
                Err(_) => is_clear = false,
            }
            ControlFlow::Continue(())
        })?;
        Ok(is_clear && is_intact)
    }
}
