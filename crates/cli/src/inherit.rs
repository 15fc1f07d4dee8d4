//! What an output takes from its sources: it lets in nobody whom they keep out.

use std::{
    fs::{self, File, FileTimes, Metadata},
    io,
    path::Path,
};

use huffar::tree::{Access, StagedFile};

use crate::{input::Input, os::files};

pub const PRIVATE: u32 = 0o600;
pub const PUBLIC: u32 = 0o666;

pub struct Inheritance {
    access: Access,
    /// The regular file whose owner and times it gets too.
    model: Option<Metadata>,
}

impl Inheritance {
    /// For the output at `path` that is made from `source`. `None` leaves it to the umask.
    pub fn of(source: &Input, path: &Path) -> io::Result<Option<Self>> {
        if source.path.is_some() && source.metadata.is_file() {
            return Ok(Some(Self {
                access: Access::of(&source.file)?,
                model: Some(source.metadata.clone()),
            }));
        }
        // A pipe has a mode too, but only a FIFO's was chosen by anybody.
        let is_real = |path: &Path| fs::canonicalize(path).is_ok();
        let is_fifo =
            files::is_fifo(&source.metadata) && source.path.as_deref().is_some_and(is_real);
        if !(is_fifo || files::is_storage(&source.metadata)) {
            return Ok(None);
        }
        let mut inheritance = Self::of_new_file(path)?;
        inheritance.narrow_to(&Access::of(&source.file)?);
        Ok(Some(inheritance))
    }

    /// What the umask, or the folder's default ACL, gives a new file at `path`.
    pub fn of_new_file(path: &Path) -> io::Result<Self> {
        let access = Access::of(StagedFile::create(path, PUBLIC)?.file())?;
        Ok(Self {
            access,
            model: None,
        })
    }

    pub fn narrow_to(&mut self, source: &Access) {
        self.access.narrow_to(source);
    }

    /// Sets all that can be set, and fails if that is not everything.
    pub fn apply(&self, staged: &mut StagedFile) -> io::Result<()> {
        let access = self.access.apply(staged.file());
        let Some(model) = &self.model else {
            return access;
        };
        staged.give_to(files::owner(model));
        access.and(copy_times(model, staged.file()))
    }
}

fn copy_times(model: &Metadata, file: &File) -> io::Result<()> {
    let times = FileTimes::new().set_accessed(model.accessed()?);
    file.set_times(times.set_modified(model.modified()?))
}
