//! What the decoders of the formats have in common.

use std::{
    fmt::Display,
    io::{self, BufRead, Read},
    ops::ControlFlow,
};

use crate::{Foreign, error::Flaw, input::read_fully, lookahead::Lookahead};

/// The longest window that is read: that of `zstd --long=31`, and more than xz can write. Memory
/// for it is taken only as the content comes.
pub const WINDOW_LIMIT: u64 = 2 << 30;

/// `Break` when the member has ended, and its checksums are right.
pub(super) type Step = Result<ControlFlow<()>, Failure>;

/// The decoder of one gzip member, zstd or LZ4 frame, or xz or bzip2 stream.
pub(super) trait Member<R> {
    /// Makes some progress. It waits for input only if it has nothing to give.
    fn step(&mut self, input: &mut Lookahead<R>, output: &mut Output) -> Step;

    /// Whether a file that ends with this member has been cut.
    fn expects_more(&self) -> bool {
        false
    }
}

/// Room for decoded bytes. Those before an error count too.
pub(super) struct Output<'a> {
    pub into: &'a mut [u8],
    pub filled: usize,
}

pub(super) enum Failure {
    Input(io::Error),
    /// The input starts in none of the formats.
    Unknown(Foreign),
    Data(Flaw),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Input(error)
    }
}

impl From<Flaw> for Failure {
    fn from(flaw: Flaw) -> Self {
        Self::Data(flaw)
    }
}

pub(super) fn damaged(cause: impl Display) -> Failure {
    Flaw::Damaged(cause.to_string()).into()
}

/// What one call of a decoder that works from buffer to buffer has done.
pub(super) struct Call {
    pub consumed: usize,
    pub produced: usize,
    /// Whether the member has ended.
    pub ended: Result<bool, Failure>,
}

/// A step of a decoder that works from buffer to buffer.
pub(super) fn pump(
    input: &mut Lookahead<impl Read>,
    output: &mut Output,
    decode: impl FnOnce(&[u8], &mut [u8]) -> Call,
) -> Step {
    let call = decode(input.unread(), output.into);
    input.consume(call.consumed);
    output.filled = call.produced;
    if call.ended? {
        return Ok(ControlFlow::Break(()));
    }
    if call.consumed + call.produced == 0 {
        if !input.unread().is_empty() {
            return Err(damaged("the decoder cannot go on"));
        }
        if input.fill_buf()?.is_empty() {
            return Err(Flaw::Truncated.into());
        }
    }
    Ok(ControlFlow::Continue(()))
}

pub(super) fn read_exact(input: &mut impl Read, into: &mut [u8]) -> Result<(), Failure> {
    match read_fully(input, into)? == into.len() {
        true => Ok(()),
        false => Err(Flaw::Truncated.into()),
    }
}

pub(super) fn read_array<const N: usize>(input: &mut impl Read) -> Result<[u8; N], Failure> {
    let mut array = [0; N];
    read_exact(input, &mut array).map(|()| array)
}
