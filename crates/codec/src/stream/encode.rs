//! Writing streams: where to cut them, and which coding each segment takes.

use super::{
    MAX_SPARSE_DEPTH, MAX_SPARSE_LEN, SEGMENT_UNIT, estimate, estimate::estimate_bits, sample,
    tag::Tag,
};
use crate::{
    cpu::Cpu,
    huffman::{
        Arity, Code, CodeBuilder, Entry, Histogram, RUN_LEN,
        bits::BitWriter,
        encode::Emitter,
        kernels::{self, Kernels, Lookahead, Scratch, padded, with_kernels},
        table,
    },
    wire::put_len,
};

/// A stream is searched for cuts in about this many steps, of at least `MIN_STEP` symbols.
const STEPS: usize = 16;
const MIN_STEP: usize = 1024;

/// A sparse segment's tag, and the padding and second tag that two streams bring.
const SPARSE_OVERHEAD: usize = 3;

/// Writes streams, keeping its scratch memory between them.
#[derive(Default)]
pub struct Encoder {
    cpu: Cpu,
    builder: CodeBuilder,
    code: Box<Code>,
    bits: BitWriter,
    emitter: Emitter,
    sparse_scratch: [Scratch; MAX_SPARSE_DEPTH],
}

/// What a stream's coding aims for. One decoder reads them all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    /// The fewest bytes.
    #[default]
    Smallest,
    /// Plain Huffman coding at about twice the speed, both ways. Long streams are counted from a
    /// sample and get flatter trees, which costs under a percent.
    Quick,
    /// Optimal four-way trees.
    Quaternary,
}

/// What stays the same throughout a stream.
#[derive(Clone, Copy)]
struct Context {
    style: Style,
    /// How many sparse segments the stream is inside.
    depth: usize,
}

impl Encoder {
    /// An encoder that uses the kernels of `cpu`.
    pub fn on(cpu: Cpu) -> Self {
        Self {
            cpu,
            ..Self::default()
        }
    }

    /// Appends `symbols` in their smallest coding.
    pub fn write(&mut self, symbols: &[u8], out: &mut Vec<u8>) {
        self.write_as(Style::Smallest, symbols, out);
    }

    /// Appends `symbols`, which have these `counts`, with no search for cuts.
    pub fn write_uncut(&mut self, symbols: &[u8], counts: &Histogram, out: &mut Vec<u8>) {
        if symbols.is_empty() || symbols.len() > MAX_SPARSE_LEN {
            return self.write(symbols, out);
        }
        let context = Context {
            style: Style::Smallest,
            depth: 0,
        };
        self.write_segment(context, symbols, counts, out);
    }

    /// Appends `symbols` in this `style`.
    pub fn write_as(&mut self, style: Style, symbols: &[u8], out: &mut Vec<u8>) {
        self.write_stream(Context { style, depth: 0 }, symbols, out);
    }

    /// Grows a segment step by step, for as long as one table is cheaper than two.
    fn write_stream(&mut self, context: Context, symbols: &[u8], out: &mut Vec<u8>) {
        if symbols.is_empty() {
            return;
        }
        let (count, step_len): (fn(&[u8]) -> Histogram, _) = match context.style {
            Style::Quick => (sample::count, sample::STEP_LEN),
            _ => (
                Histogram::of,
                (symbols.len() / STEPS)
                    .clamp(MIN_STEP, RUN_LEN)
                    .next_power_of_two(),
            ),
        };
        if symbols.len() < 2 * step_len {
            return self.write_segment(context, symbols, &Histogram::of(symbols), out);
        }
        let mut segment = 0..step_len;
        let mut counts = count(&symbols[..step_len]);
        let mut cost = estimate_bits(&counts);
        for step in symbols[step_len..].chunks(step_len) {
            let step_counts = count(step);
            let mut joined = step_counts.clone();
            joined.add(&counts);
            let (step_cost, joined_cost) = (estimate_bits(&step_counts), estimate_bits(&joined));
            // A table also costs time, so it has to save more than its own bits.
            let cut_cost = 32 + step_cost / 256;
            if segment.len() < MAX_SPARSE_LEN && joined_cost <= cost + step_cost + cut_cost {
                (counts, cost) = (joined, joined_cost);
            } else {
                self.write_tag(Tag::Cut, out);
                put_len(out, segment.len() / SEGMENT_UNIT);
                self.write_segment(context, &symbols[segment.clone()], &counts, out);
                (segment.start, counts, cost) = (segment.end, step_counts, step_cost);
            }
            segment.end += step.len();
        }
        self.write_segment(context, &symbols[segment], &counts, out);
    }

