//! A gzip member (RFC 1952).

use std::io::Read;

use flate2::{Decompress, FlushDecompress, Status};

use super::member::{self, Call, Output, Step, damaged, pump};
use crate::lookahead::Lookahead;

const WINDOW_BITS: u8 = 15;
const HAS_EXTRA_FIELD: u8 = 4;

pub(super) struct Member {
    inflater: Decompress,
    is_bgzip: bool,
}

impl Member {
    pub fn new(head: &[u8]) -> Self {
        Self {
            inflater: Decompress::new_gzip(WINDOW_BITS),
            is_bgzip: head.get(12..16) == Some(b"BC\x02\0") && head[3] & HAS_EXTRA_FIELD != 0,
        }
    }
}

impl<R: Read> member::Member<R> for Member {
    fn step(&mut self, input: &mut Lookahead<R>, output: &mut Output) -> Step {
        let inflater = &mut self.inflater;
        pump(input, output, |from, into| {
            let before = (inflater.total_in(), inflater.total_out());
            let status = inflater.decompress(from, into, FlushDecompress::None);
            Call {
                consumed: (inflater.total_in() - before.0) as usize,
                produced: (inflater.total_out() - before.1) as usize,
                ended: status
                    .map(|status| status == Status::StreamEnd)
                    .map_err(|error| damaged(error.message().unwrap_or("invalid data"))),
            }
        })
    }

    /// bgzip ends a file with an empty member, so that a cut between two shows.
    fn expects_more(&self) -> bool {
        self.is_bgzip && self.inflater.total_out() > 0
    }
}
