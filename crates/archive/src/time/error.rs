//! Why a log's times cannot be told.

use std::fmt;

/// What keeps a log's times from being told.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TimeErrorKind {
    /// No line has a stamp of its own. A [format](super::StampOptions::format) or a
    /// [key](super::StampOptions::key) may find some.
    #[error("no time stamps were recognised")]
    NoStamps,
    /// No line has a stamp in the format, or under the key, that was given.
    #[error("no time stamps were found with the format or key that was given")]
    NoMatch,
    /// The stamps need a [date](super::StampOptions::date).
    #[error("its stamps are clocks with no date")]
    NoDate,
    /// Only line feeds end lines, so all of its records would be one.
    #[error("its lines end in carriage returns alone")]
    NoLineFeeds,
    /// The stamps need a [format](super::StampOptions::format).
    #[error("the date {date} is ambiguous: its day and month, or year, could be swapped")]
    #[non_exhaustive]
    DateOrder {
        /// The numbers of the first such date.
        date: String,
    },
}

/// A log whose times cannot be told.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct TimeError {
    /// Why not.
    pub kind: TimeErrorKind,
    /// Its name, if it is packed.
    pub entry: Option<Vec<u8>>,
}

impl fmt::Display for TimeError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(entry) = &self.entry {
            write!(f, "{}: ", String::from_utf8_lossy(entry))?;
        }
        self.kind.fmt(f)
    }
}
