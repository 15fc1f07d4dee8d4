//! Blocks that were ruled out, kept in case their lines are needed after all.

use crate::{BlockInfo, Pool, Result, buffer::Buffer};

/// A block that starts a line and holds no match, as it is stored.
pub(super) struct Unread {
    pub block: BlockInfo,
    pub payload: Buffer,
    pub pool: Pool,
    /// Whether it is known not to start as UTF-16 or a compressed file does.
    pub is_plain: bool,
}

impl Unread {
    pub fn decode(&self) -> Result<Buffer> {
        let decode = |scratch: &mut _| self.block.decode(&self.payload, &self.pool, scratch);
        self.pool.run(decode)
    }
}
