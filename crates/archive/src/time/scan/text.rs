//! A log that can only be read from its start: a plain or compressed file, a pipe, or UTF-16.

use std::{
    io::Read,
    mem,
    sync::{Arc, Mutex},
};

use memchr::memrchr;

use super::{
    input::Spool,
    piece::{Examiner, Piece},
};
use crate::{
    AnyReader, Error, Pool, Result,
    buffer::Buffer,
    input::read_some,
    lock::lock,
    pipeline::{Flow, Pipeline},
    text::TextReader,
    time::locate::{Layout, SAMPLE_LEN, sample_len},
};

/// How much of it one job looks at.
const CHUNK_LEN: usize = 512 << 10;

type Bytes<'a> = Box<dyn Read + Send + 'a>;

#[derive(Clone)]
pub(super) struct Text<'a> {
    /// Gives its bytes from the first, as they are stored.
    pub stored: Arc<dyn Fn() -> Bytes<'a> + Send + Sync + 'a>,
    /// Set if it is a stream, which may be live.
    pub spool: Option<Arc<Mutex<Spool<'a>>>>,
}

/// Reads a text in whole lines.
pub(super) struct Chunks<'a> {
    reader: Bytes<'a>,
    may_be_live: bool,
    /// The start of the next line.
    rest: Vec<u8>,
    /// What comes after that.
    end: Option<Result<()>>,
    pool: Pool,
}

impl<'a> Text<'a> {
    pub fn chunks(&self, pool: &Pool) -> Result<Chunks<'a>> {
        let content = AnyReader::with_pool((self.stored)(), pool)?;
        Ok(Chunks {
            reader: Box::new(TextReader::new(content)),
            may_be_live: self.spool.is_some(),
            rest: Vec::new(),
            end: None,
            pool: pool.clone(),
        })
    }

    /// Its sample, and whether that is all of it. A stream's may be cut short, when the stream pauses
    /// and `is_enough` is content with what has come.
    pub fn sample(
        &self,
        pool: &Pool,
        is_enough: impl Fn(&[u8]) -> bool,
    ) -> Result<(Vec<u8>, bool)> {
        let (mut chunks, mut sample) = (self.chunks(pool)?, Vec::new());
        while sample_len(&sample).is_none() {
            match chunks.next(SAMPLE_LEN) {
                Ok(Some(chunk)) => sample.extend(&*chunk),
                // It comes again, after the lines before it.
                Err(error) if !sample.is_empty() && !matches!(error, Error::Read(_)) => break,
                Err(error) => return Err(error),
                Ok(None) => break,
            }
            if chunks.may_be_live && sample_len(&sample).is_none() && is_enough(&sample) {
                return Ok((sample, false));
            }
        }
        Ok((sample, true))
    }

    /// Says that no reader will follow the next.
    pub fn begin_last_pass(&self) {
        if let Some(spool) = &self.spool {
            lock(spool).is_last_pass = true;
        }
    }
}

impl Chunks<'_> {
    /// About `len` bytes of whole lines, or what a stream has for now.
    fn next(&mut self, len: usize) -> Result<Option<Buffer>> {
        if let Some(end) = &mut self.end {
            return mem::replace(end, Ok(())).map(|()| None);
        }
        let mut chunk = self.pool.content().take(self.rest.len() + len);
        let (mut filled, mut whole) = (self.rest.len(), 0);
        chunk[..filled].copy_from_slice(&self.rest);
        while whole == 0 || (filled < chunk.len() && !self.may_be_live) {
            if filled == chunk.len() {
                chunk.resize(2 * filled);
            }
            let start = filled;
            match read_some(&mut self.reader, &mut chunk[start..]) {
                Ok(count @ 1..) => filled += count,
                outcome => {
                    self.end = Some(outcome.map(drop).map_err(Error::reading));
                    whole = filled;
                    break;
                }
            }
            whole = memrchr(b'\n', &chunk[start..filled]).map_or(whole, |at| start + at + 1);
        }
        self.rest = chunk[whole..filled].to_vec();
        chunk.resize(whole);
        match whole {
            0 => self.next(len),
            _ => Ok(Some(chunk)),
        }
    }
}

/// One pass through a text.
pub(super) struct TextSource<'a> {
    chunks: Chunks<'a>,
    examiner: Examiner,
    /// What has come of the sample, while the layout is from less than all of it.
    sample: Option<Vec<u8>>,
    pipeline: Pipeline<Result<Piece>>,
    ended: bool,
}

impl<'a> TextSource<'a> {
    pub fn new(text: &Text<'a>, examiner: Examiner, is_settled: bool, pool: &Pool) -> Result<Self> {
        Ok(Self {
            chunks: text.chunks(pool)?,
            sample: (!is_settled && examiner.layout.is_some()).then(Vec::new),
            examiner,
            pipeline: Pipeline::new(pool),
            ended: false,
        })
    }

    pub fn next(&mut self) -> Result<Option<Piece>> {
        let Self {
            chunks,
            examiner,
            sample,
            ended,
            ..
        } = self;
        self.pipeline.check_process()?;
        let piece = self.pipeline.pull(|pipeline| {
            if *ended || (chunks.may_be_live && !pipeline.is_empty()) {
                return Flow::Pause;
            }
            *ended = !pipeline.goes_on(|pipeline| {
                let Some(text) = chunks.next(CHUNK_LEN)? else {
                    return Ok(false);
                };
                if let Some(so_far) = sample {
                    so_far.extend(&*text);
                    examiner.layout = Some(Arc::new(Layout::learn(so_far, &examiner.hints)));
                    sample.take_if(|so_far| sample_len(so_far).is_some());
                }
                let examiner = examiner.clone();
                pipeline.push(text.len(), move |_| {
                    let lines = examiner.whole_lines(&text, false, true);
                    let is_shown = true;
                    Ok(Piece::Examined {
                        text,
                        lines,
                        is_shown,
                    })
                });
                Ok(true)
            });
            Flow::More
        });
        piece.transpose()
    }
}
