//! Temporary names, and the list of them that a dying process clears.

use std::{
    ffi::{OsStr, OsString},
    io, process,
    sync::{
        Arc, Mutex, TryLockError,
        atomic::{AtomicBool, AtomicU64, Ordering::SeqCst},
    },
};

use crate::{lock::lock, os::Folder};

const PREFIX: &str = ".huffar-";
const SUFFIX: &str = ".tmp";

static LISTED: Mutex<Vec<Arc<Listing>>> = Mutex::new(Vec::new());
static IS_ENDING: AtomicBool = AtomicBool::new(false);

#[derive(Debug)]
struct Listing {
    folder: Arc<Folder>,
    name: OsString,
    /// A forked child must leave its parent's files alone.
    process: u32,
}

impl Listing {
    fn remove(&self) {
        if self.process == process::id() {
            // Nothing more can be done about a file that will not go.
            let _ = self.folder.remove(&self.name);
        }
    }
}

/// Removes every uncommitted [`StagedFile`](super::StagedFile), and lets no more be made or
/// committed: for a process about to die.
pub fn remove_staged_files() {
    IS_ENDING.store(true, SeqCst);
    lock(&LISTED).iter().for_each(|listing| listing.remove());
}

/// As [`remove_staged_files`], for a signal handler: it neither waits nor allocates. `false` means
/// that a file is just being made, and that it should be called again soon.
pub fn try_remove_staged_files() -> bool {
    IS_ENDING.store(true, SeqCst);
    let listed = match LISTED.try_lock() {
        Ok(listed) => listed,
        Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
        Err(TryLockError::WouldBlock) => return false,
    };
    listed.iter().for_each(|listing| listing.remove());
    true
}

pub(super) fn refuse_if_ending() -> io::Result<()> {
    match IS_ENDING.load(SeqCst) {
        true => Err(io::ErrorKind::Interrupted.into()),
        false => Ok(()),
    }
}

pub(super) fn is_temporary_name(name: &OsStr) -> bool {
    name.to_str()
        .is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX))
}

/// A name in a folder, which is removed when this is dropped unless it was renamed.
#[derive(Debug)]
pub(super) struct Temporary {
    listing: Arc<Listing>,
    is_renamed: bool,
}

impl Temporary {
    /// Has `make` create something under a name that is free.
    pub fn create<T>(
        folder: &Arc<Folder>,
        make: impl Fn(&OsStr) -> io::Result<T>,
    ) -> io::Result<(Self, T)> {
        static NUMBER: AtomicU64 = AtomicU64::new(0);
        // The lock is held throughout, so that no file exists without being on the list.
        let mut listed = lock(&LISTED);
        refuse_if_ending()?;
        loop {
            let (process, number) = (process::id(), NUMBER.fetch_add(1, SeqCst));
            let name = OsString::from(format!("{PREFIX}{process}-{number}{SUFFIX}"));
            let made = match make(&name) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => continue,
                made => made?,
            };
            let listing = Arc::new(Listing {
                folder: Arc::clone(folder),
                name,
                process,
            });
            listed.push(Arc::clone(&listing));
            let is_renamed = false;
            return Ok((
                Self {
                    listing,
                    is_renamed,
                },
                made,
            ));
        }
    }

    /// Gives it a name that is not taken.
    pub fn rename_anew(&mut self, to: &OsStr) -> io::Result<()> {
        let Listing { folder, name, .. } = &*self.listing;
        folder
            .rename_anew(name, to)
            .map(|()| self.is_renamed = true)
    }

    /// Puts it in the place of whatever is called `to`.
    pub fn rename_over(&mut self, to: &OsStr) -> io::Result<()> {
        refuse_if_ending()?;
        let Listing { folder, name, .. } = &*self.listing;
        folder
            .rename_over(name, to)
            .map(|()| self.is_renamed = true)
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.is_renamed {
            self.listing.remove();
        }
        lock(&LISTED).retain(|other| !Arc::ptr_eq(other, &self.listing));
    }
}
