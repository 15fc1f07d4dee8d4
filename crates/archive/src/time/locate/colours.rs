//! What is taken out of a line before its stamp is looked for.

use memchr::memchr;

pub(super) const ESCAPE: u8 = 0x1b;

/// The line without its terminal control sequences. If it has any, the rest is copied to `spare`.
pub(super) fn uncoloured<'a>(mut line: &'a [u8], spare: &'a mut Vec<u8>) -> &'a [u8] {
    let mut escape = memchr(ESCAPE, line);
    if escape.is_none() {
        return line;
    }
    spare.clear();
    while let Some(at) = escape {
        spare.extend(&line[..at]);
        line = match &line[at + 1..] {
            [b'[' | b'(', rest @ ..] => {
                let last = rest.iter().position(|byte| !(b' '..=b'?').contains(byte));
                last.map_or(&[], |last| &rest[last + 1..])
            }
            rest => rest,
        };
        escape = memchr(ESCAPE, line);
    }
    spare.extend(line);
    spare
}

/// The line without the byte-order mark of a file that was joined on, or the zeros of one that was
/// cut short under its writer. `None` if nothing is left.
#[inline]
pub(super) fn trim_marks(mut line: &[u8]) -> Option<&[u8]> {
    loop {
        line = match line {
            [] => return None,
            [0xef, 0xbb, 0xbf, rest @ ..] | [0 | b'\r', rest @ ..] => rest,
            _ => return Some(line),
        };
    }
}
