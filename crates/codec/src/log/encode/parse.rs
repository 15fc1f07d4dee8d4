//! Reads a token as a number in a given shape: the inverse of `render`.
//!
//! Digits are read eight at a time, with no branch on how many there are.

use crate::log::{
    shape::{Affix, MAX_WIDTH, Notation, POWERS_OF_TEN, Shape},
    span::Span,
    value::NUMBER_BITS,
};

/// Each byte of a word.
const BYTES: u64 = u64::MAX / 255;

/// Some bytes of a text. The text before them lets a short token be loaded as a whole word.
#[derive(Clone, Copy)]
struct Token<'a> {
    /// The text up to the token's end.
    through: &'a [u8],
    len: usize,
}

impl<'a> Token<'a> {
    #[inline(always)]
    fn bytes(self) -> &'a [u8] {
        &self.through[self.through.len() - self.len..]
    }

    /// All but the last `len` bytes, and those.
    #[inline(always)]
    fn split_last(self, len: usize) -> Option<(Self, Self)> {
        let front = Self {
            len: self.len.checked_sub(len)?,
            through: self.through.get(..self.through.len() - len)?,
        };
        Some((front, Self { len, ..self }))
    }

    /// The eight bytes that end with the token, the last highest.
    #[inline(always)]
    fn last_word(self) -> u64 {
        #[cold]
        fn short(bytes: &[u8]) -> u64 {
            (bytes.iter()).fold(0, |word, &byte| word >> 8 | u64::from(byte) << 56)
        }
        (self.through.last_chunk())
            .map_or_else(|| short(self.through), |&word| u64::from_le_bytes(word))
    }

    #[inline(always)]
    fn is<const N: usize>(self, affix: &Affix<N>) -> bool {
        let head = u64::from_le_bytes(*affix.padded.first_chunk().expect("room for a word"));
        match self.len {
            0 => true,
            1..=8 => self.last_word() >> (64 - 8 * self.len) == head,
            _ => self.bytes() == affix.bytes(),
        }
    }

    /// The value of from one to eight digits.
    #[inline(always)]
    fn few_digits(self) -> Option<i64> {
        let digits = (self.last_word() ^ (BYTES * 0x30)) & u64::MAX << (64 - 8 * self.len);
        if (digits.wrapping_add(BYTES * 0x76) | digits) & (BYTES * 0x80) != 0 {
            return None;
        }
        let pairs = digits.wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff_00ff_00ff;
        let fours = pairs.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
        Some((fours.wrapping_mul(10_000 << 32 | 1) >> 32) as i64)
    }

    /// The value of from one to sixteen digits, which is as many as a number can have.
    #[inline(always)]
    fn digits(self) -> Option<i64> {
        match self.len {
            1..=8 => self.few_digits(),
            9..=16 => {
                let (high, low) = self.split_last(8)?;
                Some(high.few_digits()? * 100_000_000 + low.few_digits()?)
            }
            _ => None,
        }
    }

    /// Whether it has just the leading zeros that padding to `width` gives.
    #[inline(always)]
    fn is_padded(self, width: u8) -> bool {
        let width = usize::from(width.max(1));
        (self.len == width) | (self.len > width) & (self.bytes().first() != Some(&b'0'))
    }

    #[inline(always)]
    fn padded_digits(self, width: u8) -> Option<i64> {
        if self.is_padded(width) {
            self.digits()
        } else {
            None
        }
    }
}

impl Shape {
    /// The number that this shape writes as exactly `token`.
    pub fn parse(&self, token: &[u8]) -> Option<i64> {
        self.parse_within(token, Span::new(0, token.len()))
    }

    /// The same for a span of `text`, which is quicker.
    #[inline(always)]
    pub fn parse_within(&self, text: &[u8], token: Span) -> Option<i64> {
        let mut body = Token {
            through: &text[..token.end()],
            len: token.len as usize,
        };
        if self.prefix.len | self.suffix.len != 0 {
            let (rest, suffix) = body.split_last(self.suffix.len.into())?;
            let prefix;
            (prefix, body) = rest.split_last(rest.len.checked_sub(self.prefix.len.into())?)?;
            if !prefix.is(&self.prefix) || !suffix.is(&self.suffix) {
                return None;
            }
        }
        let number = match self.notation {
            Notation::Decimal => self.parse_signed(body, self.width)?,
            Notation::Aligned => self.parse_aligned(body)?,
            Notation::Clock => self.parse_clock(body)?,
            Notation::LowerHex => parse_hex(body, self.width, b'a')?,
            Notation::UpperHex => parse_hex(body, self.width, b'A')?,
            Notation::Scaled => body.padded_digits(self.width)?,
            Notation::Ipv4 => parse_ipv4(body.bytes())?,
        };
        (number.unsigned_abs() < 1 << (NUMBER_BITS - 1)).then_some(number)
    }

