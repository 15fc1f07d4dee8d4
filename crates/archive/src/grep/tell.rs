//! Follows the pieces of each subject, undoes what it is wrapped in, and tells the observer.

use std::{
    io::{self, BufRead, Read},
    mem,
};

use huffar_format::Extent;

use super::{
    Input, Line, Observer, Search, Subject,
    backlog::Backlog,
    divide::{Piece, Pieces, SubjectBytes},
    stitch::{Findings, Stitcher},
};
use crate::{
    AnyReader, Error, Pool,
    lookahead::Lookahead,
    signature,
    text::{Encoding, Transcoder},
};

/// How much of a compressed subject is decoded at a time.
const UNWRAPPED_LEN: usize = 256 << 10;

pub(super) struct Teller<'a, O> {
    search: &'a Search,
    observer: &'a mut O,
    pool: &'a Pool,
    /// The observer wants no more.
    stopped: bool,
    input: usize,
    /// Whether anything of the input could be read.
    has_content: bool,
    subject: Current,
}

/// How far the search has come in one subject.
#[derive(Default)]
struct Current {
    entry: Option<Vec<u8>>,
    /// It has no count to report: it is not a file, or nothing of it could be read.
    silent: bool,
    form: Form,
    stitcher: Stitcher,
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

impl<'a, O: Observer> Teller<'a, O> {
    pub fn new(search: &'a Search, observer: &'a mut O, pool: &'a Pool) -> Self {
        Self {
            search,
            observer,
            pool,
            stopped: false,
            input: 0,
            has_content: false,
            subject: Current::default(),
        }
    }

    pub fn tell_all<R: Read, I: Iterator<Item = io::Result<Input<R>>>>(
        mut self,
        pieces: &mut Pieces<I, R>,
    ) -> io::Result<()> {
        while !self.stopped
            && let Some(piece) = pieces.next()
        {
            self.input = pieces.input();
            let ended = matches!(piece, Piece::End);
            self.tell(piece, pieces)?;
            pieces.decode_all(matches!(self.subject.form, Form::Wide(_)));
            let is_done_with = self.subject.stitcher.is_satisfied(self.search)
                && pieces.is_drained()
                && !pieces.is_packed();
            if ended || is_done_with {
                self.finish_subject()?;
                self.has_content = false;
                pieces.next_input();
            }
            if pieces.is_drained() || self.stopped {
                self.observer.idle()?;
            }
        }
        Ok(())
    }

    fn tell<R: Read, I: Iterator<Item = io::Result<Input<R>>>>(
        &mut self,
        piece: Piece,
        pieces: &mut Pieces<I, R>,
    ) -> io::Result<()> {
        let is_satisfied = self.subject.stitcher.is_satisfied(self.search);
        match (piece, &self.subject.form) {
            (piece @ (Piece::Text(_) | Piece::RuledOut(_)), Form::Unknown) => {
                pieces.put_back(piece);
                self.begin(pieces)?;
            }
            (Piece::Text(_) | Piece::RuledOut(_), Form::DoneWith) => {}
            (Piece::Text(_) | Piece::RuledOut(_), _) if is_satisfied => {}
            (Piece::Text(stretch), _) if !self.subject.backlog.is_empty() => {
                // What is left of the backlog is needed after all, and comes first.
                let starts_a_line = !self.subject.backlog.ends_mid_line();
                self.subject.trim_backlog(match &stretch.findings {
                    Some(findings) if starts_a_line => {
                        findings.reach_before(self.search, stretch.bytes())
                    }
                    _ => self.search.reach(),
                });
                pieces.put_back(Piece::Text(stretch));
                (self.subject.backlog.take()).for_each(|passed| pieces.put_back_decoded(passed));
            }
            (Piece::Text(stretch), _) => self.text(stretch.bytes(), stretch.findings.as_ref())?,
            (Piece::RuledOut(passed), _) if self.subject.may_pass_over() => {
                (self.subject.stitcher).add_count(self.search, passed.unread.selected);
                self.subject.backlog.push(passed);
                self.subject.trim_backlog(self.search.reach());
            }
            (Piece::RuledOut(passed), _) => pieces.put_back_decoded(passed),
            (Piece::Resume(before), _) => self.resume_at(before)?,
            (Piece::Error(error), _) => self.error(error)?,
            (Piece::Packed, _) => self.subject.silent = true,
            (Piece::Subject { entry, is_file }, _) => {
                self.finish_subject()?;
                (self.subject.entry, self.subject.silent) = (entry, !is_file);
                let subject = self.subject.name(self.input);
                if subject.entry.is_some() && !self.observer.wants(subject) {
                    (self.subject.form, self.subject.silent) = (Form::DoneWith, true);
                }
            }
            (Piece::End, _) => {}
        }
        Ok(())
    }

