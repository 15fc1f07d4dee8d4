//! Many files at once: finding them, and working on several together.

use std::{
    fmt::Display,
    path::{Path, PathBuf},
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    thread,
};

use huffar::{FileKind, tree::StagedFile};
use walkdir::WalkDir;

use crate::{
    args::{CommonArgs, WalkArgs},
    failure::{Failure, Outcome, Status},
    input::{DASH, SUFFIX},
    messages::say,
    os::signals,
    selection::Selection,
    sniff, text,
};

/// The files that `operands` name; standard input if there are none. With `recursive`, a folder
/// gives the regular files below it that are `wanted`, in order of name. With them comes a failure
/// for each folder that could not be read.
pub fn expand(
    operands: &[PathBuf],
    recursive: bool,
    wanted: impl Fn(&[u8]) -> bool,
) -> (Vec<PathBuf>, Vec<Failure>) {
    let wanted = |path: &Path| wanted(path.file_name().unwrap_or_default().as_encoded_bytes());
    match operands {
        [] => (vec![DASH.into()], Vec::new()),
        _ => walk(operands, recursive, |_| true, wanted),
    }
}

/// A file or folder that is not `admitted` is passed over even if it was named.
fn walk(
    operands: &[PathBuf],
    recursive: bool,
    admitted: impl Fn(&Path) -> bool,
    wanted: impl Fn(&Path) -> bool,
) -> (Vec<PathBuf>, Vec<Failure>) {
    let (mut files, mut unreadable) = (Vec::new(), Vec::new());
    for operand in operands.iter().filter(|operand| admitted(operand)) {
        if !(recursive && operand != Path::new(DASH) && operand.is_dir()) {
            files.push(operand.clone());
            continue;
        }
        let below = WalkDir::new(operand).sort_by_file_name().into_iter();
        for found in below.filter_entry(|found| admitted(found.path())) {
            match found {
                Ok(found) => {
                    if found.file_type().is_file()
                        && !StagedFile::is_temporary_name(found.file_name())
                        && wanted(found.path())
                    {
                        files.push(found.into_path());
                    }
                }
                Err(error) => {
                    let name = text::shown(error.path().unwrap_or(operand));
                    let failure = error.io_error().map(|cause| Failure::io(&name, cause));
                    unreadable.push(failure.unwrap_or_else(|| Failure::new(&name, &error)));
                }
            }
        }
    }
    (files, unreadable)
}

/// As [`expand`], for the archives below each folder: those named as one, and those that are one.
pub fn archives(
    operands: &[PathBuf],
    how: &WalkArgs,
    common: &CommonArgs,
) -> (Vec<PathBuf>, Status) {
    if operands.is_empty() {
        return (vec![DASH.into()], Status::Done);
    }
    // Whoever names another suffix has chosen the files.
    let is_renamed =
        |path: &Path| how.suffix == SUFFIX && sniff::kind(path) == Some(FileKind::Archive);
    let wanted = |path: &Path| how.has_rotated_suffix(path) || is_renamed(path);
    let (files, unreadable) = walk(operands, how.recursive, |_| true, wanted);
    // Silence would pass for "all is well".
    if files.is_empty() && !common.quiet {
        say(format_args!(
            "found no archive, and no file that ends in {}",
            how.suffix
        ));
    }
    (files, Failure::report_all(unreadable))
}

/// As [`expand`], and reports what could not be read, or that no file is as `sought` describes.
pub fn select(
    selection: &Selection,
    how: &WalkArgs,
    common: &CommonArgs,
    wanted: impl Fn(&Path) -> bool,
    sought: impl Display,
) -> (Vec<PathBuf>, Status) {
    let (files, unreadable) = walk(
        &selection.operands,
        how.recursive,
        |path| selection.admits(path),
        wanted,
    );
    if files.is_empty() && common.wants_summary() {
        say(format_args!("found no file that {sought}"));
    }
    (files, Failure::report_all(unreadable))
}

/// Runs `work` on each file, up to `at_once` at a time. One that fails does not stop the others.
///
/// These threads do the files' I/O. The pool that they share limits how many are busy coding.
pub fn for_each(
    files: &[PathBuf],
    at_once: usize,
    work: impl Fn(&Path) -> Outcome + Sync,
) -> Status {
    let next = AtomicUsize::new(0);
    let worker = || {
        let mut worst = Status::Done;
        while let Some(file) = files
            .get(next.fetch_add(1, Relaxed))
            .filter(|_| !signals::is_stopped())
        {
            worst = worst.max(Status::of(work(file)));
        }
        worst
    };
    thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawned = (1..at_once.min(files.len()))
            .map(|_| thread::Builder::new().spawn_scoped(scope, worker));
        let others: Vec<_> = spawned.flatten().collect();
        let own = worker();
        others
            .into_iter()
            .map(|other| other.join().unwrap_or(Status::Failed))
            .fold(own, Status::max)
    })
}
