//! Runs a search: follows the events of each subject, decodes one that is itself compressed or
//! UTF-16, and reports to the observer.

use std::{
    io::{self, BufRead, Read},
    mem,
};

use huffar_format::Extent;

use super::{
    Input, Line, Observer, Search, Subject,
    backlog::Backlog,
    events::{Event, Events, SubjectBytes},
    lines::LineTracker,
    matches::Matches,
};
use crate::{
    AnyReader, Error, Pool,
    lookahead::Lookahead,
    signature,
    text::{Encoding, Transcoder},
};

/// How much of a compressed subject is decoded at a time.
const DECODED_LEN: usize = 256 << 10;

impl Search {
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
        let mut events = Events::new(inputs.into_iter(), self, pool);
        Searcher::new(self, observer, pool).run(&mut events)
    }
}

struct Searcher<'a, O> {
    search: &'a Search,
    observer: &'a mut O,
    pool: &'a Pool,
    /// The observer wants no more.
    stopped: bool,
    input: usize,
    /// Whether anything of the input could be read.
    has_content: bool,
    subject: SubjectState,
}

/// How far the search has come in one subject.
#[derive(Default)]
struct SubjectState {
    entry: Option<Vec<u8>>,
    /// It has no count to report: it is not a file, or nothing of it could be read.
    silent: bool,
    form: Form,
    lines: LineTracker,
    backlog: Backlog,
}

/// What a subject's bytes are.
#[derive(Default)]
enum Form {
    /// None has come yet.
    #[default]
    Unknown,
    Plain,
    /// UTF-16 or UTF-32.
    Wide(Transcoder),
    /// A compressed file that has been searched as far as it can be, or an unwanted one.
    DoneWith,
}

impl<'a, O: Observer> Searcher<'a, O> {
    fn new(search: &'a Search, observer: &'a mut O, pool: &'a Pool) -> Self {
        Self {
            search,
            observer,
            pool,
            stopped: false,
            input: 0,
            has_content: false,
            subject: SubjectState::default(),
        }
    }

    fn run<R: Read, I: Iterator<Item = io::Result<Input<R>>>>(
        mut self,
        events: &mut Events<I, R>,
    ) -> io::Result<()> {
        while !self.stopped
            && let Some(event) = events.next()
        {
            self.input = events.input();
            let ended = matches!(event, Event::End);
            self.handle(event, events)?;
            events.decode_all(matches!(self.subject.form, Form::Wide(_)));
            let is_done_with = self.subject.lines.is_satisfied(self.search)
                && events.is_drained()
                && !events.is_packed();
            if ended || is_done_with {
                self.finish_subject()?;
                self.has_content = false;
                events.next_input();
            }
            if events.is_drained() || self.stopped {
                self.observer.idle()?;
            }
        }
        Ok(())
    }

    fn handle<R: Read, I: Iterator<Item = io::Result<Input<R>>>>(
        &mut self,
        event: Event,
        events: &mut Events<I, R>,
    ) -> io::Result<()> {
        let is_satisfied = self.subject.lines.is_satisfied(self.search);
        match (event, &self.subject.form) {
            (event @ (Event::Text(_) | Event::RuledOut(_)), Form::Unknown) => {
                events.put_back(event);
                self.begin(events)?;
            }
            (Event::Text(_) | Event::RuledOut(_), Form::DoneWith) => {}
            (Event::Text(_) | Event::RuledOut(_), _) if is_satisfied => {}
            (Event::Text(stretch), _) if !self.subject.backlog.is_empty() => {
                // What is left of the backlog is needed after all, and comes first.
                let starts_a_line = !self.subject.backlog.ends_mid_line();
                self.subject.trim_backlog(match &stretch.matches {
                    Some(matches) if starts_a_line => {
                        matches.reach_before(self.search, stretch.bytes())
                    }
                    _ => self.search.reach(),
                });
                events.put_back(Event::Text(stretch));
                (self.subject.backlog.take()).for_each(|skipped| events.put_back_decoded(skipped));
            }
            (Event::Text(stretch), _) => self.text(stretch.bytes(), stretch.matches.as_ref())?,
            (Event::RuledOut(skipped), _) if self.subject.may_skip() => {
                (self.subject.lines).add_count(self.search, skipped.undecoded.selected);
                self.subject.backlog.push(skipped);
                self.subject.trim_backlog(self.search.reach());
            }
            (Event::RuledOut(skipped), _) => events.put_back_decoded(skipped),
            (Event::Resume(before), _) => self.resume_at(before)?,
            (Event::Error(error), _) => self.error(error)?,
            (Event::Packed, _) => self.subject.silent = true,
            (Event::Subject { entry, is_file }, _) => {
                self.finish_subject()?;
                (self.subject.entry, self.subject.silent) = (entry, !is_file);
                let subject = self.subject.name(self.input);
                if subject.entry.is_some() && !self.observer.wants(subject) {
                    (self.subject.form, self.subject.silent) = (Form::DoneWith, true);
                }
            }
            (Event::End, _) => {}
        }
        Ok(())
    }

