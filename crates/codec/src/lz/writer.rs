//! Turns a parser's matches into segments.

use super::bits::BitWriter;
use super::codes::{
    self, LENGTHS, MAX_SEGMENT_MATCHES, MIN_MATCH, NEW_OFFSET, OFFSETS, RUNS, Recent,
};
use super::matching::Match;
use crate::{cpu::Cpu, stream, wire::put_varint};

/// Enough matches to pay for a segment's code tables, and few enough to stay in the cache.
const SEGMENT_MATCHES: usize = 1 << 14;
const _: () = assert!(SEGMENT_MATCHES <= MAX_SEGMENT_MATCHES);
/// A run, a length and an offset have under 26 raw bits each.
const MAX_RAW_BYTES_PER_MATCH: usize = 10;
/// Literal runs up to this long are copied in one fixed-size move.
const SHORT_RUN: usize = 32;

/// The buffers that a [`Writer`] borrows. They only grow, so that no call pays to clear them.
#[derive(Default)]
pub struct Scratch {
    matches: Vec<Match>,
    literals: Vec<u8>,
    symbols: Vec<u8>,
    raw_bits: Vec<u8>,
    streams: stream::Encoder,
}

/// Takes matches in order, and writes a segment whenever it has enough.
pub struct Writer<'a> {
    input: &'a [u8],
    /// How much of the input the segments so far cover.
    written: usize,
    recent: Recent,
    scratch: &'a mut Scratch,
    out: &'a mut Vec<u8>,
}

impl<'a> Writer<'a> {
    pub fn new(input: &'a [u8], scratch: &'a mut Scratch, out: &'a mut Vec<u8>) -> Self {
        scratch.matches.clear();
        Self {
            input,
            written: 0,
            recent: Recent::START,
            scratch,
            out,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, found: Match) {
        if self.scratch.matches.len() == SEGMENT_MATCHES {
            self.write_segment(found.start as usize);
        }
        self.scratch.matches.push(found);
    }

    pub fn finish(mut self) {
        if !self.scratch.matches.is_empty() {
            self.write_segment(self.input.len());
        } else if !self.input.is_empty() {
            put_varint(self.out, 0);
            self.scratch.streams.write(self.input, self.out);
        }
    }

    /// Writes the matches held, and the literals up to `end`.
    #[inline(never)]
    fn write_segment(&mut self, end: usize) {
        Cpu::detect().run(
            #[inline(always)]
            || self.split_and_write(end),
        );
    }

    #[inline(always)]
    fn split_and_write(&mut self, end: usize) {
        let Scratch {
            matches,
            literals,
            symbols,
            raw_bits,
            streams,
        } = &mut *self.scratch;
        let count = matches.len();
        let literals = gather_literals(self.input, self.written..end, matches, literals);
        let (tokens, symbols) = at_least(symbols, 3 * count).split_at_mut(count);
        let (lengths, offsets) = symbols.split_at_mut(count);
        let mut bits = BitWriter::new(at_least(raw_bits, count * MAX_RAW_BYTES_PER_MATCH + 8));

        let (mut anchor, mut recent, mut new_offsets) = (self.written as u32, self.recent, 0);
        for ((found, token), length) in matches.iter().zip(&mut *tokens).zip(&mut *lengths) {
            let source = recent.source_of(found.offset);
            recent = recent.after(source, found.offset);
            let mut run = found.start - anchor;
            if run >= RUNS.direct() {
                let split = RUNS.split(run);
                bits.put(split.raw, split.width);
                run = split.symbol.into();
            }
            *token = codes::token(source, run as u8);
            let split = LENGTHS.split(found.len - MIN_MATCH as u32);
            bits.put(split.raw, split.width);
            *length = split.symbol;
            // A repeat is written as offset 1, which has no raw bits, and then overwritten.
            let is_new = source == NEW_OFFSET;
            let split = OFFSETS.split(std::hint::select_unpredictable(is_new, found.offset - 1, 0));
            bits.put(split.raw, split.width);
            offsets[new_offsets] = split.symbol;
            new_offsets += usize::from(is_new);
            anchor = found.start + found.len;
        }

        put_varint(self.out, count as u64);
        put_varint(self.out, literals.len() as u64);
        for symbols in [literals, tokens, lengths, &offsets[..new_offsets]] {
            if !symbols.is_empty() {
                streams.write(symbols, self.out);
            }
        }
        self.out.extend_from_slice(bits.finish());
        matches.clear();
        (self.written, self.recent) = (end, recent);
    }
}

/// The bytes of `span` that no match covers.
#[inline(always)]
fn gather_literals<'a>(
    input: &[u8],
    span: std::ops::Range<usize>,
    matches: &[Match],
    buffer: &'a mut Vec<u8>,
) -> &'a [u8] {
    let total = span.len()
        - matches
            .iter()
            .map(|found| found.len as usize)
            .sum::<usize>();
    let literals = at_least(buffer, total + SHORT_RUN);
    let (mut anchor, mut filled) = (span.start, 0);
    for found in matches {
        let run = found.start as usize - anchor;
        match input.get(anchor..anchor + SHORT_RUN) {
            Some(chunk) if run <= SHORT_RUN => {
                literals[filled..filled + SHORT_RUN].copy_from_slice(chunk)
            }
            _ => copy_long_run(&input[anchor..anchor + run], &mut literals[filled..]),
        }
        filled += run;
        anchor = found.end();
    }
    copy_long_run(&input[anchor..span.end], &mut literals[filled..]);
    &literals[..total]
}

/// Out of line, or the compiler merges it with the fixed-size move into one slow call.
#[inline(never)]
fn copy_long_run(run: &[u8], to: &mut [u8]) {
    to[..run.len()].copy_from_slice(run);
}

/// The first `len` bytes of `buffer`, whatever they hold.
pub fn at_least(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    if buffer.len() < len {
        buffer.resize(len, 0);
    }
    &mut buffer[..len]
}
