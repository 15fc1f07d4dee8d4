//! A bzip2 stream.

use std::io::{self, Read};

use bzip2::{Decompress, Status};

use super::member::{Call, Member, Output, Step, damaged, pump};
use crate::lookahead::Lookahead;

pub(super) struct Stream(Decompress);

impl Stream {
    pub fn new() -> Self {
        let saves_memory = false;
        Self(Decompress::new(saves_memory))
    }
}

impl<R: Read> Member<R> for Stream {
    fn step(&mut self, input: &mut Lookahead<R>, output: &mut Output) -> Step {
        let decoder = &mut self.0;
        pump(input, output, |from, into| {
            let before = (decoder.total_in(), decoder.total_out());
            let status = decoder.decompress(from, into);
            Call {
                consumed: (decoder.total_in() - before.0) as usize,
                produced: (decoder.total_out() - before.1) as usize,
                ended: match status {
                    Ok(Status::MemNeeded) => {
                        Err(io::Error::from(io::ErrorKind::OutOfMemory).into())
                    }
                    Ok(status) => Ok(status == Status::StreamEnd),
                    Err(_) => Err(damaged("a block is invalid or fails its checksum")),
                },
            }
        })
    }
}
