//! Which entries to extract.

use std::path::Path;

use globset::{GlobBuilder, GlobMatcher};

use crate::{name::entry_name, os};

/// One name that was asked for. It stands for an entry and all below it.
#[derive(Clone, Debug)]
pub(super) struct Selector {
    pub name: Vec<u8>,
    glob: Option<GlobMatcher>,
}

impl Selector {
    pub fn literal(name: &Path) -> Self {
        let name = entry_name(os::name_bytes(name.as_os_str()));
        Self { name, glob: None }
    }

    /// What is no valid glob can still be a name.
    pub fn glob(pattern: &Path) -> Self {
        let name = Self::literal(pattern).name;
        let text = str::from_utf8(&name).ok();
        let text = text.filter(|text| text.contains(['*', '?', '[', '{']));
        let glob = text.and_then(|text| GlobBuilder::new(text).build().ok());
        let glob = glob.map(|glob| glob.compile_matcher());
        Self { name, glob }
    }

    pub fn is_glob(&self) -> bool {
        self.glob.is_some()
    }

    /// Stops being a glob if `entry` has this very name.
    pub fn yield_to(&mut self, entry: &[u8]) {
        if self.names(&entry_name(entry)) {
            self.glob = None;
        }
    }

    pub fn takes(&self, entry: &[u8]) -> bool {
        let entry = entry_name(entry);
        let matches = |glob: &GlobMatcher| {
            let mut folders = os::path_from_bytes(&entry).ancestors();
            folders.any(|name| !name.as_os_str().is_empty() && glob.is_match(name))
        };
        self.names(&entry) || self.glob.as_ref().is_some_and(matches)
    }

    fn names(&self, entry: &[u8]) -> bool {
        let rest = entry.strip_prefix(&self.name[..]);
        self.name.is_empty() || matches!(rest, Some([] | [b'/', ..]))
    }
}
