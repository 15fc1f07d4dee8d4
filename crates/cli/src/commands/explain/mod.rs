//! Showing Huffman coding at work, or where an archive's bytes go.

mod archive;
mod json;
mod layout;
mod phases;
mod svg;

use std::io::{IsTerminal, Read, Write};

use huffar::{
    Pool,
    explain::{self, Breakdown, Walkthrough},
};

use crate::{
    args::ExplainArgs,
    failure::{About, Failure, Outcome, Status},
    input::{DASH, Input},
    output::{Destination, Output},
    progress::{Direction, Meter},
    stdout::{self, STDOUT_NAME},
};

pub fn run(args: &ExplainArgs) -> Outcome {
    let pool = args.common.resources.pool();
    if let Some(text) = &args.text {
        return walk_through(args, text.as_encoded_bytes(), None, &pool);
    }
    let mut input = Input::open(args.file.as_deref().unwrap_or(DASH.as_ref()))?;
    if args.file.is_none() && input.file.is_terminal() {
        return Err(Failure::usage("nothing to explain").advise("name a file, or use --text"));
    }
    let mut start = Vec::new();
    let read = (&input.file)
        .take(explain::SIGNATURE_LEN as u64)
        .read_to_end(&mut start);
    read.about(&input.name)?;
    let whole = start.chain(&input.file);
    if !explain::is_archive(&start) {
        return walk_through(args, whole, Some(&input), &pool);
    }
    if args.svg.is_some() {
        let failure = Failure::new(&input.name, "is an archive, which has no one tree to draw");
        return Err(failure.advise("pipe `huffar cat` into `huffar explain`"));
    }
    let meter = meter(args, Direction::Decompress);
    let mut progress = meter.for_file();
    let breakdown = Breakdown::of(whole, &pool, |now| progress.show(now));
    meter.finish();
    let breakdown = breakdown.map_err(|error| input.diagnose(error, STDOUT_NAME, &pool))?;
    match args.json {
        true => stdout::print_json(&json::breakdown(&breakdown))?,
        false => stdout::print(archive::describe(&breakdown))?,
    }
    Ok(Status::Done)
}

fn walk_through(
    args: &ExplainArgs,
    content: impl Read,
    input: Option<&Input>,
    pool: &Pool,
) -> Outcome {
    let destination = args.svg.as_deref().map(Destination::given);
    let open = |destination| Output::open(destination, input, args.force);
    let drawing = destination.as_ref().map(open).transpose()?;

    let meter = meter(args, Direction::Compress);
    let mut progress = meter.for_file();
    let steps = Walkthrough::of(content, args.arity, pool, |now| progress.show(now));
    meter.finish();
    let name = input.map_or("--text", |input| &input.name);
    let steps = steps.map_err(|error| Failure::of(error, name, STDOUT_NAME))?;

    let mut status = Status::Done;
    if let Some(mut drawing) = drawing {
        drawing
            .file
            .write_all(svg::draw(&steps).as_bytes())
            .about(&drawing.name)?;
        status = args.common.warn_of(drawing.commit(false)?);
        if drawing.name == STDOUT_NAME {
            return Ok(status);
        }
    }
    match args.json {
        true => stdout::print_json(&json::walkthrough(&steps))?,
        false => stdout::print(phases::describe(&steps))?,
    }
    Ok(status)
}

fn meter(args: &ExplainArgs, direction: Direction) -> Meter {
    let inputs = [args.file.clone().unwrap_or(DASH.into())];
    Meter::new(direction, &args.common, args.text.is_some(), &inputs)
}
