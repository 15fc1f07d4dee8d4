//! Making archives of other compressors' files, and better archives of old ones.

use std::{
    collections::HashSet,
    fs::{self, File},
    io::Seek,
    path::{Path, PathBuf},
};

use huffar::{
    AnyReader, Archive, Detected, Error, Kind, Options, Pool, Report, Rewriter, Verifier, Writer,
    tree::StagedFile,
};

use super::job::Job;
use crate::{
    args::ConvertArgs,
    commands::verify::describe_damage,
    failure::{About, Failure, Outcome, Status},
    inherit::PRIVATE,
    input::Input,
    os::files,
    output::{Counted, Destination, Output},
    removal::{Proof, is_packed, refuse_if_written},
    sniff,
};

/// Other compressors' extensions, each with what it leaves when it goes.
const EXTENSIONS: [(&str, &str); 14] = [
    ("gz", ""),
    ("gzip", ""),
    ("bgz", ""),
    ("zst", ""),
    ("zstd", ""),
    ("xz", ""),
    ("bz2", ""),
    ("lz4", ""),
    ("tgz", "tar"),
    ("tzst", "tar"),
    ("txz", "tar"),
    ("tbz", "tar"),
    ("tbz2", "tar"),
    ("tlz4", "tar"),
];
/// What an archive that has parity gets again, unless `--parity` says.
const KEPT_PARITY: u8 = 5;
/// No level makes blocks this short on average. Flushing does.
const SHORT_BLOCK: u64 = 512 << 10;

/// Whether `-r` takes this file. It passes over an archive that has nothing to gain, so that a folder
/// can be run through again at little cost.
pub fn wants(path: &Path, args: &ConvertArgs, pool: &Pool) -> bool {
    let has_short_blocks = || {
        let archive = File::open(path)
            .ok()
            .and_then(|file| Archive::with_pool(file, pool).ok());
        archive.is_some_and(|archive| {
            let blocks = archive.blocks().count() as u64;
            blocks > 1 && archive.content().bytes / blocks < SHORT_BLOCK
        })
    };
    match sniff::kind(path) {
        Some(Kind::Archive) => {
            !args.tuning.is_default() || args.output_dir.is_some() || has_short_blocks()
        }
        Some(Kind::Compressed(_)) => true,
        // It may have lost its start, which is worth a word.
        _ => decoded_name(path).is_some(),
    }
}

/// `files` without any archive that another of them is to become.
pub fn without_outputs(mut files: Vec<PathBuf>, args: &ConvertArgs) -> Vec<PathBuf> {
    if args.output.is_none() && args.output_dir.is_none() && !args.stdout {
        let outputs: HashSet<_> = files.iter().map(|file| archive_name(file, args)).collect();
        files.retain(|file| !outputs.contains(file));
    }
    files
}

/// `a.log` for `a.log.gz`, and `a.tar` for `a.tgz`.
fn decoded_name(path: &Path) -> Option<PathBuf> {
    let extension = path.extension()?;
    let known = EXTENSIONS
        .iter()
        .find(|(known, _)| extension.eq_ignore_ascii_case(known));
    known.map(|(_, left)| path.with_extension(left))
}

fn archive_name(path: &Path, args: &ConvertArgs) -> PathBuf {
    files::with_suffix(
        decoded_name(path).as_deref().unwrap_or(path),
        &args.walk.suffix,
    )
}

pub fn run(job: &Job, file: &Path) -> Outcome {
    let mut input = Input::open_archive(file)?;
    let detected = Detected::new(input.rewound()?).map(|detected| detected.kind());
    match detected.map_err(|error| Failure::of(error, &input.name, ""))? {
        Kind::Archive => rewrite(job, input),
        Kind::Plain if job.args.walk.has_suffix(file) => rewrite(job, input),
        Kind::Plain if decoded_name(file).is_some() => {
            let cause = "is not what its name says: it is empty, its start is damaged, or it is not compressed";
            Err(Failure::new(&input.name, cause).advise("plain `huffar` compresses it as it is"))
        }
        _ => convert(job, input),
    }
}

fn convert(job: &Job, mut input: Input) -> Outcome {
    let destination = match job.placement.namesake(&input) {
        Some(path) => job
            .placement
            .derived(&input, archive_name(path, job.args))?,
        None => job.placement.chosen(),
    };
    let prove = |input: &mut Input, archive: &File| {
        if is_packed(archive, &job.pool) {
            return Ok(Proof::Differs);
        }
        let report = AnyReader::with_pool(input.rewound()?, &job.pool)
            .and_then(|content| Verifier::with_pool(&job.pool).verify_against(archive, content));
        report
            .map(Proof::from)
            .map_err(|error| Failure::of(error, &input.name, ""))
    };
    if let Some(status) = job.removal.resume(&mut input, &destination, prove)? {
        return Ok(status);
    }
    let mut output = Output::open_archive(&destination, &input, job.args.force)?;
    let mut writer = Writer::new(Counted::new(&output.file), &job.options);
    let written = AnyReader::with_pool(job.meter.watch(input.rewound()?), &job.pool)
        .and_then(|content| writer.copy_from(content))
        .and_then(|_| writer.finish());
    let stored = written
        .map_err(|error| Failure::of(error, &input.name, &output.name))?
        .count;
    let status = job.removal.conclude(&mut input, &mut output, prove)?;
    job.meter
        .replaced(&input.name, &output.name, size_of(&input), stored);
    Ok(status)
}

fn size_of(input: &Input) -> u64 {
    input.file.metadata().map_or(0, |metadata| metadata.len())
}

/// What an archive's content is taken from.
enum Source {
    Intact,
    /// A copy that its parity has mended.
    Repaired(File),
    /// What is left of it.
    Damaged,
}

fn rewrite(job: &Job, mut input: Input) -> Outcome {
    let destination = match job.placement.namesake(&input) {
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
            Source::Repaired(copy) => rewriter.agree(rewound(copy, &input.name)?, new),
            _ => rewriter.agree(input.rewound()?, new),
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
    let (before, after) = (size_of(&input), new.count);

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
    match old.has_parity && !job.args.tuning.sets_parity() {
        true => job
            .options
            .clone()
            .parity(KEPT_PARITY)
            .map_err(Failure::usage),
        false => Ok(job.options.clone()),
    }
}