    /// Finds what the subject's bytes are from the first of them.
    fn begin<R: Read, I: Iterator<Item = io::Result<Input<R>>>>(
        &mut self,
        events: &mut Events<I, R>,
    ) -> io::Result<()> {
        (self.has_content, self.subject.silent) = (true, false);
        let head = events.head();
        self.subject.form = Form::of_text(&head);
        if signature::wrapper(&head).is_none() {
            return Ok(());
        }
        events.decode_all(true);
        let mut archive_errors = Vec::new();
        let own_error = self.search_compressed(SubjectBytes {
            events,
            errors: &mut archive_errors,
        })?;
        self.end_line()?;
        self.subject.form = Form::DoneWith;
        for error in archive_errors {
            self.error(error)?;
        }
        own_error.map_or(Ok(()), |error| {
            let subject = self.subject.name(self.input);
            self.observer.content_error(subject, error)
        })
    }

    /// Searches a subject that is itself compressed, and returns what is wrong with it.
    fn search_compressed(&mut self, stored: impl Read) -> io::Result<Option<Error>> {
        self.subject.silent = true;
        let mut content = match AnyReader::with_pool(stored, self.pool) {
            Ok(content) => Lookahead::new(content, DECODED_LEN),
            Err(error) => return Ok(Some(error)),
        };
        let failure = content.peek(signature::needs_more).err();
        if let Some(format) = signature::wrapper(content.unread()) {
            return Ok(Some(Error::TooDeep { format }));
        }
        self.subject.form = Form::of_text(content.unread());
        self.subject.silent = failure.is_some() && content.unread().is_empty();
        let mut outcome = failure.map_or(Ok(true), Err);
        loop {
            self.text(content.unread(), None)?;
            content.consume(content.unread().len());
            self.observer.idle()?;
            match outcome {
                Ok(true) if !self.subject.lines.is_satisfied(self.search) => {
                    outcome = content.read_more(DECODED_LEN);
                }
                _ => return Ok(outcome.err().map(Error::reading)),
            }
        }
    }

    /// Searches the subject's next bytes, unless a worker has.
    fn text(&mut self, bytes: &[u8], matches: Option<&Matches>) -> io::Result<()> {
        let mut transcoded = Vec::new();
        let (text, matches) = match &mut self.subject.form {
            Form::Wide(transcoder) => {
                transcoder.push(bytes, &mut transcoded);
                (&transcoded[..], None)
            }
            _ => (bytes, matches),
        };
        match matches {
            Some(matches) => self.add_lines(text, matches),
            None => self.add_lines(text, &Matches::new(self.search, text, None)),
        }
    }

    fn add_lines(&mut self, text: &[u8], matches: &Matches) -> io::Result<()> {
        let search = self.search;
        self.with_lines(|lines, emit| lines.add(search, text, matches, emit))
    }

    fn with_lines(
        &mut self,
        work: impl FnOnce(&mut LineTracker, &mut dyn FnMut(Line) -> io::Result<()>) -> io::Result<()>,
    ) -> io::Result<()> {
        let subject = Subject {
            input: self.input,
            entry: self.subject.entry.as_deref(),
        };
        work(&mut self.subject.lines, &mut |line| {
            self.observer.line(subject, line)
        })
    }

    /// Goes on after content that was lost.
    fn resume_at(&mut self, mut before: Extent) -> io::Result<()> {
        self.end_line()?;
        self.subject.backlog = Backlog::default();
        match &mut self.subject.form {
            Form::Unknown => (self.subject.form, self.subject.silent) = (Form::Plain, false),
            Form::Wide(transcoder) => {
                let encoding = transcoder.encoding();
                *transcoder = Transcoder::at(encoding, before.bytes);
                // How long the lost text was is not known. This is right if it was ASCII.
                before.bytes = before.bytes.div_ceil(encoding.mark().len() as u64) - 1;
            }
            Form::Plain | Form::DoneWith => {}
        }
        self.has_content = true;
        self.subject.lines.resume_at(before);
        Ok(())
    }

    fn error(&mut self, error: Error) -> io::Result<()> {
        self.end_line()?;
        self.subject.silent |= !self.has_content;
        self.observer.error(self.input, error)
    }

    fn end_line(&mut self) -> io::Result<()> {
        let search = self.search;
        self.with_lines(|lines, emit| lines.end_line(search, emit))
    }

    fn finish_subject(&mut self) -> io::Result<()> {
        if let Form::Wide(transcoder) = &mut self.subject.form {
            let mut rest = Vec::new();
            transcoder.finish(&mut rest);
            self.add_lines(&rest, &Matches::new(self.search, &rest, None))?;
        }
        self.end_line()?;
        let done = mem::take(&mut self.subject);
        if !done.silent {
            let flow = (self.observer).finished(done.name(self.input), done.lines.count)?;
            self.stopped = flow.is_break();
        }
        Ok(())
    }
}

impl SubjectState {
    /// Whether a block with no match can be left undecoded, at least for now.
    fn may_skip(&self) -> bool {
        matches!(self.form, Form::Plain) && !self.lines.owes_context()
    }

    fn trim_backlog(&mut self, reach: u64) {
        if let Some(before) = self.backlog.trim(reach) {
            self.lines.resume_at(before);
        }
    }

    fn name(&self, input: usize) -> Subject<'_> {
        Subject {
            input,
            entry: self.entry.as_deref(),
        }
    }
}

impl Form {
    fn of_text(head: &[u8]) -> Self {
        Encoding::of(head).map_or(Self::Plain, |wide| Self::Wide(Transcoder::new(wide)))
    }
}
