//! Variable-to-variable coding: a block learns its frequent byte strings, its grams, is cut into
//! them, and their ranks by frequency are Huffman-coded. `docs/format/mgram.md` specifies it.

mod learn;
#[cfg(test)]
mod tests;
mod trie;

use crate::huffman::bits::{BitReader, BitWriter};
use crate::lz::codes::{Range, Scale};
use crate::wire::{Cursor, put_len};
use crate::{Error, Error::Corrupt, Result, cpu::Cpu, stream};

const MAX_GRAM_LEN: usize = 32;
const MAX_GRAMS: usize = 8192;
/// Grams of neighbouring rank are about equally common, so they can share a Huffman symbol.
const RANKS: Scale = Scale::new(0, 5, 3);
static RANK_RANGES: [Range; 256] = RANKS.ranges();

/// Ranks are held this many at a time, so that they stay in the cache.
const BATCH: usize = 1024;

/// A string that has a symbol, padded so that it can be copied in one move.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Gram {
    padded: [u8; MAX_GRAM_LEN],
    len: u8,
}

impl Gram {
    /// `bytes` as a gram, if they are neither too few nor too many.
    fn new(bytes: &[u8]) -> Option<Self> {
        let mut padded = [0; MAX_GRAM_LEN];
        padded.get_mut(..bytes.len())?.copy_from_slice(bytes);
        (!bytes.is_empty()).then_some(Self {
            padded,
            len: bytes.len() as u8,
        })
    }

    fn single(byte: u8) -> Self {
        Self::new(&[byte]).expect("one byte fits")
    }

    /// This gram and then `next`, if they fit in one.
    fn join(mut self, next: Self) -> Option<Self> {
        let room = &mut self.padded[self.len.into()..];
        room.get_mut(..next.len.into())?
            .copy_from_slice(next.bytes());
        self.len += next.len;
        Some(self)
    }

    fn bytes(&self) -> &[u8] {
        &self.padded[..self.len.into()]
    }
}

/// Appends `block`, coded, to `out`.
pub fn write(block: &[u8], streams: &mut stream::Encoder, out: &mut Vec<u8>) {
    let grams = learn::grams(block);
    let mut ids = Vec::new();
    trie::Trie::new(&grams).parse(block, &mut ids);

    let mut counts = vec![0u32; grams.len()];
    ids.iter().for_each(|&id| counts[usize::from(id)] += 1);
    let mut by_rank: Vec<usize> = (0..grams.len()).filter(|&id| counts[id] > 0).collect();
    by_rank.sort_by_key(|&id| std::cmp::Reverse(counts[id]));
    let mut rank_of = vec![0; grams.len()];
    for (rank, &id) in (0..).zip(&by_rank) {
        rank_of[id] = rank;
    }

    let (mut bits, mut symbols) = (BitWriter::default(), vec![0; ids.len()]);
    let mut ranks = Vec::new();
    for (ids, symbols) in ids.chunks(BATCH).zip(symbols.chunks_mut(BATCH)) {
        ranks.clear();
        ranks.extend(ids.iter().map(|&id| rank_of[usize::from(id)]));
        bits.split(RANKS, &ranks, symbols);
    }
    let lens: Vec<u8> = by_rank.iter().map(|&id| grams[id].len).collect();
    let text: Vec<u8> = by_rank
        .iter()
        .flat_map(|&id| grams[id].bytes())
        .copied()
        .collect();

    put_len(out, lens.len());
    put_len(out, symbols.len());
    for stream in [lens, text, symbols] {
        streams.write(&stream, out);
    }
    bits.finish(out);
}

/// Fills `block`, whose length must be the original's, from `input`.
pub fn read(input: &mut Cursor, streams: &mut stream::Decoder, block: &mut [u8]) -> Result<()> {
    let gram_count = input.count(MAX_GRAMS)?;
    let symbol_count = input.count(block.len())?;
    let mut read_stream = |len| {
        let mut stream = vec![0; len];
        streams.read(input, &mut stream).map(|()| stream)
    };
    let lens = read_stream(gram_count)?;
    let text = read_stream(lens.iter().map(|&len| usize::from(len)).sum())?;
    let symbols = read_stream(symbol_count)?;
    let mut text = Cursor::new(&text);
    let grams = lens.iter().map(|&len| {
        Gram::new(text.take(len.into())?).ok_or(Corrupt("a gram's length is out of range"))
    });
    let grams = grams.collect::<Result<Vec<_>, _>>()?;

    let mut bits = BitReader::new(input.rest());
    Cpu::detect().run(
        #[inline(always)]
        || expand(&grams, &symbols, &mut bits, block),
    )?;
    input.take(bits.finish()?).map(drop)
}

/// Fills `block` with the grams that `symbols` and `bits` name.
#[inline(always)]
fn expand(
    grams: &[Gram],
    symbols: &[u8],
    bits: &mut BitReader,
    mut block: &mut [u8],
) -> Result<()> {
    const WRONG_LENGTH: Error = Corrupt("the grams do not add up to the block's length");
    let mut ranks = [0; BATCH];
    for symbols in symbols.chunks(BATCH) {
        bits.join(&RANK_RANGES, symbols, &mut ranks);
        for &rank in &ranks[..symbols.len()] {
            let gram = grams
                .get(rank as usize)
                .ok_or(Corrupt("a gram's rank is out of range"))?;
            match block.first_chunk_mut() {
                Some(room) => *room = gram.padded,
                None => copy_last(gram, block).ok_or(WRONG_LENGTH)?,
            }
            block = &mut block[gram.len.into()..];
        }
    }
    block.is_empty().then_some(()).ok_or(WRONG_LENGTH)
}

/// Copies `gram` without its padding, if it fits.
#[cold]
fn copy_last(gram: &Gram, room: &mut [u8]) -> Option<()> {
    room.get_mut(..gram.len.into())?
        .copy_from_slice(gram.bytes());
    Some(())
}
