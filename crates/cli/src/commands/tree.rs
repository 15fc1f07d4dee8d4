//! Packing files and folders, and extracting them.

use std::{
    fs,
    io::{self, Write},
};

use huffar::{
    Archive, Error, Writer,
    tree::{Extractor, Packer, Step},
};

use crate::{
    args::{ExtractArgs, PackArgs},
    failure::{About, Failure, Outcome, Status, note},
    input::Input,
    os::{files, signals},
    output::{Counted, Destination, Output},
    progress::{Meter, Sizes},
    text,
};

pub fn pack(args: &PackArgs) -> Outcome {
    let options = args.tuning.options(&args.common.resources.pool())?;
    let mut packer = Packer::new();
    if let Ok(replaced) = fs::metadata(&args.output) {
        // Named outright, and not an earlier archive that a wildcard swept up: a file to keep.
        let is_named =
            |path| fs::metadata(path).is_ok_and(|named| files::is_same(&named, &replaced));
        let is_archive =
            || fs::File::open(&args.output).is_ok_and(|file| Archive::open(file).is_ok());
        if replaced.is_file() && args.paths.iter().any(is_named) && !is_archive() {
            return Err(
                Failure::new(&text::shown(&args.output), "is one of the inputs")
                    .advise("choose another output"),
            );
        }
        packer.exclude(&replaced);
    }
    let mut output = Output::open_archive(&Destination::given(&args.output), None, args.force)?;
    packer.exclude(&output.file.metadata().about(&output.name)?);
    // A mistyped name should not cost the archive that is being replaced.
    for path in &args.paths {
        fs::symlink_metadata(path).about(&text::shown(path))?;
    }

    let meter = Meter::packing(&args.common, &args.paths);
    let (mut gauge, mut status) = (meter.gauge(), Status::Done);
    let fail = |error| Failure::of(error, "", &output.name);
    let mut writer = Writer::packing(Counted::new(&output.file), &options);
    for path in &args.paths {
        let added = packer.add(&mut writer, path, |step| match step {
            Step::Advanced(progress) => gauge.show(progress),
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
    output.commit(false)?;
    let subject = if let [path] = &args.paths[..] {
        text::shown(path)
    } else {
        format!("{} paths", args.paths.len())
    };
    gauge.finish(&subject, &output.name, sizes);
    meter.finish();
    Ok(status)
}

pub fn extract(args: &ExtractArgs) -> Outcome {
    let pool = args.common.resources.pool();
    let mut input = Input::open_archive(&args.archive)?;
    let name = input.name.clone();
    signals::watch().about(&name)?;
    let extractor = || -> huffar::Result<_> {
        let all = Extractor::new(&args.directory)?.replace(args.force);
        Ok(args.names.iter().fold(all, |some, name| some.only(name)))
    };

    let mut status = Status::Done;
    let refused = |error| status = Failure::of(error, &name, "").report();
    let meter = Meter::reading(&args.common, std::slice::from_ref(&args.archive));
    let file = meter.watch(&input.file);
    let extracted = if input.can_seek() {
        Archive::with_pool(file, &pool).and_then(|mut archive| {
            // Found out first, so that no new folder is left behind.
            if !archive.is_packed() && archive.damage().is_none() {
                return Err(Error::NotPacked);
            }
            extractor()?.extract_from(&mut archive, refused)
        })
    } else {
        extractor().and_then(|extractor| extractor.extract(file, &pool, refused))
    };
    meter.finish();
    extracted.map_err(|error| input.diagnose(error, "", &pool))?;
    if status == Status::Done && args.common.wants_summary() {
        let folder = text::shown(&args.directory.join(""));
        note(format_args!("{name}: extracted into {folder}"));
    }
    Ok(status)
}
