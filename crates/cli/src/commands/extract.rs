//! Taking files and folders out of a pack.

use huffar::{Error, tree::Extractor};

use crate::{
    args::ExtractArgs,
    failure::{Failure, Outcome, Status, Warning},
    input::{Input, local_archive},
    messages::note,
    os::signals,
    progress::Meter,
    text,
};

pub fn run(args: &ExtractArgs) -> Outcome {
    let pool = args.common.resources.pool();
    let mut input = Input::open_archive(&args.archive)?;
    let name = input.name.clone();
    signals::watch();
    let extractor = || -> huffar::Result<_> {
        let all = Extractor::new(&args.directory)?.replace(args.force);
        Ok(args
            .names
            .iter()
            .fold(all, |some, name| some.only_matching(name)))
    };

    let mut status = Status::Done;
    let refused = |error| {
        status = status.max(match error {
            Error::Attributes { path, cause, .. } => args
                .common
                .warn_of(Some(Warning::attributes(&text::shown(&path), &cause))),
            error => Failure::of(error, &name, "").report(),
        });
    };
    let meter = Meter::reading(&args.common, std::slice::from_ref(&args.archive));
    let file = meter.watch(&input.file);
    let extracted = if input.can_seek() {
        local_archive(file, &pool).and_then(|mut archive| {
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
