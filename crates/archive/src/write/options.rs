//! How to compress.

use huffar_codec::{Level, Method, Settings};
use huffar_format::limits;

use crate::{Error, Pool, Result, pool::Work};

// The encoder panics on a block that is longer than its own limit.
const _: () = assert!(limits::BLOCK_LEN == huffar_codec::MAX_BLOCK_LEN);

/// The choices for a [`Writer`](crate::Writer). All but the pool shape the archive's bytes.
///
/// ```
/// use huffar::{Level, Options};
///
/// let options = Options::new().level(Level::BEST).block_size(4 << 20)?.parity(5)?;
/// # Ok::<(), huffar::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(super) settings: Settings,
    block_size: Option<usize>,
    pub(super) parity_percent: u8,
    pub(super) omits_time_index: bool,
    pub(super) pool: Option<Pool>,
}

impl Options {
    /// The default level, the method chosen for each block, a time index, no parity, and every core.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the effort.
    #[must_use]
    pub fn level(mut self, level: Level) -> Self {
        self.settings.level = level;
        self
    }

    /// Sets the model.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.settings.method = method;
        self
    }

    /// Sets the most content in a block, up to 64 MiB. Longer blocks compress better; shorter ones
    /// need less memory, are quicker to seek in, and lose less to damage.
    ///
    /// # Errors
    /// [`Error::InvalidInput`] for zero, or for more than that.
    pub fn block_size(mut self, bytes: usize) -> Result<Self> {
        if !(1..=limits::BLOCK_LEN).contains(&bytes) {
            return Err(Error::InvalidInput(
                "the block size must be from 1 byte to 64 MiB".into(),
            ));
        }
        self.block_size = Some(bytes);
        Ok(self)
    }

    /// Adds this percentage of recovery data, up to 100, for [`repair`](crate::repair).
    ///
    /// # Errors
    /// [`Error::InvalidInput`] for more than that.
    pub fn parity(mut self, percent: u8) -> Result<Self> {
        if percent > 100 {
            return Err(Error::InvalidInput(
                "parity must be from 0 to 100 percent".into(),
            ));
        }
        self.parity_percent = percent;
        Ok(self)
    }

    /// Whether each block's earliest and latest time are noted, so that a [scan](crate::time) can pass
    /// over it.
    #[must_use]
    pub fn time_index(mut self, is_wanted: bool) -> Self {
        self.omits_time_index = !is_wanted;
        self
    }

    /// Works on `pool` instead of on the default one.
    #[must_use]
    pub fn pool(mut self, pool: &Pool) -> Self {
        self.pool = Some(pool.clone());
        self
    }

    pub(crate) fn chosen_pool(&self) -> Pool {
        self.pool.clone().unwrap_or_default()
    }

    /// How many writers with these options are worth running at once on their pool.
    pub fn streams(&self) -> usize {
        self.chosen_pool().streams_at(self.work(), self.block_len())
    }

    pub(super) fn work(&self) -> Work {
        Work::Coding {
            settings: self.settings,
            parity_percent: self.parity_percent,
        }
    }

    /// The block size that was set, or else the one that suits the level and method.
    pub fn block_len(&self) -> usize {
        self.block_size.unwrap_or(self.settings.block_size())
    }
}
