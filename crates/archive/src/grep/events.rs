//! Turns the jobs' outcomes into one row of events, in which each input is divided into its subjects.

use std::{
    collections::VecDeque,
    io::{self, Read},
    ops::Range,
    rc::Rc,
};

use huffar_format::{EntryKind, Extent};

use super::{
    Input, Search,
    jobs::{Jobs, Outcome, Step},
    matches::Matches,
    undecoded::Undecoded,
};
use crate::{
    BlockInfo, Error, Pool, Result, buffer::Buffer, pipeline::Pipeline, read::Segment, signature,
};

/// The next thing in an input. Each input starts within a subject that has no entry name.
pub(super) enum Event {
    Text(Stretch),
    RuledOut(Skipped),
    /// Content is lost. What follows comes after this much of the subject.
    Resume(Extent),
    Error(Error),
    /// The input is a packed archive, and so no subject itself.
    Packed,
    /// The next subject starts.
    Subject {
        entry: Option<Vec<u8>>,
        /// False for a folder or a link, and where it is not known.
        is_file: bool,
    },
    End,
}

/// Some bytes of one subject.
pub(super) struct Stretch {
    content: Rc<Buffer>,
    range: Range<usize>,
    /// What a worker found in them, if one looked.
    pub matches: Option<Matches>,
}

impl Stretch {
    fn whole(content: Buffer, matches: Option<Matches>) -> Self {
        Self {
            range: 0..content.len(),
            content: Rc::new(content),
            matches,
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.content[self.range.clone()]
    }
}

/// A block that was ruled out, in its subject.
pub(super) struct Skipped {
    pub undecoded: Box<Undecoded>,
    /// The subject up to the block's end.
    pub after: Extent,
}

/// The events of all inputs, in order.
pub(super) struct Events<I, R> {
    jobs: Jobs<I, R>,
    pipeline: Pipeline<Step>,
    /// Events of one input that are due before the pipeline's next.
    queue: VecDeque<Event>,
    input: usize,
    at: Place,
}

/// How far the queue has come in its input.
#[derive(Default)]
struct Place {
    packed: bool,
    /// The content searched or lost so far.
    reached: Extent,
    /// How much of that came before the subject.
    subject_start: Extent,
}

impl<R: Read, I: Iterator<Item = io::Result<Input<R>>>> Events<I, R> {
    pub fn new(inputs: I, search: &Search, pool: &Pool) -> Self {
        Self {
            jobs: Jobs::new(inputs, search, pool),
            pipeline: Pipeline::new(pool),
            queue: VecDeque::new(),
            input: 0,
            at: Place::default(),
        }
    }

    pub fn next(&mut self) -> Option<Event> {
        while self.queue.is_empty() && self.fill() {}
        self.queue.pop_front()
    }

    pub fn put_back(&mut self, event: Event) {
        self.queue.push_front(event);
    }

    /// Puts back what a block that was ruled out holds.
    pub fn put_back_decoded(&mut self, skipped: Skipped) {
        self.decode_at(0, skipped);
    }

    /// Whether the next event may have to be waited for.
    pub fn is_drained(&self) -> bool {
        self.queue.is_empty()
    }

    /// The number of the input that the events are of.
    pub fn input(&self) -> usize {
        self.input
    }

    pub fn is_packed(&self) -> bool {
        self.at.packed
    }

    /// Says whether the subject's bytes are needed whatever they hold, which saves screening them.
    pub fn decode_all(&mut self, all: bool) {
        self.jobs.decodes_all = all;
    }

    /// Drops what is left of this input, and goes on to the next.
    pub fn next_input(&mut self) {
        self.jobs.abandon(self.input);
        self.queue.clear();
        self.input += 1;
        self.at = Place::default();
    }

    /// As many of the next bytes as tell what kind of file they start. They stay to be read.
    /// A block that is known to start as plain text gives none.
    pub fn head(&mut self) -> Vec<u8> {
        let (mut head, mut index) = (Vec::new(), 0);
        while signature::needs_more(&head) {
            match self.queue.get(index) {
                Some(Event::Text(stretch)) => {
                    head.extend(stretch.bytes().iter().take(signature::SIGNATURE_LEN));
                    index += 1;
                }
                Some(Event::RuledOut(skipped)) if !skipped.undecoded.is_plain => {
                    if let Some(Event::RuledOut(skipped)) = self.queue.remove(index) {
                        self.decode_at(index, skipped);
                    }
                }
                Some(_) => break,
                None => {
                    if !self.fill() {
                        break;
                    }
                }
            }
        }
        head
    }

