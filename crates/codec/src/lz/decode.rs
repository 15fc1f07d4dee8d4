//! Reads segments and rebuilds their bytes.

use super::codes::{
    LENGTHS, MAX_SEGMENT_MATCHES, MIN_MATCH, NEW_OFFSET, OFFSETS, RUN_SYMBOL_BITS, RUNS, Range,
    Recent,
};
use super::kernels::prefetch;
use super::writer::at_least;
use crate::cpu::Cpu;
use crate::huffman::bits::BitReader;
use crate::{Corrupt, stream, wire::Cursor};
use std::hint::select_unpredictable;

static RUN_RANGES: [Range; 256] = RUNS.ranges();
static LENGTH_RANGES: [Range; 256] = LENGTHS.ranges();
static OFFSET_RANGES: [Range; 256] = OFFSETS.ranges();

/// Copies move this many bytes at a time, and may overshoot into bytes that are written later.
const CHUNK: usize = 32;
/// Sequences are expanded this many ahead of their copies, which hides the wait for far matches.
const BATCH: usize = 32;

/// Unpacks what [`Encoder`](super::Encoder) wrote, keeping its scratch memory between calls.
#[derive(Default)]
pub struct Decoder {
    literals: Vec<u8>,
    symbols: Vec<u8>,
    streams: stream::Decoder,
}

impl Decoder {
    /// Fills `out`, whose length must be the original's, from `input`.
    pub fn read(&mut self, input: &mut Cursor, out: &mut [u8]) -> Result<(), Corrupt> {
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
            let (lengths, offsets) = symbols.split_at_mut(count);
            let mut read = |symbols: &mut [u8]| match symbols {
                [] => Ok(()),
                _ => self.streams.read(input, symbols),
            };
            read(&mut literals[..literal_count])?;
            read(tokens)?;
            read(lengths)?;
            let is_new = |token: &u8| u32::from(token >> RUN_SYMBOL_BITS == NEW_OFFSET);
            read(&mut offsets[..tokens.iter().map(is_new).sum::<u32>() as usize])?;

            (at, recent) = Cpu::detect().run(
                #[inline(always)]
                || {
                    let bits = BitReader::new(input.rest());
                    let mut sequences = Sequences {
                        offsets,
                        new_offsets: 0,
                        bits,
                        recent,
                    };
                    let mut output = Output { out, at, literals };
                    let mut batch = [Sequence::default(); BATCH];
                    for (tokens, lengths) in tokens.chunks(BATCH).zip(lengths.chunks(BATCH)) {
                        let batch = &mut batch[..tokens.len()];
                        sequences.expand(tokens, lengths, batch, &output);
                        output.copy(batch)?;
                    }
                    input.take(sequences.bits.finish()?)?;
                    Ok((output.finish()?, sequences.recent))
                },
            )?;
        }
        Ok(())
    }
}

/// A run of literals and the match after it.
#[derive(Clone, Copy, Default)]
struct Sequence {
    run: u32,
    len: u32,
    offset: u32,
}

/// What turns a segment's tokens and length symbols into sequences.
struct Sequences<'a> {
    /// Padded to one for each token.
    offsets: &'a [u8],
    new_offsets: usize,
    bits: BitReader<'a>,
    recent: Recent,
}

impl Sequences<'_> {
    /// Fills `batch`, and starts to fetch what each match will copy from `output`.
    #[inline(always)]
    fn expand(&mut self, tokens: &[u8], lengths: &[u8], batch: &mut [Sequence], output: &Output) {
        let Self {
            offsets,
            new_offsets,
            bits,
            recent,
        } = self;
        let mut at = output.at;
        for ((&token, &length), sequence) in tokens.iter().zip(lengths).zip(batch) {
            let mut run = u32::from(token) % (1 << RUN_SYMBOL_BITS);
            if run >= RUNS.direct() {
                let range = RUN_RANGES[run as usize];
                run = range.base + bits.take(range.width);
            }
            let source = token >> RUN_SYMBOL_BITS;
            let is_new = source == NEW_OFFSET;
            // A repeat reads the range of offset 1, which has no raw bits.
            let offset = select_unpredictable(is_new, offsets[*new_offsets], 0);
            *new_offsets += usize::from(is_new);
            let (length, offset) = (
                LENGTH_RANGES[usize::from(length)],
                OFFSET_RANGES[usize::from(offset)],
            );
            let len = MIN_MATCH as u32 + length.base + bits.take(length.width);
            let new = 1 + offset.base + bits.take(offset.width);
            let offset = recent.offset_of(source, new);
            *recent = recent.after(source, offset);
            *sequence = Sequence { run, len, offset };

            at = at.wrapping_add(run as usize);
            prefetch(output.out, at.wrapping_sub(offset as usize));
            at = at.wrapping_add(len as usize);
        }
    }
}

/// The block so far, and the segment's unused literals.
struct Output<'a> {
    out: &'a mut [u8],
    at: usize,
    /// With a `CHUNK` of padding.
    literals: &'a [u8],
}

impl Output<'_> {
    /// Most sequences take two fixed-size moves, whose lengths do not depend on the data.
    #[inline(always)]
    fn copy(&mut self, batch: &[Sequence]) -> Result<(), Corrupt> {
        let (out, mut at, mut literals) = (&mut *self.out, self.at, self.literals);
        for sequence in batch {
            let [run, len, offset] =
                [sequence.run, sequence.len, sequence.offset].map(|n| n as usize);
            let start = at + run;
            if run + CHUNK > literals.len() || offset > start {
                return Err(Corrupt("an LZ match is out of range"));
            }
            if run <= CHUNK && offset >= len.min(CHUNK) && start + len + CHUNK <= out.len() {
                out[at..at + CHUNK].copy_from_slice(&literals[..CHUNK]);
                let mut to = start;
                loop {
                    out.copy_within(to - offset..to - offset + CHUNK, to);
                    to += CHUNK;
                    if to >= start + len {
                        break;
                    }
                }
            } else {
                copy_exactly(out, at, &literals[..run], len, offset)?;
            }
            (at, literals) = (start + len, &literals[run..]);
        }
        (self.at, self.literals) = (at, literals);
        Ok(())
    }

    /// Writes the literals that are left, and returns where they end.
    fn finish(self) -> Result<usize, Corrupt> {
        let literals = &self.literals[..self.literals.len() - CHUNK];
        copy_exactly(self.out, self.at, literals, 0, 0)?;
        Ok(self.at + literals.len())
    }
}

/// Writes `literals` at `at` and then a match, touching no byte beyond it.
#[inline(never)]
fn copy_exactly(
    out: &mut [u8],
    at: usize,
    literals: &[u8],
    len: usize,
    offset: usize,
) -> Result<(), Corrupt> {
    let start = at + literals.len();
    let out = out
        .get_mut(..start + len)
        .ok_or(Corrupt("LZ data is longer than its block"))?;
    out[at..start].copy_from_slice(literals);
    // A match that overlaps itself doubles at each step.
    let (from, mut to) = (start - offset, start);
    while to < out.len() {
        let step = (to - from).min(out.len() - to);
        out.copy_within(from..from + step, to);
        to += step;
    }
    Ok(())
}
