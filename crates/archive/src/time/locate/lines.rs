//! Divides a text into lines, a stretch at a time.
//!
//! Looking for one line's end costs a call and a mispredicted branch, which is more than reading its
//! stamp does. So all the ends in a stretch are listed first, with no branch that depends on them.

use std::{ops::Range, slice};

use huffar_codec::cpu::Cpu;
use huffar_format::Extent;

use super::ends::{self, Ends};

/// It stays in the nearest cache while its lines are read.
const LONGEST_STRETCH: usize = 16 << 10;

/// The lines that end in one stretch of a text, each without its line feed.
#[derive(Clone)]
pub(super) struct Lines<'a> {
    /// From the start of the stretch, which is at `base`.
    ends: slice::Iter<'a, u16>,
    base: usize,
    /// Where the next line starts.
    start: usize,
    /// There is an escape in one of them, or near them.
    pub may_be_coloured: bool,
}

impl Lines<'_> {
    #[inline(always)]
    pub fn peek(&self) -> Option<Range<usize>> {
        self.clone().next()
    }
}

impl Iterator for Lines<'_> {
    type Item = Range<usize>;

    #[inline(always)]
    fn next(&mut self) -> Option<Range<usize>> {
        let line = self.start..self.base + usize::from(*self.ends.next()?);
        self.start = line.end + 1;
        Some(line)
    }
}

/// Calls `each` with the size and the lines of each stretch of `text`.
#[inline(always)]
pub(super) fn for_each_stretch(cpu: Cpu, text: &[u8], mut each: impl FnMut(Extent, Lines)) {
    let mut ends: Ends = [0; _];
    let (mut base, mut start, mut is_start_coloured) = (0, 0, false);
    while base < text.len() {
        let longest = &text[base..text.len().min(base + LONGEST_STRETCH)];
        let listed = ends::list(cpu, longest, &mut ends);
        let size = Extent {
            bytes: listed.len as u64,
            newlines: listed.count as u64,
            mid_line: longest[listed.len - 1] != b'\n',
        };
        // The end of the text ends a line too.
        ends[listed.count] = listed.len as u16;
        let is_cut_short = size.mid_line && base + listed.len == text.len();
        let ends = &ends[..listed.count + usize::from(is_cut_short)];
        let may_be_coloured = is_start_coloured || listed.has_escape;
        let lines = Lines {
            ends: ends.iter(),
            base,
            start,
            may_be_coloured,
        };
        each(size, lines);
        (start, is_start_coloured) = match ends.last() {
            Some(&last) => (base + usize::from(last) + 1, listed.has_escape),
            None => (start, may_be_coloured),
        };
        base += listed.len;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::locate::colours::ESCAPE;

    #[test]
    fn every_path_finds_and_counts_each_line_and_misses_no_colour() {
        let shapes = [
            (0, 1),
            (8192, 1),
            (40_000, 3),
            (40_001, 7),
            (16_384, 64),
            (99_000, 90_001),
        ];
        for (len, step) in shapes {
            let byte = |at: usize| match at {
                4000 | 20_000 => ESCAPE,
                _ if (at * at / 3 + at).is_multiple_of(step) => b'\n',
                _ => b'a',
            };
            let text: Vec<u8> = (0..len).map(byte).collect();
            for cpu in Cpu::supported() {
                let mut expected = text.split_inclusive(|&byte| byte == b'\n');
                let mut passed = Extent::default();
                for_each_stretch(cpu, &text, |size, lines| {
                    passed = passed.then(size);
                    for line in lines.clone() {
                        let whole = expected.next().unwrap();
                        assert_eq!(&text[line], whole.trim_ascii_end());
                        assert!(lines.may_be_coloured || !whole.contains(&ESCAPE));
                    }
                });
                assert_eq!((expected.next(), passed), (None, Extent::of(&text)));
            }
        }
    }
}
