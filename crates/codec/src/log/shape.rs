//! Shapes: the ways a number is written. `conn18`, `0.089ms`, `0x7f3b` and `12:00:07.250Z` are each
//! one number in one shape.

use super::value::{MAX_SHAPES, NUMBER_BITS, ShapeId, Value};
use crate::{
    Error::{self, Corrupt},
    Result,
    wire::Cursor,
};

pub const MAX_PREFIX: usize = 32;
pub const MAX_SUFFIX: usize = 16;
pub const MAX_WIDTH: u8 = 16;
pub const MAX_DECIMALS: u8 = 15;

pub const POWERS_OF_TEN: [u64; MAX_DECIMALS as usize + 1] = {
    let mut powers = [1; MAX_DECIMALS as usize + 1];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Notation {
    /// Decimal, padded with zeros.
    #[default]
    Decimal,
    /// Decimal, padded with spaces.
    Aligned,
    /// Seconds, as hours padded with zeros, minutes and seconds.
    Clock,
    LowerHex,
    UpperHex,
    /// Four bytes in decimal, joined by dots.
    Ipv4,
}

impl Notation {
    const ALL: [Self; 6] = [
        Self::Decimal,
        Self::Aligned,
        Self::Clock,
        Self::LowerHex,
        Self::UpperHex,
        Self::Ipv4,
    ];
}

/// Up to `N` bytes, held in place so that they can be copied whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Affix<const N: usize> {
    pub padded: [u8; N],
    pub len: u8,
}

impl<const N: usize> Affix<N> {
    pub fn new(bytes: &[u8]) -> Option<Self> {
        let mut padded = [0; N];
        padded.get_mut(..bytes.len())?.copy_from_slice(bytes);
        Some(Self {
            padded,
            len: bytes.len() as u8,
        })
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.padded[..usize::from(self.len)]
    }

    fn read(input: &mut Cursor) -> Result<Self> {
        let len = input.byte()?;
        Self::new(input.take(len.into())?).ok_or(Corrupt("a shape's text is too long"))
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(self.len);
        out.extend_from_slice(self.bytes());
    }
}

impl<const N: usize> Default for Affix<N> {
    fn default() -> Self {
        Self {
            padded: [0; N],
            len: 0,
        }
    }
}

/// The default shape writes a plain integer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Shape {
    pub prefix: Affix<MAX_PREFIX>,
    pub suffix: Affix<MAX_SUFFIX>,
    pub notation: Notation,
    /// The leading group of digits is padded to this many characters.
    pub width: u8,
    /// The number counts units of this decimal place.
    pub decimals: u8,
    /// What stands before the decimals, if there are any.
    pub point: u8,
    /// What stands between a clock's parts.
    pub separator: u8,
}

impl Shape {
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend([self.notation as u8, self.width, self.decimals]);
        out.extend((self.decimals > 0).then_some(self.point));
        out.extend((self.notation == Notation::Clock).then_some(self.separator));
        self.prefix.write(out);
        self.suffix.write(out);
    }

    pub fn read(input: &mut Cursor) -> Result<Self> {
        let id = input.byte()?;
        let notation = *Notation::ALL
            .get(usize::from(id))
            .ok_or(Error::reserved("number notation", id))?;
        let width = input.count(MAX_WIDTH.into())? as u8;
        let decimals = input.count(MAX_DECIMALS.into())? as u8;
        Ok(Self {
            notation,
            width,
            decimals,
            point: if decimals > 0 { input.byte()? } else { 0 },
            separator: if notation == Notation::Clock {
                input.byte()?
            } else {
                0
            },
            prefix: Affix::read(input)?,
            suffix: Affix::read(input)?,
        })
    }

    /// The number that this shape writes as exactly `token`.
    #[inline]
    pub fn parse(&self, token: &[u8]) -> Option<i64> {
        let body = self.strip_affixes(token)?;
        let number = match self.notation {
            Notation::Decimal => self.parse_signed(body, self.width)?,
            Notation::Aligned => self.parse_aligned(body)?,
            Notation::Clock => self.parse_clock(body)?,
            Notation::LowerHex => parse_hex(body, self.width, b'a')?,
            Notation::UpperHex => parse_hex(body, self.width, b'A')?,
            Notation::Ipv4 => parse_ipv4(body)?,
        };
        (number.unsigned_abs() < 1 << (NUMBER_BITS - 1)).then_some(number)
    }

    #[inline(always)]
    fn strip_affixes<'a>(&self, token: &'a [u8]) -> Option<&'a [u8]> {
        let (prefix, rest) = token.split_at_checked(self.prefix.len.into())?;
        let (body, suffix) = rest.split_at(rest.len().checked_sub(self.suffix.len.into())?);
        // Affixes are mostly empty or tiny, where a call to `memcmp` costs more than this loop.
        let same = |a: &[u8], b: &[u8]| a.iter().zip(b).all(|(a, b)| a == b);
        (same(prefix, &self.prefix.padded) && same(suffix, &self.suffix.padded)).then_some(body)
    }

    /// Splits `body` into the text before the point and the value of the decimals.
    #[inline(always)]
    fn split_decimals<'a>(&self, body: &'a [u8]) -> Option<(&'a [u8], i64)> {
        if self.decimals == 0 {
            return Some((body, 0));
        }
        let (whole, rest) = body.split_at(body.len().checked_sub(usize::from(self.decimals) + 1)?);
        (rest[0] == self.point).then_some((whole, parse_digits(&rest[1..])?))
    }

    #[inline(always)]
    fn join_decimals(&self, whole: i64, decimals: i64) -> Option<i64> {
        whole
            .checked_mul(POWERS_OF_TEN[usize::from(self.decimals)] as i64)?
            .checked_add(decimals)
    }

    #[inline(always)]
    fn parse_signed(&self, body: &[u8], width: u8) -> Option<i64> {
        let unsigned = body.strip_prefix(b"-");
        let (whole, decimals) = self.split_decimals(unsigned.unwrap_or(body))?;
        let magnitude = self.join_decimals(parse_padded(whole, width)?, decimals)?;
        match unsigned {
            None => Some(magnitude),
            Some(_) => (magnitude != 0).then_some(-magnitude),
        }
    }

    fn parse_aligned(&self, body: &[u8]) -> Option<i64> {
        let spaces = body.iter().take_while(|&&byte| byte == b' ').count();
        let (whole, _) = self.split_decimals(body)?;
        let width = usize::from(self.width);
        let fits = whole.len() == width || (whole.len() > width && spaces == 0);
        fits.then(|| self.parse_signed(&body[spaces..], 0))?
    }

    #[inline(always)]
    fn parse_clock(&self, body: &[u8]) -> Option<i64> {
        let (whole, decimals) = self.split_decimals(body)?;
        let (hours, &[first, m1, m0, second, s1, s0]) = whole.split_last_chunk()?;
        let (minutes, seconds) = (parse_digits(&[m1, m0])?, parse_digits(&[s1, s0])?);
        let valid = [first, second] == [self.separator; 2] && minutes < 60 && seconds < 60;
        let hours = parse_padded(hours, self.width)?.checked_mul(3600)?;
        valid.then(|| self.join_decimals(hours.checked_add(minutes * 60 + seconds)?, decimals))?
    }
}

