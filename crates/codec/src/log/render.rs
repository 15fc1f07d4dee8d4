//! Writes a number in its shape.
//!
//! Digits are made eight at a time in a register and stored whole, so every step may scribble past
//! its end. [`WINDOW`] leaves room for that after the longest text that any shape can give.

use super::shape::{MAX_PREFIX, MAX_SUFFIX, Notation, POWERS_OF_TEN, Shape};

/// Every position is below this, so masking one changes nothing and spares a bounds check.
const REACH: usize = 128;
const LONGEST_BODY: usize = "-4503599627370495:59:59.999999999999999".len();
const _: () = assert!(MAX_PREFIX + LONGEST_BODY + MAX_SUFFIX < REACH);
/// The bytes that [`render`] may write to.
pub const WINDOW: usize = REACH + MAX_PREFIX;

const EIGHT_DIGITS: u64 = 100_000_000;
const ASCII_ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// Each byte in decimal followed by a dot, and that text's length.
static OCTETS: [([u8; 4], u8); 256] = {
    let mut octets = [([b'.'; 4], 0); 256];
    let mut octet = 0;
    while octet < octets.len() {
        let digits = 1 + (octet > 9) as usize + (octet > 99) as usize;
        let (mut rest, mut place) = (octet, digits);
        while place > 0 {
            place -= 1;
            octets[octet].0[place] = b'0' + (rest % 10) as u8;
            rest /= 10;
        }
        octets[octet].1 = digits as u8 + 1;
        octet += 1;
    }
    octets
};

/// Writes `number` at the start of `window`, and returns its length.
#[inline(always)]
pub fn render(shape: &Shape, number: i64, window: &mut [u8; WINDOW]) -> usize {
    let mut pen = Pen { window, at: 0 };
    pen.put(shape.prefix.padded, shape.prefix.len.into());
    let magnitude = number.unsigned_abs();
    match shape.notation {
        Notation::Decimal => pen.decimal::<false>(number, shape),
        Notation::Aligned => pen.decimal::<true>(number, shape),
        Notation::Clock => pen.with_decimals(
            shape,
            magnitude,
            #[inline(always)]
            |pen, whole| pen.clock(whole, shape),
        ),
        Notation::LowerHex => pen.hex(magnitude, shape.width, b'a'),
        Notation::UpperHex => pen.hex(magnitude, shape.width, b'A'),
        Notation::Scaled => pen.digits(magnitude, shape.width),
        Notation::Ipv4 => {
            for octet in (magnitude as u32).to_be_bytes() {
                let (text, len) = OCTETS[usize::from(octet)];
                pen.put(text, len.into());
            }
            pen.at -= 1;
        }
    }
    pen.put(shape.suffix.padded, shape.suffix.len.into());
    pen.at
}

struct Pen<'a> {
    window: &'a mut [u8; WINDOW],
    at: usize,
}

