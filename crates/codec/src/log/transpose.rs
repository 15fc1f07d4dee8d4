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

/// The longest string that can be stored this way, with its newline.
pub const MAX_LEN: usize = 128;

/// The bytes at each position of `text`'s lines, newlines included, if none is too long.
pub fn positions(text: &[u8]) -> Option<Vec<Vec<u8>>> {
    let mut positions: Vec<Vec<u8>> = Vec::new();
    let mut start = 0;
    for end in memchr::memchr_iter(b'\n', text) {
        let line = &text[start..=end];
        if line.len() > MAX_LEN {
            return None;
        }
        positions.resize(positions.len().max(line.len()), Vec::new());
        positions
            .iter_mut()
            .zip(line)
            .for_each(|(position, &byte)| position.push(byte));
        start = end + 1;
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
    let mut unfinished = input.count(text.len())?;
    let mut bytes = vec![0; text.len()];
    let (mut cursors, mut filled) = (Vec::new(), 0);
    while unfinished > 0 && cursors.len() < MAX_LEN {
        let position = bytes.get_mut(filled..filled + unfinished).ok_or(MISFIT)?;
        unpacker.read(input, position)?;
        cursors.push(filled);
        filled += unfinished;
        unfinished -= memchr::memchr_iter(b'\n', position).count();
    }
    if unfinished > 0 || filled != text.len() {
        return Err(MISFIT);
    }
    // Each position holds a byte for just the lines that reach it, so no cursor can run out.
    let mut rest = text.iter_mut();
    while rest.len() > 0 {
        for (cursor, slot) in cursors.iter_mut().zip(&mut rest) {
            *slot = bytes[*cursor];
            *cursor += 1;
            if *slot == b'\n' {
                break;
            }
        }
    }
    Ok(())
}
