//! Prints what a search finds, as grep does.

use std::{
    io::{self, BufWriter, IsTerminal, Write},
    mem,
    ops::ControlFlow,
    path::{Path, PathBuf},
};

use clap::ColorChoice;
use huffar::{
    Error,
    grep::{Line, Observer, Pattern, Subject},
};

use super::{files::Found, filter::Filter};
use crate::{
    args::GrepArgs,
    failure::Failure,
    input::{DASH, Input},
    os::stream::Stream,
    stdout::STDOUT_NAME,
    terminal::colour_is_welcome,
    text,
};

/// GNU grep's default colours.
const MATCH: &str = "01;31";
const NAME: &str = "35";
const NUMBER: &str = "32";
const SEPARATOR: &str = "36";

/// What decides the exit status.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub matched: bool,
    pub failed: bool,
}

pub struct Printer<'a> {
    args: &'a GrepArgs,
    pattern: &'a Pattern,
    files: &'a [PathBuf],
    filter: &'a Filter,
    shows_names: bool,
    /// Whether names are for a program to open, and so are not made safe for a terminal.
    raw_names: bool,
    /// The latest input's number, and its name as it is printed.
    file_name: Option<(usize, Vec<u8>)>,
    coloured: bool,
    out: BufWriter<Stream>,
    any_group: bool,
    /// Held back until the end, where it is not lost among the matches.
    damage: Vec<Failure>,
    tally: Tally,
}

impl<'a> Printer<'a> {
    pub fn new(args: &'a GrepArgs, pattern: &'a Pattern, found: &'a Found, out: Stream) -> Self {
        Self {
            args,
            pattern,
            files: &found.files,
            filter: &found.filter,
            shows_names: args.with_filename || (!args.no_filename && found.are_several),
            raw_names: args.null && !out.is_terminal(),
            coloured: match args.color {
                ColorChoice::Auto => out.is_terminal() && colour_is_welcome(),
                choice => choice == ColorChoice::Always,
            },
            out: BufWriter::with_capacity(64 << 10, out),
            file_name: None,
            any_group: false,
            damage: Vec::new(),
            tally: Tally::default(),
        }
    }

    /// Reports the damage that was held back.
    pub fn finish(mut self) -> io::Result<Tally> {
        self.out.flush()?;
        Failure::report_all(self.damage);
        Ok(self.tally)
    }

    /// Whether the globs leave this input, or this entry of it, to be searched.
    pub fn takes(&self, input: usize, entry: Option<&[u8]>) -> bool {
        entry.is_none_or(|entry| self.filter.admits_entry(&self.files[input], entry))
    }

    fn paint(&mut self, colour: &str, text: &[u8]) -> io::Result<()> {
        if !self.coloured {
            return self.out.write_all(text);
        }
        write!(self.out, "\x1b[{colour}m\x1b[K")?;
        self.out.write_all(text)?;
        self.out.write_all(b"\x1b[m\x1b[K")
    }

    /// What an input is called, before that is made safe.
    fn name_of(&self, input: usize) -> Vec<u8> {
        match (&self.files[input], &self.args.label) {
            (file, _) if file != Path::new(DASH) => file.as_os_str().as_encoded_bytes().into(),
            (_, Some(label)) => label.as_encoded_bytes().into(),
            (file, None) => Input::name_of(file).into(),
        }
    }

    fn printable(&self, name: &[u8]) -> Vec<u8> {
        match self.raw_names {
            true => name.into(),
            false => text::escaped(name).into(),
        }
    }

    /// Prints the file's name if `with_file`, then any entry's, and returns whether there was a name.
    fn name(&mut self, subject: Subject, with_file: bool, between: &[u8]) -> io::Result<bool> {
        if with_file {
            let latest = self
                .file_name
                .take()
                .filter(|(input, _)| *input == subject.input);
            let (_, name) = latest
                .unwrap_or_else(|| (subject.input, self.printable(&self.name_of(subject.input))));
            self.paint(NAME, &name)?;
            self.file_name = Some((subject.input, name));
        }
        if let Some(entry) = subject.entry {
            if with_file {
                self.paint(SEPARATOR, between)?;
            }
            self.paint(NAME, &self.printable(entry))?;
        }
        Ok(with_file || subject.entry.is_some())
    }

