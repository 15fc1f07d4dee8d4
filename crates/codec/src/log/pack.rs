//! Packs streams that Huffman coding alone would waste bits on.
//!
//! A Huffman code spends a whole bit on an op that is right 99 times in 100, and sees no pattern in
//! a cycle. So a stream may instead be stored as the gaps between its surprises, or through LZ.

use super::{
    op::{Bucket, Ladder},
    value::digest,
};
use crate::{
    Error::{self, Corrupt},
    Result,
    huffman::{
        Histogram,
        bits::{BitReader, BitWriter, ones},
    },
    lz,
    simd::{WIDTH, places_of},
    stream,
    wire::{Cursor, put_len, rival},
};

const PLAIN: u8 = 0;
const LZ: u8 = 1;
const GAPS: u8 = 2;

/// Streams shorter than this are packed together, since each would cost more in tables than it gains.
pub const SHORT_STREAM: usize = 24;
/// How often a stream may be split into gaps and surprises, and those again.
const MAX_DEPTH: u32 = 2;

/// A shorter stream has no use for a second Huffman table.
const LEAST_FOR_CUTS: usize = 2048;

const GAP: Ladder = Ladder::new(0, &[(4, 3), (7, 2), (10, 1), (26, 0)]);
static GAP_BUCKETS: [Bucket; 256] = GAP.fill([Bucket::ZERO; 256]);

/// When packings other than the plain one are tried.
struct Trials {
    /// A stream that Huffman coding fits in this many bytes is left at that.
    least_len: usize,
    /// Gaps are tried if more than this share of a stream is one symbol.
    least_percent: usize,
    /// How often gaps are tried within gaps, the first time included.
    depth: u32,
}

impl Trials {
    fn at(effort: lz::Effort) -> Self {
        match effort {
            lz::Effort::Greedy => Self {
                least_len: 320,
                least_percent: 65,
                depth: 1,
            },
            _ => Self {
                least_len: 16,
                least_percent: 40,
                depth: MAX_DEPTH,
            },
        }
    }
}

#[derive(Default)]
pub struct Packer {
    streams: stream::Encoder,
    pub lz: lz::Encoder,
}

impl Packer {
    /// Appends `symbols` in the smallest packing found. The reader must know their number.
    pub fn write(&mut self, symbols: &[u8], effort: lz::Effort, out: &mut Vec<u8>) {
        self.write_within(symbols, effort, Trials::at(effort).depth, out);
    }

    fn write_within(&mut self, symbols: &[u8], effort: lz::Effort, depth: u32, out: &mut Vec<u8>) {
        if symbols.is_empty() {
            return;
        }
        let (start, counts) = (out.len(), histogram(symbols));
        let mut commonest = (0, 0);
        counts.for_each(|symbol, count| commonest = commonest.max((count as usize, symbol)));
        let (count, usual) = commonest;
        let plain_len = stream::estimate_counted(&counts);
        let (is_hasty, is_thorough) = (effort == lz::Effort::Greedy, effort == lz::Effort::Optimal);
        let trials = Trials::at(effort);
        let is_worth_trials = plain_len > trials.least_len;
        let tries_gaps =
            is_worth_trials && depth > 0 && 100 * count > trials.least_percent * symbols.len();
        if tries_gaps {
            self.write_gaps(symbols, usual, effort, depth - 1, out);
        }

        if !tries_gaps || is_thorough || out.len() - start > plain_len {
            rival(out, start, |out| {
                out.push(PLAIN);
                if is_hasty
                    || symbols.len() < LEAST_FOR_CUTS
                    || (is_even(&counts, count) && !is_thorough)
                {
                    self.streams.write_uncut(symbols, &counts, out);
                } else {
                    self.streams.write(symbols, out);
                }
            });
        }
        if is_worth_trials && (is_thorough || repeats(symbols, out.len() - start)) {
            rival(out, start, |out| {
                out.push(LZ);
                self.lz.write(symbols, effort, out);
            });
        }
    }

    fn write_gaps(
        &mut self,
        symbols: &[u8],
        usual: u8,
        effort: lz::Effort,
        depth: u32,
        out: &mut Vec<u8>,
    ) {
        let (mut surprises, mut gaps, mut raw) = (Vec::new(), Vec::new(), BitWriter::default());
        let mut gap_start = 0;
        for (chunk_start, chunk) in (0..).step_by(WIDTH).zip(symbols.chunks(WIDTH)) {
            let mut others = !places_of(usual, chunk) & u32::MAX >> (WIDTH - chunk.len());
            while others != 0 {
                let at = chunk_start + others.trailing_zeros() as usize;
                let code = GAP.code((at - gap_start) as u64);
                surprises.push(symbols[at]);
                gaps.push(code.op);
                code.put_bits(&mut raw);
                gap_start = at + 1;
                others &= others - 1;
            }
        }
        out.extend([GAPS, usual]);
        put_len(out, surprises.len());
        self.write_within(&surprises, effort, depth, out);
        self.write_within(&gaps, effort, depth, out);
        raw.finish(out);
    }
}

