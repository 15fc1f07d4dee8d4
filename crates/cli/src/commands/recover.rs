//! Salvaging and repairing damaged archives.

use std::io;

use super::verify::describe_damage;
use crate::{
    args::RecoverArgs,
    failure::{Failure, Outcome, REPAIR, Status},
    input::Input,
    messages::{note, say},
    output::{Destination, Output},
    text,
};

pub fn salvage(args: &RecoverArgs) -> Outcome {
    let pool = args.common.resources.pool();
    let mut input = Input::open_archive(&args.archive)?;
    let mut output = Output::open(&Destination::given(&args.output), Some(&input), args.force)?;
    let report = huffar::salvage(input.rewound()?, &output.file, &pool);
    let report = report.map_err(|error| Failure::of(error, &input.name, &output.name))?;
    if !args.common.quiet {
        describe_damage(&input.name, &report);
        if !report.lost.is_empty() && report.has_parity && input.is_repairable(&pool) == Some(true)
        {
            say(format_args!(
                "{}: nothing need be lost: {REPAIR}",
                input.name
            ));
        }
    }
    if report.intact_blocks == 0 && !report.lost.is_empty() {
        return Err(Failure::new(
            &input.name,
            "no block is intact, so nothing was written",
        ));
    }
    let status = args.common.warn_of(output.commit(false)?);
    let blocks = text::counted(report.intact_blocks, "block");
    let verdict = if report.lost.is_empty() {
        "; no content is lost"
    } else {
        ""
    };
    let summary = format!(
        "recovered {} in {blocks}{verdict}",
        text::size(report.intact_bytes)
    );
    summarise(args, &output.name, &summary, !report.is_intact());
    Ok(if report.lost.is_empty() {
        status
    } else {
        Status::Warning
    })
}

pub fn repair(args: &RecoverArgs) -> Outcome {
    let pool = args.common.resources.pool();
    let mut input = Input::open_archive(&args.archive)?;
    let mut output = Output::open_archive(&Destination::given(&args.output), &input, args.force)?;
    let name = input.name.clone();
    let fail = |error| Failure::of(error, &name, &output.name);
    if !output.is_staged() {
        // What has gone down a pipe cannot be taken back, so find out first.
        huffar::repair(input.rewound()?, io::sink(), &pool).map_err(fail)?;
    }
    let repair = huffar::repair(input.rewound()?, &output.file, &pool).map_err(fail)?;
    let status = args.common.warn_of(output.commit(true)?);
    let summary = match repair.mended_bytes {
        0 => "an exact copy; there was nothing to mend".into(),
        count => format!("mended {}, and verified", text::counted(count, "byte")),
    };
    summarise(args, &output.name, &summary, false);
    Ok(status)
}

fn summarise(args: &RecoverArgs, output: &str, summary: &str, eventful: bool) {
    if args.common.wants_summary() || (eventful && !args.common.quiet) {
        note(format_args!("{output}: {summary}"));
    }
}
