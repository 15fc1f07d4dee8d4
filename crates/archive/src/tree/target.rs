//! The folder that entries are extracted into. Every name is resolved a part at a time from an open
//! folder, following no link, so nothing can lead outside it.

use std::{
    ffi::OsStr,
    io,
    os::{
        fd::{AsFd, OwnedFd},
        unix::ffi::OsStrExt,
    },
    path::{Component, Path},
};

use huffar_format::{Entry, Timestamp};
use rustix::{
    fs::{self, AtFlags, Mode, OFlags, Timespec, Timestamps},
    io::Errno,
};

use super::staged::{FOLDER, StagedFile};

/// Setuid, setgid and sticky bits are never restored.
const PERMISSIONS: u32 = 0o777;

pub(super) struct Target {
    root: OwnedFd,
    pub replace: bool,
}

impl Target {
    pub fn open(path: &Path) -> io::Result<Self> {
        std::fs::create_dir_all(path)?;
        Ok(Self {
            root: fs::open(path, FOLDER, Mode::empty())?,
            replace: false,
        })
    }

    pub fn start_file(&self, entry: &Entry) -> io::Result<StagedFile> {
        let (folder, name) = self.parent(entry)?;
        if !self.replace && fs::statat(&folder, name, AtFlags::SYMLINK_NOFOLLOW).is_ok() {
            return Err(Errno::EXIST.into());
        }
        StagedFile::create_in(
            folder.as_fd(),
            name,
            if entry.mode.is_some() { 0o600 } else { 0o666 },
        )
    }

    pub fn finish_file(&self, entry: &Entry, staged: StagedFile) -> io::Result<()> {
        apply_attributes(staged.file(), entry)?;
        staged.commit(self.replace)
    }

    pub fn make_link(&self, entry: &Entry, target: &[u8]) -> io::Result<()> {
        let (folder, name) = self.parent(entry)?;
        match fs::symlinkat(target, &folder, name) {
            Err(Errno::EXIST) if self.replace => {
                fs::unlinkat(&folder, name, AtFlags::empty())?;
                fs::symlinkat(target, &folder, name)?;
            }
            made => made?,
        }
        if let Some(mtime) = entry.mtime {
            fs::utimensat(&folder, name, &times(mtime), AtFlags::SYMLINK_NOFOLLOW)?;
        }
        Ok(())
    }

    /// Makes the folder, private for now, and returns whether it should get the entry's attributes.
    pub fn make_folder(&self, entry: &Entry) -> io::Result<bool> {
        let (folder, name) = self.parent(entry)?;
        match fs::mkdirat(
            &folder,
            name,
            Mode::from_raw_mode(if entry.mode.is_some() { 0o700 } else { 0o777 }),
        ) {
            Err(Errno::EXIST) => enter(&folder, name).map(|_| self.replace),
            made => Ok(made.map(|()| true)?),
        }
    }

    pub fn finish_folder(&self, entry: &Entry) -> io::Result<()> {
        let (folder, name) = self.parent(entry)?;
        let flags = OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
        apply_attributes(fs::openat(folder, name, flags, Mode::empty())?, entry)
    }

    /// The folder that holds the entry, made if need be, and the entry's name in it.
    fn parent<'a>(&self, entry: &'a Entry) -> io::Result<(OwnedFd, &'a OsStr)> {
        let refused = || {
            io::Error::new(
                io::ErrorKind::InvalidData,
                "the name leads outside the target; refused",
            )
        };
        let mut parts = Vec::new();
        for component in path_of(entry).components() {
            match component {
                Component::Normal(part) => parts.push(part),
                Component::CurDir => {}
                _ => return Err(refused()),
            }
        }
        let name = parts.pop().ok_or_else(refused)?;
        let mut folder = self.root.try_clone()?;
        for part in parts {
            folder = match enter(&folder, part) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    fs::mkdirat(&folder, part, Mode::from_raw_mode(0o777))?;
                    enter(&folder, part)?
                }
                entered => entered?,
            };
        }
        Ok((folder, name))
    }
}

pub(super) fn path_of(entry: &Entry) -> &Path {
    Path::new(OsStr::from_bytes(&entry.name))
}

fn enter(folder: &OwnedFd, name: &OsStr) -> io::Result<OwnedFd> {
    fs::openat(folder, name, FOLDER | OFlags::NOFOLLOW, Mode::empty()).map_err(
        |errno| match errno {
            Errno::NOTDIR | Errno::LOOP => io::Error::new(
                io::ErrorKind::NotADirectory,
                "a link or a file stands where a folder is needed; refused",
            ),
            other => other.into(),
        },
    )
}

fn apply_attributes(file: impl AsFd, entry: &Entry) -> io::Result<()> {
    if let Some(mode) = entry.mode {
        fs::fchmod(&file, Mode::from_raw_mode((mode & PERMISSIONS) as _))?;
    }
    if let Some(mtime) = entry.mtime {
        fs::futimens(&file, &times(mtime))?;
    }
    Ok(())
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
