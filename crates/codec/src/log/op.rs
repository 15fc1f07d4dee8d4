//! Ops: the one byte that says how to get a value, and the raw bits that go with it.
//!
//! They are numbered from the likeliest kind to the dearest, with residuals in order of size, so
//! that a threshold on an op is a useful question.

use super::value::NUMBER_BITS;
use crate::huffman::bits::{BitReader, BitWriter, low_mask};
use std::hint::select_unpredictable;

/// The most memos that a field keeps.
pub const MAX_MEMOS: usize = 4;
/// The most other fields whose latest value a field may copy.
pub const MAX_PEERS: usize = 2;
/// The first op that copies a peer. Those before it copy one of a cell's two values: the field's
/// own cell, then each memo's.
pub const FIRST_PEER: u8 = 2 * (1 + MAX_MEMOS as u8);
/// Ops below this are guesses.
pub const GUESSES: u8 = FIRST_PEER + MAX_PEERS as u8;

/// An entry of the field's recall list.
pub const RECALL: Ladder = Ladder::new(GUESSES, &[(5, 4), (10, 2), (18, 1), (24, 0)]);
/// A string or template seen before, counted back from the newest.
pub const OLD_TEXT: Ladder = Ladder::new(RECALL.end(), &[(18, 0)]);
/// The field's next new string or template.
pub const NEW_TEXT: u8 = OLD_TEXT.end();
/// A residual `r` below zero, as `-r - 1`, with the ops in falling order.
const BELOW: Ladder = Ladder::new(NEW_TEXT + 1, &[(5, 2), (11, 1), (33, 0)]);
/// A residual from zero up.
const ABOVE: Ladder = Ladder::new(BELOW.end(), &[(5, 4), (13, 2), (21, 1), (41, 0)]);
const _: () = assert!(ABOVE.escape() == u8::MAX);

/// Whether `op` can give a value that its field has not held before.
#[inline(always)]
pub fn may_be_new(op: u8) -> bool {
    (FIRST_PEER..GUESSES).contains(&op) | (op >= RECALL.end())
}

/// A number split into an op and `width` raw bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Code {
    pub op: u8,
    pub width: u8,
    pub bits: u64,
}

impl Code {
    #[inline(always)]
    pub fn put_bits(self, raw: &mut BitWriter) {
        raw.put(self.bits, self.width.into());
    }

    #[inline(always)]
    pub fn bare(op: u8) -> Self {
        Self {
            op,
            width: 0,
            bits: 0,
        }
    }

    #[inline(always)]
    pub fn residual(residual: i64) -> Self {
        // Signs are often random, so there is no branch on them.
        let is_below = residual < 0;
        let ladder = select_unpredictable(is_below, &BELOW, &ABOVE);
        let code = ladder.code((residual ^ residual >> 63) as u64);
        Self {
            op: select_unpredictable(is_below, BELOW.mirror(code.op), code.op),
            ..code
        }
    }
}

/// Buckets for the numbers from zero up: each octave of `n + 1` is cut into a power of two of them.
pub struct Ladder {
    octaves: [Octave; u64::BITS as usize],
    /// The first octave that has no buckets of its own, and is written whole after the last op.
    escaped: usize,
}

#[derive(Clone, Copy)]
struct Octave {
    first_op: u8,
    width: u8,
}

impl Ladder {
    /// Each tier gives the octave that it stops before, and the log of its buckets per octave.
    pub const fn new(first_op: u8, tiers: &[(usize, usize)]) -> Self {
        let mut octaves = [Octave { first_op, width: 0 }; u64::BITS as usize];
        let (mut octave, mut tier, mut op) = (0, 0, first_op);
        while tier < tiers.len() {
            let fine = if tiers[tier].1 < octave {
                tiers[tier].1
            } else {
                octave
            };
            octaves[octave] = Octave {
                first_op: op,
                width: (octave - fine) as u8,
            };
            op += 1 << fine;
            octave += 1;
            tier += (octave == tiers[tier].0) as usize;
        }
        octaves[octave].first_op = op;
        Self {
            octaves,
            escaped: octave,
        }
    }

