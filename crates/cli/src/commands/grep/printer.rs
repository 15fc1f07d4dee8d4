//! Prints what a search finds, as grep does.

use std::{
    fs::File,
    io::{self, BufWriter, IsTerminal, Write},
    mem,
    ops::ControlFlow,
    path::PathBuf,
};

use clap::ColorChoice;
use huffar::{
    Error,
    grep::{Line, Observer, Pattern, Subject},
};

use crate::{
    args::GrepArgs, failure::Failure, input::Input, output::STDOUT_NAME,
    progress::colour_is_welcome, text,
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
    names: Vec<String>,
    shows_names: bool,
    coloured: bool,
    out: BufWriter<File>,
    any_group: bool,
    /// Held back until the end, where it is not lost among the matches.
    damage: Vec<Failure>,
    tally: Tally,
}

impl<'a> Printer<'a> {
    /// `walked` says that `files` were found in folders, so that even a lone one is named.
    pub fn new(
        args: &'a GrepArgs,
        pattern: &'a Pattern,
        files: &[PathBuf],
        walked: bool,
        out: File,
    ) -> Self {
        Self {
            args,
            pattern,
            names: files.iter().map(|file| Input::name_of(file)).collect(),
            shows_names: args.with_filename || (!args.no_filename && (files.len() > 1 || walked)),
            coloured: match args.color {
                ColorChoice::Auto => out.is_terminal() && colour_is_welcome(),
                choice => choice == ColorChoice::Always,
            },
            out: BufWriter::with_capacity(64 << 10, out),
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

    fn paint(&mut self, colour: &str, text: &[u8]) -> io::Result<()> {
        if !self.coloured {
            return self.out.write_all(text);
        }
        write!(self.out, "\x1b[{colour}m\x1b[K")?;
        self.out.write_all(text)?;
        self.out.write_all(b"\x1b[m\x1b[K")
    }

    fn file_name(&mut self, subject: Subject) -> io::Result<()> {
        let name = mem::take(&mut self.names[subject.input]);
        let painted = self.paint(NAME, name.as_bytes());
        self.names[subject.input] = name;
        painted
    }

    fn file_label(&mut self, subject: Subject, separator: &[u8]) -> io::Result<()> {
        if self.shows_names {
            self.file_name(subject)?;
            self.paint(SEPARATOR, separator)?;
        }
        Ok(())
    }

    fn label(&mut self, subject: Subject, separator: &[u8]) -> io::Result<()> {
        self.file_label(subject, separator)?;
        if let Some(entry) = subject.entry.filter(|_| !self.args.no_filename) {
            self.paint(NAME, text::escaped(entry).as_bytes())?;
            self.paint(SEPARATOR, separator)?;
        }
        Ok(())
    }

    fn prefix(&mut self, subject: Subject, line: Line) -> io::Result<()> {
        let separator = if line.selected { b":" } else { b"-" };
        self.label(subject, separator)?;
        if self.args.line_number {
            self.paint(NUMBER, line.number.to_string().as_bytes())?;
            self.paint(SEPARATOR, separator)?;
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
                self.prefix(subject, line)?;
                self.paint(MATCH, &line.text[found])?;
                self.out.write_all(b"\n")
            });
        }
        self.prefix(subject, line)?;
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
        self.tally.failed = true;
        self.out.flush()?;
        let damaged = matches!(error, Error::Damaged(_));
        let silenced = self.args.no_messages && matches!(error, Error::Read(_));
        let failure = Failure::of(error, &self.names[input], STDOUT_NAME);
        if damaged {
            self.damage
                .push(failure.advise("`huffar verify` says what is lost"));
        } else if !silenced {
            failure.advise_recursion().report();
        }
        Ok(())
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
            match subject.entry {
                None => self.file_name(subject)?,
                Some(entry) => {
                    self.file_label(subject, b":")?;
                    self.paint(NAME, text::escaped(entry).as_bytes())?;
                }
            }
            self.out.write_all(b"\n")?;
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
