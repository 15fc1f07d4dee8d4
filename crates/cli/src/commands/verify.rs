//! Checking archives, and describing their damage.

use std::{
    io::{self, IsTerminal},
    path::Path,
};

use huffar::{Loss, Pool, Report, Verifier};
use serde_json::{Value, json};

use crate::{
    args::VerifyArgs,
    batch,
    failure::{Failure, Outcome, REPAIR, SALVAGE, Status, note, say},
    input::Input,
    output::print,
    progress::Meter,
    text,
};

pub fn run(args: &VerifyArgs) -> Status {
    let pool = args.common.resources.pool();
    let suffix = args.walk.suffix.as_bytes();
    let (files, status) = batch::expand(&args.archives, args.walk.recursive, |name| {
        name.ends_with(suffix)
    });
    let lanes = pool.streams(huffar::Options::new().block_len());
    let meter = Meter::reading(&args.common, &files);
    let checked = batch::for_each(&files, lanes, |file| {
        let checked = check(file, args, &pool, &meter);
        let status = if checked.as_ref().is_ok_and(|(report, _)| report.is_intact()) {
            Status::Done
        } else {
            Status::Failed
        };
        if args.json {
            print(format!("{}\n", to_json(file, args, &checked)))?;
        } else {
            let (report, repairable) = checked?;
            describe(&Input::name_of(file), args, &report, repairable);
        }
        Ok(status)
    });
    meter.finish();
    status.max(checked)
}

/// The report, and for a damaged archive whether a repair would work, if that can be found out.
type Checked = (Report, Option<bool>);

fn check(file: &Path, args: &VerifyArgs, pool: &Pool, meter: &Meter) -> Outcome<Checked> {
    let mut input = Input::open_archive(file)?;
    let verifier = Verifier::with_pool(pool).quick(args.quick);
    let report = match &args.against {
        Some(original) => {
            verifier.verify_against(meter.watch(&input.file), Input::open(original)?.file)
        }
        None => verifier.verify(meter.watch(&input.file)),
    };
    let report = report.map_err(|error| Failure::of(error, &input.name, ""))?;
    let repairable = match (report.damage.is_empty(), report.has_parity) {
        (true, _) => None,
        (false, true) => input.is_repairable(pool),
        (false, false) => Some(false),
    };
    Ok((report, repairable))
}

fn describe(name: &str, args: &VerifyArgs, report: &Report, repairable: Option<bool>) {
    let blocks = text::counted(report.intact_blocks, "block");
    if report.is_intact() {
        if args.common.verbose || (!args.common.quiet && io::stderr().is_terminal()) {
            let lines = text::counted(report.content.lines(), "line");
            note(format_args!(
                "{name}: intact: {}, {lines}, {blocks}",
                text::size(report.content.bytes)
            ));
        }
    } else if !report.damage.is_empty() {
        describe_damage(name, report);
        let advice = match repairable {
            Some(true) => REPAIR,
            Some(false) => SALVAGE,
            None => "it has parity, so try `huffar repair` on the file",
        };
        say(format_args!(
            "{name}: {blocks} intact, holding {}; {advice}",
            text::size(report.intact_bytes)
        ));
    } else if let (Some(offset), Some(original)) = (report.differs_at, &args.against) {
        say(format_args!(
            "{name}: is intact, but differs from {} at byte {offset}",
            text::shown(original)
        ));
    }
}

/// Prints a line for each faulty place, and one for each loss.
pub fn describe_damage(name: &str, report: &Report) {
    for damage in &report.damage {
        say(format_args!("{name}: {damage}"));
    }
    for loss in &report.lost {
        let entries: Vec<_> = loss
            .entries
            .iter()
            .map(|entry| text::escaped(entry))
            .collect();
        let within = if entries.is_empty() { "" } else { ", in " };
        say(format_args!(
            "{name}: lost {loss}{within}{}",
            entries.join(", ")
        ));
    }
}

fn to_json(file: &Path, args: &VerifyArgs, checked: &Outcome<Checked>) -> Value {
    let file = file.to_string_lossy();
    let (report, repairable) = match checked {
        Ok(checked) => checked,
        Err(failure) => return json!({ "file": file, "ok": false, "error": failure.message() }),
    };
    let damage = report
        .damage
        .iter()
        .map(|damage| json!({ "offset": damage.offset, "cause": damage.cause() }));
    json!({
        "file": file,
        "ok": report.is_intact(),
        "quick": args.quick,
        "bytes": report.content.bytes,
        "lines": report.content.lines(),
        "intact_bytes": report.intact_bytes,
        "intact_blocks": report.intact_blocks,
        "parity": report.has_parity,
        "repairable": repairable,
        "differs_at": report.differs_at,
        "damage": Value::from_iter(damage),
        "lost": Value::from_iter(report.lost.iter().map(loss_to_json)),
    })
}

fn loss_to_json(loss: &Loss) -> Value {
    json!({
        "start_byte": loss.before.bytes,
        "end_byte": loss.through.map(|through| through.bytes),
        "first_line": loss.first_line(),
        "last_line": loss.last_line(),
        "entries": Value::from_iter(loss.entries.iter().map(|name| String::from_utf8_lossy(name))),
    })
}
