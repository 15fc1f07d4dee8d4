//! What a file in a folder is, by its first bytes.

use std::{io::Read, path::Path};

use huffar::{Detected, Error, Kind};

use crate::os::files;

const HEAD_LEN: u64 = 4096;

/// `None` for a compressed format that huffar does not read, such as zip. A file that cannot be
/// read counts as plain, so that the attempt to compress it says why.
pub fn kind(path: &Path) -> Option<Kind> {
    let Ok(file) = files::open_unnoticed(path) else {
        return Some(Kind::Plain);
    };
    match Detected::new(file.take(HEAD_LEN)) {
        Ok(detected) => Some(detected.kind()),
        Err(Error::NotAnArchive(_)) => None,
        Err(_) => Some(Kind::Plain),
    }
}
