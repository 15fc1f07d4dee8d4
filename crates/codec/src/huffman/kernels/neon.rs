//! NEON: splits and merges are table lookups (TBL), whose indices are found by eight turns at a
//! time. Fields are packed and unpacked by shifts that move each lane its own way.

#![allow(unsafe_code)]

use std::{arch::aarch64::*, hint::assert_unchecked};

use super::{
    GROUP, Group, Kernels, Left, Window,
    shuffles::{CLOSE_UP, SPLITS},
    window, window_mut,
};
use crate::{
    cpu::Neon,
    neon::{self, bits_of_64, load, load_many, store},
};

/// The distance between the entries for the low and the high eight turns picks from 16 symbols of
/// the left child followed by 16 of the right.
///
/// Each right turn among the low eight moves the high lanes' right symbols on by one, and their
/// left ones back. So `low` has that count there, and `high` the indices for a count of 0, negated
/// for the right child.
#[repr(align(64))]
struct Merges {
    low: [[u8; 16]; 256],
    high: [[u8; 16]; 256],
}

static MERGES: Merges = {
    let mut tables = Merges {
        low: [[0; 16]; 256],
        high: [[0; 16]; 256],
    };
    let mut turns = 0;
    while turns < 256 {
        let (mut lane, mut left, mut right) = (0, 0, 16_u8);
        while lane < 8 {
            if turns >> lane & 1 == 1 {
                tables.low[turns][lane] = right;
                tables.high[turns][8 + lane] = right.wrapping_neg();
                right += 1;
            } else {
                tables.low[turns][lane] = left;
                tables.high[turns][8 + lane] = 8 + left;
                left += 1;
            }
            tables.low[turns][8 + lane] = turns.count_ones() as u8;
            lane += 1;
        }
        turns += 1;
    }
    tables
};

/// How many symbols have gone left and right before each eight of a group.
#[derive(Clone, Copy)]
struct Taken {
    lefts: u64,
    rights: u64,
}

impl Taken {
    #[inline(always)]
    fn by(turns: u64) -> Self {
        // SAFETY: none of the instructions touches memory.
        let counts = unsafe { vget_lane_u64::<0>(vreinterpret_u64_u8(vcnt_u8(vcreate_u8(turns)))) };
        // Each byte of the product is the sum of the counts below it.
        let rights = counts.wrapping_mul(0x0101_0101_0101_0100);
        let lefts = u64::from_le_bytes([0, 8, 16, 24, 32, 40, 48, 56]) - rights;
        Self { lefts, rights }
    }

    /// The lefts and the rights before `at`, a multiple of eight below [`GROUP`]. Neither is more
    /// than `at`, and the compiler is told so, which spares the callers' bounds checks.
    #[inline(always)]
    fn before(self, at: usize) -> (usize, usize) {
        assert!(at < GROUP && at.is_multiple_of(8));
        let [lefts, rights] = [self.lefts, self.rights].map(|sums| usize::from((sums >> at) as u8));
        // SAFETY: `rights` is the sum of `at / 8` counts of at most eight, and `lefts` is the rest.
        unsafe {
            assert_unchecked(lefts <= at);
            assert_unchecked(rights <= at);
        }
        (lefts, rights)
    }
}

#[inline(always)]
fn table_of_64(bytes: &[u8], at: usize) -> uint8x16x4_t {
    // SAFETY: reads the window's 64 bytes at any alignment.
    unsafe { vld1q_u8_x4(window::<64>(bytes, at).as_ptr()) }
}

#[inline(always)]
fn store_group(out: &mut Group, vectors: [uint8x16_t; 4]) {
    for (out, vector) in out.as_chunks_mut().0.iter_mut().zip(vectors) {
        store(out, vector);
    }
}

