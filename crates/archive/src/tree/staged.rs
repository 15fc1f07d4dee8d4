//! The one place that orders creating, checking, syncing and naming an output.

use std::{
    ffi::{OsStr, OsString},
    fs::{File, FileTimes},
    io::{self, ErrorKind, Seek},
    path::Path,
    sync::Arc,
};

use super::{
    access::Access,
    sparse::SparseWriter,
    temporary::{self, Temporary},
};
use crate::os::{self, Folder, check_written};

/// A file that gets its name at [`commit`](Self::commit), and is gone if dropped before. Until then
/// it has no name at all where the system allows that, and otherwise a temporary one.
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
    folder: Arc<Folder>,
    /// `None` for a file with no name.
    temporary: Option<Temporary>,
    name: OsString,
    /// The user to hand the file to once it has its name.
    owner: Option<u32>,
    is_synced: bool,
}

impl StagedFile {
    /// Starts the file that will be `path`, with `mode` less the umask.
    ///
    /// # Errors
    /// If no file can be made in its folder, or after [`remove_staged_files`](super::remove_staged_files).
    pub fn create(path: &Path, mode: u32) -> io::Result<Self> {
        let (folder, name) = locate(path)?;
        Self::create_in(folder, name, mode)
    }

    pub(super) fn create_in(folder: Folder, name: &OsStr, mode: u32) -> io::Result<Self> {
        temporary::refuse_if_ending()?;
        let folder = Arc::new(folder);
        let (temporary, file) = match folder.make_unnamed_file(mode) {
            Some(file) => (None, file),
            None => Temporary::create(&folder, |name| folder.make_file(name, mode))
                .map(|(temporary, file)| (Some(temporary), file))?,
        };
        Ok(Self {
            file,
            folder,
            temporary,
            name: name.to_owned(),
            owner: None,
            is_synced: false,
        })
    }

    /// Whether this is the kind of name that a staged file has.
    pub fn is_temporary_name(name: &OsStr) -> bool {
        temporary::is_temporary_name(name)
    }

    /// The file, open for reading and writing. Keep any clone of it open until the commit, which
    /// could otherwise miss [a late error](check_written).
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Has the commit hand the file to this user, if the caller may. That comes last, since a file
    /// that has been given away may be beyond changing or naming.
    pub fn give_to(&mut self, user: u32) {
        self.owner = Some(user);
    }

    /// Gives the file its name, unless [a write turns out to have failed](check_written). It takes
    /// the place of another file only once it is on the disk itself.
    ///
    /// # Errors
    /// Without `replace`, a name that is taken is [`io::ErrorKind::AlreadyExists`]. After any error
    /// the file is gone.
    pub fn commit(mut self, replace: bool) -> io::Result<()> {
        self.publish(replace)
    }

    /// As [`commit`](Self::commit), and the bytes and the name are on the disk when it returns.
    ///
    /// # Errors
    /// As for `commit`, except that the file stays if it has its name and only that fails to sync.
    pub fn commit_durably(mut self, replace: bool) -> io::Result<()> {
        self.sync()?;
        self.publish(replace)?;
        if self.temporary.is_none() {
            // It was synced as a file with no links, which a crash would clear away.
            self.file.sync_all()?;
        }
        self.folder.sync(&self.file)
    }

    /// As [`commit`](Self::commit), under the first of `names` that is free in the same folder.
    /// It returns that name, and the file to go on writing to.
    ///
    /// # Errors
    /// The last name's, if none will do.
    pub fn commit_as(
        mut self,
        names: impl IntoIterator<Item = OsString>,
    ) -> io::Result<(OsString, File)> {
        let mut refusal = io::Error::from(ErrorKind::InvalidFilename);
        for name in names {
            self.name = name;
            refusal = match self.publish(false) {
                Ok(()) => return Ok((self.name, self.file)),
                Err(error) => error,
            };
            if !matches!(
                refusal.kind(),
                ErrorKind::AlreadyExists | ErrorKind::InvalidFilename
            ) {
                break;
            }
        }
        Err(refusal)
    }

    fn sync(&mut self) -> io::Result<()> {
        if !self.is_synced {
            self.file.sync_all()?;
            self.is_synced = true;
        }
        Ok(())
    }

    fn publish(&mut self, replace: bool) -> io::Result<()> {
        temporary::refuse_if_ending()?;
        check_written(&self.file)?;
        let named = match self.folder.holds(&self.name) {
            true => Err(ErrorKind::AlreadyExists.into()),
            false => self.take_free_name(),
        };
        match named {
            Err(error) if replace && error.kind() == ErrorKind::AlreadyExists => {
                self.take_over()?
            }
            named => named?,
        }
        if let Some(user) = self.owner {
            // Only the privileged can, and everybody else expects to own what they make.
            let _ = os::set_user(&self.file, user);
        }
        Ok(())
    }

    fn take_free_name(&mut self) -> io::Result<()> {
        if self.temporary.is_none() {
            match self.folder.link(&self.file, &self.name) {
                Err(error) if has_no_links(&error) => {}
                linked => return linked,
            }
        }
        let name = self.name.clone();
        self.temporary_name()?.rename_anew(&name)
    }

    fn take_over(&mut self) -> io::Result<()> {
        self.folder.allow_replacing()?;
        self.sync()?;
        let name = self.name.clone();
        self.temporary_name()?.rename_over(&name)
    }

    fn temporary_name(&mut self) -> io::Result<&mut Temporary> {
        let temporary = match self.temporary.take() {
            Some(temporary) => temporary,
            None => {
                match Temporary::create(&self.folder, |name| self.folder.link(&self.file, name)) {
                    Err(error) if has_no_links(&error) => self.copy_to_named_file()?,
                    linked => linked?.0,
                }
            }
        };
        Ok(self.temporary.insert(temporary))
    }

    /// The way out where a file can be made without a name and then not be given one.
    fn copy_to_named_file(&mut self) -> io::Result<Temporary> {
        let make = |name: &OsStr| self.folder.make_file(name, 0o600);
        let (temporary, copy) = Temporary::create(&self.folder, make)?;
        let before = self.file.metadata()?;
        self.file.rewind()?;
        io::copy(&mut self.file, &mut SparseWriter::exclusive(&copy))?;
        check_written(&copy)?;
        // Whatever is refused here was refused, and reported, for the first file too.
        let _ = Access::of(&self.file)?.apply(&copy);
        let times = FileTimes::new().set_accessed(before.accessed()?);
        let _ = copy.set_times(times.set_modified(before.modified()?));
        if self.is_synced {
            copy.sync_all()?;
        }
        self.file = copy;
        Ok(temporary)
    }
}

/// Puts `file`, which is open as `path`, and its name on the disk: for an output that was there
/// already, before its source is removed.
///
/// # Errors
/// If either cannot be synced.
pub fn sync_with_name(file: &File, path: &Path) -> io::Result<()> {
    file.sync_all()?;
    locate(path)?.0.sync(file)
}

fn has_no_links(error: &io::Error) -> bool {
    use ErrorKind::{CrossesDevices, NotFound, PermissionDenied, Unsupported};
    matches!(
        error.kind(),
        CrossesDevices | NotFound | PermissionDenied | Unsupported
    )
}

fn locate(path: &Path) -> io::Result<(Folder, &OsStr)> {
    let ends_as_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/");
    let name = path
        .file_name()
        .filter(|_| !ends_as_folder)
        .ok_or(ErrorKind::IsADirectory)?;
    let folder = path
        .parent()
        .filter(|parent| *parent != Path::new(""))
        .unwrap_or(Path::new("."));
    Ok((Folder::open(folder)?, name))
}