    fn label(&mut self, subject: Subject, separator: &[u8]) -> io::Result<()> {
        if self.args.no_filename || !self.name(subject, self.shows_names, separator)? {
            return Ok(());
        }
        match self.args.null {
            true => self.out.write_all(b"\0"),
            false => self.paint(SEPARATOR, separator),
        }
    }

    /// What comes before a line, or before the part of it that starts at its byte `start`.
    fn prefix(&mut self, subject: Subject, line: Line, start: usize) -> io::Result<()> {
        let separator = if line.selected { b":" } else { b"-" };
        self.label(subject, separator)?;
        let number = self.args.line_number.then_some(line.number);
        let offset = (self.args.byte_offset).then_some(line.offset + start as u64);
        for figure in number.into_iter().chain(offset) {
            self.paint(NUMBER, figure.to_string().as_bytes())?;
            self.paint(SEPARATOR, separator)?;
        }
        Ok(())
    }

    /// Reports `failure` now, or at the end if it is damage.
    fn fail(&mut self, failure: Failure, is_damage: bool) -> io::Result<()> {
        self.tally.failed = true;
        self.out.flush()?;
        if is_damage {
            self.damage.push(failure);
        } else {
            failure.report();
        }
        Ok(())
    }
}

impl Observer for Printer<'_> {
    fn line(&mut self, subject: Subject, line: Line) -> io::Result<()> {
        let (args, pattern) = (self.args, self.pattern);
        let has_context = args
            .context
            .or(args.before_context)
            .or(args.after_context)
            .is_some();
        if mem::replace(&mut self.any_group, true) && has_context && !line.adjoins {
            self.paint(SEPARATOR, b"--")?;
            self.out.write_all(b"\n")?;
        }
        let marked = (args.only_matching || self.coloured) && line.selected != args.invert_match;
        let matches = marked
            .then(|| pattern.matches(line.text))
            .into_iter()
            .flatten();
        if args.only_matching {
            return matches.into_iter().try_for_each(|found| {
                self.prefix(subject, line, found.start)?;
                self.paint(MATCH, &line.text[found])?;
                self.out.write_all(b"\n")
            });
        }
        self.prefix(subject, line, 0)?;
        let mut done = 0;
        for found in matches {
            self.out.write_all(&line.text[done..found.start])?;
            done = found.end;
            self.paint(MATCH, &line.text[found])?;
        }
        self.out.write_all(&line.text[done..])?;
        self.out.write_all(b"\n")
    }

    fn error(&mut self, input: usize, error: Error) -> io::Result<()> {
        let name = text::escaped(&self.name_of(input));
        let failure = |error| Failure::of(error, &name, STDOUT_NAME);
        match error {
            Error::Read(_) if self.args.no_messages => {
                self.tally.failed = true;
                Ok(())
            }
            Error::Damaged(_) => self.fail(
                failure(error).advise("`huffar verify` says what is lost"),
                true,
            ),
            Error::Undecodable(_) => self.fail(failure(error), true),
            _ => self.fail(failure(error).advise_recursion(), false),
        }
    }

    fn content_error(&mut self, subject: Subject, error: Error) -> io::Result<()> {
        let within = subject.entry.unwrap_or(b"its content");
        let name = text::escaped(&[&self.name_of(subject.input), &b": "[..], within].concat());
        self.fail(Failure::of(error, &name, STDOUT_NAME), true)
    }

    fn wants(&mut self, subject: Subject) -> bool {
        self.takes(subject.input, subject.entry)
    }

    fn finished(&mut self, subject: Subject, count: u64) -> io::Result<ControlFlow<()>> {
        self.tally.matched |= count > 0;
        if self.args.quiet {
            return Ok(if count > 0 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            });
        }
        let lists_names = self.args.files_with_matches || self.args.files_without_match;
        if lists_names && self.args.files_with_matches == (count > 0) {
            self.name(subject, self.shows_names || subject.entry.is_none(), b":")?;
            self.out
                .write_all(if self.args.null { b"\0" } else { b"\n" })?;
        } else if self.args.count && !lists_names {
            self.label(subject, b":")?;
            writeln!(self.out, "{count}")?;
        }
        Ok(ControlFlow::Continue(()))
    }

    fn idle(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