impl Kernels for Neon {
    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        super::Portable.run(work)
    }

    #[inline(always)]
    fn prefetch(self, address: *const u8) {
        neon::prefetch(address);
    }

    #[inline(always)]
    fn translate(self, table: &[u8; 256], symbols: &Group, out: &mut Group) {
        let symbols = load_many::<4>(symbols);
        // SAFETY: none of the instructions touches memory.
        unsafe {
            // TBX leaves a lane alone if its index is beyond the 64 entries.
            let fill_in = |ranks: &mut [uint8x16_t; 4], from: u8| {
                let quarter = table_of_64(table, from.into());
                for (ranks, symbols) in ranks.iter_mut().zip(symbols) {
                    *ranks = vqtbx4q_u8(*ranks, quarter, vsubq_u8(symbols, vdupq_n_u8(from)));
                }
            };
            let mut ranks = symbols.map(|symbols| vqtbl4q_u8(table_of_64(table, 0), symbols));
            fill_in(&mut ranks, 64);
            let [first, second, third, fourth] = symbols;
            if !vmaxvq_u8(vorrq_u8(vorrq_u8(first, second), vorrq_u8(third, fourth))).is_ascii() {
                fill_in(&mut ranks, 128);
                fill_in(&mut ranks, 192);
            }
            store_group(out, ranks);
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
        let ranks = load_many::<4>(&ranks);
        // SAFETY: none of the instructions touches memory.
        unsafe {
            let goes_right = ranks.map(|ranks| vcgeq_u8(ranks, vdupq_n_u8(threshold)));
            let turns = u64::from_le_bytes(bits_of_64(goes_right));
            let taken = Taken::by(turns);
            for at in (0..8).map(|step| 8 * step) {
                let sixteen = ranks[at / 16];
                let eight = match at % 16 {
                    0 => sixteen,
                    _ => vextq_u8::<8>(sixteen, sixteen),
                };
                let shuffle = load(&SPLITS.0[usize::from((turns >> at) as u8)]);
                let mut sides = [0; 16];
                store(&mut sides, vqtbl1q_u8(eight, shuffle));
                let (lefts, rights) = taken.before(at);
                if let Some(left) = &mut left {
                    *window_mut::<8>(*left, lefts) = *window(&sides, 8);
                }
                *window_mut::<8>(right, rights) = *window(&sides, 0);
            }
            turns
        }
    }

    #[inline(always)]
    fn merge(self, turns: u64, left: Left<&Window>, right: &Window, out: &mut Group) {
        let taken = Taken::by(turns);
        for at in [0, 16, 32, 48] {
            let [low, high] = [at, at + 8].map(|at| usize::from((turns >> at) as u8));
            let (lefts, rights) = taken.before(at);
            // SAFETY: none of the instructions touches memory.
            let merged = unsafe {
                let indices = vreinterpretq_u8_s8(vabdq_s8(
                    vreinterpretq_s8_u8(load(&MERGES.low[low])),
                    vreinterpretq_s8_u8(load(&MERGES.high[high])),
                ));
                let lefts = match left {
                    Left::Leaf(symbol) => vdupq_n_u8(symbol),
                    Left::Symbols(left) => load(window(left, lefts)),
                };
                vqtbl2q_u8(uint8x16x2_t(lefts, load(window(right, rights))), indices)
            };
            store(window_mut(out, at), merged);
        }
    }

    /// Neighbouring lanes are shifted until their fields touch, which makes them one field in the
    /// middle of a lane twice as wide, `gap`, `2 * gap` and then `4 * gap` bits from its ends.
    #[inline(always)]
    fn pack(self, ranks: &Group, first: u8, width: u8, out: &mut Group) {
        let gap = 8 - width as i8;
        let close_up = load(window(&CLOSE_UP[usize::from(width)], 0));
        for (index, ranks) in load_many::<4>(ranks).into_iter().enumerate() {
            // SAFETY: none of the instructions touches memory.
            let packed = unsafe {
                let fields = vsubq_u8(ranks, vdupq_n_u8(first));
                let fields = vandq_u8(fields, vdupq_n_u8((1 << width) - 1));
                let shifts = vzip1q_s8(vdupq_n_s8(gap), vdupq_n_s8(0));
                let twos = vreinterpretq_u16_u8(vshlq_u8(fields, shifts));
                let gap = i16::from(gap);
                let shifts = vzip1q_s16(vdupq_n_s16(gap), vdupq_n_s16(-gap));
                let fours = vreinterpretq_u32_u16(vshlq_u16(twos, shifts));
                let gap = 2 * i32::from(gap);
                let shifts = vzip1q_s32(vdupq_n_s32(gap), vdupq_n_s32(-gap));
                let eights = vreinterpretq_u64_u32(vshlq_u32(fours, shifts));
                let eights = vshlq_u64(eights, vdupq_n_s64(-2 * i64::from(gap)));
                vqtbl1q_u8(vreinterpretq_u8_u64(eights), close_up)
            };
            store(window_mut(out, index * 2 * usize::from(width)), packed);
        }
    }

    /// Each two fields lie within two bytes. Those are fetched into a lane, and shifted until the
    /// fields meet where its bytes do.
    #[inline(always)]
    fn unpack(self, packed: &Group, width: u8, symbols: &Group, out: &mut Group) {
        let gap = 8 - width as i8;
        // SAFETY: none of the instructions touches memory.
        unsafe {
            let lanes = vmovl_u8(vcreate_u8(0x0706_0504_0302_0100));
            let starts = vmulq_n_u16(lanes, 2 * u16::from(width));
            let bytes = vmlaq_n_u16(vdupq_n_u16(0x0100), vshrq_n_u16::<3>(starts), 0x0101);
            let bits = vreinterpretq_s16_u16(vandq_u16(starts, vdupq_n_u16(7)));
            let to_middle = vsubq_s16(vdupq_n_s16(gap.into()), bits);
            let apart = vzip1q_s8(vdupq_n_s8(-gap), vdupq_n_s8(0));
            let fields = [0, 2, 4, 6].map(|eights| {
                let sixteen = load(window(packed, eights * usize::from(width)));
                let twos = vreinterpretq_u16_u8(vqtbl1q_u8(sixteen, vreinterpretq_u8_u16(bytes)));
                let fields = vshlq_u8(vreinterpretq_u8_u16(vshlq_u16(twos, to_middle)), apart);
                vandq_u8(fields, vdupq_n_u8((1 << width) - 1))
            });
            let symbols = table_of_64(symbols, 0);
            let unpacked = match width {
                ..=4 => fields.map(|fields| vqtbl1q_u8(symbols.0, fields)),
                _ => fields.map(|fields| vqtbl4q_u8(symbols, fields)),
            };
            store_group(out, unpacked);
        }
    }
}
