//! Each CPU's kernels against their definitions, a symbol at a time.

use std::array::from_fn;

use super::*;
use crate::{cpu::Cpu, testing::noise};

fn random<const N: usize>(seed: u64) -> [u8; N] {
    let mut bytes = noise(seed);
    from_fn(|_| bytes.next().unwrap())
}

/// Every eight turns at every place of a group: among their like, and among random ones.
fn turn_words() -> impl Iterator<Item = u64> {
    (0..=u8::MAX).flat_map(|eight| {
        let among_others = (0..8).map(move |place| {
            let mut word = random(u64::from(eight) * 8 + place as u64);
            word[place] = eight;
            word
        });
        among_others.chain([[eight; 8]]).map(u64::from_le_bytes)
    })
}

#[test]
fn every_symbol_is_translated_in_every_lane() {
    let table = random(1);
    for (start, mask) in (0..=u8::MAX).flat_map(|start| [(start, 0x7f), (start, 0xff)]) {
        let symbols: Group = from_fn(|lane| start.wrapping_add(lane as u8) & mask);
        for cpu in Cpu::supported() {
            let mut out = [0; GROUP];
            with_kernels!(cpu, |kernels| kernels.translate(&table, &symbols, &mut out));
            let expected = symbols.map(|symbol| table[usize::from(symbol)]);
            assert_eq!(out, expected, "{cpu:?}");
        }
    }
}

#[test]
fn splits_keep_each_side_in_order() {
    for turns in turn_words() {
        let (threshold, dice) = (1 + (turns % 255) as u8, random::<GROUP>(turns));
        let ranks: Group = from_fn(|lane| match turns >> lane & 1 {
            0 => dice[lane] % threshold,
            _ => threshold + dice[lane] % threshold.wrapping_neg(),
        });
        let (lefts, rights): (Vec<u8>, Vec<u8>) = ranks.iter().partition(|&&rank| rank < threshold);
        for (cpu, keep_left) in Cpu::supported().flat_map(|cpu| [(cpu, false), (cpu, true)]) {
            let (mut left, mut right) = ([0; _], [0; _]);
            let kept = keep_left.then_some(&mut left);
            let found = with_kernels!(cpu, |k| k.split(ranks, threshold, kept, &mut right));
            assert_eq!(found, turns, "{cpu:?}");
            assert!(right.starts_with(&rights), "{cpu:?} {turns:x}");
            assert!(!keep_left || left.starts_with(&lefts), "{cpu:?} {turns:x}");
        }
    }
}

#[test]
fn merges_take_each_side_in_order() {
    let (symbols, right) = (from_fn(|at| at as u8), from_fn(|at| !at as u8));
    for turns in turn_words() {
        for (left, lefts) in [
            (Left::Symbols(&symbols), symbols),
            (Left::Leaf(99), [99; _]),
        ] {
            let mut sides = [lefts.into_iter(), right.into_iter()];
            let expected = from_fn(|lane| sides[(turns >> lane & 1) as usize].next().unwrap());
            for cpu in Cpu::supported() {
                let mut out = [0; GROUP];
                with_kernels!(cpu, |kernels| kernels.merge(turns, left, &right, &mut out));
                assert_eq!(out, expected, "{cpu:?} {turns:x}");
            }
        }
    }
}

#[test]
fn fields_of_every_width_abut_whatever_lies_around_them() {
    for (width, seed) in (1..=6_u8).flat_map(|width| (0..50).map(move |seed| (width, seed))) {
        let (bytes, symbols, first) = (random(seed), random(!seed), 5 * seed as u8);
        let fields_of = |packed: &Group| -> Group {
            let bit = |at: usize| packed[at / 8] >> (at % 8) & 1;
            let bits = |lane| (0..width.into()).map(move |at| bit(lane * usize::from(width) + at));
            from_fn(|lane| bits(lane).rfold(0, |field, bit| field << 1 | bit))
        };
        for cpu in Cpu::supported() {
            let mut out = [0xaa; GROUP];
            with_kernels!(cpu, |kernels| kernels.pack(&bytes, first, width, &mut out));
            let fields = bytes.map(|rank| rank.wrapping_sub(first) % (1 << width));
            assert_eq!(fields_of(&out), fields, "{cpu:?} {width}");

            with_kernels!(cpu, |k| k.unpack(&bytes, width, &symbols, &mut out));
            let picked = fields_of(&bytes).map(|field| symbols[usize::from(field)]);
            assert_eq!(out, picked, "{cpu:?} {width}");
        }
    }
}
