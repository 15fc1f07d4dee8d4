//! Guesses the shape of a token, and whether a field's tokens are numbers at all.

use crate::log::shape::{Affix, MAX_DECIMALS, MAX_WIDTH, Notation, Shape};
use hashbrown::HashSet;
use std::ops::Range;

/// A longer number keeps this many digits, and the rest become its shape's prefix.
const KEPT_DIGITS: usize = 12;

/// How a field's tokens are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    #[default]
    Text,
    /// Text that is a UUID or a hash.
    Id,
    Decimal,
    /// Decimal, with a further number after it that seldom changes, as in `pool-17-thread-1`.
    InnerDecimal,
    /// Decimal, where a time since 1970 counts in seconds, whatever its unit, as a clock does.
    Epoch,
    Hex,
}

impl Style {
    pub const COUNT: usize = Self::Hex as usize + 1;

    /// The style in which some tokens are numbers of only a few shapes.
    pub fn of(mut distinct: Vec<&[u8]>) -> Self {
        distinct.sort_unstable();
        distinct.dedup();
        // Its shapes plus the tokens that are no number in it, unless the shapes are too many.
        let misfit = |style: Self| {
            let (mut shapes, mut last, mut numbers) = (HashSet::new(), Shape::default(), 0);
            for token in &distinct {
                if numbers > 0 && last.parse(token).is_some() {
                    numbers += 1;
                } else if let Some((shape, _)) = style.infer(token) {
                    shapes.insert(shape);
                    (last, numbers) = (shape, numbers + 1);
                    if shapes.len() > (distinct.len() / 3).max(2) {
                        return None;
                    }
                }
            }
            let few =
                numbers > 0 && shapes.len() <= (numbers / 3).max(if numbers > 2 { 2 } else { 1 });
            few.then_some(shapes.len() + distinct.len() - numbers)
        };
        let decimal = misfit(Self::Decimal);
        if decimal == Some(1) {
            return Self::Decimal;
        }
        let fits_well = |misfit: usize| 10 * misfit <= distinct.len();
        match (decimal, misfit(Self::Hex)) {
            (Some(decimal), Some(hex)) if hex < decimal => Self::Hex,
            (Some(_), _) => Self::Decimal,
            (None, Some(_)) => Self::Hex,
            _ if misfit(Self::InnerDecimal).is_some_and(fits_well) => Self::InnerDecimal,
            _ => Self::Text,
        }
    }

    /// A shape that writes `token`, and its number.
    pub fn infer(self, token: &[u8]) -> Option<(Shape, i64)> {
        let parsed = |shape: Shape| Some((shape, shape.parse(token)?));
        match self {
            Self::Text | Self::Id => None,
            Self::InnerDecimal => parsed(inner_decimal(token)?),
            Self::Hex => parsed(hex(token)?),
            Self::Epoch => (epoch(token).and_then(parsed)).or_else(|| Self::Decimal.infer(token)),
            Self::Decimal => (ipv4(token).and_then(parsed))
                .or_else(|| parsed(clock(token)?))
                .or_else(|| parsed(decimal(token)?))
                .or_else(|| parsed(long_decimal(token)?)),
        }
    }
}

/// `shape` with the text around `body` as its affixes.
fn around(token: &[u8], body: Range<usize>, shape: Shape) -> Option<Shape> {
    Some(Shape {
        prefix: Affix::new(&token[..body.start])?,
        suffix: Affix::new(&token[body.end..])?,
        ..shape
    })
}

/// The last run of bytes that are `wanted`.
fn last_run(token: &[u8], wanted: impl Fn(&u8) -> bool) -> Option<Range<usize>> {
    let end = token.iter().rposition(&wanted)? + 1;
    Some(
        end - token[..end]
            .iter()
            .rev()
            .take_while(|byte| wanted(byte))
            .count()..end,
    )
}

/// The width that gives `digits` their leading zeros.
fn zero_padding(digits: &[u8]) -> Option<u8> {
    let width = if digits.len() > 1 && digits[0] == b'0' {
        digits.len()
    } else {
        0
    };
    u8::try_from(width).ok().filter(|&width| width <= MAX_WIDTH)
}

fn ipv4(token: &[u8]) -> Option<Shape> {
    let end = last_run(token, u8::is_ascii_digit)?.end;
    let body = last_run(&token[..end], |&byte| byte.is_ascii_digit() || byte == b'.')?;
    around(
        token,
        body,
        Shape {
            notation: Notation::Ipv4,
            ..Shape::default()
        },
    )
}

