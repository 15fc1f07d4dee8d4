//! Blocks that were ruled out, kept in case their lines are needed after all.

use huffar_codec::{ByteClass, Needle};

use crate::{BlockInfo, Pool, Result, buffer::Buffer, signature, text::Encoding};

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

/// What content may start with if it is not plain. Its bytes then say nothing of its text, so its
/// first block must not be ruled out.
pub(super) fn marks() -> Vec<Needle> {
    /// Few logs start with even this much of one, and short marks are sought together.
    const LEN: usize = 3;
    let mut skippable = ByteClass::each_of(signature::SKIPPABLE_REST);
    skippable.insert(0, signature::SKIPPABLE_FIRST.collect());
    let fixed = signature::magic_numbers().chain(Encoding::ALL.map(Encoding::mark));
    let fixed = fixed.map(|mark| ByteClass::each_of(&mark[..mark.len().min(LEN)]));
    fixed.chain([skippable]).collect()
}
