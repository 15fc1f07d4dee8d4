//! The shortcut that makes stamps cheap: most are written just as an earlier one was, but for their
//! lesser digits, which are those of the minute, the second and its fraction.
//!
//! The grammar notes how far it looked to read a stamp. Text that agrees with those bytes, and has digits
//! in those places, would take the grammar down the same path. So it is only compared, all at once,
//! and its digits are converted.

use std::{array, ops::Range};

use super::{Date, Numbers, Spelling, Stamp, cursor::billionths, words::is_level};

/// How many bytes are compared in one go.
const VECTOR: usize = 64;
/// The lesser digits that count lie within so many bytes.
const RANK_LEN: usize = 16;

/// Where a stamp's lesser digits are: two pairs, and a fraction.
#[derive(Clone, Debug)]
pub(super) struct Digits {
    /// A clock's minutes, or a count's hundreds.
    pub high: usize,
    pub low: usize,
    pub fraction: Range<usize>,
    /// How many seconds one of the high pair stands for.
    pub radix: u32,
    /// How many of the pairs' four digits may differ, from the last.
    pub free: usize,
}

/// What the first `WIDTH` bytes of a text must be like for it to have a known stamp, but for those digits.
#[derive(Clone)]
#[repr(C, align(16))]
pub(in crate::time) struct Template<const WIDTH: usize> {
    /// Each byte is at least this, and more by at most its `span`.
    least: [u8; WIDTH],
    span: [u8; WIDTH],
    /// Any bytes may come after so many.
    seen: usize,
    digits: Digits,
    /// Less what the pairs stand for, which may wrap its second around.
    base: Stamp,
    /// Where the stamp ends.
    end: usize,
}

/// The first `WIDTH` bytes of a text, in which line feeds stand for any that it lacks. The grammar makes
/// no more of a line feed than of the end.
#[inline(always)]
pub(in crate::time) fn window<'a, const WIDTH: usize>(
    text: &'a [u8],
    spare: &'a mut Option<[u8; WIDTH]>,
) -> &'a [u8; WIDTH] {
    text.first_chunk().unwrap_or_else(|| {
        let padded = spare.insert([b'\n'; WIDTH]);
        padded[..text.len()].copy_from_slice(text);
        padded
    })
}

impl<const WIDTH: usize> Template<WIDTH> {
    /// For the stamp of `len` bytes that was read from `text` by looking at `seen`, unless those are
    /// too many.
    pub(super) fn new(
        text: &[u8],
        seen: usize,
        digits: Digits,
        (stamp, len): (Stamp, usize),
    ) -> Option<Self> {
        let seen = seen.max(len).min(text.len() + 1);
        if seen > WIDTH {
            return None;
        }
        let mut least = *window(text, &mut None);
        let mut span = array::from_fn(|at| if at < seen { 0 } else { u8::MAX });
        let pairs = [digits.high, digits.high + 1, digits.low, digits.low + 1];
        let highest_tens = (digits.radix / 10 - 1) as u8;
        let places = pairs.into_iter().zip([highest_tens, 9, highest_tens, 9]);
        let decimals = digits.fraction.clone().map(|at| (at, 9));
        for (at, highest) in places.skip(4 - digits.free).chain(decimals) {
            (least[at], span[at]) = (b'0', highest);
        }
        let second = stamp.second.wrapping_sub(digits.seconds(text));
        Some(Self {
            least,
            span,
            seen,
            digits,
            base: Stamp { second, ..stamp },
            end: len,
        })
    }

    /// The template for this stamp after `lead`, if that is not too long. Within `varying`, any digit
    /// will do for one of the lead's.
    pub fn after<const WIDER: usize>(
        &self,
        lead: &[u8],
        varying: Range<usize>,
    ) -> Option<Template<WIDER>> {
        let (start, seen) = (lead.len(), lead.len() + self.seen);
        if seen + RANK_LEN > WIDER {
            return None;
        }
        let (mut least, mut span) = ([0; WIDER], [u8::MAX; WIDER]);
        least[..start].copy_from_slice(lead);
        span[..start].fill(0);
        for at in varying.filter(|&at| lead[at].is_ascii_digit()) {
            (least[at], span[at]) = (b'0', 9);
        }
        least[start..seen].copy_from_slice(&self.least[..self.seen]);
        span[start..seen].copy_from_slice(&self.span[..self.seen]);
        let digits = &self.digits;
        Some(Template {
            least,
            span,
            seen,
            digits: Digits {
                high: start + digits.high,
                low: start + digits.low,
                fraction: start + digits.fraction.start..start + digits.fraction.end,
                ..*digits
            },
            base: self.base,
            end: start + self.end,
        })
    }

