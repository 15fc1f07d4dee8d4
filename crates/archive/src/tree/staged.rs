//! The one place that orders creating, syncing and renaming an output.

use std::{
    ffi::{OsStr, OsString},
    fs::File,
    io,
    os::fd::{AsFd, BorrowedFd, OwnedFd},
    path::Path,
    process,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use rustix::{
    fs::{self, AtFlags, Mode, OFlags},
    io::Errno,
};

use crate::buffer::lock;

const PREFIX: &str = ".huffar-";
const SUFFIX: &str = ".tmp";

/// Opens a folder without needing the right to list it, where the system can.
#[cfg(target_os = "linux")]
pub(super) const FOLDER: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC).union(OFlags::PATH);
#[cfg(not(target_os = "linux"))]
pub(super) const FOLDER: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);

/// Every temporary file that exists. `None` once they have been removed for good.
static STAGED: Mutex<Option<Vec<Arc<Temporary>>>> = Mutex::new(Some(Vec::new()));

struct Temporary {
    folder: OwnedFd,
    name: String,
}

/// A file that has a temporary name until [`commit`](Self::commit), and is removed if dropped before.
pub struct StagedFile {
    file: File,
    temporary: Arc<Temporary>,
    name: OsString,
}

/// Removes every uncommitted [`StagedFile`] and lets no more be made: for a process about to die.
pub fn remove_staged_files() {
    let mut staged = lock(&STAGED);
    staged
        .take()
        .into_iter()
        .flatten()
        .for_each(|temporary| temporary.remove());
}

impl Temporary {
    fn remove(&self) {
        // Nothing more can be done about a file that will not go.
        let _ = fs::unlinkat(&self.folder, &self.name, AtFlags::empty());
    }
}

impl StagedFile {
    /// Starts the file that will be `path`, with `mode` less the umask.
    pub fn create(path: &Path, mode: u32) -> io::Result<Self> {
        let ends_as_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/");
        let name = path
            .file_name()
            .filter(|_| !ends_as_folder)
            .ok_or(io::ErrorKind::IsADirectory)?;
        let folder = path
            .parent()
            .filter(|parent| *parent != Path::new(""))
            .unwrap_or(Path::new("."));
        Self::create_in(fs::open(folder, FOLDER, Mode::empty())?.as_fd(), name, mode)
    }

    pub(super) fn create_in(folder: BorrowedFd, name: &OsStr, mode: u32) -> io::Result<Self> {
        static NUMBER: AtomicU64 = AtomicU64::new(0);
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        let folder = folder.try_clone_to_owned()?;
        let mut staged = lock(&STAGED);
        let staged = staged.as_mut().ok_or(io::ErrorKind::Interrupted)?;
        loop {
            let temporary = format!(
                "{PREFIX}{}-{}{SUFFIX}",
                process::id(),
                NUMBER.fetch_add(1, Relaxed)
            );
            let file = match fs::openat(&folder, &temporary, flags, Mode::from_raw_mode(mode as _))
            {
                Err(Errno::EXIST) => continue,
                opened => opened?.into(),
            };
            let temporary = Arc::new(Temporary {
                folder,
                name: temporary,
            });
            staged.push(Arc::clone(&temporary));
            return Ok(Self {
                file,
                temporary,
                name: name.to_owned(),
            });
        }
    }

    /// Whether this is the kind of name that a staged file has.
    pub fn is_temporary_name(name: &OsStr) -> bool {
        name.to_str()
            .is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX))
    }

    /// The file, open for reading and writing.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Gives the file its name. Without `replace`, a file that has the name already is an error.
    pub fn commit(self, replace: bool) -> io::Result<()> {
        self.rename(replace)
    }

    /// As [`commit`](Self::commit), and the bytes and the name are on the disk when it returns.
    pub fn commit_durably(self, replace: bool) -> io::Result<()> {
        self.file.sync_all()?;
        self.rename(replace)?;
        let folder = fs::openat(
            &self.temporary.folder,
            ".",
            OFlags::DIRECTORY | OFlags::CLOEXEC,
            Mode::empty(),
        )?;
        match fs::fsync(folder) {
            // Some file systems have no such thing as syncing a folder.
            Err(Errno::INVAL) => Ok(()),
            synced => Ok(synced?),
        }
    }

    fn rename(&self, replace: bool) -> io::Result<()> {
        let Temporary {
            folder,
            name: temporary,
        } = &*self.temporary;
        if !replace {
            #[cfg(target_os = "linux")]
            match fs::renameat_with(
                folder,
                temporary,
                folder,
                &self.name,
                fs::RenameFlags::NOREPLACE,
            ) {
                Err(Errno::INVAL | Errno::NOSYS) => {}
                renamed => return self.forget(renamed),
            }
            // A link fails if the name is taken; dropping then removes the temporary name.
            match fs::linkat(folder, temporary, folder, &self.name, AtFlags::empty()) {
                Ok(()) => return Ok(()),
                Err(_) if fs::statat(folder, &self.name, AtFlags::SYMLINK_NOFOLLOW).is_ok() => {
                    return Err(Errno::EXIST.into());
                }
                Err(_) => {}
            }
        }
        self.forget(fs::renameat(folder, temporary, folder, &self.name))
    }

    fn forget(&self, renamed: Result<(), Errno>) -> io::Result<()> {
        renamed?;
        self.unregister();
        Ok(())
    }

    /// Whether it was still registered.
    fn unregister(&self) -> bool {
        let mut staged = lock(&STAGED);
        let Some(staged) = staged.as_mut() else {
            return false;
        };
        staged
            .extract_if(.., |other| Arc::ptr_eq(other, &self.temporary))
            .count()
            > 0
    }
}

impl Drop for StagedFile {
    fn drop(&mut self) {
        if self.unregister() {
            self.temporary.remove();
        }
    }
}
