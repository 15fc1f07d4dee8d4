//! What a file in a folder is, by its first bytes.

use std::{
    io::{self, Read},
    path::Path,
};

use huffar::{Detected, Error, FileKind, Pool, Reader};

use crate::os::files;

const HEAD_LEN: u64 = 4096;

/// `None` for a compressed format that huffar does not read, such as zip. A file that cannot be
/// read counts as plain, so that the attempt to compress it says why.
pub fn kind(path: &Path) -> Option<FileKind> {
    let Ok(file) = files::open_unnoticed(path) else {
        return Some(FileKind::Plain);
    };
    match Detected::new(file.take(HEAD_LEN)) {
        Ok(detected) => Some(detected.kind()),
        Err(Error::NotAnArchive(_)) => None,
        Err(_) => Some(FileKind::Plain),
    }
}

/// Whether this is a regular file that starts as a packed archive does.
pub fn is_pack(path: &Path) -> bool {
    let opened = path.is_file().then(|| files::open_unnoticed(path).ok());
    opened.flatten().is_some_and(|file| {
        let read = Reader::with_pool(file.take(64), &Pool::new(1)).copy_to(io::sink());
        matches!(read, Err(Error::Packed))
    })
}
