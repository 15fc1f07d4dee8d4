//! Turns a series of inputs into search jobs.

use std::{io::Read, sync::Arc};

use super::{Input, Search, stitch::Findings};
use crate::{
    Error, Foreign, Pool, Result,
    buffer::Buffer,
    pipeline::{Feed, Pipeline},
    read::{BlockInfo, Parcel, Parcels, Scanner, Source, Walker},
};

/// How much of a plain file one job searches.
const PLAIN_LEN: usize = 512 << 10;

/// What comes out of the pipeline for the input with this number.
pub(super) type Step = (usize, Result<Event>);

pub(super) enum Event {
    /// A parcel, with findings for each of its stretches.
    Searched(Box<Parcel>, Option<Buffer>, Vec<Findings>),
    /// A block of whole lines, none of which can be wanted.
    RuledOut(BlockInfo),
    /// Some bytes of a plain file.
    Plain(Buffer, Findings),
    /// A block is lost, and no entry table with it.
    Gap(Error),
    End,
}

enum Open<R> {
    Archive(Box<Parcels<Walker<R>>>),
    /// With whether the last read came up short, as a live pipe's does.
    Plain(Scanner<R>, bool),
}

impl<R: Read> Open<R> {
    fn is_starved(&self) -> bool {
        match self {
            Self::Archive(parcels) => parcels.source.is_starved(),
            Self::Plain(_, short) => *short,
        }
    }
}

pub(super) struct Feeder<I, R> {
    inputs: std::iter::Enumerate<I>,
    open: Option<(usize, Open<R>)>,
    search: Arc<Search>,
    pool: Pool,
}

impl<R: Read, I: Iterator<Item = std::io::Result<Input<R>>>> Feeder<I, R> {
    pub fn new(inputs: I, search: &Search, pool: &Pool) -> Self {
        Self {
            inputs: inputs.enumerate(),
            open: None,
            search: Arc::new(search.clone()),
            pool: pool.clone(),
        }
    }

    /// Stops reading this input, if it is still being read.
    pub fn abandon(&mut self, number: usize) {
        self.open.take_if(|(open, _)| *open == number);
    }

    pub fn feed(&mut self, pipeline: &mut Pipeline<Step>) -> Feed {
        let (number, outcome) = match &mut self.open {
            Some((_, open)) if open.is_starved() && !pipeline.is_empty() => {
                return Feed::Pause;
            }
            Some((number, open)) => (
                *number,
                submit(*number, open, &self.search, &self.pool, pipeline),
            ),
            None => {
                let Some((number, input)) = self.inputs.next() else {
                    return Feed::Pause;
                };
                let opened = input
                    .map_err(Error::Read)
                    .and_then(|input| open(input, &self.pool));
                (
                    number,
                    opened
                        .map(|open| self.open = Some((number, open)))
                        .map(|()| true),
                )
            }
        };
        let goes_on = outcome.unwrap_or_else(|error| {
            // An archive's later blocks are still worth searching, whatever its first bytes are.
            let passing = matches!(
                error,
                Error::Damaged(_) | Error::NotAnArchive(Foreign::Unknown)
            );
            pipeline.push_ready((number, Err(error)));
            passing
        });
        if !goes_on {
            self.open = None;
            pipeline.push_ready((number, Ok(Event::End)));
        }
        Feed::More
    }
}

fn open<R: Read>(input: Input<R>, pool: &Pool) -> Result<Open<R>> {
    let mut scanner = Scanner::new(input.reader, pool);
    match scanner.foreign()? {
        Some(foreign @ Foreign::Compressed { .. }) => Err(Error::NotAnArchive(foreign)),
        Some(_) if input.may_be_plain => Ok(Open::Plain(scanner, false)),
        _ => Ok(Open::Archive(Box::new(Parcels::new(
            Walker::new(scanner),
            pool,
        )))),
    }
}

/// Queues the input's next job, and returns whether there was one.
fn submit(
    number: usize,
    open: &mut Open<impl Read>,
    search: &Arc<Search>,
    pool: &Pool,
    pipeline: &mut Pipeline<Step>,
) -> Result<bool> {
    let search = Arc::clone(search);
    let parcels = match open {
        Open::Archive(parcels) => parcels,
        Open::Plain(scanner, short) => {
            let mut text = pool.content().take(PLAIN_LEN);
            let count = scanner.read_plain(&mut text)?;
            *short = count < PLAIN_LEN;
            text.resize(count);
            if count > 0 {
                pipeline.push(count, move |_| {
                    let findings = Findings::new(&search, &text, None);
                    (number, Ok(Event::Plain(text, findings)))
                });
            }
            return Ok(count > 0);
        }
    };

    let parcel = match parcels.next() {
        Ok(Some(parcel)) => parcel,
        Err(error) if parcels.source.lost_only_a_block => {
            pipeline.push_ready((number, Ok(Event::Gap(error))));
            return Ok(true);
        }
        other => return other.map(|_| false),
    };
    let stored = parcel.site.zip(parcel.block());
    let is_one_subject = parcel.entries.is_empty();
    let examine = move |search: &Search, content: Option<Buffer>| {
        let text = content.as_deref().unwrap_or_default();
        let newlines = stored
            .filter(|_| is_one_subject)
            .map(|(_, block)| block.size.newlines);
        let findings = parcel
            .stretches()
            .map(|(_, stretch)| Findings::new(search, &text[stretch], newlines))
            .collect();
        Event::Searched(Box::new(parcel), content, findings)
    };
    match stored {
        Some((site, block)) => {
            let (payload, pool) = (parcels.source.payload(&site)?, pool.clone());
            pipeline.push(block.len(), move |scratch| {
                let is_whole_lines =
                    is_one_subject && !block.before.mid_line && !block.size.mid_line;
                let content = match search.needle().filter(|_| is_whole_lines) {
                    Some(needle) => block.decode_for(needle, &payload, &pool, scratch),
                    None => block.decode(&payload, &pool, scratch).map(Some),
                };
                let event = |content| match content {
                    Some(_) => examine(&search, content),
                    None => Event::RuledOut(block),
                };
                (number, content.map(event))
            });
        }
        None => pipeline.push_ready((number, Ok(examine(&search, None)))),
    }
    Ok(true)
}