    fn write_tag(&mut self, tag: Tag, out: &mut Vec<u8>) {
        tag.write(&mut self.bits);
        self.bits.finish(out);
    }

    fn write_segment(
        &mut self,
        context: Context,
        symbols: &[u8],
        counts: &Histogram,
        out: &mut Vec<u8>,
    ) {
        if context.style == Style::Smallest
            && let Some(common) = dominant(counts, symbols.len())
            && context.depth < MAX_SPARSE_DEPTH
            && self.try_sparse(context, symbols, common, out)
        {
            return;
        }
        let arity = if context.style == Style::Quaternary {
            Arity::Quaternary
        } else {
            Arity::Binary
        };
        let scaled = (context.style == Style::Quick)
            .then(|| sample::scale(counts, symbols))
            .flatten();
        let counts = scaled.as_ref().unwrap_or(counts);
        let entries = match context.style {
            Style::Quick if symbols.len() >= sample::STEP_LEN => self.builder.quick_lengths(counts),
            _ => self.builder.lengths(counts, arity),
        };
        if let [Entry { symbol, .. }] = *entries {
            return self.write_tag(Tag::Constant(symbol), out);
        }
        let len = symbols.len() as u64;
        let count = |entry: &Entry| u64::from(counts.0[usize::from(entry.symbol)]);
        let body: u64 = entries.iter().map(|e| count(e) * u64::from(e.len)).sum();
        Tag::Huffman.write(&mut self.bits);
        table::write(entries, symbols.len(), &mut self.bits);
        let huffman = (self.bits.len() + body).div_ceil(8);
        if huffman > len - len / 256 {
            self.bits.clear();
            self.write_tag(Tag::Raw, out);
            return out.extend_from_slice(symbols);
        }
        self.code.assign(entries);
        self.emitter
            .emit(self.cpu, &self.code, symbols, &mut self.bits, out);
        self.bits.finish(out);
    }

    /// Writes `symbols` as a sparse segment if the bitmap of those other than `common` shrinks.
    /// A Huffman code would hold that same bitmap at its root, as it is.
    fn try_sparse(
        &mut self,
        context: Context,
        symbols: &[u8],
        common: u8,
        out: &mut Vec<u8>,
    ) -> bool {
        let (len, bitmap_len) = (symbols.len(), symbols.len().div_ceil(8));
        let mut scratch = std::mem::take(&mut self.sparse_scratch[context.depth]);
        let (ranks, space) = scratch
            .get(2 * padded(len) + padded(bitmap_len))
            .split_at_mut(padded(len));
        let (others, bitmap) = space.split_at_mut(padded(len));
        let others_len = with_kernels!(self.cpu, |kernels| Kernels::run(
            kernels,
            #[inline(always)]
            || {
                for (rank, symbol) in ranks.iter_mut().zip(symbols) {
                    *rank = symbol ^ common;
                }
                ranks[len..].fill(0);
                kernels::split::<_, false>(
                    kernels,
                    ranks,
                    len,
                    1,
                    others,
                    bitmap.as_chunks_mut().0,
                    &mut Lookahead::from(&symbols[len..]),
                )
            }
        ));
        let (bitmap, others) = (&bitmap[..bitmap_len], &mut others[..others_len]);

        let pays = estimate(bitmap) + SPARSE_OVERHEAD + bitmap_len / 32 < bitmap_len;
        if pays {
            others.iter_mut().for_each(|other| *other ^= common);
            let nested = Context {
                depth: context.depth + 1,
                ..context
            };
            self.write_tag(Tag::Sparse(common), out);
            self.write_stream(nested, bitmap, out);
            self.write_stream(nested, others, out);
        }
        self.sparse_scratch[context.depth] = scratch;
        pays
    }
}

/// The symbol, if any, that is common enough to get a one-bit codeword, but is not the only one.
fn dominant(counts: &Histogram, len: usize) -> Option<u8> {
    if len < 16 * SPARSE_OVERHEAD {
        return None;
    }
    let most = counts.0.iter().fold(0, |most, &count| most.max(count));
    if most as usize == len || 5 * most as usize <= 2 * len {
        return None;
    }
    counts
        .0
        .iter()
        .position(|&count| count == most)
        .map(|symbol| symbol as u8)
}
