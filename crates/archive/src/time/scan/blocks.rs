//! One pass through a stored log, which decodes only the sections that it has a use for.

use std::{io::Read, ops::Range, sync::Arc};

use huffar_format::Extent;

use super::{
    contents::{Section, StoredLog},
    input::View,
    piece::{Examiner, Piece},
};
use crate::{
    Error, Pool, Result,
    buffer::Buffer,
    lock::lock,
    pipeline::{Flow, Pipeline},
    pool::Scratch,
    read::Source,
};

/// What a pass wants of a section.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Need {
    /// Only what the index says.
    Summary,
    /// That, and the start of a line that ends later.
    Tail,
    Stamps,
    Lines,
}

pub(super) struct BlockSource<'a> {
    log: Arc<StoredLog<'a>>,
    /// The pass ends with these.
    needs: Vec<Need>,
    next: usize,
    /// The sections up to this one are all read, so they can be fetched together.
    run_end: usize,
    examiner: Examiner,
    pool: Pool,
    pipeline: Pipeline<Result<Piece>>,
}

/// Adds the needs that follow from those in `needs`.
pub(super) fn add_implied(needs: &mut [Need], sections: &[Section]) {
    for number in (0..needs.len()).rev() {
        let section = &sections[number];
        if section.newlines.is_none() && number + 1 < needs.len() {
            needs[number] = needs[number].max(Need::Stamps);
        }
        let needs_start = match needs[number] {
            Need::Summary => false,
            Need::Tail => section.newlines == Some(0),
            Need::Stamps | Need::Lines => true,
        };
        if needs_start && section.starts_mid_line {
            needs[number - 1] = needs[number - 1].max(Need::Tail);
        }
    }
}

impl<'a> BlockSource<'a> {
    pub fn new(
        log: &Arc<StoredLog<'a>>,
        mut needs: Vec<Need>,
        examiner: Examiner,
        pool: &Pool,
    ) -> Self {
        add_implied(&mut needs, &log.sections);
        Self {
            log: Arc::clone(log),
            needs,
            next: 0,
            run_end: 0,
            examiner,
            pool: pool.clone(),
            pipeline: Pipeline::new(pool),
        }
    }

    pub fn next(&mut self) -> Result<Option<Piece>> {
        self.pipeline.check_process()?;
        let piece = self.pipeline.pull(|pipeline| {
            let Some(&wanted) = self.needs.get(self.next) else {
                return Flow::Pause;
            };
            let job = SectionJob::new(&self.log, self.next, wanted, &self.examiner);
            if wanted > Need::Summary && self.next >= self.run_end {
                let rest = self.needs[self.next..].iter();
                self.run_end = self.next + rest.take_while(|&&later| later > Need::Summary).count();
            }
            let run = &self.log.sections[self.next..self.run_end.max(self.next + 1)];
            let last = run[run.len() - 1].location;
            let stored = run[0].location.at..last.at + last.len as u64;
            self.next += 1;
            job.submit(&self.log, stored, &self.pool, pipeline);
            Flow::More
        });
        piece.transpose()
    }
}

struct SectionJob {
    section: Section,
    wanted: Need,
    ends_log: bool,
    /// Its first block is decoded already if its sample was read.
    is_at_hand: bool,
    examiner: Examiner,
}

impl SectionJob {
    fn new(log: &StoredLog, number: usize, wanted: Need, examiner: &Examiner) -> Self {
        let mut examiner = examiner.clone();
        examiner.pattern.take_if(|_| wanted != Need::Lines);
        Self {
            section: log.sections[number].clone(),
            wanted,
            ends_log: number + 1 == log.sections.len(),
            is_at_hand: number == 0 && log.layout.is_none(),
            examiner,
        }
    }

    /// `stored` is where this block and the next ones that will be read lie in the archive.
    fn submit(
        self,
        log: &StoredLog,
        stored: Range<u64>,
        pool: &Pool,
        pipeline: &mut Pipeline<Result<Piece>>,
    ) {
        let Section {
            location, block, ..
        } = self.section;
        if self.wanted == Need::Summary {
            pipeline.push_ready(self.piece(Ok(None)));
        } else if self.is_at_hand || !self.section.is_whole_block() {
            // The archive keeps its last block, which the next log may want too.
            let text = read_section(log, &self.section, pool).map(Some);
            pipeline.push(block.len(), move |_| self.piece(text));
        } else {
            let payload = {
                let mut archive = lock(&log.archive);
                let mut fetcher = archive.fetcher(true);
                fetcher.input.expect(stored);
                fetcher.payload(&location)
            };
            let pool = pool.clone();
            pipeline.push(block.len(), move |scratch| {
                let text = payload.and_then(|payload| self.decode(&payload, &pool, scratch));
                self.piece(text)
            });
        }
    }

    /// The block's content, unless it cannot hold a match and is not needed for anything else.
    fn decode(&self, payload: &[u8], pool: &Pool, scratch: &mut Scratch) -> Result<Option<Buffer>> {
        let (section, examiner) = (&self.section, &self.examiner);
        let may_pass = !section.starts_mid_line
            && (self.ends_log || !section.block.size.mid_line)
            && (section.summary.is_some() || examiner.layout.is_none())
            && !examiner.invert;
        let pattern = examiner.pattern.as_ref().filter(|_| may_pass);
        match pattern.and_then(|pattern| pattern.required()) {
            Some(required) => section
                .block
                .decode_if(Some(required), payload, pool, scratch),
            None => section.block.decode(payload, pool, scratch).map(Some),
        }
    }

    fn piece(self, text: Result<Option<Buffer>>) -> Result<Piece> {
        let summary = self.section.summary.map(|(stamps, _)| stamps);
        let size = Extent {
            bytes: self.section.bytes.end - self.section.bytes.start,
            newlines: self.section.newlines.unwrap_or(0),
            mid_line: false,
        };
        Ok(match text {
            Ok(Some(text)) if self.wanted >= Need::Stamps => Piece::Examined {
                lines: (self.examiner).whole_lines(
                    &text,
                    self.section.starts_mid_line,
                    self.ends_log,
                ),
                text,
                is_shown: self.wanted == Need::Lines,
            },
            Ok(text) => Piece::Passed {
                summary: summary.unwrap_or_default(),
                size,
                text,
            },
            Err(error @ Error::Damaged(_)) => Piece::Lost {
                error,
                summary,
                size,
            },
            Err(error) => return Err(error),
        })
    }
}

pub(super) fn read_section(log: &StoredLog, section: &Section, pool: &Pool) -> Result<Buffer> {
    let bytes = &section.bytes;
    let mut text = pool.content().take((bytes.end - bytes.start) as usize);
    let mut view = View::new(&log.archive, bytes.start, Some(bytes.end));
    view.read_exact(&mut text).map_err(Error::reading)?;
    Ok(text)
}
