//! Turns a series of inputs into search jobs, one for each block.

use std::{
    io::Read,
    sync::{Arc, OnceLock},
};

use huffar_codec::Required;

use super::{
    Input, Search,
    input::Accepts,
    matches::Matches,
    undecoded::{self, Undecoded},
};
use crate::{
    AnyReader, BlockInfo, Detected, Error, FileKind, Foreign, Pool, Result,
    buffer::Buffer,
    input::read_some,
    pipeline::{Flow, Pipeline},
    pool::Scratch,
    read::{Scanner, Segment, Segments, Source, Walker},
    signature::SIGNATURE_LEN,
};

/// How much of a file that is no archive one job searches.
const STREAM_LEN: usize = 512 << 10;

/// What comes out of the pipeline for the input with this number.
pub(super) type Step = (usize, Result<Outcome>);

pub(super) enum Outcome {
    /// A segment, with the matches for each of its stretches.
    Searched(Box<Segment>, Option<Buffer>, Vec<Matches>),
    RuledOut(Box<Undecoded>),
    /// Some content of a file that is no archive.
    Streamed(Buffer, Matches),
    /// A block is lost, and no entry table with it.
    Gap(Error),
    End,
}

enum Open<R> {
    Archive(Box<Segments<Walker<Detected<R>>>>),
    Stream(Box<AnyReader<R>>),
}

impl<R: Read> Open<R> {
    fn new(input: Input<R>, pool: &Pool) -> Result<Self> {
        let detected = Detected::new(input.reader)?;
        Ok(match (detected.kind(), input.accepts) {
            (FileKind::Compressed(format), Accepts::Archive) => {
                return Err(Error::NotAnArchive(format.into()));
            }
            (FileKind::Compressed(_), _) | (FileKind::Plain, Accepts::Anything) => {
                Self::Stream(Box::new(AnyReader::from_detected(detected, pool)?))
            }
            _ => {
                let walker = Walker::new(Scanner::new(detected, pool));
                Self::Archive(Box::new(Segments::new(walker, pool)))
            }
        })
    }

    fn is_starved(&self) -> bool {
        match self {
            Self::Archive(segments) => segments.source.is_starved(),
            Self::Stream(stream) => stream.is_starved(),
        }
    }
}

pub(super) struct Jobs<I, R> {
    inputs: std::iter::Enumerate<I>,
    open: Option<(usize, Open<R>)>,
    search: Arc<Search>,
    required_of_first: Arc<OnceLock<Required>>,
    pool: Pool,
    /// Every block's bytes are needed for now, so none is ruled out.
    pub decodes_all: bool,
}

impl<R: Read, I: Iterator<Item = std::io::Result<Input<R>>>> Jobs<I, R> {
    pub fn new(inputs: I, search: &Search, pool: &Pool) -> Self {
        Self {
            inputs: inputs.enumerate(),
            open: None,
            search: Arc::new(search.clone()),
            required_of_first: Arc::default(),
            pool: pool.clone(),
            decodes_all: false,
        }
    }

    /// Stops reading this input, if it is still being read.
    pub fn abandon(&mut self, number: usize) {
        self.open.take_if(|(open, _)| *open == number);
    }

    pub fn submit_next(&mut self, pipeline: &mut Pipeline<Step>) -> Flow {
        let Some((number, open)) = &mut self.open else {
            return self.open_next(pipeline);
        };
        if open.is_starved() && !pipeline.is_empty() {
            return Flow::Pause;
        }
        let job = Job {
            input: *number,
            search: Arc::clone(&self.search),
            required_of_first: Arc::clone(&self.required_of_first),
            pool: self.pool.clone(),
            may_rule_out: !self.decodes_all,
        };
        let outcome = match open {
            Open::Archive(segments) => job.submit_segment(segments, pipeline),
            Open::Stream(stream) => job.submit_text(stream, pipeline),
        };
        let goes_on = outcome.unwrap_or_else(|error| {
            // An archive's later blocks are still worth searching, whatever its first bytes are.
            let passing = matches!(
                error,
                Error::Damaged(_) | Error::NotAnArchive(Foreign::Unknown)
            );
            pipeline.push_ready((*number, Err(error)));
            passing && matches!(open, Open::Archive(_))
        });
        if !goes_on {
            pipeline.push_ready((*number, Ok(Outcome::End)));
            self.open = None;
        }
        Flow::More
    }

