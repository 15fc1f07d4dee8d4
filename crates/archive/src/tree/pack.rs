//! Adds files and folders to an archive.

use std::{
    fs::{self, File, Metadata},
    io::{self, Write},
    path::{Path, PathBuf},
};

use huffar_format::{Entry, EntryKind};
use walkdir::WalkDir;

use super::access::Access;
use crate::{
    Error, Progress, Result, Writer,
    name::entry_name,
    os::{self, FileId},
};

/// What happens while packing.
#[derive(Debug)]
#[non_exhaustive]
pub enum Step {
    /// More has been read.
    Advanced(Progress),
    /// Something was left out.
    #[non_exhaustive]
    Skipped {
        /// What it was.
        path: PathBuf,
        /// Why it could not be opened; [`io::ErrorKind::Unsupported`] for a device, socket or FIFO.
        cause: io::Error,
    },
    /// A file or folder with this access is being added. [Narrow](Access::narrow_to) the archive's
    /// own to it.
    Admitted(Access),
    /// A file became shorter while it was read. Its entry holds what was read.
    #[non_exhaustive]
    Truncated {
        /// The file.
        path: PathBuf,
    },
}

/// Walks folders in order of name, so that equal trees give equal archives.
#[derive(Clone, Debug, Default)]
pub struct Packer {
    excluded: Vec<FileId>,
}

impl Packer {
    /// A packer that takes everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Leaves this file out, under any name: the archive being written, above all.
    pub fn exclude(&mut self, file: &Metadata) {
        self.excluded.push(FileId::of(file));
    }

    /// Adds `path` and all below it. Symbolic links are stored, not followed.
    ///
    /// The entries' names are their paths, without the root and without anything up to a last `..`.
    /// `on_step` hears of each step, and of what cannot be opened.
    ///
    /// # Errors
    /// [`Error::File`] if a file fails while it is read, and the writer's own errors. Discard the
    /// archive after either.
    pub fn add(
        &self,
        writer: &mut Writer<impl Write>,
        path: &Path,
        on_step: impl FnMut(Step),
    ) -> Result<()> {
        self.add_filtered(writer, path, |_| true, on_step)
    }

    /// As [`add`](Self::add), without any path that is not `wanted`, or what is below it.
    ///
    /// # Errors
    /// As for `add`.
    pub fn add_filtered(
        &self,
        writer: &mut Writer<impl Write>,
        path: &Path,
        wanted: impl Fn(&Path) -> bool,
        mut on_step: impl FnMut(Step),
    ) -> Result<()> {
        let walk = WalkDir::new(path)
            .follow_root_links(false)
            .sort_by_file_name();
        for found in walk.into_iter().filter_entry(|found| wanted(found.path())) {
            let (path, opened) = match found {
                Ok(found) => (found.path().to_owned(), self.open(found.path())),
                Err(error) => {
                    let path = error.path().unwrap_or(path).to_owned();
                    (
                        path,
                        Err(error.into_io_error().unwrap_or(io::ErrorKind::Other.into())),
                    )
                }
            };
            match opened {
                Ok(Some(opened)) => opened.add(writer, path, &mut on_step)?,
                Ok(None) => {}
                Err(cause) => on_step(Step::Skipped { path, cause }),
            }
        }
        Ok(())
    }

    fn open(&self, path: &Path) -> io::Result<Option<OpenedEntry>> {
        let name = entry_name(os::name_bytes(path.as_os_str()));
        let mut metadata = fs::symlink_metadata(path)?;
        if self.excluded.contains(&FileId::of(&metadata)) || name.is_empty() {
            return Ok(None);
        }
        // The name may have become a link or a FIFO since it was looked at.
        let file = metadata
            .is_file()
            .then(|| os::open_unfollowed(path))
            .transpose()?;
        if let Some(file) = &file {
            metadata = file.metadata()?;
        }
        let (kind, access) = match &file {
            Some(file) if metadata.is_file() => (EntryKind::File, Some(Access::of(file)?)),
            None if metadata.is_dir() => (
                EntryKind::Directory,
                Some(Access::of_folder(path, &metadata)),
            ),
            None if metadata.is_symlink() => {
                let target = os::name_bytes(fs::read_link(path)?.as_os_str()).to_vec();
                (EntryKind::Symlink(target), None)
            }
            _ => {
                let cause = "not a file, folder or link; left out";
                return Err(io::Error::new(io::ErrorKind::Unsupported, cause));
            }
        };
        // Beside an ACL the group's bits are only its mask, and no ACL is stored.
        let mode = os::mode(&metadata);
        let mode = access
            .as_ref()
            .map_or(mode, |access| mode & !0o777 | access.mode());
        let entry = Entry::new(name, kind)
            .with_mode(mode)
            .with_mtime(os::mtime(&metadata));
        Ok(Some(OpenedEntry {
            entry,
            access: if metadata.is_dir() {
                access.map(Access::for_contents)
            } else {
                access
            },
            content: file.map(|file| (file, metadata)),
        }))
    }
}

/// Something that is about to be added.
struct OpenedEntry {
    entry: Entry,
    access: Option<Access>,
    /// A file, and how it was when opened.
    content: Option<(File, Metadata)>,
}

impl OpenedEntry {
    fn add(
        self,
        writer: &mut Writer<impl Write>,
        path: PathBuf,
        mut on_step: impl FnMut(Step),
    ) -> Result<()> {
        if let Some(access) = self.access {
            on_step(Step::Admitted(access));
        }
        writer.start_entry(self.entry)?;
        let Some((mut file, opened_as)) = self.content else {
            return Ok(());
        };
        let mut read = 0;
        loop {
            match writer.read_from(&mut file) {
                Ok(0) => break,
                Ok(count) => read += count as u64,
                Err(Error::Read(cause)) => return Err(Error::File { path, cause }),
                Err(other) => return Err(other),
            }
            on_step(Step::Advanced(writer.progress()));
        }
        if was_truncated(&file, &opened_as, read) {
            on_step(Step::Truncated { path });
        }
        Ok(())
    }
}

/// Whether `file`, which was read up to offset `end`, lost bytes since it was `opened_as`. It may
/// have grown again, as a log does after logrotate's `copytruncate`.
pub fn was_truncated(file: &File, opened_as: &Metadata, end: u64) -> bool {
    file.metadata().is_ok_and(|now| {
        // The sizes in /proc and /sys mean nothing, and never change.
        let is_changed = (now.len(), os::mtime(&now)) != (opened_as.len(), os::mtime(opened_as));
        let ended_early = is_changed && end < opened_as.len();
        let is_shorter = now.len() != opened_as.len() && now.len() < end.max(opened_as.len());
        ended_early || is_shorter
    })
}