    const fn first(&self) -> u8 {
        self.octaves[0].first_op
    }

    const fn escape(&self) -> u8 {
        self.octaves[self.escaped].first_op
    }

    pub const fn end(&self) -> u8 {
        self.escape() + 1
    }

    const fn mirror(&self, op: u8) -> u8 {
        self.escape().wrapping_sub(op - self.first())
    }

    /// The code of `n`, which must fit in [`NUMBER_BITS`].
    #[inline(always)]
    pub fn code(&self, n: u64) -> Code {
        let octave = (n + 1).ilog2() as usize;
        if octave >= self.escaped {
            return Code {
                op: self.escape(),
                width: NUMBER_BITS as u8,
                bits: n,
            };
        }
        let Octave { first_op, width } = self.octaves[octave];
        let within = (n + 1) ^ (1 << octave);
        Code {
            op: first_op + (within >> width) as u8,
            width,
            bits: within & ((1 << width) - 1),
        }
    }

    /// `buckets` with this ladder's entries filled in.
    pub const fn fill(&self, mut buckets: [Bucket; 256]) -> [Bucket; 256] {
        let mut octave = 0;
        while octave < self.escaped {
            let Octave { first_op, width } = self.octaves[octave];
            let mut step = 0;
            while step < 1 << (octave - width as usize) {
                let lowest = (1 << octave) - 1 + ((step as i64) << width);
                buckets[first_op as usize + step] = Bucket {
                    lowest,
                    width,
                    negative: false,
                };
                step += 1;
            }
            octave += 1;
        }
        buckets[self.escape() as usize].width = NUMBER_BITS as u8;
        buckets
    }
}

/// The numbers that share an op.
#[derive(Clone, Copy)]
pub struct Bucket {
    lowest: i64,
    width: u8,
    negative: bool,
}

impl Bucket {
    pub const ZERO: Self = Self {
        lowest: 0,
        width: 0,
        negative: false,
    };

    /// No number of the bucket is further from zero than this.
    #[inline(always)]
    pub fn greatest_magnitude(self) -> u64 {
        self.lowest as u64 + (1 << self.width)
    }

    /// The number that the op's bits, the next of `raw`, pick.
    #[inline(always)]
    pub fn read(self, raw: &mut BitReader) -> i64 {
        let bits = raw.peek() & low_mask(self.width.into());
        raw.skip(self.width.into());
        (self.lowest + bits as i64) ^ -i64::from(self.negative)
    }
}

/// Each op's bucket.
pub static BUCKETS: [Bucket; 256] = {
    let mut buckets = ABOVE.fill(OLD_TEXT.fill(RECALL.fill([Bucket::ZERO; 256])));
    let below = BELOW.fill(buckets);
    let mut op = BELOW.first();
    while op < BELOW.end() {
        buckets[BELOW.mirror(op) as usize] = Bucket {
            negative: true,
            ..below[op as usize]
        };
        op += 1;
    }
    buckets
};

#[cfg(test)]
mod tests {
    use super::*;

    fn read(code: Code) -> i64 {
        let bucket = BUCKETS[usize::from(code.op)];
        assert_eq!(bucket.width, code.width);
        assert_eq!(code.bits >> code.width, 0);
        bucket.read(&mut BitReader::new(&code.bits.to_le_bytes()))
    }

    #[test]
    fn every_ladder_gives_back_numbers_at_each_edge() {
        let edges = (2..NUMBER_BITS - 1).flat_map(|bit| (-3..3).map(move |off| (1 << bit) + off));
        for n in edges.chain(0..3000) {
            assert_eq!(read(Code::residual(n)), n);
            assert_eq!(read(Code::residual(-n)), -n);
            assert_eq!(read(RECALL.code(n as u64)), n);
            assert_eq!(read(OLD_TEXT.code(n as u64)), n);
        }
    }

    #[test]
    fn ops_rise_with_the_residual() {
        assert!((-5000..5000).map(|r| Code::residual(r).op).is_sorted());
    }
}
