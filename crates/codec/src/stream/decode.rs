//! Reading streams.

use super::{MAX_SPARSE_DEPTH, MAX_SPARSE_LEN, SEGMENT_UNIT, tag::Tag};
use crate::{
    Error::Corrupt,
    Result,
    cpu::Cpu,
    huffman::{
        Code, Entry,
        bits::BitReader,
        decode::Restorer,
        kernels::{self, GROUP, Kernels, Left, Lookahead, Scratch, padded, with_kernels},
        table,
    },
    wire::Cursor,
};

/// Reads streams, keeping its scratch memory between them.
#[derive(Default)]
pub struct Decoder {
    cpu: Cpu,
    entries: Vec<Entry>,
    code: Box<Code>,
    restorer: Restorer,
    sparse_scratch: [Scratch; MAX_SPARSE_DEPTH],
    table_bits: u64,
}

impl Decoder {
    /// A decoder that uses the kernels of `cpu`.
    pub fn on(cpu: Cpu) -> Self {
        Self {
            cpu,
            ..Self::default()
        }
    }

    /// Fills `symbols` from the next stream of `input`.
    pub fn read(&mut self, input: &mut Cursor, symbols: &mut [u8]) -> Result<()> {
        self.read_nested(input, symbols, 0)
    }

    /// How many bits went to describing codes, in all that this decoder has read.
    pub fn table_bits(&self) -> u64 {
        self.table_bits
    }

    fn read_nested(
        &mut self,
        input: &mut Cursor,
        mut symbols: &mut [u8],
        depth: usize,
    ) -> Result<()> {
        let mut cut = None;
        while !symbols.is_empty() {
            let mut bits = BitReader::new(input.rest());
            let tag = Tag::read(&mut bits)?;
            if let Tag::Cut = tag {
                input.take(bits.finish()?)?;
                let units = input.count((symbols.len() - 1) / SEGMENT_UNIT)?;
                if units == 0 || cut.replace(units * SEGMENT_UNIT).is_some() {
                    return Err(Corrupt("a stream has an empty segment"));
                }
                continue;
            }
            let segment;
            (segment, symbols) = symbols.split_at_mut(cut.take().unwrap_or(symbols.len()));
            if let Tag::Huffman = tag {
                table::read(&mut bits, segment.len(), &mut self.entries)?;
                self.code.assign(&self.entries);
                self.table_bits += bits.position() as u64;
                self.restorer
                    .restore(self.cpu, &self.code, &mut bits, segment)?;
            }
            input.take(bits.finish()?)?;
            match tag {
                Tag::Raw => segment.copy_from_slice(input.take(segment.len())?),
                Tag::Constant(symbol) => segment.fill(symbol),
                Tag::Sparse(common) => self.read_sparse(input, common, segment, depth)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn read_sparse(
        &mut self,
        input: &mut Cursor,
        common: u8,
        symbols: &mut [u8],
        depth: usize,
    ) -> Result<()> {
        let len = symbols.len();
        if depth == MAX_SPARSE_DEPTH || len > MAX_SPARSE_LEN {
            return Err(Corrupt("a sparse stream is too long or too deeply nested"));
        }
        let mut scratch = std::mem::take(&mut self.sparse_scratch[depth]);
        let bitmap_len = len.div_ceil(8);
        let space = scratch.get(padded(bitmap_len) + padded(len));
        let (bitmap, others) = space.split_at_mut(padded(bitmap_len));
        self.read_nested(input, &mut bitmap[..bitmap_len], depth + 1)?;
        if bitmap[bitmap_len - 1] >> ((len - 1) % 8) > 1 {
            return Err(Corrupt("a sparse stream's bitmap is too long"));
        }
        bitmap[bitmap_len..].fill(0);
        let bitmap = &bitmap.as_chunks().0[..len.div_ceil(GROUP)];
        let others_len = self.cpu.run(
            #[inline(always)]
            || kernels::count_ones(bitmap),
        );
        self.read_nested(input, &mut others[..others_len], depth + 1)?;

        let (groups, rest) = symbols.as_chunks_mut();
        let (bitmap, last_word) = bitmap.split_at(groups.len());
        let last_others = &others[others_len - kernels::count_ones(last_word)..];
        let lookahead = &mut Lookahead::from(input.rest());
        let mut last = [[0; GROUP]];
        with_kernels!(self.cpu, |kernels| Kernels::run(
            kernels,
            #[inline(always)]
            || {
                kernels::merge(
                    kernels,
                    bitmap,
                    Left::Leaf(common),
                    others,
                    groups,
                    lookahead,
                );
                kernels::merge(
                    kernels,
                    last_word,
                    Left::Leaf(common),
                    last_others,
                    &mut last,
                    lookahead,
                );
            }
        ));
        rest.copy_from_slice(&last[0][..rest.len()]);
        self.sparse_scratch[depth] = scratch;
        Ok(())
    }
}
