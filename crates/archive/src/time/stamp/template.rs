//! The shortcut that makes stamps cheap: most are written just as an earlier one was, but for the digits
//! of their minute, second and fraction.
//!
//! The grammar notes how far it looked to read a stamp. Text that agrees with those bytes, and has digits
//! in those three places, would take the grammar down the same path. So it is only compared, all at once,
//! and its digits are converted.

use std::ops::Range;

use super::{Stamp, cursor::billionths};

/// How many bytes are compared.
pub(super) const WIDTH: usize = 48;

/// Where a clock's lesser digits are.
#[derive(Clone, Debug)]
pub(super) struct Digits {
    pub minute: usize,
    pub second: usize,
    pub fraction: Range<usize>,
}

pub(super) struct Template {
    /// What a text's bytes must be under `mask`.
    bytes: [u8; WIDTH],
    mask: [u8; WIDTH],
    /// Added to a digit that is too high, it changes the bits under the mask.
    excess: [u8; WIDTH],
    digits: Digits,
    /// At the start of its hour.
    stamp: Stamp,
    len: usize,
}

impl Template {
    /// For the stamp of `len` bytes that was read from `text` by looking at `seen`, unless those are
    /// too many.
    pub fn new(
        text: &[u8; WIDTH],
        seen: usize,
        digits: Digits,
        stamp: Stamp,
        len: usize,
    ) -> Option<Self> {
        let (mut mask, mut excess) = ([0; WIDTH], [0; WIDTH]);
        mask.get_mut(..seen.max(len))?.fill(0xff);
        let (tens, units) = (
            [digits.minute, digits.second],
            [digits.minute + 1, digits.second + 1],
        );
        let highest = units
            .into_iter()
            .chain(digits.fraction.clone())
            .map(|at| (at, 9));
        for (at, highest) in highest.chain(tens.map(|at| (at, 5))) {
            (mask[at], excess[at]) = (0xf0, 0x0f - highest);
        }
        Some(Self {
            bytes: std::array::from_fn(|at| text[at] & mask[at]),
            mask,
            excess,
            digits,
            stamp: Stamp {
                second: stamp.second - stamp.second % 3600,
                ..stamp
            },
            len,
        })
    }

    /// It has no branch, and compiles to a few vector instructions.
    #[inline(always)]
    pub fn fits(&self, text: &[u8; WIDTH]) -> bool {
        let difference = |at: usize| {
            let raised = text[at].wrapping_add(self.excess[at]);
            ((text[at] ^ self.bytes[at]) | (raised ^ self.bytes[at])) & self.mask[at]
        };
        (0..WIDTH).fold(0, |all, at| all | difference(at)) == 0
    }

    /// The stamp in a text that fits, and its length.
    #[inline(always)]
    pub fn read(&self, text: &[u8; WIDTH]) -> (Stamp, usize) {
        let pair = |at: usize| u32::from(text[at] & 0xf) * 10 + u32::from(text[at + 1] & 0xf);
        let Digits {
            minute,
            second,
            fraction,
        } = &self.digits;
        let stamp = Stamp {
            second: self.stamp.second + pair(*minute) * 60 + pair(*second),
            nanos: billionths(&text[fraction.start..], fraction.len()),
            ..self.stamp
        };
        (stamp, self.len)
    }
}
