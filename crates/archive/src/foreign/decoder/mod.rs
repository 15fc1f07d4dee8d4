//! Walks a file's members, and hands each to its format's decoder.

mod bzip2;
mod gzip;
mod lz4;
mod member;
mod xz;
mod zstd;

use std::{
    fmt,
    io::{self, BufRead, Read},
    mem,
};

pub use self::member::WINDOW_LIMIT;
use self::member::{Failure, Member, Output, read_array};
use crate::{
    Error, Foreign, Undecodable,
    error::Flaw,
    lookahead::Lookahead,
    signature::{self, Format, SIGNATURE_LEN},
};

const READ_LEN: usize = 128 << 10;

/// Decompresses gzip, zstd, xz, bzip2 or LZ4, whichever the first bytes say.
///
/// It reads every member or frame, and passes over skippable frames and the zeros that pad them.
/// It ends cleanly only where a whole member does. These formats keep their checksums at a member's
/// end, so what it yields is vouched for only once it has returned 0.
///
/// A fault in the data is [`Error::Undecodable`], and an input in none of these formats is
/// [`Error::NotAnArchive`], each inside an [`io::Error`]. After any error it gives only
/// [`Error::Abandoned`].
///
/// ```
/// use std::io::Read;
/// use huffar::foreign::{Decoder, Format};
///
/// // printf 'hi\n' | gzip
/// let gzip = b"\x1f\x8b\x08\0\0\0\0\0\0\x03\xcb\xc8\xe4\x02\0\x7a\x7a\x6f\xed\x03\0\0\0";
/// let (mut decoder, mut log) = (Decoder::new(&gzip[..]), String::new());
/// decoder.read_to_string(&mut log)?;
/// assert_eq!((log.as_str(), decoder.format()), ("hi\n", Some(Format::Gzip)));
///
/// let error = Decoder::new(&gzip[..20]).read_to_string(&mut log).unwrap_err();
/// assert_eq!(error.to_string(), "gzip data is truncated at byte 20");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<R> {
    input: Lookahead<R>,
    format: Option<Format>,
    member: Option<Box<dyn Member<R> + Send + Sync>>,
    /// Whether the last member said that another follows.
    expects_more: bool,
    /// What the next read gives, since the bytes before an error come first.
    error: Option<Error>,
}

impl<R: Read> Decoder<R> {
    /// A decoder of `input`, which it buffers.
    pub fn new(input: R) -> Self {
        Self {
            input: Lookahead::new(input, READ_LEN),
            format: None,
            member: None,
            expects_more: false,
            error: None,
        }
    }

    /// The format of the latest member. There is none before the first read.
    pub fn format(&self) -> Option<Format> {
        self.format
    }

    /// How many bytes of the input have been decoded.
    pub fn consumed(&self) -> u64 {
        self.input.position()
    }

    /// The input, of which more may have been read than is decoded.
    pub fn get_ref(&self) -> &R {
        self.input.get_ref()
    }

    /// Decodes what is left of this member, to check it.
    pub(crate) fn finish_member(&mut self) -> crate::Result<()> {
        if let Some(error) = &mut self.error {
            return Err(mem::replace(error, Error::Abandoned));
        }
        let into = &mut vec![0; READ_LEN];
        while self.member.is_some() {
            (self.step(&mut Output { into, filled: 0 })).map_err(|why| self.explain(why))?;
        }
        Ok(())
    }

    /// Decodes until there are bytes to give, or the input ends.
    fn decode(&mut self, output: &mut Output) -> Result<(), Failure> {
        while output.filled == 0 && (self.member.is_some() || self.start_member()?) {
            self.step(output)?;
        }
        Ok(())
    }

    fn step(&mut self, output: &mut Output) -> Result<(), Failure> {
        if let Some(member) = &mut self.member
            && member.step(&mut self.input, output)?.is_break()
        {
            self.expects_more = member.expects_more();
            self.member = None;
        }
        Ok(())
    }

    /// Moves to the next member, and returns whether there is one.
    fn start_member(&mut self) -> Result<bool, Failure> {
        loop {
            if self.format.is_some() {
                self.skip_zeros()?;
            }
            let head = self.input.peek(|head| head.len() < SIGNATURE_LEN)?;
            let format = match (Format::identify(head), self.format) {
                (Some(format), _) => format,
                (None, None) => return Err(Failure::Unknown(Foreign::identify(head))),
                _ if !head.is_empty() => return Err(Flaw::TrailingData.into()),
                _ if self.expects_more => return Err(Flaw::Truncated.into()),
                _ => return Ok(false),
            };
            if signature::is_skippable(head) {
                self.format.get_or_insert(format);
                self.skip_frame()?;
                continue;
            }
            self.format = Some(format);
            self.member = Some(match format {
                Format::Gzip => Box::new(gzip::Member::new(head)),
                Format::Zstd => Box::new(zstd::Frame::start(&mut self.input)?),
                Format::Xz => Box::new(xz::Stream::new()),
                Format::Bzip2 => Box::new(bzip2::Stream::new()),
                Format::Lz4 => Box::new(lz4::Frame::start(&mut self.input)?),
            });
            return Ok(true);
        }
    }

    fn skip_zeros(&mut self) -> io::Result<()> {
        while let unread @ [0, ..] = self.input.fill_buf()? {
            let zeros = unread.iter().take_while(|&&byte| byte == 0).count();
            self.input.consume(zeros);
        }
        Ok(())
    }

    fn skip_frame(&mut self) -> Result<(), Failure> {
        let _magic: [u8; 4] = read_array(&mut self.input)?;
        let len = u32::from_le_bytes(read_array(&mut self.input)?).into();
        if io::copy(&mut (&mut self.input).take(len), &mut io::sink())? < len {
            return Err(Flaw::Truncated.into());
        }
        Ok(())
    }

    fn explain(&self, failure: Failure) -> Error {
        match failure {
            Failure::Input(error) => Error::reading(error),
            Failure::Unknown(foreign) => Error::NotAnArchive(foreign),
            Failure::Data(flaw) => Error::Undecodable(Undecodable {
                format: self.format.expect("a flaw is found in a format"),
                offset: match flaw {
                    Flaw::Truncated => self.consumed() + self.input.unread().len() as u64,
                    _ => self.consumed(),
                },
                flaw,
            }),
        }
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let mut output = Output { into, filled: 0 };
        if self.error.is_none() && !output.into.is_empty() {
            self.error = self.decode(&mut output).err().map(|why| self.explain(why));
        }
        match &mut self.error {
            Some(error) if output.filled == 0 => Err(mem::replace(error, Error::Abandoned).into()),
            _ => Ok(output.filled),
        }
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("format", &self.format)
            .field("consumed", &self.input.position())
            .finish_non_exhaustive()
    }
}
