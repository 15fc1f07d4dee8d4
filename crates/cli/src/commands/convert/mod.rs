//! The commands that make one output of each file: compressing, decompressing and recompressing.

mod compress;
mod decompress;
mod job;
mod recompress;
mod rewrite;

use std::{
    io::{self, IsTerminal},
    path::Path,
};

use self::job::Job;
use crate::{
    args::ConvertArgs,
    batch,
    failure::{Failure, Outcome},
    input::DASH,
    os::{signals, stream::Stream},
    parallelism,
    placement::Placement,
    progress::{Direction, Meter},
    removal::Removal,
    selection::Selection,
};

pub fn run(args: &ConvertArgs, direction: Direction) -> Outcome {
    if args.json {
        return Err(Failure::usage("--json goes with -t or -l"));
    }
    let pool = args.common.resources.pool();
    let options = args.compression.options(&pool)?;
    let selection = Selection::new(&args.files, &args.selection)?;
    let find = |wanted: &dyn Fn(&Path) -> bool, sought: &str| {
        batch::select(&selection, &args.walk, &args.common, wanted, sought)
    };
    let (files, status) = match direction {
        Direction::Compress => find(
            &|path| compress::wants(path, args),
            "is not compressed already",
        ),
        Direction::Decompress => {
            let sought = format!("ends in {}", args.walk.suffix);
            find(&|path| args.walk.has_suffix(path), &sought)
        }
        Direction::Recompress => {
            let (files, status) = find(
                &|path| recompress::wants(path, args, &pool),
                "needs recompressing",
            );
            (recompress::without_outputs(files, args), status)
        }
    };
    let to_stdout = args.stdout
        || args
            .output
            .as_deref()
            .map_or(files.contains(&DASH.into()), |path| path == Path::new(DASH));
    if args.output.is_some() && !to_stdout && files.len() > 1 {
        return Err(Failure::usage("-o takes one input")
            .advise("use `huffar pack`, or -c to join the results"));
    }
    if args.output_dir.is_some() && files.contains(&DASH.into()) {
        return Err(
            Failure::usage("standard input has no name to use in --output-dir").advise("use -o"),
        );
    }
    if files == [Path::new(DASH)] && to_stdout && is_interactive(args) {
        return Err(Failure::usage("no file was named, and this is a terminal")
            .advise("see `huffar --help`"));
    }

    // Whatever reads a pipe, a pager say, may be using the terminal too.
    let is_piped = || !Stream::stdout().metadata().is_ok_and(|out| out.is_file());
    let shares_terminal =
        to_stdout && (io::stdout().is_terminal() || (args.decompress && is_piped()));
    let at_once = match direction {
        _ if to_stdout => 1,
        Direction::Compress => parallelism::for_writing(&files, &options, &pool),
        Direction::Decompress => parallelism::for_reading(&files, &pool),
        Direction::Recompress => parallelism::for_rewriting(&files, &options, &pool),
    };
    let job = Job {
        args,
        options,
        pool,
        meter: Meter::new(direction, &args.common, shares_terminal, &files),
        placement: Placement::new(args, &selection.operands),
        removal: Removal {
            is_asked: args.rm,
            force: args.force,
            common: &args.common,
        },
    };
    // Before any file is mapped, whose handler of SIGBUS then stands in front of this one.
    signals::watch();
    let converted = batch::for_each(&files, at_once, |file| {
        match direction {
            Direction::Compress => compress::run(&job, file),
            Direction::Decompress => decompress::run(&job, file),
            Direction::Recompress => recompress::run(&job, file),
        }
        .map_err(Failure::advise_recursion)
    });
    job.meter.finish();
    Ok(status.max(converted))
}

/// Whether nothing is redirected, and nothing forced.
fn is_interactive(args: &ConvertArgs) -> bool {
    !args.force && io::stdin().is_terminal() && io::stdout().is_terminal()
}
