//! Adds files and folders to an archive.

use std::{
    fs::{self, File, Metadata},
    io::{self, Write},
    path::{Path, PathBuf},
};

use huffar_format::{Entry, EntryKind};
use walkdir::WalkDir;

use super::entry_name;
use crate::{
    Error, Progress, Result, Writer,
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
    /// `tell` hears of each step, and of what cannot be opened.
    ///
    /// # Errors
    /// [`Error::File`] if a file fails while it is read, and the writer's own errors. Discard the
    /// archive after either.
    pub fn add(
        &self,
        writer: &mut Writer<impl Write>,
        path: &Path,
        mut tell: impl FnMut(Step),
    ) -> Result<()> {
        for found in WalkDir::new(path)
            .follow_root_links(false)
            .sort_by_file_name()
        {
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
            let (entry, content) = match opened {
                Ok(Some(opened)) => opened,
                Ok(None) => continue,
                Err(cause) => {
                    tell(Step::Skipped { path, cause });
                    continue;
                }
            };
            writer.start_entry(entry)?;
            let Some(mut file) = content else { continue };
            loop {
                match writer.read_from(&mut file) {
                    Ok(0) => break,
                    Ok(_) => tell(Step::Advanced(writer.progress())),
                    Err(Error::Read(cause)) => return Err(Error::File { path, cause }),
                    Err(other) => return Err(other),
                }
            }
        }
        Ok(())
    }

    fn open(&self, path: &Path) -> io::Result<Option<(Entry, Option<File>)>> {
        let (metadata, name) = (fs::symlink_metadata(path)?, entry_name(path));
        if self.excluded.contains(&FileId::of(&metadata)) || name.is_empty() {
            return Ok(None);
        }
        let (kind, content) = if metadata.is_dir() {
            (EntryKind::Directory, None)
        } else if metadata.is_symlink() {
            let target = os::name_bytes(fs::read_link(path)?.as_os_str()).to_vec();
            (EntryKind::Symlink(target), None)
        } else if metadata.is_file() {
            // The name may have become a link or a FIFO since it was looked at.
            (EntryKind::File, Some(os::open_unfollowed(path)?))
        } else {
            return Err(io::Error::new(
                io::ErrorKind::Unsupported,
                "not a file, folder or link; left out",
            ));
        };
        let entry = Entry::new(name, kind)
            .with_mode(os::mode(&metadata))
            .with_mtime(os::mtime(&metadata));
        Ok(Some((entry, content)))
    }
}
