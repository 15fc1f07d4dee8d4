//! Plain Rust: a 64-bit word serves as a vector of eight symbols.
//!
//! A byte can be moved any distance within a word by moving it, or not, by one, two and four
//! places. Tables hold which bytes move at each step (the compress and expand of Henry Warren's
//! *Hacker's Delight*, on bytes).

use super::{Group, Kernels, Left, Window, window, window_mut};

const ONES: u64 = u64::from_le_bytes([1; 8]);

/// The kernels that run anywhere.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

/// A word for the left side and one for the right. Doing the same to both lets the compiler use
/// one 128-bit register, which x86-64 and ARM64 always have.
type Pair = [u64; 2];

/// How to move between the bytes that take each side of eight turns and the front of a word.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Moves {
    selected: Pair,
    /// Where bytes stand before they move forward by one, two and four places.
    steps: [Pair; 3],
}

static MOVES: [Moves; 256] = {
    let mut table = [Moves {
        selected: [0; 2],
        steps: [[0; 2]; 3],
    }; 256];
    let mut turns = 0;
    while turns < 256 {
        let (mut lane, mut distances) = (0, [0; 2]);
        while lane < 8 {
            let side = turns >> lane & 1;
            table[turns].selected[side] |= 0xff << (8 * lane);
            let mut step = 0;
            while step < 3 {
                if distances[side] >> step & 1 == 1 {
                    table[turns].steps[step][side] |=
                        0xff << (8 * (lane - distances[side] % (1 << step)));
                }
                step += 1;
            }
            distances[1 - side] += 1;
            lane += 1;
        }
        turns += 1;
    }
    table
};

#[inline(always)]
fn blend(clear: u64, set: u64, mask: u64) -> u64 {
    clear & !mask | set & mask
}

/// Brings the bytes of each side to the front.
#[inline(always)]
fn compress(word: u64, turns: u8) -> Pair {
    let moves = &MOVES[usize::from(turns)];
    [0, 1].map(|side| {
        (0..3).fold(word & moves.selected[side], |word, step| {
            let moving = word & moves.steps[step][side];
            word ^ moving | moving >> (8 << step)
        })
    })
}

/// Sends the front bytes of each side to their places, with zeros between.
#[inline(always)]
fn expand(words: Pair, turns: u8) -> Pair {
    let moves = &MOVES[usize::from(turns)];
    [0, 1].map(|side| {
        let step =
            |word: u64, step: usize| blend(word, word << (8 << step), moves.steps[step][side]);
        (0..3).rfold(words[side], step) & moves.selected[side]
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
    fn prefetch(self, _: *const u8) {}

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
        let flags = ranks.map(|rank| u8::from(rank >= threshold));
        let (mut turns, mut sides) = ([0; 8], [[0; 2]; 8]);
        for step in 0..8 {
            turns[step] = (load(&flags, 8 * step).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
            sides[step] = compress(load(&ranks, 8 * step), turns[step]);
        }
        let mut rights = 0;
        for (step, sides) in std::hint::black_box(&sides).iter().enumerate() {
            if let Some(left) = &mut left {
                store(*left, 8 * step - rights, sides[0]);
            }
            store(right, rights, sides[1]);
            rights += usize::from(RIGHT_TURNS[usize::from(turns[step])]);
        }
        u64::from_le_bytes(turns)
    }

    #[inline(always)]
    fn merge(self, turns: u64, left: Left<&Window>, right: &Window, out: &mut Group) {
        let (mut rights, mut sides) = (0, [[0; 2]; 8]);
        for (step, turns) in turns.to_le_bytes().into_iter().enumerate() {
            let lefts = match left {
                Left::Leaf(symbol) => ONES * u64::from(symbol),
                Left::Symbols(left) => load(left, 8 * step - rights),
            };
            sides[step] = expand([lefts, load(right, rights)], turns);
            rights += usize::from(RIGHT_TURNS[usize::from(turns)]);
        }
        for (out, [left, right]) in out
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(std::hint::black_box(&sides))
        {
            *out = (left | right).to_le_bytes();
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
