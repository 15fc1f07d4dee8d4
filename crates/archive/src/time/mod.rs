//! Finding what happened at a given time, in archives and in other files.
//!
//! A *record* is a line with a time stamp, and the lines without one that follow it. A [`Scan`] gives
//! the lines of the records in a [`Window`]. It decodes only the blocks that an archive's time index
//! does not rule out.
//!
//! ```
//! use std::io::Cursor;
//! use huffar::time::{Query, StampOptions, Scan, Window};
//!
//! let log = "2024-03-01 10:13:59 ok\n2024-03-01 10:14:02 failed\n  at main\n2024-03-01 10:20:00 ok\n";
//! let archive = huffar::compress(log.as_bytes(), &huffar::Options::new());
//!
//! let options = StampOptions::new().zone("UTC")?;
//! let window = Window::parse(Some("2024-03-01 10:14"), Some("2024-03-01 10:20"), &options)?;
//! let mut numbers = Vec::new();
//! for batch in Scan::open(Cursor::new(archive), &Query::new(options).window(window))? {
//!     numbers.extend(batch?.lines().map(|line| line.number));
//! }
//! assert_eq!(numbers, [2, 3]);
//! # Ok::<(), huffar::Error>(())
//! ```

mod calendar;
mod error;
pub(crate) mod index;
mod locate;
mod merge;
mod moment;
mod options;
mod scan;
mod stamp;
mod window;

pub(crate) use self::scan::Step;
pub use self::{
    error::{TimeError, TimeErrorKind},
    merge::merge,
    options::StampOptions,
    scan::{Batch, Line, Overview, Query, Scan, WindowFilter},
    stamp::Spelling,
    window::Window,
};
