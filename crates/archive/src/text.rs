//! Logs in UTF-16 or UTF-32 with a byte-order mark, as Windows writes them, turned into UTF-8.
//!
//! The mark is dropped, and a unit that is no character becomes U+FFFD.
//!
//! ```
//! use std::io::Read;
//!
//! let mut log = String::new();
//! huffar::text::TextReader::new(&b"\xff\xfeo\0k\0\n\0"[..]).read_to_string(&mut log)?;
//! assert_eq!(log, "ok\n");
//! # Ok::<(), std::io::Error>(())
//! ```

use std::{
    fmt,
    io::{self, BufRead, Read},
};

use crate::{input::read_buffered, lookahead::Lookahead};

const READ_LEN: usize = 64 << 10;

/// An encoding whose units are wider than a byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// UTF-16, little-endian.
    Utf16Le,
    /// UTF-16, big-endian.
    Utf16Be,
    /// UTF-32, little-endian.
    Utf32Le,
    /// UTF-32, big-endian.
    Utf32Be,
}

impl Encoding {
    /// UTF-16's little-endian mark is the start of UTF-32's, so it is tried later.
    pub(crate) const ALL: [Self; 4] = [Self::Utf32Le, Self::Utf32Be, Self::Utf16Le, Self::Utf16Be];

    /// The encoding that the first four bytes of a file name, if they hold a byte-order mark.
    pub fn of(head: &[u8]) -> Option<Self> {
        (Self::ALL.into_iter()).find(|encoding| head.starts_with(encoding.mark()))
    }

    /// Its byte-order mark, which is one unit.
    pub(crate) fn mark(self) -> &'static [u8] {
        match self {
            Self::Utf16Le => b"\xff\xfe",
            Self::Utf16Be => b"\xfe\xff",
            Self::Utf32Le => b"\xff\xfe\0\0",
            Self::Utf32Be => b"\0\0\xfe\xff",
        }
    }

    fn needs_more(head: &[u8]) -> bool {
        let may_grow = |mark: &[u8]| head.len() < mark.len() && mark.starts_with(head);
        Self::ALL.into_iter().map(Self::mark).any(may_grow)
    }
}

/// Turns text that comes in pieces, cut anywhere, into UTF-8.
#[derive(Clone, Debug)]
pub(crate) struct Transcoder {
    encoding: Encoding,
    /// Bytes to pass over before the next unit.
    skip: usize,
    /// The start of a unit.
    held: Vec<u8>,
    /// The first half of a surrogate pair.
    lead: Option<u16>,
}

impl Transcoder {
    /// For text from its first byte, the mark included.
    pub fn new(encoding: Encoding) -> Self {
        Self::at(encoding, 0)
    }

    /// For text from its byte `offset` on, which may lie within a unit.
    pub fn at(encoding: Encoding, offset: u64) -> Self {
        let width = encoding.mark().len() as u64;
        Self {
            encoding,
            skip: (offset.max(1).next_multiple_of(width) - offset) as usize,
            held: Vec::new(),
            lead: None,
        }
    }

    /// What it reads.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// Appends to `out` the characters that `piece` completes.
    pub fn push(&mut self, piece: &[u8], out: &mut Vec<u8>) {
        let (skipped, piece) = piece.split_at(self.skip.min(piece.len()));
        self.skip -= skipped.len();
        match self.encoding {
            Encoding::Utf16Le => self.units(piece, out, |unit| u16::from_le_bytes(unit).into()),
            Encoding::Utf16Be => self.units(piece, out, |unit| u16::from_be_bytes(unit).into()),
            Encoding::Utf32Le => self.units(piece, out, u32::from_le_bytes),
            Encoding::Utf32Be => self.units(piece, out, u32::from_be_bytes),
        }
    }

    /// Ends the text. If that is within a character, it appends U+FFFD.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        if self.lead.take().is_some() || !self.held.is_empty() {
            put(None, out);
        }
        self.held.clear();
    }

    fn units<const WIDTH: usize>(
        &mut self,
        mut piece: &[u8],
        out: &mut Vec<u8>,
        value: impl Fn([u8; WIDTH]) -> u32,
    ) {
        if !self.held.is_empty() {
            let missing;
            (missing, piece) = piece.split_at((WIDTH - self.held.len()).min(piece.len()));
            self.held.extend_from_slice(missing);
            if let Ok(unit) = self.held[..].try_into() {
                self.unit(value(unit), out);
                self.held.clear();
            }
        }
        let (units, rest) = piece.as_chunks();
        out.reserve(units.len());
        // Logs are nearly all ASCII, and a run of that is checked and narrowed by vector code.
        for run in units.chunks(64) {
            let values = run.iter().map(|&unit| value(unit));
            if self.lead.is_none() && values.clone().fold(0, |all, value| all | value) < 0x80 {
                out.extend(values.map(|value| value as u8));
            } else {
                values.for_each(|value| self.unit(value, out));
            }
        }
        self.held.extend_from_slice(rest);
    }

    fn unit(&mut self, value: u32, out: &mut Vec<u8>) {
        if let Some(lead) = self.lead.take() {
            let pair = char::decode_utf16([lead, value as u16]).next();
            let pair = pair.and_then(Result::ok);
            put(pair, out);
            if pair.is_some() {
                return;
            }
        }
        match (value, self.encoding) {
            (0xd800..0xdc00, Encoding::Utf16Le | Encoding::Utf16Be) => {
                self.lead = Some(value as u16);
            }
            _ => put(char::from_u32(value), out),
        }
    }
}

