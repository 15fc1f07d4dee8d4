//! Blocks that were ruled out or only counted, kept in case their lines are needed after all.

use std::mem;

use huffar_codec::{ByteClass, Needle, Required};

use super::{Search, matches::count_selected};
use crate::{
    BlockInfo, Pool, Result,
    buffer::Buffer,
    pool::Scratch,
    signature::{self, SIGNATURE_LEN},
    text::Encoding,
};

/// A block that starts a line and has none to show, as it is stored.
pub(super) struct Undecoded {
    pub block: BlockInfo,
    pub payload: Buffer,
    pub pool: Pool,
    /// Whether it is known not to start as UTF-16 or a compressed file does.
    pub is_plain: bool,
    /// How many of its lines are selected, in a search that only counts them.
    pub selected: u64,
}

impl Undecoded {
    pub fn decode(&self) -> Result<Buffer> {
        let decode = |scratch: &mut _| self.block.decode(&self.payload, &self.pool, scratch);
        self.pool.run(decode)
    }

    /// Counts the selected lines as they are decoded, which is quicker than keeping them all first.
    /// The block must end a line.
    pub fn count(
        &mut self,
        search: &Search,
        required: Option<&Required>,
        scratch: &mut Scratch,
    ) -> Result<()> {
        let mut is_start = true;
        let count = |lines: &[u8]| {
            if mem::take(&mut is_start) {
                self.is_plain &= lines.get(..SIGNATURE_LEN).is_some_and(is_plain);
            }
            self.selected += count_selected(search, lines);
        };
        self.block
            .visit_if(required, &self.payload, &self.pool, scratch, count)
            .map(drop)
    }
}

fn is_plain(head: &[u8]) -> bool {
    signature::wrapper(head).is_none() && Encoding::of(head).is_none()
}

/// What content may start with if it is not plain. Its bytes then say nothing of its text, so its
/// first block must not be ruled out.
pub(super) fn marks() -> Vec<Needle> {
    /// Few logs start with even this much of one, and short marks are sought together.
    const LEN: usize = 3;
    let mut skippable = ByteClass::each_of(signature::SKIPPABLE_REST);
    skippable.insert(0, signature::SKIPPABLE_FIRST.collect());
    let mut zlib = ByteClass::each_of(&[signature::ZLIB_FIRST]);
    zlib.push(signature::ZLIB_SECOND.into_iter().collect());
    let fixed = signature::magic_numbers().chain(Encoding::ALL.map(Encoding::mark));
    let fixed = fixed.map(|mark| ByteClass::each_of(&mark[..mark.len().min(LEN)]));
    fixed.chain([skippable, zlib]).collect()
}
