//! Finds one needle in a text, by testing a few of its places at 64 offsets at once.

use super::{ByteClass, Needle};
use crate::cpu::Cpu;
use std::array;

const LANES: usize = 64;
/// Four tests seldom all pass by chance, even in hexadecimal text.
const TESTS: usize = 4;

#[derive(Clone, Debug)]
pub struct Probe {
    needle: Needle,
    tests: [Test; TESTS],
}

/// Every byte that may stand `offset` into the needle has these `bits` under this `mask`.
#[derive(Clone, Copy, Debug)]
struct Test {
    offset: usize,
    mask: u8,
    bits: u8,
}

impl Test {
    fn new((offset, class): (usize, &ByteClass)) -> Self {
        let first = class.bytes().next().unwrap_or_default();
        let mask = !class
            .bytes()
            .fold(0, |differing, byte| differing | byte ^ first);
        Self {
            offset,
            mask,
            bits: first & mask,
        }
    }
}

impl Probe {
    /// `needle` is not empty.
    pub fn new(needle: &[ByteClass]) -> Self {
        let mut tests: Vec<_> = needle.iter().enumerate().map(Test::new).collect();
        let strictest = tests
            .iter()
            .map(|test| test.mask.count_ones())
            .max()
            .unwrap_or(0);
        tests.retain(|test| test.mask.count_ones() + 1 >= strictest);
        // Bytes that are far apart say more together than neighbours do.
        let spread = |index: usize| tests[index * (tests.len() - 1) / (TESTS - 1)];
        Self {
            needle: needle.to_vec(),
            tests: array::from_fn(spread),
        }
    }

    pub fn is_in(&self, text: &[u8]) -> bool {
        let Some(last_start) = text.len().checked_sub(self.needle.len()) else {
            return false;
        };
        let whole = (last_start + 1) / LANES * LANES;
        let is_in_whole_chunks = Cpu::detect().run(
            #[inline(always)]
            || self.starts_before(whole, text),
        );
        is_in_whole_chunks || (whole..=last_start).any(|start| self.is_start_of(&text[start..]))
    }

    /// Whether the needle starts in `text` before `end`, a multiple of [`LANES`] that leaves it room.
    #[inline(always)]
    fn starts_before(&self, end: usize, text: &[u8]) -> bool {
        let tests = self.tests;
        let views = tests.map(|test| text[test.offset..][..end].as_chunks::<LANES>().0);
        for chunk in 0..end / LANES {
            let mut misses = [0; LANES];
            for (test, view) in tests.iter().zip(views) {
                for (miss, byte) in misses.iter_mut().zip(view[chunk]) {
                    *miss |= byte & test.mask ^ test.bits;
                }
            }
            if misses.iter().fold(false, |any, &miss| any | (miss == 0))
                && self.confirm(misses, &text[chunk * LANES..])
            {
                return true;
            }
        }
        false
    }

    #[cold]
    fn confirm(&self, misses: [u8; LANES], text: &[u8]) -> bool {
        memchr::memchr_iter(0, &misses).any(|start| self.is_start_of(&text[start..]))
    }

    fn is_start_of(&self, text: &[u8]) -> bool {
        self.needle
            .iter()
            .zip(text)
            .all(|(class, &byte)| class.contains(byte))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_needle_is_found_at_every_offset_and_a_near_miss_is_not() {
        let classes = [&b"nN"[..], b"e", b"0123456789", b"d", b"l", b"e"];
        let probe = Probe::new(&classes.map(|class| class.iter().copied().collect()));
        for (before, after) in
            (0..3 * LANES).flat_map(|before| [0, 1, LANES].map(|after| (before, after)))
        {
            let is_in = |middle: &str| {
                probe.is_in(
                    ["e".repeat(before), middle.into(), "e".repeat(after)]
                        .concat()
                        .as_bytes(),
                )
            };
            assert!(is_in("Ne7dle") && !is_in("Ne:dle"));
        }
    }
}