fn put(char: Option<char>, out: &mut Vec<u8>) {
    let char = char.unwrap_or(char::REPLACEMENT_CHARACTER);
    out.extend_from_slice(char.encode_utf8(&mut [0; 4]).as_bytes());
}

/// Reads its input as UTF-8 if that starts with the mark of an [`Encoding`], and otherwise as it is.
pub struct TextReader<R> {
    input: Lookahead<R>,
    begun: bool,
    transcoder: Option<Transcoder>,
    text: Vec<u8>,
    consumed: usize,
}

impl<R: Read> TextReader<R> {
    /// A reader of `input`, which it buffers.
    pub fn new(input: R) -> Self {
        Self {
            input: Lookahead::new(input, READ_LEN),
            begun: false,
            transcoder: None,
            text: Vec::new(),
            consumed: 0,
        }
    }

    /// The encoding that the input's first bytes name, if any.
    ///
    /// # Errors
    /// The input's.
    pub fn encoding(&mut self) -> io::Result<Option<Encoding>> {
        if !self.begun {
            let head = self.input.peek(Encoding::needs_more)?;
            (self.transcoder, self.begun) = (Encoding::of(head).map(Transcoder::new), true);
        }
        Ok(self.transcoder.as_ref().map(Transcoder::encoding))
    }
}

impl<R: Read> BufRead for TextReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.encoding()?;
        let Some(transcoder) = &mut self.transcoder else {
            return self.input.fill_buf();
        };
        while self.consumed == self.text.len() {
            self.text.clear();
            self.consumed = 0;
            let piece = self.input.fill_buf()?;
            if piece.is_empty() {
                transcoder.finish(&mut self.text);
                break;
            }
            transcoder.push(piece, &mut self.text);
            let count = piece.len();
            self.input.consume(count);
        }
        Ok(&self.text[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        match self.transcoder {
            Some(_) => self.consumed += count,
            None => self.input.consume(count),
        }
    }
}

impl<R: Read> Read for TextReader<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        match self.encoding()? {
            Some(_) => read_buffered(self, into),
            None => self.input.read(into),
        }
    }
}

impl<R> fmt::Debug for TextReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("TextReader")
            .field("transcoder", &self.transcoder)
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encoded(text: &str, encoding: Encoding) -> Vec<u8> {
        let text = format!("\u{feff}{text}");
        let (narrow, wide) = (text.encode_utf16(), text.chars().map(u32::from));
        match encoding {
            Encoding::Utf16Le => narrow.flat_map(u16::to_le_bytes).collect(),
            Encoding::Utf16Be => narrow.flat_map(u16::to_be_bytes).collect(),
            Encoding::Utf32Le => wide.flat_map(u32::to_le_bytes).collect(),
            Encoding::Utf32Be => wide.flat_map(u32::to_be_bytes).collect(),
        }
    }

    fn read(bytes: impl Read) -> String {
        io::read_to_string(TextReader::new(bytes)).unwrap()
    }

    #[test]
    fn text_is_the_same_wherever_it_is_cut() {
        let text = format!("{0}é\r\n上 \u{10a} 🙂{0}\n", "plain words ".repeat(12));
        for encoding in Encoding::ALL {
            let bytes = encoded(&text, encoding);
            for at in 0..bytes.len() {
                assert_eq!(read(bytes[..at].chain(&bytes[at..])), text);
            }
            let (mut transcoder, mut out) = (Transcoder::new(encoding), Vec::new());
            bytes
                .chunks(1)
                .for_each(|byte| transcoder.push(byte, &mut out));
            assert_eq!(out, text.as_bytes());
        }
        assert_eq!(read("\u{feff}é".as_bytes()), "\u{feff}é");
    }

    #[test]
    fn what_is_no_character_is_replaced() {
        assert_eq!(read(&b"\xff\xfe\x3d\xd8a\0\x00\xdcb\0c"[..]), "�a�b�");
        assert_eq!(read(&b"\xfe\xff\xd8\x3d"[..]), "�");
        assert_eq!(read(&b"\0\0\xfe\xff\0\x11\0\0"[..]), "�");
    }

    #[test]
    fn text_is_taken_up_again_at_the_next_unit() {
        let (bytes, mut out) = (encoded("abc", Encoding::Utf16Le), Vec::new());
        Transcoder::at(Encoding::Utf16Le, 3).push(&bytes[3..], &mut out);
        assert_eq!(out, b"bc");
    }
}
