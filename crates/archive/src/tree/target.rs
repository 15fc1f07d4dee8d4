//! The folder that entries are extracted into. Every name is resolved a part at a time from an open
//! folder, following no link, so nothing can lead outside it.

use std::{
    ffi::OsStr,
    fs::{self, File},
    io::{self, ErrorKind},
    path::{Component, Path},
    sync::Arc,
};

use huffar_format::Entry;

use super::{staged::StagedFile, temporary::Temporary};
use crate::os::{self, Folder, acl};

/// Setuid, setgid and sticky bits are never restored.
const PERMISSIONS: u32 = 0o777;

/// Something was made. Its mode or time may still have been refused, which costs no content.
pub(super) struct Made {
    pub attributes: io::Result<()>,
}

#[derive(Debug)]
pub(super) struct Target {
    root: Folder,
    pub replace: bool,
}

impl Target {
    pub fn open(path: &Path) -> io::Result<Self> {
        match fs::create_dir_all(path) {
            // It is no folder, which opening it will say.
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            made => made?,
        }
        Ok(Self {
            root: Folder::open(path)?,
            replace: false,
        })
    }

    /// Starts the file, private for now if it will get a mode.
    pub fn start_file(&self, entry: &Entry) -> io::Result<StagedFile> {
        let (folder, name) = self.parent(entry)?;
        if !self.replace && folder.holds(name) {
            return Err(ErrorKind::AlreadyExists.into());
        }
        StagedFile::create_in(folder, name, entry.mode.map_or(0o666, |_| 0o600))
    }

    pub fn finish_file(&self, entry: &Entry, staged: StagedFile) -> io::Result<Made> {
        // Rules from the folder's default ACL would let in those whom the mode keeps out.
        let bare = entry.mode.map_or(Ok(()), |_| acl::remove(staged.file()));
        let attributes = bare.and_then(|()| apply_attributes(staged.file(), entry));
        staged.commit(self.replace).map(|()| Made { attributes })
    }

    pub fn make_link(&self, entry: &Entry, target: &[u8]) -> io::Result<Made> {
        let (folder, name) = self.parent(entry)?;
        let folder = Arc::new(folder);
        match folder.make_link(name, target) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists && self.replace => {
                folder.allow_replacing()?;
                let make = |temporary: &OsStr| folder.make_link(temporary, target);
                Temporary::create(&folder, make)?.0.rename_over(name)?;
            }
            made => made?,
        }
        let attributes = entry
            .mtime
            .map_or(Ok(()), |mtime| folder.set_link_mtime(name, mtime));
        Ok(Made { attributes })
    }

    /// Makes the folder, private for now, and returns whether it should get the entry's attributes.
    pub fn make_folder(&self, entry: &Entry) -> io::Result<bool> {
        let (folder, name) = self.parent(entry)?;
        match folder.make_folder(name, entry.mode.map_or(0o777, |_| 0o700)) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                enter(&folder, name).map(|_| self.replace)
            }
            made => made.map(|()| true),
        }
    }

    pub fn finish_folder(&self, entry: &Entry) -> io::Result<Made> {
        let (folder, name) = self.parent(entry)?;
        let attributes = folder
            .open_folder(name)
            .and_then(|made| apply_attributes(&made, entry));
        Ok(Made { attributes })
    }

    /// The folder that holds the entry, made if need be, and the entry's name in it.
    fn parent<'a>(&self, entry: &'a Entry) -> io::Result<(Folder, &'a OsStr)> {
        let refused = || {
            io::Error::new(
                ErrorKind::InvalidData,
                "the name leads outside the target; refused",
            )
        };
        let mut parts = Vec::new();
        for component in os::path_from_bytes(&entry.name).components() {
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
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    folder.make_folder(part, 0o777)?;
                    enter(&folder, part)?
                }
                entered => entered?,
            };
        }
        Ok((folder, name))
    }
}

fn enter(folder: &Folder, name: &OsStr) -> io::Result<Folder> {
    folder.enter(name).map_err(|error| match error.kind() {
        ErrorKind::NotADirectory => io::Error::new(
            ErrorKind::NotADirectory,
            "a link or a file stands where a folder is needed; refused",
        ),
        _ => error,
    })
}

fn apply_attributes(file: &File, entry: &Entry) -> io::Result<()> {
    let mode = entry
        .mode
        .map_or(Ok(()), |mode| os::set_mode(file, mode & PERMISSIONS));
    mode.and(
        entry
            .mtime
            .map_or(Ok(()), |mtime| os::set_mtime(file, mtime)),
    )
}
