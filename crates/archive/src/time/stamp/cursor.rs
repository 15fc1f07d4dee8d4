//! A place in some text, and the small steps that the grammar is made of.

use std::cell::Cell;

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    text: &'a [u8],
    offset: usize,
    /// How many bytes this cursor and its copies have looked at.
    seen: &'a Cell<usize>,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a [u8], seen: &'a Cell<usize>) -> Self {
        Self {
            text,
            offset: 0,
            seen,
        }
    }

    pub fn offset(&self) -> usize {
        self.offset
    }

    /// The next byte, or zero at the end.
    #[inline]
    pub fn peek(&self) -> u8 {
        self.ahead(0)
    }

    #[inline]
    pub fn ahead(&self, count: usize) -> u8 {
        let at = self.offset + count;
        self.seen.set(self.seen.get().max(at + 1));
        self.text.get(at).copied().unwrap_or(0)
    }

    /// Passes bytes that have been looked at.
    #[inline]
    pub fn advance(&mut self, count: usize) {
        self.offset += count;
    }

    /// Passes the bytes that are `is_part`, and returns them.
    #[inline]
    pub fn take_while(&mut self, is_part: impl Fn(&u8) -> bool) -> &'a [u8] {
        let rest = &self.text[self.offset..];
        let len = rest.iter().take_while(|byte| is_part(byte)).count();
        self.ahead(len);
        self.offset += len;
        &rest[..len]
    }

    /// Runs `read`, and stays in place if that fails.
    #[inline]
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut trial = *self;
        let found = read(&mut trial)?;
        *self = trial;
        Some(found)
    }

    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        self.one_of(&[byte]).is_some()
    }

    #[inline]
    pub fn eat_text(&mut self, text: &str) -> bool {
        let found = (text.bytes().enumerate()).all(|(count, byte)| self.ahead(count) == byte);
        found.then(|| self.advance(text.len())).is_some()
    }

    /// Passes the first of `texts` that comes next, if any does.
    #[inline]
    pub fn eat_any(&mut self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.eat_text(text))
    }

    #[inline]
    pub fn one_of<const N: usize>(&mut self, bytes: &[u8; N]) -> Option<u8> {
        let next = self.peek();
        // Not `offset += usize::from(found)`: Rust 1.95's release builds can lose that addition when
        // the caller branches on the same condition (https://github.com/rust-lang/rust/issues/158206).
        if bytes.iter().all(|&byte| byte != next) {
            return None;
        }
        self.offset += 1;
        Some(next)
    }

    /// Passes spaces and tabs, and returns whether there were any.
    #[inline]
    pub fn blanks(&mut self) -> bool {
        !self
            .take_while(|byte| matches!(byte, b' ' | b'\t'))
            .is_empty()
    }

    /// How many digits come next.
    #[inline]
    pub fn digits_ahead(mut self) -> usize {
        self.take_while(u8::is_ascii_digit).len()
    }

    /// The next `count` digits, whatever follows them. There must be at most nine.
    #[inline]
    pub fn digits(&mut self, count: usize) -> Option<u32> {
        let mut value = 0;
        for place in 0..count {
            value = value * 10 + char::from(self.ahead(place)).to_digit(10)?;
        }
        self.offset += count;
        Some(value)
    }

    /// A whole number of one or two digits.
    #[inline]
    pub fn small_number(&mut self) -> Option<u32> {
        match self.digits_ahead() {
            count @ 1..=2 => self.digits(count),
            _ => None,
        }
    }

    /// The digits after a decimal point, in billionths.
    #[inline]
    pub fn fraction(&mut self) -> u32 {
        let rest = &self.text[self.offset..];
        billionths(rest, self.take_while(u8::is_ascii_digit).len())
    }

    /// The letters that come next.
    #[inline]
    pub fn word(&mut self) -> &'a [u8] {
        self.take_while(u8::is_ascii_alphabetic)
    }

    /// The same, in any script.
    #[inline]
    pub fn name(&mut self) -> &'a [u8] {
        self.take_while(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii())
    }
}

/// The value of the `count` digits that `text` starts with, after a decimal point.
#[inline(always)]
pub(super) fn billionths(text: &[u8], count: usize) -> u32 {
    let first = text
        .first_chunk()
        .copied()
        .unwrap_or_else(|| std::array::from_fn(|at| text.get(at).copied().unwrap_or(0)));
    let kept = u64::MAX.unbounded_shr(64 - 8 * count.min(8) as u32);
    let ninth = if count > 8 { text[8] & 0xf } else { 0 };
    eight_digits(u64::from_le_bytes(first) & kept) * 10 + u32::from(ninth)
}

/// Joins neighbouring digits into pairs, those into fours, and those into one number.
#[inline(always)]
pub(super) fn eight_digits(bytes: u64) -> u32 {
    let ones = bytes & 0x0f0f_0f0f_0f0f_0f0f;
    let pairs = (ones * 10 + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    (fours as u32) * 10_000 + (fours >> 32) as u32
}