    fn open_next(&mut self, pipeline: &mut Pipeline<Step>) -> Flow {
        let Some((number, input)) = self.inputs.next() else {
            return Flow::Pause;
        };
        match (input.map_err(Error::Read)).and_then(|input| Open::new(input, &self.pool)) {
            Ok(open) => self.open = Some((number, open)),
            Err(error) => {
                pipeline.push_ready((number, Err(error)));
                pipeline.push_ready((number, Ok(Outcome::End)));
            }
        }
        Flow::More
    }
}

/// The search of one block, or of a like amount of another file.
struct Job {
    input: usize,
    search: Arc<Search>,
    /// What an archive's first block must hold or start with, to be worth decoding.
    required_of_first: Arc<OnceLock<Required>>,
    pool: Pool,
    may_rule_out: bool,
}

impl Job {
    /// Queues the stream's next text, and returns whether more may follow.
    fn submit_text(
        self,
        stream: &mut AnyReader<impl Read>,
        pipeline: &mut Pipeline<Step>,
    ) -> Result<bool> {
        let (mut text, mut filled) = (self.pool.content().take(STREAM_LEN), 0);
        let outcome = loop {
            match read_some(stream, &mut text[filled..]) {
                Ok(0) => break Ok(false),
                Ok(count) => filled += count,
                Err(error) => break Err(Error::reading(error)),
            }
            if filled == STREAM_LEN || stream.is_starved() {
                break Ok(true);
            }
        };
        text.resize(filled);
        if filled > 0 {
            pipeline.push(filled, move |_| {
                let matches = Matches::new(&self.search, &text, None);
                (self.input, Ok(Outcome::Streamed(text, matches)))
            });
        }
        outcome
    }

    /// Queues the archive's next segment, and returns whether there was one.
    fn submit_segment(
        self,
        segments: &mut Segments<Walker<impl Read>>,
        pipeline: &mut Pipeline<Step>,
    ) -> Result<bool> {
        let segment = match segments.next() {
            Ok(Some(segment)) => segment,
            Err(error) if segments.source.lost_only_a_block => {
                pipeline.push_ready((self.input, Ok(Outcome::Gap(error))));
                return Ok(true);
            }
            other => return other.map(|_| false),
        };
        match segment.location.zip(segment.block()) {
            Some((location, block)) => {
                let payload = segments.source.payload(&location)?;
                pipeline.push(block.len(), move |scratch| {
                    (self.input, self.block(segment, block, payload, scratch))
                });
            }
            None => pipeline.push_ready((self.input, Ok(self.examine(segment, None)))),
        }
        Ok(true)
    }

    fn block(
        &self,
        segment: Segment,
        block: BlockInfo,
        payload: Buffer,
        scratch: &mut Scratch,
    ) -> Result<Outcome> {
        let goes_on_a_subject = segment.entries.is_empty() && !block.before.mid_line;
        let is_first = block.before.bytes == 0;
        let required = self.search.required().map(|required| match is_first {
            true => (self.required_of_first)
                .get_or_init(|| required.clone().or_start(&undecoded::marks())),
            false => required,
        });
        let may_skip = self.may_rule_out && goes_on_a_subject;
        let mut undecoded = Undecoded {
            block,
            payload,
            pool: self.pool.clone(),
            is_plain: is_first && block.len() >= SIGNATURE_LEN,
            selected: 0,
        };
        let content = match required {
            _ if may_skip && self.search.count_only && !block.size.mid_line => {
                undecoded.count(&self.search, required, scratch)?;
                None
            }
            Some(required) if may_skip => {
                block.decode_if(Some(required), &undecoded.payload, &self.pool, scratch)?
            }
            _ => Some(block.decode(&undecoded.payload, &self.pool, scratch)?),
        };
        Ok(match content {
            Some(_) => self.examine(segment, content),
            None => Outcome::RuledOut(Box::new(undecoded)),
        })
    }

    fn examine(&self, segment: Segment, content: Option<Buffer>) -> Outcome {
        let text = content.as_deref().unwrap_or_default();
        let whole = segment.block().filter(|_| segment.entries.is_empty());
        let newlines = whole.map(|block| block.size.newlines);
        let matches = segment
            .stretches()
            .map(|(_, stretch)| Matches::new(&self.search, &text[stretch], newlines))
            .collect();
        Outcome::Searched(Box::new(segment), content, matches)
    }
}