impl Pen<'_> {
    /// Stores all of `bytes`, and keeps the first `len`.
    #[inline(always)]
    fn put<const N: usize>(&mut self, bytes: [u8; N], len: usize) {
        self.window[self.at % REACH..][..N].copy_from_slice(&bytes);
        self.at += len;
    }

    /// Writes the padding and sign that go before `digits` whole digits.
    #[inline(always)]
    fn lead_in<const ALIGNED: bool>(&mut self, number: i64, digits: u8, shape: &Shape) {
        if ALIGNED {
            self.put(
                [b' '; 16],
                shape
                    .width
                    .saturating_sub(digits + u8::from(number < 0))
                    .into(),
            );
        }
        self.put([b'-'], usize::from(number < 0));
    }

    #[inline(always)]
    fn decimal<const ALIGNED: bool>(&mut self, number: i64, shape: &Shape) {
        let (magnitude, zeros) = (
            number.unsigned_abs(),
            if ALIGNED { 1 } else { shape.width.max(1) },
        );
        if magnitude >= EIGHT_DIGITS || zeros + shape.decimals > 8 {
            return self.with_decimals(
                shape,
                magnitude,
                #[inline(always)]
                |pen, whole| {
                    pen.lead_in::<ALIGNED>(
                        number,
                        if ALIGNED {
                            whole.max(1).ilog10() as u8 + 1
                        } else {
                            0
                        },
                        shape,
                    );
                    pen.digits(whole, zeros);
                },
            );
        }
        // The usual case needs no division: the point is stored over one group of digits.
        let digits = spread_digits(magnitude);
        let skipped = ((digits.trailing_zeros() / 8) as u8).min(8 - zeros - shape.decimals);
        let (text, whole) = (digits + ASCII_ZEROS, 8 - skipped - shape.decimals);
        self.lead_in::<ALIGNED>(number, whole, shape);
        self.put((text >> (8 * skipped)).to_le_bytes(), whole.into());
        let decimals =
            text.rotate_left(8 * u32::from(shape.decimals)) << 8 | u64::from(shape.point);
        self.put(
            decimals.to_le_bytes(),
            usize::from(shape.decimals + u8::from(shape.decimals > 0)),
        );
    }

    #[inline(always)]
    fn with_decimals(&mut self, shape: &Shape, magnitude: u64, whole: impl Fn(&mut Self, u64)) {
        if shape.decimals == 0 {
            return whole(self, magnitude);
        }
        let unit = POWERS_OF_TEN[usize::from(shape.decimals) % POWERS_OF_TEN.len()];
        whole(self, magnitude / unit);
        self.put([shape.point], 1);
        self.digits(magnitude % unit, shape.decimals);
    }

    /// Writes `number`, below 10^16, padded with zeros to `width`.
    #[inline(always)]
    fn digits(&mut self, number: u64, width: u8) {
        if number < EIGHT_DIGITS && width <= 8 {
            return self.group(spread_digits(number), ASCII_ZEROS, width);
        }
        self.group(
            spread_digits(number / EIGHT_DIGITS),
            ASCII_ZEROS,
            width.saturating_sub(8),
        );
        self.put(
            (spread_digits(number % EIGHT_DIGITS) + ASCII_ZEROS).to_le_bytes(),
            8,
        );
    }

    /// Writes eight `digits`, one a byte, less the leading zeros that `width` doesn't ask for.
    #[inline(always)]
    fn group(&mut self, digits: u64, to_ascii: u64, width: u8) {
        let skipped = (digits.trailing_zeros() / 8).min(8 - u32::from(width.max(1)));
        self.put(
            ((digits + to_ascii) >> (8 * skipped)).to_le_bytes(),
            8 - skipped as usize,
        );
    }

    #[inline(always)]
    fn clock(&mut self, seconds: u64, shape: &Shape) {
        let (hours, within) = (seconds / 3600, (seconds % 3600) as u32);
        let pairs = (hours % 100) | u64::from(within / 60) << 24 | u64::from(within % 60) << 48;
        let tens = (pairs * 103) >> 10 & 0x000f_0000_0f00_000f;
        let separators = u64::from(shape.separator) * 0x0100_0001_0000;
        let text = tens | (pairs - 10 * tens) << 8 | separators | 0x3030_0030_3000_3030;
        if hours < 100 && shape.width == 2 {
            return self.put(text.to_le_bytes(), 8);
        }
        self.digits(hours, shape.width);
        self.put((text >> 16).to_le_bytes(), 6);
    }

    fn hex(&mut self, number: u64, width: u8, ten: u8) {
        let mut group = |half: u32, width: u8| {
            let nibbles = spread_nibbles(half);
            let letters = (nibbles + 0x0606_0606_0606_0606) >> 4 & 0x0101_0101_0101_0101;
            self.group(
                nibbles,
                ASCII_ZEROS + letters * u64::from(ten - b'0' - 10),
                width,
            );
        };
        if number >> 32 == 0 && width <= 8 {
            return group(number as u32, width);
        }
        group((number >> 32) as u32, width.saturating_sub(8));
        group(number as u32, 8);
    }
}

/// The eight decimal digits of `number`, one a byte, with the first in the lowest byte.
#[inline(always)]
fn spread_digits(number: u64) -> u64 {
    // Each step halves every lane, dividing by a multiply and a shift that are exact in its range.
    let number = number as u32;
    let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}

/// The eight hexadecimal digits of `number`, one a byte, with the first in the lowest byte.
#[inline(always)]
fn spread_nibbles(number: u32) -> u64 {
    let number = u64::from(number);
    let halves = (number | number << 16) & 0x0000_ffff_0000_ffff;
    let bytes = (halves | halves << 8) & 0x00ff_00ff_00ff_00ff;
    ((bytes | bytes << 4) & 0x0f0f_0f0f_0f0f_0f0f).swap_bytes()
}
