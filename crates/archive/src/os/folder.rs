//! Calls relative to an open folder.

use std::{
    ffi::OsStr,
    fs::File,
    io,
    os::fd::{AsRawFd, OwnedFd},
    path::Path,
};

use huffar_format::Timestamp;
use rustix::{
    fs::{self, AtFlags, Mode, OFlags},
    io::Errno,
};

use super::file::{raw, times};

/// A folder's handle that can be synced and given attributes, which takes the right to list it.
const READ_FOLDER: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);
/// One that only leads to what is inside, and so needs no such right, where the system has them.
#[cfg(target_os = "linux")]
const ENTER_FOLDER: OFlags = READ_FOLDER.union(OFlags::PATH);
#[cfg(not(target_os = "linux"))]
const ENTER_FOLDER: OFlags = READ_FOLDER;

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

    /// Makes a file with no name, if the system has them and [`Self::link`] can reach it.
    pub fn make_unnamed_file(&self, mode: u32) -> Option<File> {
        #[cfg(target_os = "linux")]
        {
            let flags = OFlags::RDWR | OFlags::TMPFILE | OFlags::CLOEXEC;
            let file = File::from(fs::openat(&self.0, ".", flags, raw(mode)).ok()?);
            fs::stat(path_of(&file)).is_ok().then_some(file)
        }
        #[cfg(not(target_os = "linux"))]
        {
            let _ = mode;
            None
        }
    }

    /// Gives an unnamed file a name that is not taken.
    pub fn link(&self, file: &File, name: &OsStr) -> io::Result<()> {
        let follow = AtFlags::SYMLINK_FOLLOW;
        Ok(fs::linkat(fs::CWD, path_of(file), &self.0, name, follow)?)
    }

    /// Fails in an append-only folder (`chattr +a`), where an attempt to replace a file would leave
    /// a temporary name that nobody can remove.
    pub fn allow_replacing(&self) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        if fs::statx(&self.0, "", AtFlags::EMPTY_PATH, fs::StatxFlags::empty())
            .is_ok_and(|found| found.stx_attributes.contains(fs::StatxAttributes::APPEND))
        {
            let cause = "cannot be replaced, since its folder is append-only";
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, cause));
        }
        Ok(())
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

    /// Removes a file or a link. With a short name it allocates nothing, so a signal handler may.
    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::unlinkat(&self.0, name, AtFlags::empty())?)
    }

    /// Renames a file, over any that is called `to`.
    pub fn rename_over(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        Ok(fs::renameat(&self.0, from, &self.0, to)?)
    }

    /// Renames a file, unless the name is taken, in the safest way that the file system has.
    pub fn rename_anew(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        // File systems and sandboxes refuse this call with all manner of errors.
        #[cfg(target_os = "linux")]
        if let renamed @ (Ok(()) | Err(Errno::EXIST)) =
            fs::renameat_with(&self.0, from, &self.0, to, fs::RenameFlags::NOREPLACE)
        {
            return Ok(renamed?);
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

    /// Puts the folder's names on the disk. `inside` is a file in it.
    pub fn sync(&self, inside: &File) -> io::Result<()> {
        let folder = match self.open_folder(".".as_ref()) {
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                return sync_file_system(inside);
            }
            opened => opened?,
        };
        match fs::fsync(folder) {
            // Some file systems have no such thing as syncing a folder.
            Err(Errno::INVAL | Errno::NOSYS | Errno::OPNOTSUPP) => Ok(()),
            synced => Ok(synced?),
        }
    }
}

/// The only way to sync a folder that may be written to and not read.
fn sync_file_system(inside: &File) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    return Ok(fs::syncfs(inside)?);
    #[cfg(not(target_os = "linux"))]
    {
        fs::sync();
        inside.sync_all()
    }
}

fn path_of(file: &File) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}
