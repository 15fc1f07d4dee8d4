//! Rules out that a section holds some text, without rebuilding its records.
//!
//! Whatever the ops say, the content is a row of *pieces*: template text, strings, shapes' affixes
//! and the characters of numbers. So a needle is either inside one piece, or it starts at the end of
//! one, runs through whole ones, and stops in the start of another. Order is ignored, which can only
//! make the answer "perhaps" more often.

use super::section::Section;
use crate::log::shape::{Notation, Shape};
use memchr::memmem;

/// A longer needle is screened by its start, so that a word has a bit for each byte.
const MAX_NEEDLE: usize = u64::BITS as usize;

/// False only if no content that `section` can give holds `needle`.
pub fn may_contain(section: &Section, needle: &[u8]) -> bool {
    let needle = &needle[..needle.len().min(MAX_NEEDLE)];
    let shapes = &section.plan.shapes[1..];
    let affixes = || {
        shapes
            .iter()
            .flat_map(|shape| [shape.prefix.bytes(), shape.suffix.bytes()])
    };
    let finder = memmem::Finder::new(needle);
    if affixes()
        .chain([section.all_text()])
        .any(|text| finder.find(text).is_some())
    {
        return true;
    }
    let mut overlaps = Overlaps::new(needle);
    affixes().for_each(|affix| overlaps.add(affix));
    shapes
        .iter()
        .flat_map(characters)
        .for_each(|character| overlaps.add(&[character]));
    section
        .slots
        .iter()
        .for_each(|slot| overlaps.add(slot.lead.of(&section.text)));
    for (field, &start) in section.plan.fields.iter().zip(&section.text_starts).skip(1) {
        let text = &section.text[start..][..field.text_len];
        let mut string_start = 0;
        for end in memchr::memchr_iter(b'\n', text) {
            overlaps.add(&text[string_start..end]);
            string_start = end + 1;
        }
    }
    overlaps.can_spell_needle()
}

/// Every character that `shape` may write between its affixes.
fn characters(shape: &Shape) -> impl Iterator<Item = u8> {
    let others: &[u8] = match shape.notation {
        Notation::Decimal => b"-",
        Notation::Aligned => b"- ",
        Notation::Clock => std::slice::from_ref(&shape.separator),
        Notation::LowerHex => b"abcdef",
        Notation::UpperHex => b"ABCDEF",
        Notation::Ipv4 => b".",
    };
    (b'0'..=b'9')
        .chain(others.iter().copied())
        .chain((shape.decimals > 0).then_some(shape.point))
}

/// How the pieces so far overlap a needle. Each word has a bit for each of the needle's bytes.
struct Overlaps {
    len: usize,
    /// Where each byte value stands in the needle.
    places: [u64; 256],
    /// Some piece ends with the needle up to here.
    heads: u64,
    /// For each length less one: some whole piece that long ends here.
    middles: [u64; MAX_NEEDLE],
    /// Some piece starts with the needle from here on.
    tails: u64,
}

impl Overlaps {
    /// `needle` is not empty.
    fn new(needle: &[u8]) -> Self {
        let mut places = [0; 256];
        needle
            .iter()
            .enumerate()
            .for_each(|(at, &byte)| places[usize::from(byte)] |= 1 << at);
        Self {
            len: needle.len(),
            places,
            heads: 0,
            middles: [0; MAX_NEEDLE],
            tails: 0,
        }
    }

    fn add(&mut self, piece: &[u8]) {
        let mut ends = u64::MAX;
        for (back, &byte) in piece.iter().rev().take(self.len).enumerate() {
            ends &= self.places[usize::from(byte)] << back;
            self.heads |= ends & 1 << back;
            if ends == 0 {
                break;
            }
        }
        if (1..=self.len).contains(&piece.len()) {
            self.middles[piece.len() - 1] |= ends;
        }
        let mut starts = u64::MAX;
        for (ahead, &byte) in piece.iter().take(self.len).enumerate() {
            starts &= self.places[usize::from(byte)] >> ahead;
            self.tails |= starts & 1 << (self.len - 1 - ahead);
            if starts == 0 {
                break;
            }
        }
    }

    fn can_spell_needle(&self) -> bool {
        let mut reached = self.heads;
        for end in 0..self.len {
            for len in 1..=end {
                reached |= self.middles[len - 1] & reached << len & 1 << end;
            }
        }
        reached >> (self.len - 1) != 0 || reached << 1 & self.tails != 0
    }
}
