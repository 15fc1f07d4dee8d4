//! A place in some text, and the small steps that the grammar is made of.

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    text: &'a [u8],
    offset: usize,
}

impl<'a> Cursor<'a> {
    pub fn at(text: &'a [u8], offset: usize) -> Self {
        Self { text, offset }
    }

    pub fn offset(&self) -> usize {
        self.offset
    }

    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        &self.text[self.offset..]
    }

    /// The next byte, or zero at the end.
    #[inline]
    pub fn peek(&self) -> u8 {
        self.ahead(0)
    }

    #[inline]
    pub fn ahead(&self, count: usize) -> u8 {
        self.text.get(self.offset + count).copied().unwrap_or(0)
    }

    /// Passes bytes that have been looked at.
    #[inline]
    pub fn advance(&mut self, count: usize) {
        self.offset += count;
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
        let found = self.peek() == byte;
        self.offset += usize::from(found);
        found
    }

    #[inline]
    pub fn eat_text(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text.as_bytes());
        self.offset += if found { text.len() } else { 0 };
        found
    }

    #[inline]
    pub fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        let next = self.peek();
        bytes.iter().any(|&byte| byte == next).then(|| {
            self.offset += 1;
            next
        })
    }

    /// Passes spaces and tabs, and returns whether there were any.
    #[inline]
    pub fn blanks(&mut self) -> bool {
        let start = self.offset;
        while matches!(self.peek(), b' ' | b'\t') {
            self.offset += 1;
        }
        self.offset > start
    }

    /// How many digits come next.
    #[inline]
    pub fn digits_ahead(&self) -> usize {
        let digits = self.rest().iter().take_while(|byte| byte.is_ascii_digit());
        digits.count()
    }

    /// The next `count` digits, whatever follows them. There must be at most nine.
    #[inline]
    pub fn digits(&mut self, count: usize) -> Option<u32> {
        let mut value = 0;
        for byte in self.rest().get(..count)? {
            value = value * 10 + char::from(*byte).to_digit(10)?;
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
        const WEIGHTS: [u32; 10] = [
            0,
            100_000_000,
            10_000_000,
            1_000_000,
            100_000,
            10_000,
            1_000,
            100,
            10,
            1,
        ];
        let (mut value, mut count) = (0, 0);
        while let digit @ b'0'..=b'9' = self.peek() {
            if count < 9 {
                (value, count) = (value * 10 + u32::from(digit - b'0'), count + 1);
            }
            self.offset += 1;
        }
        value * WEIGHTS[count]
    }

    /// The letters that come next.
    #[inline]
    pub fn word(&mut self) -> &'a [u8] {
        let rest = self.rest();
        let letters = rest.iter().take_while(|byte| byte.is_ascii_alphabetic());
        let word = &rest[..letters.count()];
        self.offset += word.len();
        word
    }
}