/// The decimals of each shape of a section.
pub struct Decimals([u8; MAX_SHAPES]);

impl Decimals {
    pub fn of(shapes: &[Shape]) -> Self {
        let mut decimals = [0; MAX_SHAPES];
        decimals
            .iter_mut()
            .zip(shapes)
            .for_each(|(decimals, shape)| *decimals = shape.decimals);
        Self(decimals)
    }

    /// `value`'s number in the units of `shape`, rounded towards zero.
    #[inline(always)]
    pub fn rescale(&self, value: Value, shape: ShapeId) -> i64 {
        let [from, to] =
            [value.shape(), shape].map(|shape| self.0[usize::from(shape) % MAX_SHAPES]);
        let power = || POWERS_OF_TEN[usize::from(from.abs_diff(to)) % POWERS_OF_TEN.len()] as i64;
        if from == to {
            value.number()
        } else if from < to {
            value.number().wrapping_mul(power())
        } else {
            value.number() / power()
        }
    }
}

#[inline(always)]
fn parse_digits(digits: &[u8]) -> Option<i64> {
    const MOST_THAT_FIT: usize = 18;
    if digits.len() > MOST_THAT_FIT {
        return None;
    }
    digits.iter().try_fold(0, |number, digit| {
        let digit = digit.wrapping_sub(b'0');
        (digit < 10).then(|| number * 10 + i64::from(digit))
    })
}

/// Whether `digits` has just the leading zeros that padding to `width` gives.
#[inline(always)]
fn is_padded(digits: &[u8], width: u8) -> bool {
    let width = usize::from(width.max(1));
    digits.len() == width || (digits.len() > width && digits[0] != b'0')
}

#[inline(always)]
fn parse_padded(digits: &[u8], width: u8) -> Option<i64> {
    is_padded(digits, width).then(|| parse_digits(digits))?
}

fn parse_hex(digits: &[u8], width: u8, ten: u8) -> Option<i64> {
    if !is_padded(digits, width) || digits.len() > usize::from(MAX_WIDTH) {
        return None;
    }
    let number = digits.iter().try_fold(0u64, |number, &digit| {
        let (decimal, letter) = (digit.wrapping_sub(b'0'), digit.wrapping_sub(ten));
        let nibble = if decimal < 10 {
            decimal
        } else {
            letter.wrapping_add(10)
        };
        (decimal < 10 || letter < 6).then_some(number << 4 | u64::from(nibble))
    })?;
    number.try_into().ok()
}

fn parse_ipv4(text: &[u8]) -> Option<i64> {
    let mut parts = text.split(|&byte| byte == b'.');
    let mut address = 0;
    for _ in 0..4 {
        address = address << 8 | parse_padded(parts.next()?, 0).filter(|&part| part < 256)?;
    }
    parts.next().is_none().then_some(address)
}
