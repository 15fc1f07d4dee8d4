//! Files' identities and attributes.

use std::{
    ffi::OsStr,
    fs::{File, FileTimes, Metadata, Permissions},
    io,
    os::{
        fd::AsFd,
        unix::{
            ffi::OsStrExt,
            fs::{FileTypeExt, MetadataExt, PermissionsExt, fchown},
        },
    },
    path::{Path, PathBuf},
};

/// A standard stream as a file, without the standard library's buffering.
pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

pub fn is_regular(stream: impl AsFd) -> bool {
    duplicate(stream)
        .and_then(|file| file.metadata())
        .is_ok_and(|metadata| metadata.is_file())
}

/// Whether the file keeps its bytes, as a pipe or a terminal does not.
pub fn is_storage(file: &Metadata) -> bool {
    file.is_file() || file.file_type().is_block_device()
}

pub fn is_same(a: &Metadata, b: &Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

pub fn is_unchanged(then: &Metadata, now: &Metadata) -> bool {
    let stamp = |file: &Metadata| (file.len(), file.mtime(), file.mtime_nsec());
    // Removing another link to the file changes its ctime, and none of its bytes.
    let touched = then.nlink() == now.nlink()
        && (then.ctime(), then.ctime_nsec()) != (now.ctime(), now.ctime_nsec());
    is_same(then, now) && stamp(then) == stamp(now) && !touched
}

/// Gives `file` the owner, mode and times of `model`, as far as the user and the file system allow.
pub fn copy_attributes(model: &Metadata, file: &File) {
    let mut mode = model.mode() & 0o777;
    if fchown(file, Some(model.uid()), Some(model.gid()))
        .or_else(|_| fchown(file, None, Some(model.gid())))
        .is_err()
    {
        // The group is another one, and must get no more than everybody had.
        mode &= !0o070 | (mode & 0o007) << 3;
    }
    let _ = file.set_permissions(Permissions::from_mode(mode));
    if let (Ok(accessed), Ok(modified)) = (model.accessed(), model.modified()) {
        let _ = file.set_times(
            FileTimes::new()
                .set_accessed(accessed)
                .set_modified(modified),
        );
    }
}

/// `path` less `suffix`, if it has that and a name is left.
pub fn without_suffix(path: &Path, suffix: &str) -> Option<PathBuf> {
    let stem = path
        .file_name()?
        .as_bytes()
        .strip_suffix(suffix.as_bytes())?;
    (!stem.is_empty()).then(|| path.with_file_name(OsStr::from_bytes(stem)))
}
