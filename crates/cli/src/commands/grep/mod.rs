//! Searching, with grep's output and exit status.

mod printer;

use std::{
    env,
    io::{self, Read},
    path::{Path, PathBuf},
    process::ExitCode,
};

use huffar::grep::{self, Pattern, Search, Syntax};

use self::printer::{Printer, Tally};
use crate::{
    args::{GrepArgs, SUFFIX},
    batch,
    failure::{About, Failure, Outcome},
    input::{DASH, Input},
    os::files,
    output::{Output, STDOUT_NAME},
};

pub fn run(mut args: GrepArgs) -> ExitCode {
    let tally = take_patterns(&mut args).and_then(|patterns| search(&args, &patterns));
    ExitCode::from(match tally {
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

/// The patterns of `-e` and `-f`, or else the first operand.
fn take_patterns(args: &mut GrepArgs) -> Outcome<Vec<Vec<u8>>> {
    if args.patterns.is_empty() && args.pattern_files.is_empty() {
        if args.operands.is_empty() {
            return Err(Failure::usage("no pattern was given").advise("see `huffar grep --help`"));
        }
        return Ok(vec![args.operands.remove(0).into_encoded_bytes()]);
    }
    let given = args.patterns.drain(..);
    let mut patterns: Vec<_> = given.map(|given| given.into_encoded_bytes()).collect();
    for file in &args.pattern_files {
        let (mut input, mut lines) = (Input::open(file)?, Vec::new());
        input.file.read_to_end(&mut lines).about(&input.name)?;
        if !lines.is_empty() {
            lines.pop_if(|last| *last == b'\n');
            patterns.push(lines);
        }
    }
    Ok(patterns)
}

fn configure(args: &GrepArgs, patterns: &[Vec<u8>]) -> Outcome<Search> {
    let mut syntax = Syntax::default();
    (syntax.fixed, syntax.ignore_case) = (args.fixed_strings, args.ignore_case);
    (syntax.whole_words, syntax.unicode) = (args.word_regexp, locale_is_utf8());
    let pattern = match patterns {
        // An empty file of patterns matches nothing.
        [] => Pattern::new(&["a^"], Syntax::default()),
        _ => Pattern::new(patterns, syntax),
    };
    let mut search = Search::new(pattern.map_err(Failure::usage)?);
    let first_is_enough = args.quiet || args.files_with_matches || args.files_without_match;
    search.invert = args.invert_match;
    search.count_only = first_is_enough || args.count;
    search.max_count =
        args.max_count
            .unwrap_or(u64::MAX)
            .min(if first_is_enough { 1 } else { u64::MAX });
    search.before = args.before_context.or(args.context).unwrap_or(0);
    search.after = args.after_context.or(args.context).unwrap_or(0);
    Ok(search)
}

/// The files to search, whether a folder was looked into for them, and those that could not be.
fn find_files(args: &GrepArgs) -> (Vec<PathBuf>, bool, Vec<Failure>) {
    let operands: Vec<_> = args.operands.iter().map(PathBuf::from).collect();
    if operands.is_empty() && args.recursive {
        let (files, unreadable) = batch::expand(&[".".into()], true, |_| true);
        // A file named `-` keeps its `./`.
        let bare = |file: PathBuf| match file.strip_prefix(".") {
            Ok(bare) if bare != Path::new(DASH) => bare.into(),
            _ => file,
        };
        return (files.into_iter().map(bare).collect(), true, unreadable);
    }
    let (files, unreadable) = batch::expand(&operands, args.recursive, |_| true);
    let walked = args.recursive && files != operands;
    (files, walked, unreadable)
}

fn search(args: &GrepArgs, patterns: &[Vec<u8>]) -> Outcome<Tally> {
    let search = configure(args, patterns)?;
    let selects_nothing = search.max_count == 0 || (patterns.is_empty() && !search.invert);
    if selects_nothing && !args.files_without_match {
        return Ok(Tally::default());
    }
    let (files, walked, unreadable) = find_files(args);
    let missed_some = !unreadable.is_empty();
    if !args.no_messages {
        Failure::report_all(unreadable);
    }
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
    let mut printer = Printer::new(args, search.pattern(), &files, walked, out);
    search
        .run(inputs, &mut printer, &args.resources.pool())
        .about(STDOUT_NAME)?;
    let mut tally = printer.finish().about(STDOUT_NAME)?;
    tally.failed |= missed_some;
    Ok(tally)
}

/// Whether grep would take characters to be UTF-8.
fn locale_is_utf8() -> bool {
    let set = |name| env::var_os(name).filter(|value| !value.is_empty());
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
        .into_iter()
        .find_map(set)
        .unwrap_or_default();
    locale
        .to_string_lossy()
        .to_ascii_lowercase()
        .replace('-', "")
        .contains("utf8")
}
