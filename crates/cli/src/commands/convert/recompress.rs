//! Which files `recompress` takes, and making an archive of another compressor's file.

use std::{
    collections::HashSet,
    fs::File,
    path::{Path, PathBuf},
};

use huffar::{AnyReader, Archive, Detected, FileKind, Pool, Writer};

use super::{job::Job, rewrite};
use crate::{
    args::ConvertArgs,
    counted::Counted,
    failure::{Failure, Outcome},
    input::Input,
    os::files,
    output::Output,
    removal::Proof,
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
        Some(FileKind::Archive) => {
            !args.compression.is_default() || args.output_dir.is_some() || has_short_blocks()
        }
        Some(FileKind::Compressed(_)) => true,
        // It may have lost its start, which is worth a word.
        _ => decoded_name(path).is_some(),
    }
}

/// `files` without any archive that another of them is to become.
pub fn without_outputs(mut files: Vec<PathBuf>, args: &ConvertArgs) -> Vec<PathBuf> {
    if args.output.is_none() && args.output_dir.is_none() && !args.stdout {
        // An archive keeps its name.
        let is_renamed = |file: &&PathBuf| {
            !(args.walk.has_suffix(file)
                && file.is_file()
                && sniff::kind(file) == Some(FileKind::Archive))
        };
        let renamed = files.iter().filter(is_renamed);
        let outputs: HashSet<_> = renamed.map(|file| archive_name(file, args)).collect();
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
        FileKind::Archive => rewrite::run(job, input),
        FileKind::Plain if job.args.walk.has_suffix(file) => rewrite::run(job, input),
        FileKind::Plain if decoded_name(file).is_some() => {
            let cause = "is not what its name says: it is empty, its start is damaged, or it is not compressed";
            Err(Failure::new(&input.name, cause).advise("plain `huffar` compresses it as it is"))
        }
        _ => convert(job, input),
    }
}

fn convert(job: &Job, mut input: Input) -> Outcome {
    let destination = match job.placement.named_after(&input) {
        Some(path) => job
            .placement
            .derived(&input, archive_name(path, job.args))?,
        None => job.placement.chosen(),
    };
    let prove = |input: &mut Input, archive: &File| {
        AnyReader::with_pool(input.rewound()?, &job.pool)
            .and_then(|content| Proof::of(archive, content, &job.pool))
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
        .replaced(&input.name, &output.name, input.current_len(), stored);
    Ok(status)
}
