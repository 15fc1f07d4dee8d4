//! The decoder's copying kernel.
//!
//! Most literal runs and matches take one move of a fixed size, which overshoots into bytes that
//! are written again later. One test admits a run and its match to that path and proves every such
//! move in bounds; the rest are copied exactly, by safe code.

#![allow(unsafe_code)]

use crate::{Error::Corrupt, Result};

/// The size of a fixed move.
pub const CHUNK: usize = 32;

/// A block that is written up to `at`, and a segment's unused literals.
pub struct Output<'a> {
    block: &'a mut [u8],
    at: usize,
    /// The last `CHUNK` bytes are padding.
    literals: &'a [u8],
}

impl<'a> Output<'a> {
    pub fn new(block: &'a mut [u8], at: usize, literals: &'a [u8]) -> Self {
        Self {
            block,
            at,
            literals,
        }
    }

    /// Writes `run` literals, and then `len` bytes from `offset` back, `CHUNKS` chunks at a time.
    #[inline(always)]
    pub fn copy<const CHUNKS: usize>(&mut self, run: u32, len: u32, offset: u32) -> Result<()> {
        // As 64-bit numbers, these cannot overflow.
        let start = self.at as u64 + u64::from(run);
        let end = start + u64::from(len);
        let is_easy = run as usize <= CHUNK
            && run as usize + CHUNK <= self.literals.len()
            && offset >= len.min(CHUNK as u32)
            && u64::from(offset) <= start
            && end + (CHUNKS * CHUNK) as u64 <= self.block.len() as u64;
        if is_easy {
            let block = self.block.as_mut_ptr();
            // SAFETY: `literals` has a chunk or more. Each round of moves starts at or before
            // `end`, after which the block has `CHUNKS` chunks, and reads from `offset` earlier,
            // which is not before the block. `copy` allows overlap.
            unsafe {
                block
                    .add(self.at)
                    .copy_from_nonoverlapping(self.literals.as_ptr(), CHUNK);
                let mut to = block.add(start as usize);
                loop {
                    for _ in 0..CHUNKS {
                        to.copy_from(to.sub(offset as usize), CHUNK);
                        to = to.add(CHUNK);
                    }
                    if to >= block.add(end as usize) {
                        break;
                    }
                }
            }
        } else {
            copy_exactly(
                self.block,
                self.at,
                self.literals,
                run as usize,
                len as usize,
                offset as usize,
            )?;
        }
        (self.at, self.literals) = (end as usize, &self.literals[run as usize..]);
        Ok(())
    }

    /// Writes the literals that are left, and returns where they end.
    #[inline(always)]
    pub fn finish(self) -> Result<usize> {
        let run = self.literals.len() - CHUNK;
        copy_exactly(self.block, self.at, self.literals, run, 0, 0)?;
        Ok(self.at + run)
    }
}

/// Writes a run of the padded `literals` at `at` and then a match, and no byte beyond them.
#[cold]
fn copy_exactly(
    block: &mut [u8],
    at: usize,
    literals: &[u8],
    run: usize,
    len: usize,
    offset: usize,
) -> Result<()> {
    let start = at + run;
    if run + CHUNK > literals.len() {
        return Err(Corrupt("an LZ segment has too few literals"));
    }
    let from = start
        .checked_sub(offset)
        .ok_or(Corrupt("an LZ match starts before its block"))?;
    let block = block
        .get_mut(..start + len)
        .ok_or(Corrupt("LZ data is longer than its block"))?;
    block[at..start].copy_from_slice(&literals[..run]);
    if offset == 1 {
        let byte = block[from];
        block[start..].fill(byte);
        return Ok(());
    }
    // A match that overlaps itself doubles at each step.
    let mut to = start;
    while to < block.len() {
        let step = (to - from).min(block.len() - to);
        block.copy_within(from..from + step, to);
        to += step;
    }
    Ok(())
}
