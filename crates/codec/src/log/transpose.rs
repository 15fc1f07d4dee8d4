//! Strings stored a position at a time: all their first bytes, then all their second bytes.
//!
//! Random ids hold nothing for LZ to find, but each position has an alphabet of its own. In a UUID
//! the dashes and the version then cost nothing, and every other digit its four bits.

use super::pack::{Packer, Unpacker};
use crate::{
    Error,
    Error::Corrupt,
    Result, lz,
    wire::{Cursor, put_len},
};
use std::array;

/// The longest string that can be stored this way, with its newline.
pub const MAX_LEN: usize = 128;

/// The bytes at each position of `text`'s lines, newlines included, if none is too long.
pub fn positions(text: &[u8]) -> Option<Vec<Vec<u8>>> {
    // Where each unfinished line starts.
    let (mut starts, mut start) = (Vec::new(), 0);
    for end in memchr::memchr_iter(b'\n', text) {
        if end - start >= MAX_LEN {
            return None;
        }
        starts.push(start as u32);
        start = end + 1;
    }
    let mut positions = Vec::new();
    while !starts.is_empty() {
        let rest = &text[positions.len()..];
        let position: Vec<u8> = starts.iter().map(|&at| rest[at as usize]).collect();
        if position.contains(&b'\n') {
            starts.retain(|&at| rest[at as usize] != b'\n');
        }
        positions.push(position);
    }
    Some(positions)
}

pub fn write(positions: &[Vec<u8>], packer: &mut Packer, effort: lz::Effort, out: &mut Vec<u8>) {
    put_len(out, positions.first().map_or(0, Vec::len));
    for position in positions {
        packer.write(position, effort, out);
    }
}

/// Fills `text` with the lines that [`write`] stored.
pub fn read(input: &mut Cursor, unpacker: &mut Unpacker, text: &mut [u8]) -> Result<()> {
    const MISFIT: Error = Corrupt("transposed strings do not fill their text");
    let lines = input.count(text.len())?;
    let mut unfinished = lines;
    let mut bytes = vec![0; text.len()];
    let (mut cursors, mut filled, mut unended) = (Vec::new(), 0, 0);
    while unfinished > 0 && cursors.len() < MAX_LEN {
        let position = bytes.get_mut(filled..filled + unfinished).ok_or(MISFIT)?;
        unpacker.read(input, position)?;
        cursors.push(filled);
        filled += unfinished;
        unfinished -= memchr::memchr_iter(b'\n', position).count();
        unended += usize::from(unfinished == lines);
    }
    if unfinished > 0 || filled != text.len() {
        return Err(MISFIT);
    }
    interleave(&bytes, lines, unended, cursors, text);
    Ok(())
}

/// Fills `text` with `lines` lines, whose bytes at each position start at its cursor in `bytes`.
/// No line ends in the first `unended` positions.
fn interleave(
    bytes: &[u8],
    lines: usize,
    unended: usize,
    mut cursors: Vec<usize>,
    mut text: &mut [u8],
) {
    // There, squares of eight lines by eight positions are turned whole.
    let squares = unended / 8;
    let mut heads = [[[0; 8]; MAX_LEN / 8]; 8];
    for first in (0..lines).step_by(8) {
        let squares = if first + 8 <= lines { squares } else { 0 };
        for square in 0..squares {
            let row = |position: usize| {
                let cursor = &mut cursors[8 * square + position];
                *cursor += 8;
                u64::from_le_bytes(bytes[*cursor - 8..*cursor].try_into().expect("eight bytes"))
            };
            for (head, word) in heads.iter_mut().zip(turned(array::from_fn(row))) {
                head[square] = word.to_le_bytes();
            }
        }
        for head in heads.iter().take(lines - first) {
            let mut len = 8 * squares;
            text[..len].copy_from_slice(head[..squares].as_flattened());
            // Each position holds a byte for just the lines that reach it, so no cursor can run out.
            for (cursor, slot) in cursors[len..].iter_mut().zip(&mut text[len..]) {
                (*slot, len) = (bytes[*cursor], len + 1);
                *cursor += 1;
                if *slot == b'\n' {
                    break;
                }
            }
            text = &mut text[len..];
        }
    }
}

/// Swaps the rows and columns of eight words of eight bytes.
#[inline(always)]
fn turned(mut rows: [u64; 8]) -> [u64; 8] {
    for (step, mask) in [
        (1, 0x00ff_00ff_00ff_00ff),
        (2, 0x0000_ffff_0000_ffff),
        (4, 0xffff_ffff),
    ] {
        for pair in 0..4 {
            let upper = pair / step * 2 * step + pair % step;
            let swapped = (rows[upper] >> (8 * step) ^ rows[upper + step]) & mask;
            rows[upper] ^= swapped << (8 * step);
            rows[upper + step] ^= swapped;
        }
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn lines_come_back_whatever_their_number_and_lengths() {
        let mut letters = noise(5).map(|byte| b'a' + byte % 16);
        for (count, shortest) in
            (0..20).flat_map(|count| [0, 7, 8, 9, 16, 36, 125].map(|len| (count, len)))
        {
            let (mut text, mut packed) = (Vec::new(), Vec::new());
            for line in 0..count {
                text.extend(
                    letters
                        .by_ref()
                        .take(shortest + line % 3 * (count % 2))
                        .chain([b'\n']),
                );
            }
            let positions = positions(&text).expect("no line is too long");
            write(
                &positions,
                &mut Packer::default(),
                lz::Effort::Optimal,
                &mut packed,
            );
            let mut restored = vec![0; text.len()];
            let outcome = read(
                &mut Cursor::new(&packed),
                &mut Unpacker::default(),
                &mut restored,
            );
            assert_eq!((outcome, restored), (Ok(()), text));
        }
    }
}
