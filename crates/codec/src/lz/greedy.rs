//! The fastest parser: one hash probe a position, and the first match wins.

use super::matching::{Match, cleared, common_len, hash, table_bits, word};
use super::writer::Writer;

const HASHED_LEN: usize = 6;
const MAX_TABLE_BITS: u32 = 15;
/// The stride grows by a byte for every 2^this bytes without a match.
const PATIENCE_BITS: u32 = 6;

pub fn parse(input: &[u8], tables: &mut Vec<u32>, writer: &mut Writer) {
    let bits = table_bits(input.len(), MAX_TABLE_BITS);
    let table = cleared(tables, 1 << bits);
    let slot = |word| (hash(word, HASHED_LEN) >> (64 - bits)) as usize;
    let (mut anchor, mut at, mut offset) = (0, 1, 1);
    while at + 9 <= input.len() {
        let here = word(input, at);
        let earlier = std::mem::replace(&mut table[slot(here)], at as u32) as usize;
        if word(input, at + 1 - offset) as u32 == (here >> 8) as u32 {
            at += 1;
        } else if word(input, earlier) as u32 == here as u32 {
            offset = at - earlier;
        } else {
            at += 1 + ((at - anchor) >> PATIENCE_BITS);
            continue;
        }
        let len = 4 + common_len(input, at + 4 - offset, at + 4);
        writer.push(Match::new(at, len, offset).grown_back(input, anchor));
        at += len;
        anchor = at;
    }
}
