//! Reads segments and rebuilds their bytes.
//!
//! A segment's streams, lengths and offsets are each decoded in bulk, so that the loop which copies
//! has little else to do.

use super::bits::at_least;
use super::codes::{
    LENGTHS, MAX_SEGMENT_MATCHES, MIN_MATCH, NEW_OFFSET, OFFSETS, RUN_SYMBOL_BITS, RUNS, Range,
    Recent,
};
use super::output::{CHUNK, Output};
use crate::{Result, cpu::Cpu, huffman::bits::BitReader, stream, wire::Cursor};

static RUN_RANGES: [Range; 256] = RUNS.ranges();
static LENGTH_RANGES: [Range; 256] = LENGTHS.ranges();
static OFFSET_RANGES: [Range; 256] = OFFSETS.ranges();

/// Where matches are this long on average, a longer fixed move beats a loop's mispredictions.
const LONG_MATCH: u64 = 20;

/// Unpacks what [`Encoder`](super::Encoder) wrote, keeping its scratch memory between calls.
#[derive(Default)]
pub struct Decoder {
    literals: Vec<u8>,
    symbols: Vec<u8>,
    numbers: Vec<u32>,
    streams: stream::Decoder,
}

impl Decoder {
    /// Fills `out`, whose length must be the original's, from `input`.
    pub fn read(&mut self, input: &mut Cursor, out: &mut [u8]) -> Result<()> {
        let (mut at, mut recent) = (0, Recent::START);
        while at < out.len() {
            let left = out.len() - at;
            let count = input.count(MAX_SEGMENT_MATCHES.min(left / MIN_MATCH))?;
            if count == 0 {
                return self.streams.read(input, &mut out[at..]);
            }
            let literal_count = input.count(left)?;
            let literals = at_least(&mut self.literals, literal_count + CHUNK);
            let (tokens, symbols) = at_least(&mut self.symbols, 3 * count).split_at_mut(count);
            let (length_symbols, offset_symbols) = symbols.split_at_mut(count);
            let mut read = |symbols: &mut [u8]| self.streams.read(input, symbols);
            read(&mut literals[..literal_count])?;
            read(tokens)?;
            read(length_symbols)?;
            let offset_symbols = &mut offset_symbols[..count_new_offsets(tokens)];
            read(offset_symbols)?;

            let (lengths, offsets) = at_least(&mut self.numbers, 2 * count).split_at_mut(count);
            let mut bits = BitReader::new(input.rest());
            Cpu::detect().run(
                #[inline(always)]
                || {
                    let mut local = bits;
                    local.join(&LENGTH_RANGES, length_symbols, lengths);
                    local.join(&OFFSET_RANGES, offset_symbols, offsets);
                    bits = local;
                },
            );
            let matches = Matches {
                tokens,
                lengths,
                offsets,
            };
            let output = Output::new(out, at, literals);
            at = if matches.are_long() {
                matches.copy::<2>(&mut bits, &mut recent, output)?
            } else {
                matches.copy::<1>(&mut bits, &mut recent, output)?
            };
            input.take(bits.finish()?)?;
        }
        Ok(())
    }
}

fn count_new_offsets(tokens: &[u8]) -> usize {
    // Sums that fit a byte make the best vector code.
    let is_new = |token: &u8| u8::from(token >> RUN_SYMBOL_BITS == NEW_OFFSET);
    tokens
        .chunks(128)
        .map(|tokens| usize::from(tokens.iter().map(is_new).sum::<u8>()))
        .sum()
}

/// A segment's matches.
struct Matches<'a> {
    tokens: &'a [u8],
    lengths: &'a [u32],
    /// The new ones, padded to one for each token.
    offsets: &'a [u32],
}

impl Matches<'_> {
    fn are_long(&self) -> bool {
        let total: u64 = self
            .lengths
            .iter()
            .step_by(16)
            .map(|&len| u64::from(len))
            .sum();
        total >= LONG_MATCH * self.lengths.len().div_ceil(16) as u64
    }

    /// Writes the segment, `CHUNKS` chunks of a match at a time. Returns where it ends.
    fn copy<const CHUNKS: usize>(
        &self,
        bits: &mut BitReader,
        carried: &mut Recent,
        output: Output,
    ) -> Result<usize> {
        Cpu::detect().run(
            #[inline(always)]
            move || {
                let (mut output, mut recent, mut new_offsets) = (output, *carried, 0);
                let offsets = self.offsets;
                for (&token, &len) in self.tokens.iter().zip(self.lengths) {
                    let mut run = u32::from(token) % (1 << RUN_SYMBOL_BITS);
                    if run >= RUNS.direct() {
                        run = long_run(bits, run);
                    }
                    let source = token >> RUN_SYMBOL_BITS;
                    let offset = recent.offset_of(source, offsets[new_offsets]);
                    new_offsets += usize::from(source == NEW_OFFSET);
                    recent = recent.after(source, offset);
                    output.copy::<CHUNKS>(run, len, offset)?;
                }
                *carried = recent;
                output.finish()
            },
        )
    }
}

#[cold]
fn long_run(bits: &mut BitReader, symbol: u32) -> u32 {
    bits.number(RUN_RANGES[symbol as usize])
}
