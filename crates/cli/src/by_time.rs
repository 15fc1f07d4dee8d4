//! Files as scans by time.

use std::{fs::Metadata, time::UNIX_EPOCH};

use huffar::{
    Error, FileKind, Foreign, Pool, Timestamp,
    time::{Query, Scan},
};

use crate::{args::WindowArgs, failure::Outcome, input::Input};

/// Every line in the window that `args` give.
pub fn query(args: &WindowArgs, pool: &Pool) -> Outcome<Query> {
    let options = args.stamps.options()?;
    let window = args.window(&options)?;
    Ok(Query::new(options).window(window).pool(pool))
}

pub fn open(input: Input, query: &Query) -> huffar::Result<Scan<'static>> {
    let (must_be_archive, metadata) = (input.is_named_as_archive(), input.metadata.clone());
    let scan = match input.can_seek() {
        true => Scan::open(input.file, query)?,
        false => Scan::stream(input.file, query)?,
    };
    match (scan.kind(), metadata.len()) {
        (FileKind::Plain, 0) if must_be_archive => Err(Error::NotAnArchive(Foreign::Empty)),
        (FileKind::Plain, _) if must_be_archive => Err(Error::NotAnArchive(Foreign::Unknown)),
        _ => Ok(dated(scan, &metadata)),
    }
}

/// Tells `scan` when its file was modified. A pipe's time is the present.
pub fn dated<'a>(scan: Scan<'a>, metadata: &Metadata) -> Scan<'a> {
    let modified = metadata.modified().ok().filter(|_| metadata.is_file());
    match modified.and_then(|time| time.duration_since(UNIX_EPOCH).ok()) {
        Some(since_1970) => scan.modified(Timestamp {
            seconds: since_1970.as_secs() as i64,
            nanos: since_1970.subsec_nanos(),
        }),
        None => scan,
    }
}
