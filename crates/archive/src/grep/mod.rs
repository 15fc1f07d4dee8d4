//! Searching archives, other compressors' files and plain files: in parallel across blocks and
//! files, with results in order.
//!
//! What an input holds, or an entry of it, may itself be compressed once more. Text with the
//! byte-order mark of UTF-16 or UTF-32 is searched and shown as UTF-8.
//!
//! ```
//! use std::io;
//! use huffar::grep::{Input, Line, Observer, Pattern, Search, Subject, Syntax};
//!
//! struct Numbers(Vec<u64>);
//!
//! impl Observer for Numbers {
//!     fn line(&mut self, _: Subject, line: Line) -> io::Result<()> {
//!         self.0.push(line.number);
//!         Ok(())
//!     }
//!
//!     fn error(&mut self, _: usize, error: huffar::Error) -> io::Result<()> {
//!         Err(error.into())
//!     }
//! }
//!
//! let archive = huffar::compress(b"ok\nERROR 7\nok\n", &huffar::Options::new());
//! let search = Search::new(Pattern::new(&["ERROR [0-9]+"], Syntax::default())?);
//! let mut numbers = Numbers(Vec::new());
//! search.run([Ok(Input::archive(&archive[..]))], &mut numbers, &huffar::Pool::default())?;
//! assert_eq!(numbers.0, [2]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod backlog;
mod events;
mod input;
mod jobs;
mod lines;
mod literals;
mod matches;
mod observer;
mod pattern;
mod perl;
mod search;
mod searcher;
mod syntax;
mod timed;
mod undecoded;

pub use self::{
    input::Input,
    observer::{Line, Observer, Subject},
    pattern::{Dialect, Pattern, Syntax},
    search::Search,
};
