//! Decodes a source's blocks in parallel, ahead of their reader.

use super::{Segment, Segments, Source};
use crate::{
    Damage, Error, Pool, Result,
    buffer::Buffer,
    pipeline::{Flow, Pipeline},
};

/// What a reader wants of a segment.
#[derive(Clone, Copy)]
pub(crate) struct Want {
    /// Whether its block is decoded.
    pub content: bool,
    /// Whether anything after it is read.
    pub more: bool,
}

impl Want {
    pub const ALL: Self = Self {
        content: true,
        more: true,
    };
}

/// A segment, with its block's content if that was wanted, or the reason that it cannot be had.
pub(crate) type Decoded = (Segment, Result<Option<Buffer>>);

/// It ends at the source's first error, except that it goes on after [passable](Damage::is_passable)
/// damage, which is then its error at the end.
pub(crate) struct Decoder<S> {
    segments: Segments<S>,
    pipeline: Pipeline<Result<Decoded>>,
    ended: bool,
    passed: Option<Damage>,
}

impl<S: Source> Decoder<S> {
    pub fn new(source: S, pool: &Pool) -> Self {
        Self {
            segments: Segments::new(source, pool),
            pipeline: Pipeline::new(pool),
            ended: false,
            passed: None,
        }
    }

    /// The next segment. `choose` sees each segment some way ahead.
    pub fn next(
        &mut self,
        mut choose: impl FnMut(&Segment) -> Result<Want>,
    ) -> Result<Option<Decoded>> {
        self.pipeline.check_process()?;
        let decoded = self.pipeline.pull(|pipeline| {
            if self.ended || (self.segments.source.is_starved() && !pipeline.is_empty()) {
                return Flow::Pause;
            }
            self.ended =
                !pipeline.goes_on(|pipeline| submit(&mut self.segments, pipeline, &mut choose));
            Flow::More
        });
        let Some(decoded) = decoded.transpose()? else {
            return (self.passed.take()).map_or(Ok(None), |damage| Err(Error::Damaged(damage)));
        };
        if let Some(damage) = decoded.0.passed {
            self.passed = Some(self.passed.map_or(damage, |first| first.or(damage)));
        }
        Ok(Some(decoded))
    }
}

/// Queues one segment, and returns whether to go on.
fn submit(
    segments: &mut Segments<impl Source>,
    pipeline: &mut Pipeline<Result<Decoded>>,
    choose: impl FnOnce(&Segment) -> Result<Want>,
) -> Result<bool> {
    let segment = match segments.next() {
        Ok(Some(segment)) => segment,
        Err(Error::Damaged(damage)) if damage.is_passable() => {
            let segment = Segment {
                passed: Some(damage),
                ..Segment::default()
            };
            pipeline.push_ready(Ok((segment, Ok(None))));
            return Ok(true);
        }
        other => return other.map(|_| false),
    };
    let want = choose(&segment)?;
    match segment.location.zip(segment.block()) {
        Some((location, block)) if want.content => {
            let (payload, pool) = (segments.source.payload(&location), segments.pool.clone());
            pipeline.push(block.len(), move |scratch| {
                Ok((
                    segment,
                    payload
                        .and_then(|payload| block.decode(&payload, &pool, scratch))
                        .map(Some),
                ))
            });
        }
        _ if segment.entries.is_empty() && segment.start().is_none() => {}
        _ => pipeline.push_ready(Ok((segment, Ok(None)))),
    }
    Ok(want.more)
}
