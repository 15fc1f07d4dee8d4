//! An xz stream.

use std::io::{self, ErrorKind, Read};

use lzma_rust2::{Action, Status, XzStream};

use super::member::{Call, Failure, Member, Output, Step, WINDOW_LIMIT, damaged, pump};
use crate::{error::Flaw, lookahead::Lookahead};

/// The longest window, and room for the decoder's own tables.
const MEMORY_LIMIT_KIB: u32 = (WINDOW_LIMIT >> 10) as u32 + (16 << 10);

pub(super) struct Stream(XzStream);

impl Stream {
    pub fn new() -> Self {
        let reads_next_streams = false;
        Self(XzStream::new_mem_limit(
            reads_next_streams,
            MEMORY_LIMIT_KIB,
        ))
    }
}

impl<R: Read> Member<R> for Stream {
    fn step(&mut self, input: &mut Lookahead<R>, output: &mut Output) -> Step {
        let decoder = &mut self.0;
        pump(input, output, |from, into| {
            let before = (decoder.total_in(), decoder.total_out());
            let result = decoder.process(from, into, Action::Run);
            let is_over_limit = decoder.memory_usage() > Some(MEMORY_LIMIT_KIB);
            Call {
                consumed: (decoder.total_in() - before.0) as usize,
                produced: (decoder.total_out() - before.1) as usize,
                ended: result
                    .map(|result| result.status == Status::StreamEnd)
                    .map_err(|error| match error.kind() {
                        ErrorKind::OutOfMemory if is_over_limit => Flaw::LongWindow.into(),
                        ErrorKind::OutOfMemory => Failure::Input(error),
                        _ if is_unsupported(&error) => Flaw::Unsupported(error.to_string()).into(),
                        _ => damaged(error),
                    }),
            }
        })
    }
}

/// The crate gives a chain of several filters, which is valid, the kind of error that damage has.
fn is_unsupported(error: &io::Error) -> bool {
    error.kind() == ErrorKind::Unsupported || error.to_string().contains("filters not supported")
}
