//! What a scan is asked for.

use std::sync::Arc;

use crate::{
    Pool, Timestamp,
    grep::Pattern,
    time::{StampOptions, Window},
};

/// Which lines a [`Scan`](super::Scan) gives. One query serves any number of scans.
#[derive(Clone, Debug)]
pub struct Query {
    pub(super) options: StampOptions,
    pub(super) window: Window,
    pub(super) pattern: Option<Arc<Pattern>>,
    pub(super) invert: bool,
    times: bool,
    strict: bool,
    pub(super) pool: Pool,
}

impl Query {
    /// Every line, with its time.
    pub fn new(options: StampOptions) -> Self {
        Self {
            options,
            window: Window::default(),
            pattern: None,
            invert: false,
            times: true,
            strict: false,
            pool: Pool::default(),
        }
    }

    /// Only the lines of the records in `window`.
    #[must_use]
    pub fn window(mut self, window: Window) -> Self {
        self.window = window;
        self
    }

    /// Only the lines that match.
    #[must_use]
    pub fn pattern(mut self, pattern: Arc<Pattern>) -> Self {
        self.pattern = Some(pattern);
        self
    }

    /// Only the lines that do not match the pattern, instead of those that do.
    #[must_use]
    pub fn invert(mut self, invert: bool) -> Self {
        self.invert = invert;
        self
    }

    /// Whether lines get their times. Without them, and without a window, no stamps are read.
    #[must_use]
    pub fn times(mut self, times: bool) -> Self {
        self.times = times;
        self
    }

    /// Whether a log whose times cannot be told is an error, as it always is with a window. Otherwise
    /// its lines have none.
    #[must_use]
    pub fn strict(mut self, strict: bool) -> Self {
        self.strict = strict;
        self
    }

    /// Works on `pool`.
    #[must_use]
    pub fn pool(mut self, pool: &Pool) -> Self {
        self.pool = pool.clone();
        self
    }

    /// How it reads stamps.
    pub fn stamp_options(&self) -> &StampOptions {
        &self.options
    }

    /// The instant after its window's last.
    pub fn until(&self) -> Option<Timestamp> {
        self.window.until()
    }

    pub(super) fn is_strict(&self) -> bool {
        self.strict || !self.window.is_unbounded()
    }

    pub(super) fn needs_times(&self) -> bool {
        self.times || self.is_strict()
    }
}
