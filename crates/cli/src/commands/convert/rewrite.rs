//! Making a better archive of an old one, which may be damaged, and may be replaced in place.

use std::{
    fs::{self, File},
    io::Seek,
    path::Path,
};

use huffar::{Error, Options, Report, Rewriter, Verifier, tree::StagedFile};

use super::job::Job;
use crate::{
    commands::verify::describe_damage,
    counted::Counted,
    failure::{About, Failure, Outcome, Status},
    inherit::PRIVATE,
    input::Input,
    os::files,
    output::{Destination, Output},
    removal::{Proof, refuse_if_written},
};

/// What an archive that has parity gets again, unless `--parity` says.
const KEPT_PARITY: u8 = 5;

/// What an archive's content is taken from.
enum Source {
    Intact,
    /// A copy that its parity has mended.
    Repaired(File),
    /// What is left of it.
    Damaged,
}

pub fn run(job: &Job, mut input: Input) -> Outcome {
    let destination = match job.placement.named_after(&input) {
        Some(path) => job.placement.derived(&input, path.into())?,
        None => job.placement.chosen(),
    };
    let is_input = |path: &&Path| {
        input.metadata.is_file()
            && fs::metadata(path).is_ok_and(|found| files::is_same(&found, &input.metadata))
    };
    let in_place = destination.path().filter(is_input);
    if in_place.is_some() {
        refuse_if_written(&input)?;
    }
    let (source, report) = examine(job, &mut input, &destination)?;
    let is_salvaged = matches!(source, Source::Damaged);
    let rewriter = Rewriter::new(&with_kept_parity(job, &report)?).salvage(is_salvaged);
    let prove = |input: &mut Input, new: &File| {
        let same = match &source {
            Source::Repaired(copy) => rewriter.verify(rewound(copy, &input.name)?, new),
            _ => rewriter.verify(input.rewound()?, new),
        };
        let same = same.map_err(|error| Failure::of(error, &input.name, ""))?;
        Ok(if same { Proof::Same } else { Proof::Differs })
    };
    if let Some(status) = job.removal.resume(&mut input, &destination, prove)? {
        return Ok(status);
    }
    let mut output = match in_place {
        Some(path) => Output::open_in_place(&input, path)?,
        None => Output::open_archive(&destination, &input, job.args.force)?,
    };

    let name = input.name.clone();
    let old = match &source {
        Source::Repaired(copy) => rewound(copy, &name)?,
        _ => input.rewound()?,
    };
    let (old, mut new) = (job.meter.watch(old), Counted::new(&output.file));
    let written = rewriter.rewrite(old, &mut new);
    written.map_err(|error| Failure::of(error, &name, &output.name))?;
    let (before, after) = (input.current_len(), new.count);

    let mut status = match in_place {
        Some(_) => job.removal.replace(&mut input, &mut output, prove)?,
        None => job.removal.conclude(&mut input, &mut output, prove)?,
    };
    if is_salvaged && !report.lost.is_empty() {
        if !job.args.common.quiet {
            describe_damage(&name, &report);
        }
        status = status.max(Status::Warning);
    }
    job.meter.replaced(&name, &output.name, before, after);
    Ok(status)
}

/// Finds out what state an archive is in, and refuses a bad one without `-f`.
fn examine(job: &Job, input: &mut Input, destination: &Destination) -> Outcome<(Source, Report)> {
    let name = input.name.clone();
    let fail = |error| Failure::of(error, &name, "");
    // Without -f, whatever only decoding can find will end the rewriting anyway.
    let verifier = Verifier::with_pool(&job.pool).quick(!job.args.force);
    let report = verifier.verify(input.rewound()?).map_err(fail)?;
    let Some(&damage) = report.damage.first() else {
        return Ok((Source::Intact, report));
    };
    if !job.args.force {
        return Err(fail(Error::Damaged(damage)).advise("use -f to keep all that can be saved"));
    }
    if report.has_parity && input.is_repairable(&job.pool) == Some(true) {
        let copy = scratch_file(destination).about(&name)?;
        huffar::repair(input.rewound()?, &copy, &job.pool).map_err(fail)?;
        return Ok((Source::Repaired(copy), report));
    }
    if report.intact_blocks == 0 {
        return Err(Failure::new(
            &name,
            "no block is intact, so it is left as it is",
        ));
    }
    Ok((Source::Damaged, report))
}

/// Beside the output if possible, since `TMPDIR` may be small.
fn scratch_file(destination: &Destination) -> std::io::Result<File> {
    match destination.path() {
        Some(path) => StagedFile::create(path, PRIVATE)?.file().try_clone(),
        None => tempfile::tempfile(),
    }
}

fn rewound<'a>(mut file: &'a File, name: &str) -> Outcome<&'a File> {
    file.rewind().about(name).map(|()| file)
}

fn with_kept_parity(job: &Job, old: &Report) -> Outcome<Options> {
    match old.has_parity && !job.args.compression.sets_parity() {
        true => job
            .options
            .clone()
            .parity(KEPT_PARITY)
            .map_err(Failure::usage),
        false => Ok(job.options.clone()),
    }
}
