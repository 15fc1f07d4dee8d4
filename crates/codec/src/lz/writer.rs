//! Turns a parser's matches into segments.

use super::bits::at_least;
use super::codes::{self, LENGTHS, MAX_SEGMENT_MATCHES, NEW_OFFSET, OFFSETS, RUNS, Recent};
use super::matching::Match;
use crate::{cpu::Cpu, huffman::bits::BitWriter, stream, wire::put_len};

/// Enough matches to pay for a segment's code tables, and few enough to stay in the cache.
const SEGMENT_MATCHES: usize = 1 << 14;
const _: () = assert!(SEGMENT_MATCHES <= MAX_SEGMENT_MATCHES);
/// Literal runs up to this long are copied in one fixed-size move.
const SHORT_RUN: usize = 32;

/// The buffers that a [`Writer`] borrows.
#[derive(Default)]
pub struct Scratch {
    matches: Vec<Match>,
    literals: Vec<u8>,
    numbers: Vec<u32>,
    long_runs: Vec<u32>,
    symbols: Vec<u8>,
    raw_bits: BitWriter,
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
            put_len(self.out, 0);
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
            numbers,
            long_runs,
            symbols,
            raw_bits,
            streams,
        } = &mut *self.scratch;
        let count = matches.len();
        let literals = gather_literals(self.input, self.written..end, matches, literals);
        let (lengths, offsets) = at_least(numbers, 2 * count).split_at_mut(count);
        let (tokens, symbols) = at_least(symbols, 3 * count).split_at_mut(count);

        let (mut anchor, mut recent, mut new_offsets) = (self.written as u32, self.recent, 0);
        for ((found, token), length) in matches.iter().zip(&mut *tokens).zip(&mut *lengths) {
            let source = recent.source_of(found.offset);
            recent = recent.after(source, found.offset);
            let mut run = found.start - anchor;
            if run >= RUNS.direct() {
                long_runs.push(run);
                run = RUNS.split(run).symbol.into();
            }
            (*token, *length) = (codes::token(source, run as u8), found.len);
            // A repeat is overwritten by the next offset.
            offsets[new_offsets] = found.offset;
            new_offsets += usize::from(source == NEW_OFFSET);
            anchor = found.start + found.len;
        }

        let (length_symbols, offset_symbols) = symbols[..count + new_offsets].split_at_mut(count);
        let mut bits = std::mem::take(raw_bits);
        bits.split(LENGTHS, lengths, length_symbols);
        bits.split(OFFSETS, &offsets[..new_offsets], offset_symbols);
        for run in long_runs.drain(..) {
            bits.put_raw(RUNS.split(run));
        }

        put_len(self.out, count);
        put_len(self.out, literals.len());
        for symbols in [literals, tokens, length_symbols, offset_symbols] {
            streams.write(symbols, self.out);
        }
        bits.finish(self.out);
        *raw_bits = bits;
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
