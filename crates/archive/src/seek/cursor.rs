//! The block that an archive is being read in, and those that are decoded ahead of it.

use std::io::{Read, Seek};

use super::catalog::Catalog;
use crate::{
    BlockInfo, Error, Pool, Result,
    buffer::Buffer,
    pipeline::Pipeline,
    read::{Held, Region},
};

/// All of it can be had again, so an archive that lies idle loses it.
pub(super) struct Cursor {
    current: Option<(BlockInfo, Buffer)>,
    ahead: Pipeline<Result<(BlockInfo, Buffer)>>,
    /// Where in the content the blocks that are ahead end.
    queued_to: u64,
    /// How many blocks have been entered from the one before. As many are decoded ahead.
    streak: usize,
    held: Held,
}

impl Cursor {
    pub fn new(pool: &Pool) -> Self {
        Self {
            current: None,
            ahead: Pipeline::new(pool),
            queued_to: 0,
            streak: 0,
            held: Held::default(),
        }
    }

    /// The current block and its content, if byte `offset` is in it.
    pub fn block_at(&self, offset: u64) -> Option<(&BlockInfo, &[u8])> {
        let (block, content) = self.current.as_ref()?;
        let is_inside = (block.before.bytes..block.after().bytes).contains(&offset);
        is_inside.then_some((block, content))
    }

    /// Makes the block that holds byte `offset` the current one, if there is one.
    pub fn move_to(
        &mut self,
        offset: u64,
        least_ahead: usize,
        catalog: &Catalog,
        input: &mut Region<impl Read + Seek>,
        pool: &Pool,
    ) -> Result<()> {
        let left = self.current.take().map(|(block, _)| block.after().bytes);
        if left == Some(offset) && !self.ahead.is_inherited() {
            self.streak += 1;
        } else {
            (self.ahead, self.queued_to, self.streak) = (Pipeline::new(pool), offset, 0);
        }
        self.streak = self.streak.max(least_ahead);
        input.restore(std::mem::take(&mut self.held));
        let queued = self.queue(catalog, input, pool);
        self.held = input.release();
        queued?;
        self.current = self.ahead.pop().transpose()?;
        Ok(())
    }

    fn queue(
        &mut self,
        catalog: &Catalog,
        input: &mut Region<impl Read + Seek>,
        pool: &Pool,
    ) -> Result<()> {
        while self.ahead.len() <= self.streak
            && self.ahead.has_room()
            && let Some(location) = catalog.location_of(self.queued_to)
            && let Some(block) = location.block()
        {
            // Damage counts only once its block is reached.
            let payload = match location.fetch(input, pool) {
                Err(error @ Error::Read(_)) => return Err(error),
                payload => payload,
            };
            let pool = pool.clone();
            self.ahead.push(block.len(), move |scratch| {
                Ok((block, block.decode(&payload?, &pool, scratch)?))
            });
            self.queued_to = block.after().bytes;
        }
        Ok(())
    }
}
