//! Packing files and folders into one archive.

use std::{
    collections::HashSet,
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use huffar::{
    Archive, Error, Writer,
    tree::{Packer, Step},
};

use crate::{
    args::PackArgs,
    counted::Counted,
    failure::{About, Failure, Outcome, Status},
    os::files,
    output::{Destination, Output},
    progress::{Meter, Sizes},
    selection::Selection,
    text,
};

pub fn run(args: &PackArgs) -> Outcome {
    let options = args.compression.options(&args.common.resources.pool())?;
    let selection = Selection::new(&args.paths, &args.selection)?;
    let wanted = |path: &Path| selection.admits(path);
    let paths = roots(args, &selection);
    let mut packer = Packer::new();
    if let Ok(replaced) = fs::metadata(&args.output) {
        // Named outright, and not an earlier archive that a wildcard swept up: a file to keep.
        let is_named =
            |path| fs::metadata(path).is_ok_and(|named| files::is_same(&named, &replaced));
        let is_archive =
            || fs::File::open(&args.output).is_ok_and(|file| Archive::open(file).is_ok());
        if replaced.is_file() && paths.iter().any(is_named) && !is_archive() {
            return Err(
                Failure::new(&text::shown(&args.output), "is one of the inputs")
                    .advise("choose another output"),
            );
        }
        packer.exclude(&replaced);
    }
    let mut output = Output::open_pack(&Destination::given(&args.output), args.force)?;
    packer.exclude(&output.file.metadata().about(&output.name)?);
    // A mistyped name should not cost the archive that is being replaced.
    for path in &paths {
        fs::symlink_metadata(path).about(&text::shown(path))?;
    }

    let meter = Meter::packing(&args.common, &paths, wanted);
    let (mut progress, mut status) = (meter.for_file(), Status::Done);
    let mut sources = HashSet::new();
    let fail = |error| Failure::of(error, "", &output.name);
    let mut writer = Writer::packing(Counted::new(&output.file), &options);
    for path in &paths {
        let added = packer.add_filtered(&mut writer, path, wanted, |step| match step {
            Step::Admitted(access) => drop(sources.insert(access)),
            Step::Truncated { path, .. } => {
                let message = "was truncated while being read; its entry holds what was read";
                status = status.max(args.common.warn(&text::shown(&path), message));
            }
            Step::Advanced(now) => progress.show(now),
            Step::Skipped { path, cause, .. } if cause.kind() == io::ErrorKind::Unsupported => {
                status = status.max(args.common.warn(&text::shown(&path), cause));
            }
            Step::Skipped { path, cause, .. } => {
                status = Failure::io(&text::shown(&path), &cause).report()
            }
            _ => {}
        });
        added.map_err(fail)?;
    }
    writer
        .flush()
        .map_err(|error| fail(error.downcast().unwrap_or_else(Error::Write)))?;
    let sizes = Sizes {
        content: writer.progress().content,
        stored: writer.finish().map_err(fail)?.count,
    };
    sources.iter().for_each(|access| output.admit(access));
    status = status.max(args.common.warn_of(output.commit(false)?));
    let subject = if let [path] = &paths[..] {
        text::shown(path)
    } else {
        format!("{} paths", paths.len())
    };
    progress.finish(&subject, &output.name, sizes);
    meter.finish();
    Ok(status)
}

/// The paths to pack. A list from `find` names what is in each folder too, which is taken only once.
fn roots(args: &PackArgs, selection: &Selection) -> Vec<PathBuf> {
    let mut roots: Vec<_> = selection
        .operands
        .iter()
        .filter(|path| selection.admits(path))
        .collect();
    if args.selection.files_from.is_some() {
        let is_folder = |path: &Path| fs::symlink_metadata(path).is_ok_and(|found| found.is_dir());
        let folders: HashSet<_> = roots
            .iter()
            .map(|path| path.as_path())
            .filter(|path| is_folder(path))
            .collect();
        let is_below = |path: &Path| {
            // The walk of a folder goes through no link, and never back up.
            let above = path
                .ancestors()
                .take_while(|inner| inner.file_name().is_some())
                .filter_map(Path::parent);
            above
                .take_while(|folder| is_folder(folder))
                .any(|folder| folders.contains(folder))
        };
        let mut seen = HashSet::new();
        roots.retain(|path| !is_below(path) && seen.insert(*path));
    }
    roots.into_iter().cloned().collect()
}
