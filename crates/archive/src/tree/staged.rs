//! The one place that orders creating, syncing and renaming an output.

use std::{
    ffi::{OsStr, OsString},
    fs::File,
    io,
    path::Path,
    process,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use crate::{lock::lock, os::Folder};

const PREFIX: &str = ".huffar-";
const SUFFIX: &str = ".tmp";

/// Every temporary file that exists. `None` once they have been removed for good.
static STAGED: Mutex<Option<Vec<Arc<Temporary>>>> = Mutex::new(Some(Vec::new()));

#[derive(Debug)]
struct Temporary {
    folder: Folder,
    name: OsString,
}

/// A file that has a temporary name until [`commit`](Self::commit), and is removed if dropped before.
///
/// ```
/// use std::io::Write;
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("app.log.hfa");
///
/// let staged = huffar::tree::StagedFile::create(&path, 0o666)?;
/// staged.file().write_all(&huffar::compress(b"hello\n", &huffar::Options::new()))?;
/// assert!(!path.exists());
/// staged.commit(false)?;
/// assert!(path.exists());
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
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
        let _ = self.folder.remove(&self.name);
    }
}

impl StagedFile {
    /// Starts the file that will be `path`, with `mode` less the umask.
    ///
    /// # Errors
    /// If no file can be made in its folder, or after [`remove_staged_files`].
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
        Self::create_in(Folder::open(folder)?, name, mode)
    }

    pub(super) fn create_in(folder: Folder, name: &OsStr, mode: u32) -> io::Result<Self> {
        static NUMBER: AtomicU64 = AtomicU64::new(0);
        // The lock is held throughout, so that no file exists without being on the list.
        let mut staged = lock(&STAGED);
        let staged = staged.as_mut().ok_or(io::ErrorKind::Interrupted)?;
        loop {
            let number = NUMBER.fetch_add(1, Relaxed);
            let temporary = OsString::from(format!("{PREFIX}{}-{number}{SUFFIX}", process::id()));
            let file = match folder.make_file(&temporary, mode) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => continue,
                made => made?,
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

    /// Gives the file its name.
    ///
    /// # Errors
    /// Without `replace`, a name that is taken is [`io::ErrorKind::AlreadyExists`]. After any error
    /// the file is gone.
    pub fn commit(self, replace: bool) -> io::Result<()> {
        self.rename(replace)
    }

    /// As [`commit`](Self::commit), and the bytes and the name are on the disk when it returns.
    ///
    /// # Errors
    /// As for `commit`, except that the file stays if it has its name and only its folder fails to sync.
    pub fn commit_durably(self, replace: bool) -> io::Result<()> {
        self.file.sync_all()?;
        self.rename(replace)?;
        self.temporary.folder.sync()
    }

    fn rename(&self, replace: bool) -> io::Result<()> {
        let Temporary { folder, name } = &*self.temporary;
        if replace {
            folder.rename_over(name, &self.name)?;
        } else {
            folder.rename_anew(name, &self.name)?;
        }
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
