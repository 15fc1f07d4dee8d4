//! All that the library knows of Unix: names as bytes, a file's identity and attributes, and calls
//! relative to an open folder. [`tree`](crate::tree) decides what to do with them.

use std::{
    ffi::OsStr,
    fs::{File, Metadata},
    io,
    os::{
        fd::OwnedFd,
        unix::{ffi::OsStrExt, fs::MetadataExt},
    },
    path::Path,
};

use huffar_format::Timestamp;
use rustix::{
    fs::{self, AtFlags, Mode, OFlags, Timespec, Timestamps},
    io::Errno,
};

/// A folder's handle that can be synced and given attributes, which takes the right to list it.
const READ_FOLDER: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);
/// One that only leads to what is inside, and so needs no such right, where the system has them.
#[cfg(target_os = "linux")]
const ENTER_FOLDER: OFlags = READ_FOLDER.union(OFlags::PATH);
#[cfg(not(target_os = "linux"))]
const ENTER_FOLDER: OFlags = READ_FOLDER;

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

/// An open folder. It stays the same folder whatever happens to its path.
///
/// Each `name` must be one part of a path, and not `..`. No call then follows a link, or touches
/// anything that is not directly in the folder. Each `mode` is less the umask.
#[derive(Debug)]
pub(crate) struct Folder(OwnedFd);

impl Folder {
    /// Opens `path`, which may lead through links.
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(fs::open(path, ENTER_FOLDER, Mode::empty())?))
    }

    pub fn try_clone(&self) -> io::Result<Self> {
        self.0.try_clone().map(Self)
    }

    /// The folder `name`. A link, even to a folder, is [`io::ErrorKind::NotADirectory`].
    pub fn enter(&self, name: &OsStr) -> io::Result<Self> {
        match fs::openat(
            &self.0,
            name,
            ENTER_FOLDER | OFlags::NOFOLLOW,
            Mode::empty(),
        ) {
            Err(Errno::LOOP) => Err(Errno::NOTDIR.into()),
            entered => Ok(Self(entered?)),
        }
    }

    /// The folder `name`, as a file whose attributes can be set.
    pub fn open_folder(&self, name: &OsStr) -> io::Result<File> {
        Ok(fs::openat(&self.0, name, READ_FOLDER | OFlags::NOFOLLOW, Mode::empty())?.into())
    }

    /// Whether anything has this name, even a link that leads nowhere.
    pub fn holds(&self, name: &OsStr) -> bool {
        fs::statat(&self.0, name, AtFlags::SYMLINK_NOFOLLOW).is_ok()
    }

    /// Makes a new file, open for reading and writing.
    pub fn make_file(&self, name: &OsStr, mode: u32) -> io::Result<File> {
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        Ok(fs::openat(&self.0, name, flags, raw(mode))?.into())
    }

    pub fn make_folder(&self, name: &OsStr, mode: u32) -> io::Result<()> {
        Ok(fs::mkdirat(&self.0, name, raw(mode))?)
    }

    pub fn make_link(&self, name: &OsStr, target: &[u8]) -> io::Result<()> {
        Ok(fs::symlinkat(target, &self.0, name)?)
    }

    pub fn set_link_mtime(&self, name: &OsStr, mtime: Timestamp) -> io::Result<()> {
        Ok(fs::utimensat(
            &self.0,
            name,
            &times(mtime),
            AtFlags::SYMLINK_NOFOLLOW,
        )?)
    }

    /// Removes a file or a link.
    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::unlinkat(&self.0, name, AtFlags::empty())?)
    }

    /// Renames a file, over any that is called `to`.
    pub fn rename_over(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        Ok(fs::renameat(&self.0, from, &self.0, to)?)
    }

    /// Renames a file, unless the name is taken, in the safest way that the file system has.
    pub fn rename_anew(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        match fs::renameat_with(&self.0, from, &self.0, to, fs::RenameFlags::NOREPLACE) {
            Err(Errno::INVAL | Errno::NOSYS) => {}
            renamed => return Ok(renamed?),
        }
        match fs::linkat(&self.0, from, &self.0, to, AtFlags::empty()) {
            Ok(()) => {
                // The file has its name, and that is not undone by an old one that will not go.
                let _ = self.remove(from);
                Ok(())
            }
            Err(_) if self.holds(to) => Err(Errno::EXIST.into()),
            Err(_) => self.rename_over(from, to),
        }
    }

    /// Puts the folder's names on the disk.
    pub fn sync(&self) -> io::Result<()> {
        match fs::fsync(self.open_folder(".".as_ref())?) {
            // Some file systems have no such thing as syncing a folder.
            Err(Errno::INVAL) => Ok(()),
            synced => Ok(synced?),
        }
    }
}

fn raw(mode: u32) -> Mode {
    Mode::from_raw_mode(mode as _)
}

fn times(mtime: Timestamp) -> Timestamps {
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
