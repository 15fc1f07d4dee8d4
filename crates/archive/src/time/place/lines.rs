//! Divides a text into lines, a few KiB at a time.
//!
//! Looking for one line's end costs a call and a mispredicted branch, which is more than reading its
//! stamp does. So all the ends in a stretch are listed first, with no branch that depends on them.

use std::ops::Range;

use huffar_codec::cpu::Cpu;
use memchr::{memchr, memchr_iter};

use super::ESCAPE;

/// It stays in the nearest cache while its lines are read.
pub(super) const STRETCH_LEN: usize = 4096;

/// The offsets of a stretch's line feeds, with room for those that a kernel writes in advance.
pub(super) type Ends = [u16; STRETCH_LEN + 64];

pub(super) struct Line {
    /// Without its line feed.
    pub bytes: Range<usize>,
    /// There is an escape in it, or near it.
    pub may_be_coloured: bool,
}

/// Calls `each` for each line of `text`.
#[inline(always)]
pub(super) fn for_each(cpu: Cpu, text: &[u8], mut each: impl FnMut(Line)) {
    let mut ends: Ends = [0; STRETCH_LEN + 64];
    let (mut start, mut may_be_coloured) = (0, false);
    for base in (0..text.len()).step_by(STRETCH_LEN) {
        let stretch = &text[base..text.len().min(base + STRETCH_LEN)];
        let (mut count, has_escape) = list_ends(cpu, stretch, &mut ends);
        if base + stretch.len() == text.len() && !stretch.ends_with(b"\n") {
            ends[count] = stretch.len() as u16;
            count += 1;
        }
        may_be_coloured |= has_escape;
        for &end in &ends[..count] {
            let end = base + usize::from(end);
            each(Line {
                bytes: start..end,
                may_be_coloured,
            });
            (start, may_be_coloured) = (end + 1, has_escape);
        }
    }
}

/// Returns how many there are, and whether `stretch` has an escape.
fn list_ends(cpu: Cpu, stretch: &[u8], ends: &mut Ends) -> (usize, bool) {
    match (cpu, stretch.first_chunk::<STRETCH_LEN>()) {
        #[cfg(target_arch = "x86_64")]
        (Cpu::Avx2(_) | Cpu::Avx512(_), Some(whole)) => super::avx2::list_ends(cpu, whole, ends),
        _ => {
            let listed = memchr_iter(b'\n', stretch).zip(ends);
            let count = listed.map(|(at, end)| *end = at as u16).count();
            (count, memchr(ESCAPE, stretch).is_some())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_finds_each_line_and_misses_no_colour() {
        for (len, step) in [(0, 1), (8192, 1), (8192, 7), (9000, 64), (30_000, 9001)] {
            let byte = |at: usize| match at {
                4000 | 20_000 => ESCAPE,
                _ if (at * at / 3 + at).is_multiple_of(step) => b'\n',
                _ => b'a',
            };
            let text: Vec<u8> = (0..len).map(byte).collect();
            for cpu in Cpu::supported() {
                let mut expected = text.split_inclusive(|&byte| byte == b'\n');
                for_each(cpu, &text, |line| {
                    let whole = expected.next().unwrap();
                    assert_eq!(&text[line.bytes], whole.trim_ascii_end());
                    assert!(line.may_be_coloured || !whole.contains(&ESCAPE));
                });
                assert_eq!(expected.next(), None);
            }
        }
    }
}
