//! Follows the searched pieces of each input, divides them into subjects, and tells the observer.

use std::{io, mem};

use huffar_format::{EntryKind, Extent};

use super::{
    Observer, Search, Subject,
    feed::Event,
    stitch::{Findings, Stitcher},
};
use crate::{Error, Result, read::Parcel};

pub(super) struct Teller<'a, O> {
    search: &'a Search,
    observer: &'a mut O,
    /// The observer wants no more.
    pub stopped: bool,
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

impl<'a, O: Observer> Teller<'a, O> {
    pub fn new(search: &'a Search, observer: &'a mut O) -> Self {
        Self {
            search,
            observer,
            stopped: false,
            at: Place::default(),
        }
    }

    /// Deals with the next event of this input, and returns whether the input is done with.
    pub fn tell(&mut self, input: usize, event: Result<Event>) -> io::Result<bool> {
        self.at.input = input;
        // One newer block means more of them, and saying so once is enough.
        let ended = matches!(event, Ok(Event::End) | Err(Error::Unsupported(_)));
        match event {
            Ok(Event::Searched(parcel, content, findings)) => {
                self.parcel(&parcel, content.as_deref().unwrap_or_default(), &findings)?;
            }
            Ok(Event::RuledOut(block)) => {
                self.at.silent = false;
                self.skip_to(block.after())?;
            }
            Ok(Event::Plain(text, findings)) => self.stretch(&text, &findings)?,
            Ok(Event::End) => {}
            Ok(Event::Gap(error)) => self.error(error)?,
            Err(error) => {
                self.error(error)?;
                if self.at.packed {
                    // An entry table may be what is lost, so the next bytes may be another file's.
                    self.start_subject(None, true)?;
                }
            }
        }
        let done = ended || (!self.at.packed && self.at.stitcher.is_satisfied(self.search));
        if done {
            self.finish_subject()?;
            self.at = Place::default();
        }
        self.observer.idle()?;
        Ok(done)
    }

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
