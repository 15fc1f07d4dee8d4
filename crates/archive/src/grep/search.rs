//! A search's settings.

use std::sync::Arc;

use huffar_codec::Required;

use super::Pattern;

/// What to look for, and what to show of it.
#[derive(Clone, Debug)]
pub struct Search {
    pub(super) pattern: Arc<Pattern>,
    /// Select the lines that do not match (`-v`).
    pub invert: bool,
    /// Stop after this many lines in each subject (`-m`).
    pub max_count: u64,
    /// Lines of context before each selected line (`-B`).
    pub before: u64,
    /// Lines of context after it (`-A`).
    pub after: u64,
    /// Count the lines and show none (`-c`).
    pub count_only: bool,
}

impl Search {
    /// A search for every line that matches.
    pub fn new(pattern: Pattern) -> Self {
        Self {
            pattern: Arc::new(pattern),
            invert: false,
            max_count: u64::MAX,
            before: 0,
            after: 0,
            count_only: false,
        }
    }

    /// What it looks for.
    pub fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    /// Text without which no line of a block is selected.
    pub(super) fn required(&self) -> Option<&Required> {
        (!self.invert).then(|| self.pattern.required())?
    }

    /// How many lines before a selected one are shown.
    pub(super) fn reach(&self) -> u64 {
        if self.count_only { 0 } else { self.before }
    }
}
