//! Searching archives and plain files: in parallel across blocks and files, with results in order.
//!
//! ```
//! use std::{io, ops::ControlFlow};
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

mod feed;
mod pattern;
mod stitch;
mod syntax;

use std::{
    io::{self, Read},
    mem,
    ops::ControlFlow,
    sync::Arc,
};

use huffar_format::{EntryKind, Extent};

pub use self::pattern::{Pattern, Syntax};
use self::{
    feed::{Event, Feeder},
    stitch::{Findings, Stitcher},
};
use crate::{Error, Pool, pipeline::Pipeline, read::Parcel};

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
pub struct Input<R> {
    reader: R,
    may_be_plain: bool,
}

impl<R> Input<R> {
    /// An archive. Anything else is an error.
    pub fn archive(reader: R) -> Self {
        Self {
            reader,
            may_be_plain: false,
        }
    }

    /// An archive or a plain file, as its first bytes say. Another compressor's file is an error.
    pub fn detect(reader: R) -> Self {
        Self {
            reader,
            may_be_plain: true,
        }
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
    /// Its bytes, without the line feed.
    pub text: &'a [u8],
    /// False for context.
    pub selected: bool,
    /// Whether the line before it was shown too.
    pub adjoins: bool,
}

/// Receives a search's results, in order. An error from it ends the search.
pub trait Observer {
    /// A line to show.
    fn line(&mut self, subject: Subject, line: Line) -> io::Result<()>;

    /// An input could not be read, or is damaged. The search goes on with its intact blocks.
    fn error(&mut self, input: usize, error: Error) -> io::Result<()>;

    /// A subject is done, with `count` lines selected.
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

    /// Text without which no line of a block can be shown or counted.
    fn needle(&self) -> Option<&[u8]> {
        let shows_only_matches = !self.invert && self.before == 0 && self.after == 0;
        self.pattern.literal().filter(|_| shows_only_matches)
    }

    /// Searches `inputs`, taking each from the iterator only when its turn nears.
    pub fn run<R: Read>(
        &self,
        inputs: impl IntoIterator<Item = io::Result<Input<R>>>,
        observer: &mut impl Observer,
        pool: &Pool,
    ) -> io::Result<()> {
        let mut feeder = Feeder::new(inputs.into_iter(), self, pool);
        let mut pipeline = Pipeline::new(pool);
        let mut teller = Teller {
            search: self,
            observer,
            stopped: false,
            at: Place::default(),
        };
        let mut next_input = 0;
        while !teller.stopped
            && let Some((input, event)) = pipeline.pull(|pipeline| feeder.feed(pipeline))
        {
            if input < next_input {
                continue;
            }
            teller.at.input = input;
            // One newer block means more of them, and saying so once is enough.
            let ended = matches!(event, Ok(Event::End) | Err(Error::Unsupported(_)));
            match event {
                Ok(Event::Searched(parcel, content, findings)) => {
                    teller.parcel(&parcel, content.as_deref().unwrap_or_default(), &findings)?;
                }
                Ok(Event::RuledOut(block)) => {
                    teller.at.silent = false;
                    teller.skip_to(block.before.then(block.size))?;
                }
                Ok(Event::Plain(text, findings)) => teller.stretch(&text, &findings)?,
                Ok(Event::End) => {}
                Ok(Event::Gap(error)) => teller.error(error)?,
                Err(error) => {
                    teller.error(error)?;
                    if teller.at.packed {
                        // An entry table may be what is lost, so the next bytes may be another file's.
                        teller.start_subject(None, true)?;
                    }
                }
            }
            if ended || (!teller.at.packed && teller.at.stitcher.is_satisfied(self)) {
                teller.finish_subject()?;
                teller.at = Place::default();
                feeder.abandon(input);
                next_input = input + 1;
            }
            teller.observer.idle()?;
        }
        Ok(())
    }
}

/// Tells the observer what the workers found.
struct Teller<'a, O> {
    search: &'a Search,
    observer: &'a mut O,
    stopped: bool,
    at: Place,
}

/// How far the search has come in one input.
#[derive(Default)]
struct Place {
    input: usize,
    packed: bool,
    /// The content searched or lost so far.
    reached: Extent,
    entry: Option<Vec<u8>>,
    /// How many of those newlines came before the subject.
    subject_start: u64,
    /// The subject has no count to report: it is not a file, or nothing of it could be read.
    silent: bool,
    stitcher: Stitcher,
}

impl<O: Observer> Teller<'_, O> {
    fn parcel(&mut self, parcel: &Parcel, text: &[u8], findings: &[Findings]) -> io::Result<()> {
        if let Some(block) = parcel
            .block()
            .filter(|block| block.before.bytes != self.at.reached.bytes)
        {
            self.skip_to(block.before)?;
        }
        for ((entry, stretch), findings) in parcel.stretches().zip(findings) {
            if let Some(entry) = entry {
                self.start_subject(Some(entry.name.clone()), entry.kind != EntryKind::File)?;
            }
            self.stretch(&text[stretch], findings)?;
        }
        match parcel.start() {
            Some(false) if self.at.packed => self.start_subject(None, false)?,
            Some(true) if self.at.reached.bytes == 0 && self.at.entry.is_none() => {
                self.at.silent = true
            }
            _ => {}
        }
        self.at.packed = parcel.start().unwrap_or(self.at.packed);
        Ok(())
    }

    /// Goes on after content that was lost or ruled out.
    fn skip_to(&mut self, reached: Extent) -> io::Result<()> {
        self.end_line()?;
        self.at.reached = reached;
        self.at
            .stitcher
            .resume_at(reached.newlines.saturating_sub(self.at.subject_start));
        Ok(())
    }

    fn stretch(&mut self, text: &[u8], findings: &Findings) -> io::Result<()> {
        if self.stopped {
            return Ok(());
        }
        let at = &mut self.at;
        at.reached = at.reached.then(Extent {
            bytes: text.len() as u64,
            newlines: findings.newlines(),
            mid_line: false,
        });
        at.silent &= text.is_empty();
        let subject = Subject {
            input: at.input,
            entry: at.entry.as_deref(),
        };
        at.stitcher.add(self.search, text, findings, &mut |line| {
            self.observer.line(subject, line)
        })
    }

    fn error(&mut self, error: Error) -> io::Result<()> {
        self.end_line()?;
        self.at.silent |= self.at.reached.bytes == 0;

        self.observer.error(self.at.input, error)
    }

    fn end_line(&mut self) -> io::Result<()> {
        let subject = Subject {
            input: self.at.input,
            entry: self.at.entry.as_deref(),
        };
        self.at
            .stitcher
            .end_line(self.search, &mut |line| self.observer.line(subject, line))
    }

    fn start_subject(&mut self, entry: Option<Vec<u8>>, silent: bool) -> io::Result<()> {
        self.finish_subject()?;
        (self.at.entry, self.at.silent, self.at.subject_start) =
            (entry, silent, self.at.reached.newlines);
        Ok(())
    }

    fn finish_subject(&mut self) -> io::Result<()> {
        self.end_line()?;
        let count = mem::take(&mut self.at.stitcher).count;
        if !self.at.silent && !self.stopped {
            let subject = Subject {
                input: self.at.input,
                entry: self.at.entry.as_deref(),
            };
            self.stopped = self.observer.finished(subject, count)?.is_break();
        }
        Ok(())
    }
}
