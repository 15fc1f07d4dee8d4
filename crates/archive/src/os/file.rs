//! A file's name, identity and attributes.

use std::{
    ffi::OsStr,
    fs::{File, Metadata},
    io,
    os::unix::{
        ffi::OsStrExt,
        fs::{FileExt, MetadataExt},
    },
    path::Path,
};

use huffar_format::Timestamp;
use rustix::fs::{self, Mode, OFlags, Timespec, Timestamps};

use crate::SharedInput;

impl SharedInput for File {
    fn fill(&self, offset: u64, into: &mut [u8]) -> bool {
        self.read_exact_at(into, offset).is_ok()
    }
}

pub(crate) fn path_from_bytes(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

pub(crate) fn name_bytes(name: &OsStr) -> &[u8] {
    name.as_bytes()
}

/// What all names of one file have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub fn of(metadata: &Metadata) -> Self {
        Self {
            device: metadata.dev(),
            inode: metadata.ino(),
        }
    }
}

/// The permission bits, with setuid, setgid and sticky.
pub(crate) fn mode(metadata: &Metadata) -> u32 {
    metadata.mode() & 0o7777
}

pub(crate) fn mtime(metadata: &Metadata) -> Timestamp {
    Timestamp {
        seconds: metadata.mtime(),
        nanos: metadata.mtime_nsec() as u32,
    }
}

/// The ids of the user and the group that own a file.
pub(crate) fn owners(metadata: &Metadata) -> (u32, u32) {
    (metadata.uid(), metadata.gid())
}

pub(crate) fn set_user(file: &File, user: u32) -> io::Result<()> {
    std::os::unix::fs::fchown(file, Some(user), None)
}

pub(crate) fn set_group(file: &File, group: u32) -> io::Result<()> {
    std::os::unix::fs::fchown(file, None, Some(group))
}

/// Whether every write goes to the file's end, as after a shell's `>>`.
pub(crate) fn appends(file: &File) -> io::Result<bool> {
    Ok(fs::fcntl_getfl(file)?.contains(OFlags::APPEND))
}

pub(crate) fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    Ok(fs::fchmod(file, raw(mode))?)
}

pub(crate) fn set_mtime(file: &File, mtime: Timestamp) -> io::Result<()> {
    Ok(fs::futimens(file, &times(mtime))?)
}

/// Opens a file for reading. If the name has become a link it fails, and if a FIFO it does not wait.
pub(crate) fn open_unfollowed(path: &Path) -> io::Result<File> {
    let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
    Ok(fs::open(path, flags, Mode::empty())?.into())
}

pub(super) fn raw(mode: u32) -> Mode {
    Mode::from_raw_mode(mode as _)
}

pub(super) fn times(mtime: Timestamp) -> Timestamps {
    Timestamps {
        last_access: Timespec {
            tv_sec: 0,
            tv_nsec: fs::UTIME_OMIT,
        },
        last_modification: Timespec {
            tv_sec: mtime.seconds,
            tv_nsec: mtime.nanos as _,
        },
    }
}