/// The counts of `symbols`. Where nearly all are one symbol, only the others are visited.
fn histogram(symbols: &[u8]) -> Histogram {
    let usual = symbols[symbols.len() / 2];
    let (chunks, tail) = symbols.as_chunks::<WIDTH>();
    let glances = chunks.iter().step_by(chunks.len() / 8 + 1);
    let others: u32 = glances
        .clone()
        .map(|chunk| places_of(usual, chunk).count_zeros())
        .sum();
    if others as usize > glances.len() * WIDTH / 8 {
        return Histogram::of(symbols);
    }
    let (mut counts, mut others) = (Histogram::of(tail), 0);
    for chunk in chunks {
        for at in ones((!places_of(usual, chunk)).into()) {
            counts.0[usize::from(chunk[at])] += 1;
            others += 1;
        }
    }
    counts.0[usize::from(usual)] += (chunks.len() * WIDTH - others) as u32;
    counts
}

/// Whether nearly all symbols are about as common as the one with the `most`, as in random ids.
fn is_even(counts: &Histogram, most: usize) -> bool {
    let (mut all, mut common) = (0, 0);
    counts.for_each(|_, count| {
        all += count;
        common += count * u32::from(3 * count as usize > 2 * most);
    });
    common >= all - all / 16
}

/// Whether more of `symbols` repeats than chance explains, given that they pack into `packed_len`.
fn repeats(symbols: &[u8], packed_len: usize) -> bool {
    /// A stretch that holds this many bits of surprise seldom comes twice by chance.
    const TELLING_BITS: usize = 32;
    const LONGEST: usize = 64;
    let len = (TELLING_BITS * symbols.len())
        .div_ceil(8 * packed_len)
        .max(4);
    if len > LONGEST {
        // Gaps have squeezed it already, and any repeats were found among those.
        return false;
    }
    // Stretches are noted at one stride and sought at another, so that every alignment comes up.
    let [noted, sought] = match symbols.len() {
        ..512 => [1, 3],
        512..4096 => [3, 7],
        4096.. => [8, 23],
    };
    let bits = (symbols.len() / noted).ilog2().clamp(4, 14);
    let mut seen = vec![0u16; 1 << bits];
    let entry = |stretch: &[u8]| {
        let hash = digest(0, stretch);
        ((hash >> (64 - bits)) as usize, (hash >> 32) as u16 | 1)
    };
    let (mut found, mut next_noted) = (0, 0);
    for at in (0..symbols.len().saturating_sub(len)).step_by(sought) {
        while next_noted < at {
            let (slot, tag) = entry(&symbols[next_noted..][..len]);
            seen[slot] = tag;
            next_noted += noted;
        }
        let stretch = &symbols[at..][..len];
        let (slot, tag) = entry(stretch);
        found += usize::from(seen[slot] == tag && stretch[1..] != stretch[..len - 1]);
    }
    50 * found * sought > symbols.len()
}

#[derive(Default)]
pub struct Unpacker {
    streams: stream::Decoder,
    pub lz: lz::Decoder,
}

impl Unpacker {
    /// Fills `symbols` from the next packed stream of `input`.
    pub fn read(&mut self, input: &mut Cursor, symbols: &mut [u8]) -> Result<()> {
        self.read_within(input, symbols, MAX_DEPTH)
    }

    fn read_within(&mut self, input: &mut Cursor, symbols: &mut [u8], depth: u32) -> Result<()> {
        if symbols.is_empty() {
            return Ok(());
        }
        match input.byte()? {
            PLAIN => self.streams.read(input, symbols),
            LZ => self.lz.read(input, symbols),
            GAPS if depth > 0 => self.read_gaps(input, symbols, depth - 1),
            GAPS => Err(Corrupt("gaps are nested too deeply")),
            id => Err(Error::reserved("stream packing", id)),
        }
    }

    fn read_gaps(&mut self, input: &mut Cursor, symbols: &mut [u8], depth: u32) -> Result<()> {
        symbols.fill(input.byte()?);
        let count = input.count(symbols.len())?;
        let mut parts = vec![0; 2 * count];
        let (surprises, gaps) = parts.split_at_mut(count);
        self.read_within(input, surprises, depth)?;
        self.read_within(input, gaps, depth)?;
        if gaps.iter().any(|&gap| gap >= GAP.end()) {
            return Err(Corrupt("a gap's code is out of range"));
        }
        let (mut raw, mut at) = (BitReader::new(input.rest()), 0);
        for (&surprise, &gap) in surprises.iter().zip(&*gaps) {
            let gap = GAP_BUCKETS[usize::from(gap)].read(&mut raw);
            at = usize::try_from(gap).map_or(usize::MAX, |gap| gap.saturating_add(at));
            *symbols
                .get_mut(at)
                .ok_or(Corrupt("a gap overruns its stream"))? = surprise;
            at += 1;
        }
        input.take(raw.finish()?).map(drop)
    }
}