    /// Finds what the subject's bytes are from the first of them.
    fn begin<R: Read, I: Iterator<Item = io::Result<Input<R>>>>(
        &mut self,
        pieces: &mut Pieces<I, R>,
    ) -> io::Result<()> {
        (self.has_content, self.subject.silent) = (true, false);
        let head = pieces.head();
        self.subject.form = Form::of_text(&head);
        if signature::wrapper(&head).is_none() {
            return Ok(());
        }
        pieces.decode_all(true);
        let mut archive_errors = Vec::new();
        let own_error = self.unwrap(SubjectBytes {
            pieces,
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
    fn unwrap(&mut self, stored: impl Read) -> io::Result<Option<Error>> {
        self.subject.silent = true;
        let mut content = match AnyReader::with_pool(stored, self.pool) {
            Ok(content) => Lookahead::new(content, UNWRAPPED_LEN),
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
                Ok(true) if !self.subject.stitcher.is_satisfied(self.search) => {
                    outcome = content.read_more(UNWRAPPED_LEN);
                }
                _ => return Ok(outcome.err().map(Error::reading)),
            }
        }
    }

    /// Searches the subject's next bytes, unless a worker has.
    fn text(&mut self, bytes: &[u8], findings: Option<&Findings>) -> io::Result<()> {
        let mut transcoded = Vec::new();
        let (text, findings) = match &mut self.subject.form {
            Form::Wide(transcoder) => {
                transcoder.push(bytes, &mut transcoded);
                (&transcoded[..], None)
            }
            _ => (bytes, findings),
        };
        match findings {
            Some(findings) => self.stitch(text, findings),
            None => self.stitch(text, &Findings::new(self.search, text, None)),
        }
    }

    fn stitch(&mut self, text: &[u8], findings: &Findings) -> io::Result<()> {
        let search = self.search;
        self.with_stitcher(|stitcher, emit| stitcher.add(search, text, findings, emit))
    }

    fn with_stitcher(
        &mut self,
        work: impl FnOnce(&mut Stitcher, &mut dyn FnMut(Line) -> io::Result<()>) -> io::Result<()>,
    ) -> io::Result<()> {
        let subject = Subject {
            input: self.input,
            entry: self.subject.entry.as_deref(),
        };
        work(&mut self.subject.stitcher, &mut |line| {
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
        self.subject.stitcher.resume_at(before);
        Ok(())
    }

    fn error(&mut self, error: Error) -> io::Result<()> {
        self.end_line()?;
        self.subject.silent |= !self.has_content;
        self.observer.error(self.input, error)
    }

    fn end_line(&mut self) -> io::Result<()> {
        let search = self.search;
        self.with_stitcher(|stitcher, emit| stitcher.end_line(search, emit))
    }

    fn finish_subject(&mut self) -> io::Result<()> {
        if let Form::Wide(transcoder) = &mut self.subject.form {
            let mut rest = Vec::new();
            transcoder.finish(&mut rest);
            self.stitch(&rest, &Findings::new(self.search, &rest, None))?;
        }
        self.end_line()?;
        let done = mem::take(&mut self.subject);
        if !done.silent {
            let flow = (self.observer).finished(done.name(self.input), done.stitcher.count)?;
            self.stopped = flow.is_break();
        }
        Ok(())
    }
}

impl Current {
    /// Whether a block with no match can be left undecoded, at least for now.
    fn may_pass_over(&self) -> bool {
        matches!(self.form, Form::Plain) && !self.stitcher.owes_context()
    }

    fn trim_backlog(&mut self, reach: u64) {
        if let Some(before) = self.backlog.trim(reach) {
            self.stitcher.resume_at(before);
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
