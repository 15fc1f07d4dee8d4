//! Chooses a block's grams from a sample of it.
//!
//! Each round parses the sample with the grams so far, and keeps the commonest among those grams
//! and the pairs of them that stood side by side. The method is that of FSST (Boncz, Neumann and
//! Leis, 2020), with more and longer strings.

use super::{Gram, MAX_GRAMS, trie::Trie};
use crate::scatter::scatter;

const ROUNDS: usize = 6;
/// The last round's sample has at least this many bytes, in pieces spread over the block.
const SAMPLE_LEN: usize = 160 << 10;
const SAMPLE_PIECE: usize = 512;
/// Early rounds learn only the commonest strings, which a sample this much thinner shows as well.
const MAX_THINNING: usize = 3;
/// A string that the sample has fewer times than this does not pay for its place in the table.
const MIN_COUNT: usize = 3;

/// The 256 single bytes, and then the strings worth a symbol in `block`.
pub fn grams(block: &[u8]) -> Vec<Gram> {
    let singles = (0..=u8::MAX).map(Gram::single);
    let mut grams: Vec<Gram> = singles.clone().collect();
    let stride = (block.len() / SAMPLE_LEN).max(1);
    let pieces: Vec<&[u8]> = block.chunks(SAMPLE_PIECE).collect();
    let mut ids = Vec::new();
    for round in 0..ROUNDS {
        let trie = Trie::new(&grams);
        ids.clear();
        let stride = stride * (ROUNDS - round).min(MAX_THINNING);
        for at in scatter(pieces.len(), stride) {
            trie.parse(pieces[(at + round) % pieces.len()], &mut ids);
        }
        let mut candidates = count_candidates(&grams, &ids);
        candidates.sort_unstable_by(|a, b| b.cmp(a));
        candidates.truncate((MAX_GRAMS - 256) * (round + 1) / ROUNDS);
        grams = singles
            .clone()
            .chain(candidates.into_iter().map(|(_, gram)| gram))
            .collect();
    }
    grams
}

/// The grams in `ids` and their joined neighbours, with counts, where they are common enough.
fn count_candidates(grams: &[Gram], ids: &[u16]) -> Vec<(usize, Gram)> {
    let mut pairs: Vec<u32> = ids
        .windows(2)
        .map(|pair| u32::from(pair[0]) << 16 | u32::from(pair[1]))
        .collect();
    pairs.sort_unstable();
    let mut candidates = Vec::new();
    for same_first in pairs.chunk_by(|a, b| a >> 16 == b >> 16) {
        let first = grams[(same_first[0] >> 16) as usize];
        if first.len > 1 && same_first.len() >= MIN_COUNT {
            candidates.push((same_first.len(), first));
        }
        for same in same_first
            .chunk_by(|a, b| a == b)
            .filter(|same| same.len() >= MIN_COUNT)
        {
            if let Some(joined) = first.join(grams[usize::from(same[0] as u16)]) {
                candidates.push((same.len(), joined));
            }
        }
    }
    candidates
}
