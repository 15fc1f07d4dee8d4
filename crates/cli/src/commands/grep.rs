//! Searching, with grep's output and exit status.

use std::{
    env,
    ffi::OsString,
    fs::File,
    io::{self, BufWriter, IsTerminal, Write},
    mem,
    ops::ControlFlow,
    path::PathBuf,
    process::ExitCode,
};

use clap::ColorChoice;
use huffar::{
    Error,
    grep::{self, Line, Observer, Pattern, Search, Subject, Syntax},
};

use crate::{
    args::{GrepArgs, SUFFIX},
    batch,
    failure::{About, Failure, Outcome, Status},
    input::Input,
    os::files,
    output::{Output, STDOUT_NAME},
    progress::colour_is_welcome,
    text,
};

/// GNU grep's default colours.
const MATCH: &str = "01;31";
const NAME: &str = "35";
const NUMBER: &str = "32";
const SEPARATOR: &str = "36";

pub fn run(mut args: GrepArgs) -> ExitCode {
    if args.patterns.is_empty() {
        args.patterns.push(args.operands.remove(0));
    }
    ExitCode::from(match search(&args) {
        Ok(Tally { matched: true, .. }) if args.quiet => 0,
        Ok(Tally {
            failed: false,
            matched,
        }) => u8::from(!matched),
        Ok(_) => 2,
        Err(failure) => {
            failure.report();
            2
        }
    })
}

#[derive(Clone, Copy)]
struct Tally {
    matched: bool,
    failed: bool,
}

fn search(args: &GrepArgs) -> Outcome<Tally> {
    let mut syntax = Syntax::default();
    (syntax.fixed, syntax.ignore_case) = (args.fixed_strings, args.ignore_case);
    (syntax.whole_words, syntax.unicode) = (args.word_regexp, locale_is_utf8());
    let patterns: Vec<_> = args
        .patterns
        .iter()
        .map(|pattern| pattern.as_encoded_bytes())
        .collect();
    let mut search = Search::new(Pattern::new(&patterns, syntax).map_err(Failure::usage)?);
    let first_is_enough = args.quiet || args.files_with_matches;
    search.invert = args.invert_match;
    search.count_only = first_is_enough || args.count;
    search.max_count =
        args.max_count
            .unwrap_or(u64::MAX)
            .min(if first_is_enough { 1 } else { u64::MAX });
    search.before = args.before_context.or(args.context).unwrap_or(0);
    search.after = args.after_context.or(args.context).unwrap_or(0);
    if search.max_count == 0 {
        return Ok(Tally {
            matched: false,
            failed: false,
        });
    }

    let operands: Vec<PathBuf> = args.operands.iter().map(PathBuf::from).collect();
    let (files, status) = batch::expand(&operands, args.recursive, |_| true);
    let out = Output::stdout()?.file;
    let written = out.metadata().about(STDOUT_NAME)?;
    let inputs = files.iter().map(|file| {
        let input = Input::try_open(file)?;
        if written.is_file() && !search.count_only && files::is_same(&input.metadata, &written) {
            return Err(io::Error::other("is the output itself"));
        }
        // A file named as an archive is never quietly searched as text, however damaged it is.
        let named_as_archive = file
            .as_os_str()
            .as_encoded_bytes()
            .ends_with(SUFFIX.as_bytes());
        Ok(if named_as_archive {
            grep::Input::archive(input.file)
        } else {
            grep::Input::detect(input.file)
        })
    });
    let mut printer = Printer {
        args,
        pattern: search.pattern(),
        names: files.iter().map(|file| Input::name_of(file)).collect(),
        shows_names: args.with_filename
            || (!args.no_filename && (files.len() > 1 || files != operands && args.recursive)),
        coloured: match args.color {
            ColorChoice::Auto => out.is_terminal() && colour_is_welcome(),
            choice => choice == ColorChoice::Always,
        },
        out: BufWriter::with_capacity(64 << 10, out),
        any_group: false,
        damage: Vec::new(),
        tally: Tally {
            matched: false,
            failed: status != Status::Done,
        },
    };
    search
        .run(inputs, &mut printer, &args.resources.pool())
        .and_then(|()| printer.idle())
        .about(STDOUT_NAME)?;
    for failure in printer.damage {
        failure.report();
    }
    Ok(printer.tally)
}

/// Whether grep would take characters to be UTF-8.
fn locale_is_utf8() -> bool {
    let set = |name| env::var_os(name).filter(|value| !value.is_empty());
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
        .into_iter()
        .find_map(set)
        .unwrap_or_else(OsString::new);
    locale
        .to_string_lossy()
        .to_ascii_lowercase()
        .replace('-', "")
        .contains("utf8")
}

struct Printer<'a> {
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

impl Printer<'_> {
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
        let failure = Failure::of(error, &self.names[input], STDOUT_NAME);
        if damaged {
            self.damage
                .push(failure.advise("`huffar verify` says what is lost"));
        } else {
            failure.report();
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
        if self.args.files_with_matches && count > 0 {
            match subject.entry {
                None => self.file_name(subject)?,
                Some(entry) => {
                    self.file_label(subject, b":")?;
                    self.paint(NAME, text::escaped(entry).as_bytes())?;
                }
            }
            self.out.write_all(b"\n")?;
        } else if self.args.count && !self.args.files_with_matches {
            self.label(subject, b":")?;
            writeln!(self.out, "{count}")?;
        }
        Ok(ControlFlow::Continue(()))
    }

    fn idle(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
