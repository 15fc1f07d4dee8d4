//! Strings stored a position at a time: all their first bytes, then all their second bytes.
//!
//! Random ids hold nothing for LZ to find, but each position has an alphabet of its own. In a UUID
//! the dashes and the version then cost nothing, and every other digit its four bits.

use super::{
    pack::{Packer, Unpacker},
    span::Span,
};
use crate::{
    Error,
    Error::Corrupt,
    Result, lz,
    wire::{Cursor, put_len},
};
use std::{array, hint::select_unpredictable};

/// The longest string that can be stored this way, with its newline.
pub const MAX_LEN: usize = 128;

/// Whether none of `lines`, which lack their newlines, is too long.
pub fn can_hold(lines: &[Span]) -> bool {
    lines.iter().all(|line| (line.len as usize) < MAX_LEN)
}

/// Calls `visit` with the bytes at each position of these `lines` of `text`, each given a newline.
pub fn for_each_position(text: &[u8], lines: &[Span], mut visit: impl FnMut(&[u8])) {
    let (mut unended, mut first) = (lines.to_vec(), 0);
    let (mut rows, mut ragged) = (Vec::new(), Vec::new());
    while let Some(shortest) = unended.iter().map(|line| line.len).min() {
        next_eight(text, &unended, first, &mut rows);
        for (position, row) in (first..).zip(rows.chunks(rows.len() / 8)) {
            let mut row = &row.as_flattened()[..unended.len()];
            if position >= shortest {
                ragged.resize(row.len(), 0);
                let mut len = 0;
                for (line, &byte) in unended.iter().zip(row) {
                    ragged[len] = select_unpredictable(line.len == position, b'\n', byte);
                    len += usize::from(line.len >= position);
                }
                row = &ragged[..len];
            }
            if row.is_empty() {
                return;
            }
            visit(row);
        }
        first += 8;
        unended.retain(|line| line.len >= first);
    }
}

/// Fills `rows` with a row for each of eight positions from `first`. Past a line's end is anything.
fn next_eight(text: &[u8], lines: &[Span], first: u32, rows: &mut Vec<[u8; 8]>) {
    let groups = lines.len().div_ceil(8);
    rows.resize(8 * groups, [0; 8]);
    for (group, lines) in lines.chunks(8).enumerate() {
        let word = |line: usize| {
            let rest = &text[(lines[line.min(lines.len() - 1)].start + first) as usize..];
            let padded = || array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
            u64::from_le_bytes(rest.first_chunk().copied().unwrap_or_else(padded))
        };
        for (position, word) in turned(array::from_fn(word)).into_iter().enumerate() {
            rows[position * groups + group] = word.to_le_bytes();
        }
    }
}

/// Appends these `lines` of `text`, which [`can_hold`] must allow.
pub fn write(
    text: &[u8],
    lines: &[Span],
    packer: &mut Packer,
    effort: lz::Effort,
    out: &mut Vec<u8>,
) {
    put_len(out, lines.len());
    for_each_position(text, lines, |position| packer.write(position, effort, out));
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
            let (mut text, mut lines, mut packed) = (Vec::new(), Vec::new(), Vec::new());
            for line in 0..count {
                let start = text.len();
                text.extend(
                    letters
                        .by_ref()
                        .take(shortest + line % 3 * (count % 2))
                        .chain([b'\n']),
                );
                lines.push(Span::new(start, text.len() - 1));
            }
            assert!(can_hold(&lines));
            write(
                &text,
                &lines,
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
