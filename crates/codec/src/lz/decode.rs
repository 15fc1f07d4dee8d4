//! Reads segments and rebuilds their bytes.

use super::bits::BitReader;
use super::codes::{
    LENGTHS, MAX_SEGMENT_MATCHES, MIN_MATCH, NEW_OFFSET, OFFSETS, RUN_SYMBOL_BITS, RUNS, Range,
    Recent,
};
use super::writer::at_least;
use crate::{Corrupt, stream, wire::Cursor};

static RUN_RANGES: [Range; 256] = RUNS.ranges();
static LENGTH_RANGES: [Range; 256] = LENGTHS.ranges();
static OFFSET_RANGES: [Range; 256] = OFFSETS.ranges();

/// Copies move this many bytes at a time, and may overshoot into bytes that are written later.
const CHUNK: usize = 32;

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

            let mut bits = BitReader::new(input.rest());
            let segment = Segment {
                literals,
                tokens,
                lengths,
                offsets,
            };
            at = segment.rebuild(&mut bits, &mut recent, out, at)?;
            input.take(bits.bytes_read())?;
        }
        Ok(())
    }
}

struct Segment<'a> {
    /// With a `CHUNK` of padding.
    literals: &'a [u8],
    tokens: &'a [u8],
    lengths: &'a [u8],
    /// Padded to one for each token.
    offsets: &'a [u8],
}

impl Segment<'_> {
    /// Writes the segment's bytes at `at`, and returns where they end.
    fn rebuild(
        &self,
        bits: &mut BitReader,
        carried: &mut Recent,
        out: &mut [u8],
        mut at: usize,
    ) -> Result<usize, Corrupt> {
        let (mut literals, mut recent, mut new_offsets) = (self.literals, *carried, 0);
        for (&token, &length) in self.tokens.iter().zip(self.lengths) {
            let mut value = |range: Range| range.base + bits.take(range.width);
            let mut run = usize::from(token) % (1 << RUN_SYMBOL_BITS);
            if run >= RUNS.direct() as usize {
                run = value(RUN_RANGES[run]) as usize;
            }
            let mut len = usize::from(length);
            if len >= LENGTHS.direct() as usize {
                len = value(LENGTH_RANGES[len]) as usize;
            }
            len += MIN_MATCH;
            let source = token >> RUN_SYMBOL_BITS;
            let is_new = source == NEW_OFFSET;
            let symbol = std::hint::select_unpredictable(is_new, self.offsets[new_offsets], 0);
            new_offsets += usize::from(is_new);
            let offset = recent.offset_of(source, 1 + value(OFFSET_RANGES[usize::from(symbol)]));
            recent = recent.after(source, offset);

            let (start, offset) = (at + run, offset as usize);
            if run + CHUNK > literals.len() || offset > start {
                return Err(Corrupt("an LZ match is out of range"));
            }
            if run <= CHUNK && offset >= CHUNK && start + len + CHUNK <= out.len() {
                out[at..at + CHUNK].copy_from_slice(&literals[..CHUNK]);
                let mut to = start;
                while to < start + len {
                    out.copy_within(to - offset..to - offset + CHUNK, to);
                    to += CHUNK;
                }
            } else {
                copy_exactly(out, at, &literals[..run], len, offset)?;
            }
            literals = &literals[run..];
            at = start + len;
        }
        *carried = recent;
        let literals = &literals[..literals.len() - CHUNK];
        copy_exactly(out, at, literals, 0, 0)?;
        Ok(at + literals.len())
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