    /// It compiles to a few vector instructions.
    #[inline(always)]
    pub fn fits(&self, text: &[u8; WIDTH]) -> bool {
        self.fits_in(0..WIDTH.min(VECTOR), text)
            && (self.seen <= VECTOR || self.fits_in(VECTOR..WIDTH, text))
    }

    #[inline(always)]
    fn fits_in(&self, places: Range<usize>, text: &[u8; WIDTH]) -> bool {
        let mut excess = 0;
        for at in places {
            excess |= (text[at].wrapping_sub(self.least[at])).saturating_sub(self.span[at]);
        }
        excess == 0
    }

    /// The stamp in a text that fits, and where it ends.
    #[inline(always)]
    pub fn read(&self, text: &[u8]) -> (Stamp, usize) {
        let fraction = &self.digits.fraction;
        let stamp = Stamp {
            second: self.base.second.wrapping_add(self.digits.seconds(text)),
            nanos: billionths(&text[fraction.start..], fraction.len()),
            ..self.base
        };
        (in_context(stamp, &text[self.end..]), self.end)
    }

    /// Whether [`Self::read`] looks beyond the bytes that must fit.
    pub fn needs_context(&self) -> bool {
        may_be_spark(self.base.date)
    }

    /// Gives each text that fits a number that orders it as its stamp does, with no digit converted.
    /// The template must be one from [`Self::after`].
    #[inline(always)]
    pub fn ranking(&self) -> impl Fn(&[u8; WIDTH]) -> u128 + use<WIDTH> {
        let Digits { high, fraction, .. } = &self.digits;
        let len = fraction.end.min(fraction.start + 9) - high;
        let (start, mask) = (*high.min(&(WIDTH - RANK_LEN)), !(u128::MAX >> (8 * len)));
        move |text| {
            text[start..]
                .first_chunk()
                .map_or(0, |digits| u128::from_be_bytes(*digits) & mask)
        }
    }
}

impl Digits {
    /// What the two pairs stand for.
    #[inline(always)]
    fn seconds(&self, text: &[u8]) -> u32 {
        let pair = |at: usize| u32::from(text[at] & 0xf) * 10 + u32::from(text[at + 1] & 0xf);
        pair(self.high) * self.radix + pair(self.low)
    }
}

/// Spark's default pattern, which puts the year first, is known by the ` LEVEL Name: ` that follows.
#[inline(always)]
pub(super) fn in_context(stamp: Stamp, rest: &[u8]) -> Stamp {
    match may_be_spark(stamp.date) && is_spark(rest) {
        true => Stamp {
            spelling: Spelling::Spark,
            ..stamp
        },
        false => stamp,
    }
}

#[inline(always)]
fn may_be_spark(date: Date) -> bool {
    matches!(date, Date::Unordered(Numbers { third, .. }) if third.is_some_and(|third| third < 100))
}

fn is_spark(rest: &[u8]) -> bool {
    let mut words = rest.split(|&byte| byte == b' ');
    words.next() == Some(b"")
        && words.next().is_some_and(is_level)
        && words
            .next()
            .is_some_and(|name| name.len() > 1 && name.ends_with(b":"))
}

/// The templates that were made last.
#[derive(Default)]
pub(in crate::time) struct Templates<const WIDTH: usize> {
    kept: Vec<Template<WIDTH>>,
    /// The one that fitted last, which is tried first.
    latest: usize,
    oldest: usize,
}

impl<const WIDTH: usize> Templates<WIDTH> {
    /// What follows a stamp is part of its template, so one log needs several.
    const MOST: usize = 10;

    pub fn add(&mut self, template: Template<WIDTH>) {
        if self.kept.len() < Self::MOST {
            self.latest = self.kept.len();
            self.kept.push(template);
        } else {
            (self.latest, self.oldest) = (self.oldest, (self.oldest + 1) % Self::MOST);
            self.kept[self.latest] = template;
        }
    }

    pub fn clear(&mut self) {
        self.kept.clear();
        self.oldest = 0;
    }

    #[inline(always)]
    pub fn latest(&self) -> Option<&Template<WIDTH>> {
        self.kept.get(self.latest)
    }

    /// One that `text` fits.
    #[inline(always)]
    pub fn find(&mut self, text: &[u8]) -> Option<&Template<WIDTH>> {
        let (latest, mut spare) = (self.latest()?, None);
        let text = window(text, &mut spare);
        if latest.fits(text) {
            return self.latest();
        }
        for (number, template) in self.kept.iter().enumerate() {
            if template.fits(text) {
                self.latest = number;
                return Some(template);
            }
        }
        None
    }
}
