//! Searching, with grep's output and exit status.

mod files;
mod filter;
mod histogram;
mod printer;
mod timed;

use std::{
    io::{self, Read},
    process::ExitCode,
};

use huffar::grep::{self, Dialect, Pattern, Search, Syntax};

use self::printer::{Printer, Tally};
use crate::{
    args::GrepArgs,
    failure::{About, Failure, Outcome},
    input::Input,
    messages::say,
    os::{self, stream::Stream},
    stdout::STDOUT_NAME,
    terminal,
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
    (syntax.whole_words, syntax.unicode) = (args.word_regexp, terminal::locale_is_utf8());
    syntax.whole_lines = args.line_regexp;
    syntax.dialect = match (args.basic_regexp, args.perl_regexp) {
        (true, _) => Dialect::Basic,
        (_, true) => Dialect::Perl,
        _ => Dialect::Extended,
    };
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

fn search(args: &GrepArgs, patterns: &[Vec<u8>]) -> Outcome<Tally> {
    let search = configure(args, patterns)?;
    let query = timed::query(args, &search)?;
    let selects_nothing = search.max_count == 0 || (patterns.is_empty() && !search.invert);
    if selects_nothing && !args.files_without_match {
        return Ok(Tally::default());
    }
    let mut found = files::find(args)?;
    let missed_some = !found.unreadable.is_empty();
    if !args.no_messages {
        Failure::report_all(
            found
                .unreadable
                .drain(..)
                .chain(found.loops.drain(..))
                .collect(),
        );
    }
    let out = Stream::stdout();
    let written = out.metadata().about(STDOUT_NAME)?;
    let inputs = found.files.iter().map(|file| {
        let input = Input::try_open(file)?;
        if written.is_file() && !search.count_only && os::files::is_same(&input.metadata, &written)
        {
            return Err(io::Error::other("is the output itself"));
        }
        Ok(input)
    });
    let as_searched = |input: Input| match input.is_named_as_archive() {
        true => grep::Input::compressed(input.file),
        false => grep::Input::detect(input.file),
    };
    let mut printer = Printer::new(args, search.pattern(), &found, out);
    let has_counted = match &query {
        Some(query) => timed::run(args, &search, query, inputs, &mut printer)?,
        None => {
            let inputs = inputs.map(|input| input.map(as_searched));
            let searched = search.run(inputs, &mut printer, &args.resources.pool());
            searched.about(STDOUT_NAME).map(|()| false)?
        }
    };
    let mut tally = printer.finish().about(STDOUT_NAME)?;
    tally.matched |= has_counted;
    tally.failed |= missed_some;
    let is_extended = !(args.fixed_strings || args.basic_regexp || args.perl_regexp);
    let found_nothing = !(tally.matched || args.invert_match || args.quiet);
    if is_extended && found_nothing && patterns.iter().any(|pattern| has_escaped_bar(pattern)) {
        say(r"nothing matched; `\|` is a plain `|` here, so for alternatives write `|`, or use -G");
    }
    Ok(tally)
}

fn has_escaped_bar(pattern: &[u8]) -> bool {
    let mut bytes = pattern.iter();
    while bytes.any(|&byte| byte == b'\\') {
        if bytes.next() == Some(&b'|') {
            return true;
        }
    }
    false
}