fn clock(token: &[u8]) -> Option<Shape> {
    let is_clock = |text: &[u8]| {
        matches!(text[1], b':' | b'.')
            && text[4] == text[1]
            && [0, 2, 3, 5, 6].iter().all(|&at| text[at].is_ascii_digit())
    };
    let last_hour_digit = token.windows("0:00:00".len()).position(is_clock)?;
    let hours = last_run(&token[..=last_hour_digit], u8::is_ascii_digit)?;
    let mut end = hours.end + ":00:00".len();
    let mut shape = Shape {
        notation: Notation::Clock,
        width: hours.len().min(2) as u8,
        separator: token[hours.end],
        ..Shape::default()
    };
    if let [point @ (b'.' | b',' | b':'), rest @ ..] = &token[end..] {
        let decimals = rest
            .iter()
            .take(9)
            .take_while(|byte| byte.is_ascii_digit())
            .count();
        if decimals > 0 {
            (shape.point, shape.decimals) = (*point, decimals as u8);
            end += 1 + decimals;
        }
    }
    around(token, hours.start..end, shape)
}

fn decimal(token: &[u8]) -> Option<Shape> {
    let last = last_run(token, u8::is_ascii_digit)?;
    let (mut whole, mut shape) = (last.clone(), Shape::default());
    if let [.., b'0'..=b'9', b'.'] = token[..last.start] {
        whole = last_run(&token[..last.start], u8::is_ascii_digit)?;
        shape.decimals = u8::try_from(last.len())
            .ok()
            .filter(|&len| len <= MAX_DECIMALS)?;
        shape.point = b'.';
    }
    shape.width = zero_padding(&token[whole.clone()])?;
    let is_zero = token[whole.start..last.end]
        .iter()
        .all(|&byte| matches!(byte, b'0' | b'.'));
    let signed = !is_zero && matches!(token[..whole.start], [b'-'] | [.., b' ' | b'_', b'-']);
    let mut start = whole.start - usize::from(signed);
    let unpadded = token[..start]
        .iter()
        .rposition(|&byte| byte != b' ')
        .map_or(0, |at| at + 1);
    if start > unpadded && (unpadded == 0 || start > unpadded + 1) && shape.width == 0 {
        start = unpadded + usize::from(unpadded > 0);
        shape.notation = Notation::Aligned;
        shape.width = u8::try_from(whole.end - start)
            .ok()
            .filter(|&width| width <= MAX_WIDTH)?;
    }
    around(token, start..last.end, shape)
}

fn inner_decimal(token: &[u8]) -> Option<Shape> {
    let last = last_run(token, u8::is_ascii_digit)?;
    let end = last_run(&token[..last.start], u8::is_ascii_digit)?.end;
    Some(Shape {
        suffix: Affix::new(&token[end..])?,
        ..decimal(&token[..end])?
    })
}

/// An integer too long for a value, such as a time in nanoseconds, whose first digits seldom change.
fn long_decimal(token: &[u8]) -> Option<Shape> {
    let digits = last_run(token, u8::is_ascii_digit)?;
    let shape = Shape {
        width: KEPT_DIGITS as u8,
        ..Shape::default()
    };
    let is_fraction = token[..digits.start].ends_with(b".");
    (digits.len() > KEPT_DIGITS && !is_fraction)
        .then(|| around(token, digits.end - KEPT_DIGITS..digits.end, shape))?
}

/// A time since 1970 in milliseconds, microseconds or nanoseconds.
fn epoch(token: &[u8]) -> Option<Shape> {
    const MOST_KEPT: usize = 15;
    let digits = last_run(token, u8::is_ascii_digit)?;
    let width = digits.len().min(MOST_KEPT);
    let shape = Shape {
        notation: Notation::Scaled,
        width: width as u8,
        decimals: epoch_decimals(digits.len())?,
        ..Shape::default()
    };
    around(token, digits.end - width..digits.end, shape)
}

/// How many of the `digits` of a count since 1970 are below the second, if it can have so many.
pub fn epoch_decimals(digits: usize) -> Option<u8> {
    const SECONDS_DIGITS: usize = 10;
    let decimals = digits.checked_sub(SECONDS_DIGITS)?;
    matches!(decimals, 3 | 6 | 9).then_some(decimals as u8)
}

fn hex(token: &[u8]) -> Option<Shape> {
    let digits = last_run(token, u8::is_ascii_hexdigit)?;
    let is_upper = token[digits.clone()].iter().any(u8::is_ascii_uppercase);
    let shape = Shape {
        notation: if is_upper {
            Notation::UpperHex
        } else {
            Notation::LowerHex
        },
        width: if digits.len() > KEPT_DIGITS {
            KEPT_DIGITS as u8
        } else {
            zero_padding(&token[digits.clone()])?
        },
        ..Shape::default()
    };
    around(
        token,
        digits.end - digits.len().min(KEPT_DIGITS)..digits.end,
        shape,
    )
}
