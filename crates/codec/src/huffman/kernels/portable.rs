//! Plain Rust: a 64-bit word serves as a vector of eight symbols.
//!
//! A byte can be moved any distance within a word by moving it, or not, by one, two and four
//! places. Tables hold which bytes move at each step (the compress and expand of Henry Warren's
//! *Hacker's Delight*, on bytes).

use super::{Group, Kernels, Left, Window, window, window_mut};

const ONES: u64 = u64::from_le_bytes([1; 8]);
const TOPS: u64 = ONES << 7;

/// The kernels that run anywhere.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

/// How to move between the bytes that eight turns select and the front of a word.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Moves {
    selected: u64,
    /// Where bytes stand before they move forward by one, two and four places.
    steps: [u64; 3],
}

static MOVES: [Moves; 256] = {
    let mut table = [Moves {
        selected: 0,
        steps: [0; 3],
    }; 256];
    let mut turns = 0;
    while turns < 256 {
        let (mut lane, mut distance) = (0, 0);
        while lane < 8 {
            if turns >> lane & 1 == 0 {
                distance += 1;
            } else {
                table[turns].selected |= 0xff << (8 * lane);
                let mut step = 0;
                while step < 3 {
                    if distance >> step & 1 == 1 {
                        table[turns].steps[step] |= 0xff << (8 * (lane - distance % (1 << step)));
                    }
                    step += 1;
                }
            }
            lane += 1;
        }
        turns += 1;
    }
    table
};

#[inline(always)]
fn blend(clear: u64, set: u64, mask: u64) -> u64 {
    clear ^ (clear ^ set) & mask
}

/// Brings the bytes that `turns` selects to the front.
#[inline(always)]
fn compress(word: u64, turns: u8) -> u64 {
    let moves = &MOVES[usize::from(turns)];
    (0..3).fold(word & moves.selected, |word, step| {
        let moving = word & moves.steps[step];
        word ^ moving | moving >> (8 << step)
    })
}

/// Sends the front bytes to the places that `turns` selects. The other places hold anything.
#[inline(always)]
fn expand(word: u64, turns: u8) -> u64 {
    let moves = &MOVES[usize::from(turns)];
    (0..3).rfold(word, |word, step| {
        blend(word, word << (8 << step), moves.steps[step])
    })
}

static RIGHT_TURNS: [u8; 256] = {
    let mut counts = [0; 256];
    let mut turns = 0;
    while turns < 256 {
        counts[turns] = turns.count_ones() as u8;
        turns += 1;
    }
    counts
};

#[inline(always)]
fn load(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(*window(bytes, at % 64))
}

#[inline(always)]
fn store(bytes: &mut [u8], at: usize, word: u64) {
    *window_mut(bytes, at % 64) = word.to_le_bytes();
}

/// A bit for each byte of `ranks`, set if it is at least `threshold`.
#[inline(always)]
fn at_least(ranks: u64, threshold: u8) -> u8 {
    let thresholds = ONES * u64::from(threshold);
    let by_low_bits = (ranks | TOPS) - (thresholds & !TOPS);
    let tops = blend(by_low_bits, ranks, ranks ^ thresholds) & TOPS;
    (tops.wrapping_mul(0x0002_0408_1020_4081) >> 56) as u8
}

impl Kernels for Portable {
    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[inline(never)]
        fn call<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        call(work)
    }

    #[inline(always)]
    fn translate(self, table: &[u8; 256], symbols: &Group, out: &mut Group) {
        for (rank, &symbol) in out.iter_mut().zip(symbols) {
            *rank = table[usize::from(symbol)];
        }
    }

    #[inline(always)]
    fn split(
        self,
        ranks: Group,
        threshold: u8,
        mut left: Option<&mut Window>,
        right: &mut Window,
    ) -> u64 {
        let (mut all_turns, mut rights) = (0, 0);
        for at in (0..8).map(|step| 8 * step) {
            let ranks = load(&ranks, at);
            let turns = at_least(ranks, threshold);
            if let Some(left) = &mut left {
                store(*left, at - rights, compress(ranks, !turns));
            }
            store(right, rights, compress(ranks, turns));
            rights += usize::from(RIGHT_TURNS[usize::from(turns)]);
            all_turns |= u64::from(turns) << at;
        }
        all_turns
    }

    #[inline(always)]
    fn merge(self, turns: u64, left: Left<&Window>, right: &Window, out: &mut Group) {
        let mut rights = 0;
        for at in (0..8).map(|step| 8 * step) {
            let turns = (turns >> at) as u8;
            let from_left = match left {
                Left::Leaf(symbol) => ONES * u64::from(symbol),
                Left::Symbols(left) => expand(load(left, at - rights), !turns),
            };
            let from_right = expand(load(right, rights), turns);
            store(
                out,
                at,
                blend(from_left, from_right, MOVES[usize::from(turns)].selected),
            );
            rights += usize::from(RIGHT_TURNS[usize::from(turns)]);
        }
    }

    #[inline(always)]
    fn pack(self, ranks: &Group, first: u8, width: u8, out: &mut Group) {
        let mask = (1 << width) - 1;
        let fields = ranks.map(|rank| rank.wrapping_sub(first) & mask);
        let close_up = |word: u64, lower: u64, gap: u8| word & lower | (word & !lower) >> gap;
        for step in 0..8 {
            let twos = close_up(load(&fields, 8 * step), 0x00ff_00ff_00ff_00ff, 8 - width);
            let fours = close_up(twos, 0x0000_ffff_0000_ffff, 16 - 2 * width);
            store(
                out,
                step * usize::from(width),
                close_up(fours, 0xffff_ffff, 32 - 4 * width),
            );
        }
    }

    #[inline(always)]
    fn unpack(self, packed: &Group, width: u8, symbols: &Group, out: &mut Group) {
        let mask = ((1 << width) - 1) % 64;
        for (step, out) in out.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let mut fields = load(packed, step * usize::from(width));
            for symbol in out {
                *symbol = symbols[fields as usize & mask];
                fields >>= width;
            }
        }
    }
}
