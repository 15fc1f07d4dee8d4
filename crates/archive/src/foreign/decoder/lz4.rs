//! An LZ4 frame, or a legacy one.
//!
//! Only the blocks are left to `lz4_flex`: its frame decoder takes a cut between two blocks for
//! the end, and cannot go on after a legacy frame.

use std::{
    hash::Hasher,
    io::{BufRead, Read},
    ops::{ControlFlow, Range},
};

use lz4_flex::block::{decompress_into, decompress_into_with_dict};
use twox_hash::XxHash32;

use super::member::{Failure, Member, Output, Step, damaged, read_array, read_exact};
use crate::{error::Flaw, lookahead::Lookahead, signature::LEGACY_LZ4};

const WINDOW_LEN: usize = 64 << 10;
const LEGACY_BLOCK_LEN: usize = 8 << 20;
/// The most that a legacy block takes. A greater length is the next frame's magic number.
const LEGACY_STORED_LEN: usize = LEGACY_BLOCK_LEN + LEGACY_BLOCK_LEN / 255 + 16;
/// No byte of a block stands for more bytes than this.
const MAX_RATIO: usize = 255;
/// In a block's length, this bit says that the block is not compressed.
const IS_RAW: u32 = 1 << 31;

const VERSION_1: u8 = 0x40;
const INDEPENDENT_BLOCKS: u8 = 0x20;
const BLOCK_CHECKSUMS: u8 = 0x10;
const CONTENT_SIZE: u8 = 0x08;
const CONTENT_CHECKSUM: u8 = 0x04;
const DICTIONARY: u8 = 0x01;

#[derive(Default)]
pub(super) struct Frame {
    is_legacy: bool,
    flags: u8,
    block_len: usize,
    stated_len: Option<u64>,
    produced: u64,
    hasher: XxHash32,
    stored: Vec<u8>,
    block: Vec<u8>,
    unread: Range<usize>,
    /// The content before the next block, if blocks are linked.
    window: Vec<u8>,
}

impl Frame {
    pub fn start(input: &mut impl Read) -> Result<Self, Failure> {
        if read_array::<4>(input)? == LEGACY_LZ4 {
            return Ok(Self {
                is_legacy: true,
                flags: INDEPENDENT_BLOCKS,
                block_len: LEGACY_BLOCK_LEN,
                ..Self::default()
            });
        }
        let [flags, sizes] = read_array(input)?;
        let mut descriptor = vec![flags, sizes];
        let mut stated_len = None;
        if flags & CONTENT_SIZE != 0 {
            let len = read_array(input)?;
            descriptor.extend(len);
            stated_len = Some(u64::from_le_bytes(len));
        }
        if flags & DICTIONARY != 0 {
            descriptor.extend(read_array::<4>(input)?);
        }
        if read_array(input)? != [(XxHash32::oneshot(0, &descriptor) >> 8) as u8] {
            return Err(damaged("a frame's header fails its checksum"));
        }
        if flags & 0xc2 != VERSION_1 || sizes & 0xcf != 0x40 {
            return Err(damaged("a frame's header is invalid"));
        }
        if flags & DICTIONARY != 0 {
            return Err(Flaw::Dictionary.into());
        }
        Ok(Self {
            flags,
            block_len: 1 << (8 + 2 * (sizes >> 4)),
            stated_len,
            ..Self::default()
        })
    }

    fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    /// The next block's stored length and whether it is raw, unless the frame ends.
    fn block_header(
        &self,
        input: &mut Lookahead<impl Read>,
    ) -> Result<Option<(usize, bool)>, Failure> {
        if self.is_legacy {
            let next = input.peek(|unread| unread.len() < 4)?.first_chunk();
            let len = next.map(|&word| u32::from_le_bytes(word) as usize);
            let len = len.filter(|len| (1..=LEGACY_STORED_LEN).contains(len));
            return Ok(len.inspect(|_| input.consume(4)).map(|len| (len, false)));
        }
        let word = u32::from_le_bytes(read_array(input)?);
        match (word & !IS_RAW) as usize {
            len if len > self.block_len => Err(damaged("a block is too long")),
            len => Ok((word != 0).then_some((len, word & IS_RAW != 0))),
        }
    }

    fn read_block(&mut self, input: &mut impl Read, len: usize, raw: bool) -> Result<(), Failure> {
        self.stored.resize(len, 0);
        read_exact(input, &mut self.stored)?;
        if self.has(BLOCK_CHECKSUMS)
            && read_array(input)? != XxHash32::oneshot(0, &self.stored).to_le_bytes()
        {
            return Err(damaged("a block fails its checksum"));
        }
        let room = self.block_len.min(len * MAX_RATIO);
        self.block.resize(self.block.len().max(room), 0);
        let into = &mut self.block[..room];
        let count = match (raw, &self.window[..]) {
            (true, _) => Ok((&self.stored[..]).read(into)?),
            (false, []) => decompress_into(&self.stored, into),
            (false, window) => decompress_into_with_dict(&self.stored, into, window),
        };
        self.unread = 0..count.map_err(|_| damaged("a block is invalid"))?;

        let content = &self.block[self.unread.clone()];
        self.produced += content.len() as u64;
        if self.has(CONTENT_CHECKSUM) {
            self.hasher.write(content);
        }
        if !self.has(INDEPENDENT_BLOCKS) {
            let latest = &content[content.len().saturating_sub(WINDOW_LEN)..];
            let stale = (self.window.len() + latest.len()).saturating_sub(WINDOW_LEN);
            self.window.drain(..stale);
            self.window.extend_from_slice(latest);
        }
        Ok(())
    }

    fn check(&self, input: &mut impl Read) -> Result<(), Failure> {
        if self.has(CONTENT_CHECKSUM) && read_array(input)? != self.hasher.finish_32().to_le_bytes()
        {
            return Err(damaged("a frame fails its checksum"));
        }
        if self.stated_len.is_some_and(|len| len != self.produced) {
            return Err(damaged("a frame is not of the size that it states"));
        }
        Ok(())
    }
}

impl<R: Read> Member<R> for Frame {
    fn step(&mut self, input: &mut Lookahead<R>, output: &mut Output) -> Step {
        if self.unread.is_empty() {
            match self.block_header(input)? {
                Some((len, raw)) => self.read_block(input, len, raw)?,
                None => return self.check(input).map(ControlFlow::Break),
            }
        }
        output.filled = (&self.block[self.unread.clone()]).read(output.into)?;
        self.unread.start += output.filled;
        Ok(ControlFlow::Continue(()))
    }
}
