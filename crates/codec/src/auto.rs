//! Picks a block's coding when the caller has not.
//!
//! A few glances at the block say whether it may be a log. A coding that then does well is kept with
//! no more work, and one that does poorly is raced against the next simpler.

use crate::{BlockCoding, Encoder, Level, lz, stream, wire::rival};

/// The least level at which the log model is tried.
const FIRST_LOG_LEVEL: u8 = 3;
/// LZ seldom beats a log model that has shrunk a large block by this much.
const GOOD_LOG_RATIO: usize = 8;
/// Below this length the log model's plan may outweigh what it saves.
const SMALL_BLOCK: usize = 64 << 10;
/// Huffman coding alone seldom beats LZ that has shrunk a block by this much.
const GOOD_LZ_RATIO: usize = 2;

const GLANCES: usize = 64;
const GLANCE_LEN: usize = 256;

impl Encoder {
    pub(crate) fn auto(&mut self, block: &[u8], level: Level, out: &mut Vec<u8>) -> BlockCoding {
        let (start, effort) = (out.len(), lz::Effort::of_level(level));
        let mut coding;
        if level.get() >= FIRST_LOG_LEVEL && looks_like_a_log(block) {
            coding = self.log(block, level, out);
            let log_len = out.len() - start;
            let is_doubtful = block.len() < SMALL_BLOCK || log_len * GOOD_LOG_RATIO > block.len();
            if coding == BlockCoding::Log
                && is_doubtful
                && self.lz_comes_close(block, log_len)
                && rival(out, start, |out| _ = self.lz(block, effort, out))
            {
                coding = BlockCoding::Lz;
            }
        } else {
            coding = self.lz(block, effort, out);
        }
        let len = out.len() - start;
        if len * GOOD_LZ_RATIO > block.len()
            && stream::estimate(block) < len + len / 64
            && rival(out, start, |out| _ = self.huffman(block, out))
        {
            coding = BlockCoding::Huffman;
        }
        coding
    }

    /// Whether a few parts of a long block show that LZ will not reach `len`, as with random ids.
    fn lz_is_far_behind(&mut self, block: &[u8], len: usize) -> bool {
        const PARTS: usize = 4;
        const PART_LEN: usize = 64 << 10;
        /// What matches that reach beyond a part are taken to save at most.
        const MARGIN: f32 = 0.12;
        if block.len() < 4 * PARTS * PART_LEN {
            return false;
        }
        let parts = block.chunks_exact(block.len() / PARTS);
        let packed: usize = parts
            .map(|part| self.lz.packed_len(&part[..PART_LEN], lz::Effort::Greedy))
            .sum();
        let likely = packed as f32 / (PARTS * PART_LEN) as f32 * block.len() as f32;
        likely * (1.0 - MARGIN - 4.0 * self.lz.room_for_effort(block)) > len as f32
    }

    /// Whether the quickest LZ comes near enough to `len` that a careful one might beat it.
    fn lz_comes_close(&mut self, block: &[u8], len: usize) -> bool {
        /// The most that a careful parse is taken to save.
        const MOST_SAVED: f32 = 0.25;
        if self.lz_is_far_behind(block, len) {
            return false;
        }
        let quick_len = self.lz.packed_len(block, lz::Effort::Greedy) as f32;
        let wins_by_saving = |share: f32| quick_len * (1.0 - share) < len as f32;
        // Matches reach further in the whole block than in a sample.
        wins_by_saving(MOST_SAVED)
            && (block.len() < SMALL_BLOCK || wins_by_saving(4.0 * self.lz.room_for_effort(block)))
    }
}

/// Whether a fair part of `block` is text with numbers in it. Runs of one byte, such as the zeros
/// that a truncated log begins with, cost nothing in any model and so do not count.
fn looks_like_a_log(block: &[u8]) -> bool {
    let parts = block.chunks(block.len().div_ceil(GLANCES).max(GLANCE_LEN));
    let glances = parts.map(|part| &part[..part.len().min(GLANCE_LEN)]);
    let (mut telling, mut log_like) = (0, 0);
    for glance in glances.filter(|glance| glance[1..] != glance[..glance.len() - 1]) {
        let count =
            |is_wanted: fn(&u8) -> bool| glance.iter().filter(|byte| is_wanted(byte)).count();
        let zeros = count(|&byte| byte == 0);
        let is_utf16 = zeros.abs_diff(glance.len() / 2) <= glance.len() / 32;
        let controls = count(|&byte| byte < b' ' && !b"\t\n\r\x1b".contains(&byte));
        let is_text = controls - if is_utf16 { zeros } else { 0 } <= glance.len() / 32;
        telling += 1;
        log_like += usize::from(is_text && count(u8::is_ascii_digit) >= 4 && !is_base64(glance));
    }
    log_like > 0 && 5 * log_like >= telling
}

/// Whether `glance` is all base64 of random bytes, in which the log model finds nothing.
fn is_base64(glance: &[u8]) -> bool {
    let is_digit = |byte: &u8| byte.is_ascii_alphanumeric() || b"+/=-_\r\n".contains(byte);
    let is_common = |is_wanted: fn(&u8) -> bool| {
        4 * glance.iter().filter(|byte| is_wanted(byte)).count() > glance.len()
    };
    glance.iter().all(is_digit)
        && is_common(u8::is_ascii_uppercase)
        && is_common(u8::is_ascii_lowercase)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Decoder, Settings,
        testing::{log_lines, noise},
    };

    fn coding_of(block: &[u8], level: Level) -> BlockCoding {
        let (mut stored, mut restored) = (Vec::new(), vec![0; block.len()]);
        let coding = Encoder::new().encode(
            block,
            Settings {
                level,
                ..Settings::default()
            },
            &mut stored,
        );
        assert!(stored.len() <= block.len());
        assert_eq!(
            Decoder::new().decode(coding, &stored, &mut restored),
            Ok(())
        );
        assert!(restored == block);
        coding
    }

    #[test]
    fn each_kind_of_input_gets_its_coding() {
        let (log, random) = (log_lines(5000), noise(1).take(100_000).collect::<Vec<_>>());
        let skewed: Vec<u8> = random.iter().map(|byte| byte % 16).collect();
        assert_eq!(coding_of(&log, Level::DEFAULT), BlockCoding::Log);
        assert_eq!(
            coding_of(&[&vec![0; 1 << 20], &log[..]].concat(), Level::DEFAULT),
            BlockCoding::Log
        );
        let utf16: Vec<u8> = log.iter().flat_map(|&byte| [byte, 0]).collect();
        assert_eq!(coding_of(&utf16, Level::DEFAULT), BlockCoding::Log);
        assert_eq!(coding_of(&log, Level::FAST), BlockCoding::Lz);
        assert_eq!(
            coding_of(&random[..5000].repeat(20), Level::DEFAULT),
            BlockCoding::Lz
        );
        let digits = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
        let base64: Vec<u8> = random
            .iter()
            .map(|&byte| digits[usize::from(byte % 64)])
            .collect();
        assert!(!looks_like_a_log(&base64));
        assert_eq!(coding_of(&skewed, Level::DEFAULT), BlockCoding::Huffman);
        assert_eq!(coding_of(&random, Level::DEFAULT), BlockCoding::Stored);
        assert_eq!(coding_of(&[], Level::DEFAULT), BlockCoding::Stored);
    }
}