    /// Reads `body` as a whole part, which `parse_whole` reads, and this shape's decimals.
    #[inline(always)]
    fn with_decimals(
        &self,
        body: Token,
        parse_whole: impl FnOnce(Token) -> Option<i64>,
    ) -> Option<i64> {
        let (mut whole, mut decimals) = (body, 0);
        if self.decimals > 0 {
            let (rest, fraction) = body.split_last(self.decimals.into())?;
            (whole, decimals) = (rest.split_last(1)?.0, fraction.digits()?);
            if rest.through.last() != Some(&self.point) {
                return None;
            }
        }
        parse_whole(whole)?
            .checked_mul(POWERS_OF_TEN[usize::from(self.decimals)] as i64)?
            .checked_add(decimals)
    }

    #[inline(always)]
    fn parse_signed(&self, body: Token, width: u8) -> Option<i64> {
        if *body.bytes().first()? == b'-' {
            return self.parse_negative(body, width);
        }
        self.parse_unsigned(body, width)
    }

    fn parse_negative(&self, body: Token, width: u8) -> Option<i64> {
        let magnitude = self.parse_unsigned(body.split_last(body.len - 1)?.1, width)?;
        (magnitude > 0).then_some(-magnitude)
    }

    #[inline(always)]
    fn parse_unsigned(&self, body: Token, width: u8) -> Option<i64> {
        self.with_decimals(
            body,
            #[inline(always)]
            |whole| whole.padded_digits(width),
        )
    }

    fn parse_aligned(&self, body: Token) -> Option<i64> {
        let spaces = body.bytes().iter().take_while(|&&b| b == b' ').count();
        let width = usize::from(self.width + self.decimals) + usize::from(self.decimals > 0);
        let fits = body.len == width || (body.len > width && spaces == 0);
        fits.then(|| self.parse_signed(body.split_last(body.len - spaces)?.1, 0))?
    }

    #[inline(always)]
    fn parse_clock(&self, body: Token) -> Option<i64> {
        self.with_decimals(
            body,
            #[inline(always)]
            |whole| {
                let (hours, _) = whole.split_last(":00:00".len())?;
                // Two digits of hours, which is usual, are read with the rest.
                let is_one_word = (hours.len, self.width) == (2, 2);
                let zero = [
                    b'0',
                    b'0',
                    self.separator,
                    b'0',
                    b'0',
                    self.separator,
                    b'0',
                    b'0',
                ];
                let mask = u64::MAX << if is_one_word { 0 } else { 16 };
                let digits = (whole.last_word() ^ u64::from_le_bytes(zero)) & mask;
                let headroom = BYTES * 0x7f - u64::from_le_bytes([9, 9, 0, 5, 9, 0, 5, 9]);
                if (digits.wrapping_add(headroom) | digits) & (BYTES * 0x80) != 0 {
                    return None;
                }
                let [_, short_hours, _, _, minutes, _, _, seconds] =
                    digits.wrapping_mul(10 << 8 | 1).to_le_bytes();
                let hours = match is_one_word {
                    true => i64::from(short_hours) * 3600,
                    false => hours.padded_digits(self.width)?.checked_mul(3600)?,
                };
                hours.checked_add(i64::from(minutes) * 60 + i64::from(seconds))
            },
        )
    }
}

fn parse_hex(digits: Token, width: u8, ten: u8) -> Option<i64> {
    if !digits.is_padded(width) || digits.len > usize::from(MAX_WIDTH) {
        return None;
    }
    let (mut number, mut is_hex) = (0u64, true);
    for &digit in digits.bytes() {
        is_hex &= digit.is_ascii_digit() | (digit.wrapping_sub(ten) < 6);
        number = number << 4 | u64::from((digit & 0xf) + 9 * (digit >> 6));
    }
    number.try_into().ok().filter(|_| is_hex)
}

fn parse_ipv4(text: &[u8]) -> Option<i64> {
    if text.len() > "255.255.255.255".len() {
        return None;
    }
    let (mut address, mut part, mut digits, mut dots, mut is_valid) = (0, 0, 0, 0, true);
    for &byte in text {
        let (is_dot, is_digit) = (byte == b'.', byte.is_ascii_digit());
        is_valid &= is_dot & (digits > 0) | is_digit & ((digits == 0) | (part > 0));
        (address, part, digits, dots) = std::hint::select_unpredictable(
            is_dot,
            (address << 8 | part, 0, 0, dots + 1),
            (address, part * 10 + i64::from(byte & 0xf), digits + 1, dots),
        );
        is_valid &= part < 256;
    }
    (is_valid && digits > 0 && dots == 3).then_some(address << 8 | part)
}
