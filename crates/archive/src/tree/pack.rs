//! Adds files and folders to an archive.

use std::{
    fs::{self, File, Metadata},
    io::{self, Write},
    os::unix::{
        ffi::{OsStrExt, OsStringExt},
        fs::MetadataExt,
    },
    path::{Component, Path, PathBuf},
};

use huffar_format::{Entry, EntryKind, Timestamp};
use rustix::fs::{Mode, OFlags};
use walkdir::WalkDir;

use crate::{Error, Progress, Result, Writer};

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
    excluded: Vec<(u64, u64)>,
}

impl Packer {
    /// A packer that takes everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Leaves this file out, under any name: the archive being written, above all.
    pub fn exclude(&mut self, file: &Metadata) {
        self.excluded.push((file.dev(), file.ino()));
    }

    /// Adds `path` and all below it. Symbolic links are stored, not followed.
    ///
    /// `tell` hears of each step. An error that is returned spoils the archive.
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
        if self.excluded.contains(&(metadata.dev(), metadata.ino())) || name.is_empty() {
            return Ok(None);
        }
        let (kind, content) = if metadata.is_dir() {
            (EntryKind::Directory, None)
        } else if metadata.is_symlink() {
            (
                EntryKind::Symlink(fs::read_link(path)?.into_os_string().into_vec()),
                None,
            )
        } else if metadata.is_file() {
            // The name may have become a link or a FIFO since it was looked at.
            let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
            (
                EntryKind::File,
                Some(rustix::fs::open(path, flags, Mode::empty())?.into()),
            )
        } else {
            return Err(io::Error::new(
                io::ErrorKind::Unsupported,
                "not a file, folder or link; left out",
            ));
        };
        let mtime = Timestamp {
            seconds: metadata.mtime(),
            nanos: metadata.mtime_nsec() as u32,
        };
        let entry = Entry::new(name, kind)
            .with_mode(metadata.mode() & 0o7777)
            .with_mtime(mtime);
        Ok(Some((entry, content)))
    }
}

/// The path without its root, and without anything up to its last `..`.
pub(super) fn entry_name(path: &Path) -> Vec<u8> {
    let mut parts = Vec::new();
    for component in path.components() {
        match component {
            Component::Normal(part) => parts.push(part.as_bytes()),
            Component::ParentDir => parts.clear(),
            _ => {}
        }
    }
    parts.join(&b'/')
}
