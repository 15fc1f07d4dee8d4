//! Shapes: the ways a number is written. `conn18`, `0.089ms`, `0x7f3b` and `12:00:07.250Z` are each
//! one number in one shape.

use super::value::{MAX_SHAPES, ShapeId, Value};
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
    /// Decimal, padded with zeros, whose decimals follow with no point: a time in milliseconds, say.
    Scaled,
}

impl Notation {
    const ALL: [Self; 7] = [
        Self::Decimal,
        Self::Aligned,
        Self::Clock,
        Self::LowerHex,
        Self::UpperHex,
        Self::Ipv4,
        Self::Scaled,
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
        if value.shape() == shape {
            return value.number();
        }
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
