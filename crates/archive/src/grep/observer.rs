//! A search's results, and what receives them.

use std::{io, ops::ControlFlow};

use crate::Error;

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