    fn decode_at(&mut self, index: usize, skipped: Skipped) {
        match skipped.undecoded.decode() {
            Ok(content) => (self.queue).insert(index, Event::Text(Stretch::whole(content, None))),
            Err(error) => {
                self.queue.insert(index, Event::Resume(skipped.after));
                self.queue.insert(index, Event::Error(error));
            }
        }
    }

    /// Queues the events of the pipeline's next outcome, and returns whether there was one.
    fn fill(&mut self) -> bool {
        let Some((input, outcome)) = self
            .pipeline
            .pull(|pipeline| self.jobs.submit_next(pipeline))
        else {
            return false;
        };
        // What was read ahead of an input that is done with is dropped.
        if input == self.input {
            self.divide(outcome);
        }
        true
    }

    fn divide(&mut self, outcome: Result<Outcome>) {
        match outcome {
            Ok(Outcome::Searched(segment, content, matches)) => {
                self.segment(&segment, content.map(Rc::new), matches);
            }
            Ok(Outcome::RuledOut(undecoded)) => {
                self.come_to(undecoded.block);
                self.at.reached = undecoded.block.after();
                let after = self.in_subject();
                (self.queue).push_back(Event::RuledOut(Skipped { undecoded, after }));
            }
            Ok(Outcome::Streamed(text, matches)) => {
                (self.queue).push_back(Event::Text(Stretch::whole(text, Some(matches))));
            }
            Ok(Outcome::Gap(error)) => self.queue.push_back(Event::Error(error)),
            Ok(Outcome::End) => self.queue.push_back(Event::End),
            // One newer block means more of them, and saying so once is enough.
            Err(error @ Error::Unsupported(_)) => {
                self.queue.extend([Event::Error(error), Event::End]);
            }
            Err(error) => {
                self.queue.push_back(Event::Error(error));
                if self.at.packed {
                    // An entry table may be what is lost, so the next bytes may be another file's.
                    self.start_subject(None, false);
                }
            }
        }
    }

    fn segment(&mut self, segment: &Segment, content: Option<Rc<Buffer>>, matches: Vec<Matches>) {
        if let Some(block) = segment.block() {
            self.come_to(block);
        }
        for ((entry, range), matches) in segment.stretches().zip(matches) {
            if let Some(entry) = entry {
                self.start_subject(Some(entry.name.clone()), entry.kind == EntryKind::File);
            }
            if let Some(content) = content.clone().filter(|_| !range.is_empty()) {
                self.at.reached = self.at.reached.then(Extent {
                    bytes: range.len() as u64,
                    newlines: matches.newlines,
                    mid_line: false,
                });
                self.queue.push_back(Event::Text(Stretch {
                    content,
                    range,
                    matches: Some(matches),
                }));
            }
        }
        match segment.start() {
            Some(false) if self.at.packed => self.start_subject(None, true),
            Some(true) if !self.at.packed && self.at.reached.bytes == 0 => {
                self.queue.push_back(Event::Packed);
            }
            _ => {}
        }
        self.at.packed = segment.start().unwrap_or(self.at.packed);
    }

    /// Notes any content that is missing before `block`.
    fn come_to(&mut self, block: BlockInfo) {
        if block.before.bytes != self.at.reached.bytes {
            self.at.reached = block.before;
            self.queue.push_back(Event::Resume(self.in_subject()));
        }
    }

    fn start_subject(&mut self, entry: Option<Vec<u8>>, is_file: bool) {
        self.at.subject_start = self.at.reached;
        self.queue.push_back(Event::Subject { entry, is_file });
    }

    fn in_subject(&self) -> Extent {
        let (reached, start) = (self.at.reached, self.at.subject_start);
        Extent {
            bytes: reached.bytes.saturating_sub(start.bytes),
            newlines: reached.newlines.saturating_sub(start.newlines),
            ..reached
        }
    }
}

/// The bytes of a subject, up to its end or to the first that are lost.
pub(super) struct SubjectBytes<'a, I, R> {
    pub events: &'a mut Events<I, R>,
    /// What was wrong with the archive on the way.
    pub errors: &'a mut Vec<Error>,
}

impl<R: Read, I: Iterator<Item = io::Result<Input<R>>>> Read for SubjectBytes<'_, I, R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while let Some(event) = self.events.next() {
            match event {
                Event::Text(mut stretch) => {
                    let count = stretch.bytes().read(into)?;
                    stretch.range.start += count;
                    stretch.matches = None;
                    if !stretch.range.is_empty() {
                        self.events.put_back(Event::Text(stretch));
                    }
                    return Ok(count);
                }
                Event::RuledOut(skipped) => self.events.put_back_decoded(skipped),
                Event::Error(error) => self.errors.push(error),
                other => {
                    self.events.put_back(other);
                    break;
                }
            }
        }
        Ok(0)
    }
}
