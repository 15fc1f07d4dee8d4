//! A Zstandard frame (RFC 8878).

use std::{
    io::{self, Read},
    ops::ControlFlow,
};

use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder, errors::FrameDecoderError};

use super::member::{Failure, Member, Output, Step, WINDOW_LIMIT, damaged};
use crate::{error::Flaw, lookahead::Lookahead};

/// An empty last block, and a checksum in case one is due.
const LAST_BLOCK: [u8; 7] = [1, 0, 0, 0, 0, 0, 0];

pub(super) struct Frame {
    decoder: FrameDecoder,
    produced: u64,
    /// What ended the frame early. The bytes before it are given first.
    failure: Option<Failure>,
}

impl Frame {
    pub fn start(input: &mut Lookahead<impl Read>) -> Result<Self, Failure> {
        // A decoder that is used again takes its whole window at once; a new one grows into it.
        let mut decoder = FrameDecoder::new();
        decoder.set_max_window_size(WINDOW_LIMIT);
        Watched::run(input, "a frame's header is invalid", |input| {
            decoder.init(input)
        })?;
        Ok(Self {
            decoder,
            produced: 0,
            failure: None,
        })
    }

    fn check(&mut self) -> Result<(), Failure> {
        if let Some(failure) = self.failure.take() {
            return Err(failure);
        }
        let stored = self.decoder.get_checksum_from_data();
        if stored.is_some() && stored != self.decoder.get_calculated_checksum() {
            return Err(damaged("a frame fails its checksum"));
        }
        // A frame that states no size gives 0.
        if ![0, self.produced].contains(&self.decoder.content_size()) {
            return Err(damaged("a frame is not of the size that it states"));
        }
        Ok(())
    }
}

impl<R: Read> Member<R> for Frame {
    fn step(&mut self, input: &mut Lookahead<R>, output: &mut Output) -> Step {
        let one_block = || BlockDecodingStrategy::UptoBlocks(1);
        output.filled = self.decoder.read(output.into)?;
        self.produced += output.filled as u64;
        if output.filled > 0 {
            return Ok(ControlFlow::Continue(()));
        }
        if self.decoder.is_finished() || self.failure.is_some() {
            return self.check().map(ControlFlow::Break);
        }
        let decoded = Watched::run(input, "a block is invalid", |input| {
            self.decoder.decode_blocks(input, one_block())
        });
        self.failure = decoded.err();
        if self.failure.is_some() {
            // The decoder keeps a window of content back until its frame ends.
            let _ = self.decoder.decode_blocks(&LAST_BLOCK[..], one_block());
        }
        Ok(ControlFlow::Continue(()))
    }
}

/// An input that notes its own failure or end, which the decoder would bury in its errors.
struct Watched<'a, R> {
    input: &'a mut R,
    failure: Option<Failure>,
}

impl<'a, R: Read> Watched<'a, R> {
    fn run<T>(
        input: &'a mut R,
        damage: &str,
        decode: impl FnOnce(&mut Self) -> Result<T, FrameDecoderError>,
    ) -> Result<T, Failure> {
        let mut watched = Self {
            input,
            failure: None,
        };
        decode(&mut watched).map_err(|error| match (watched.failure, error) {
            (Some(failure), _) => failure,
            (_, FrameDecoderError::WindowSizeTooBig { .. }) => Flaw::LongWindow.into(),
            (_, FrameDecoderError::DictNotProvided { .. }) => Flaw::Dictionary.into(),
            _ => damaged(damage),
        })
    }
}

impl<R: Read> Read for Watched<'_, R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.failure = Some(match self.input.read(into) {
            Ok(0) if !into.is_empty() => Flaw::Truncated.into(),
            Ok(count) => return Ok(count),
            Err(error) => error.into(),
        });
        Ok(0)
    }
}
