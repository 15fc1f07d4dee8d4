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
mod divide;
mod feed;
mod literals;
mod pattern;
mod perl;
mod stitch;
mod syntax;
mod tell;
mod timed;
mod unread;

use std::{
    io::{self, Read},
    ops::ControlFlow,
    sync::Arc,
};

use huffar_codec::Required;

pub use self::pattern::{Dialect, Pattern, Syntax};
use self::{divide::Pieces, tell::Teller};
use crate::{Error, Pool};

/// What to look for, and what to show of it.
#[derive(Clone, Debug)]
pub struct Search {
    pattern: Arc<Pattern>,
    /// Select the lines that do not match (`-v`).
    pub invert: bool,
    /// Stop after this many lines in each subject (`-m`).
    pub max_count: u64,
    /// Lines of context before each selected line (`-B`).
    pub before: u64,
    /// Lines of context after it (`-A`).
    pub after: u64,
    /// Count the lines and show none (`-c`).
    pub count_only: bool,
}

/// Something to search.
#[derive(Debug)]
pub struct Input<R> {
    reader: R,
    accepts: Accepts,
}

#[derive(Clone, Copy, Debug)]
enum Accepts {
    Archive,
    Compressed,
    Anything,
}

impl<R> Input<R> {
    /// An archive. Anything else is an error.
    pub fn archive(reader: R) -> Self {
        Self::new(reader, Accepts::Archive)
    }

    /// An archive or [another compressor's file](crate::foreign). Anything else is an error.
    pub fn compressed(reader: R) -> Self {
        Self::new(reader, Accepts::Compressed)
    }

    /// An archive, [another compressor's file](crate::foreign) or a plain file, as its content says.
    pub fn detect(reader: R) -> Self {
        Self::new(reader, Accepts::Anything)
    }

    fn new(reader: R, accepts: Accepts) -> Self {
        Self { reader, accepts }
    }
}

/// What grep would call a file: an input, or one file packed in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Subject<'a> {
    /// The input's position among those given, from 0.
    pub input: usize,
    /// The entry's name.
    pub entry: Option<&'a [u8]>,
}

/// A selected line, or context.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line<'a> {
    /// Its number in its subject, from 1.
    pub number: u64,
    /// Where it starts in its subject's text, in bytes from 0.
    pub offset: u64,
    /// Its bytes, without the line feed.
    pub text: &'a [u8],
    /// False for context.
    pub selected: bool,
    /// Whether the line before it was shown too.
    pub adjoins: bool,
}

/// Receives a search's results, in order. An error from it ends the search.
///
/// Methods that later versions add will have defaults.
#[expect(
    clippy::missing_errors_doc,
    reason = "the errors are the implementer's"
)]
pub trait Observer {
    /// A line to show.
    fn line(&mut self, subject: Subject, line: Line) -> io::Result<()>;

    /// An input could not be read, or is damaged. The search goes on with its intact blocks, or
    /// with the next input.
    fn error(&mut self, input: usize, error: Error) -> io::Result<()>;

    /// A subject is itself compressed, and is damaged or cannot be opened. The search goes on with
    /// the next subject.
    fn content_error(&mut self, subject: Subject, error: Error) -> io::Result<()> {
        self.error(subject.input, error)
    }

    /// Whether a packed file is to be searched. Nothing more is told of one that is not.
    fn wants(&mut self, subject: Subject) -> bool {
        let _ = subject;
        true
    }

    /// A subject is done, with `count` lines selected. `Break` ends the whole search.
    fn finished(&mut self, subject: Subject, count: u64) -> io::Result<ControlFlow<()>> {
        let _ = (subject, count);
        Ok(ControlFlow::Continue(()))
    }

    /// The search may now wait for input: a good time to flush.
    fn idle(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Search {
    /// A search for every line that matches.
    pub fn new(pattern: Pattern) -> Self {
        Self {
            pattern: Arc::new(pattern),
            invert: false,
            max_count: u64::MAX,
            before: 0,
            after: 0,
            count_only: false,
        }
    }

    /// What it looks for.
    pub fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    /// Text without which no line of a block is selected.
    fn required(&self) -> Option<&Required> {
        (!self.invert).then(|| self.pattern.required())?
    }

    /// How many lines before a selected one are shown.
    fn reach(&self) -> u64 {
        if self.count_only { 0 } else { self.before }
    }

    /// Searches `inputs`, taking each from the iterator only when its turn nears.
    ///
    /// # Errors
    /// Only the observer's. An input's errors go to [`Observer::error`].
    pub fn run<R: Read>(
        &self,
        inputs: impl IntoIterator<Item = io::Result<Input<R>>>,
        observer: &mut impl Observer,
        pool: &Pool,
    ) -> io::Result<()> {
        let mut pieces = Pieces::new(inputs.into_iter(), self, pool);
        Teller::new(self, observer, pool).tell_all(&mut pieces)
    }
}
