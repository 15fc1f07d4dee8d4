//! Entries: the files, folders and links of a packed archive.
//!
//! The `huffar` crate exports these types, so all that is public on them is promised.

/// A file, folder or link.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// Its path, with `/` between the parts: at most 4,096 bytes, none of them zero. It need not be
    /// UTF-8, nor safe to create.
    pub name: Vec<u8>,
    /// What it is.
    pub kind: EntryKind,
    /// Its Unix permission bits, at most `0o7777`.
    pub mode: Option<u32>,
    /// When it was last modified.
    pub mtime: Option<Timestamp>,
}

/// What an entry is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EntryKind {
    /// A regular file. Its bytes are the content up to the next entry.
    File,
    /// A folder.
    Directory,
    /// A symbolic link with this target.
    Symlink(Vec<u8>),
}

/// A time since the start of 1970, UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp {
    /// Whole seconds, rounded down.
    pub seconds: i64,
    /// Nanoseconds after them, fewer than 1,000,000,000.
    pub nanos: u32,
}

impl Entry {
    /// An entry with no mode or time.
    pub fn new(name: impl Into<Vec<u8>>, kind: EntryKind) -> Self {
        Self {
            name: name.into(),
            kind,
            mode: None,
            mtime: None,
        }
    }

    /// A regular file with no mode or time.
    pub fn file(name: impl Into<Vec<u8>>) -> Self {
        Self::new(name, EntryKind::File)
    }

    /// Sets the permission bits.
    #[must_use]
    pub fn with_mode(mut self, mode: u32) -> Self {
        self.mode = Some(mode);
        self
    }

    /// Sets the time of the last modification.
    #[must_use]
    pub fn with_mtime(mut self, mtime: Timestamp) -> Self {
        self.mtime = Some(mtime);
        self
    }
}
