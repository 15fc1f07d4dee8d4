//! Checking archives, and describing their damage.

use std::{
    path::Path,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use huffar::{Loss, Pool, Report, Verifier};
use serde_json::{Value, json};

use crate::{
    args::{ReportArgs, VerifyArgs},
    batch,
    failure::{Failure, Outcome, REPAIR, SALVAGE, Status},
    input::{DASH, Input},
    messages::{note, say},
    parallelism,
    progress::Meter,
    stdout::print_json,
    text,
};

pub fn run(args: &VerifyArgs) -> Status {
    let ReportArgs {
        archives,
        json,
        walk,
        common,
    } = &args.report;
    let pool = common.resources.pool();
    let (files, status) = batch::archives(archives, walk, common);
    let at_once = parallelism::for_reading(&files, &pool);
    let meter = Meter::reading(common, &files);
    let sums_up = !json && common.wants_summary();
    let (intact, bytes) = (AtomicU64::new(0), AtomicU64::new(0));
    let checked = batch::for_each(&files, at_once, |file| {
        let checked = check(file, args, &pool, &meter);
        if *json {
            print_json(&to_json(file, args, &checked))?;
        }
        let (name, (report, repairable)) = (Input::name_of(file), checked?);
        if !report.is_intact() {
            if !json {
                describe_fault(&name, args, &report, repairable);
            }
            return Ok(Status::Failed);
        }
        intact.fetch_add(1, Relaxed);
        bytes.fetch_add(report.content.bytes, Relaxed);
        if sums_up && (common.verbose || files.len() == 1) {
            describe_intact(&name, &report);
        }
        Ok(Status::Done)
    });
    meter.finish();
    if sums_up && files.len() > 1 {
        note(format_args!(
            "{} of {} intact, holding {}",
            text::number(intact.into_inner()),
            text::counted(files.len() as u64, "archive"),
            text::size(bytes.into_inner())
        ));
    }
    status.max(checked)
}

/// The report, and for a damaged archive whether a repair would work, if that can be found out.
type Checked = (Report, Option<bool>);

fn check(file: &Path, args: &VerifyArgs, pool: &Pool, meter: &Meter) -> Outcome<Checked> {
    let mut input = Input::open_archive(file).map_err(Failure::advise_recursion)?;
    if input.path.is_none() && args.against.as_deref() == Some(Path::new(DASH)) {
        return Err(Failure::new(
            &input.name,
            "cannot be both the archive and its original",
        ));
    }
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

fn describe_intact(name: &str, report: &Report) {
    note(format_args!(
        "{name}: intact: {}, {}, {}",
        text::size(report.content.bytes),
        text::counted(report.content.lines(), "line"),
        text::counted(report.intact_blocks, "block")
    ));
}

fn describe_fault(name: &str, args: &VerifyArgs, report: &Report, repairable: Option<bool>) {
    if !report.damage.is_empty() {
        let blocks = text::counted(report.intact_blocks, "block");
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
        let what = match loss.is_cut() {
            true => format!(
                "what follows is read, but one writer's content breaks off at byte {}, line {}",
                loss.before.bytes,
                loss.first_line()
            ),
            false => format!("lost {loss}"),
        };
        say(format_args!("{name}: {what}{within}{}", entries.join(", ")));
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
