//! Puts the jobs' outcomes in a row, and divides each input into its subjects.

use std::{
    collections::VecDeque,
    io::{self, Read},
    ops::Range,
    rc::Rc,
};

use huffar_format::{EntryKind, Extent};

use super::{
    Input, Search,
    feed::{Event, Feeder, Step},
    stitch::Findings,
    unread::Unread,
};
use crate::{
    BlockInfo, Error, Pool, Result, buffer::Buffer, pipeline::Pipeline, read::Parcel, signature,
};

/// The next thing in an input. Each input starts within a subject that has no entry name.
pub(super) enum Piece {
    Text(Stretch),
    RuledOut(Passed),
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
    pub findings: Option<Findings>,
}

impl Stretch {
    fn whole(content: Buffer, findings: Option<Findings>) -> Self {
        Self {
            range: 0..content.len(),
            content: Rc::new(content),
            findings,
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.content[self.range.clone()]
    }
}

/// A block that was ruled out, in its subject.
pub(super) struct Passed {
    pub unread: Box<Unread>,
    /// The subject up to the block's end.
    pub after: Extent,
}

/// The pieces of all inputs, in order.
pub(super) struct Pieces<I, R> {
    feeder: Feeder<I, R>,
    pipeline: Pipeline<Step>,
    /// Pieces of one input that are due before the pipeline's next.
    queue: VecDeque<Piece>,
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

impl<R: Read, I: Iterator<Item = io::Result<Input<R>>>> Pieces<I, R> {
    pub fn new(inputs: I, search: &Search, pool: &Pool) -> Self {
        Self {
            feeder: Feeder::new(inputs, search, pool),
            pipeline: Pipeline::new(pool),
            queue: VecDeque::new(),
            input: 0,
            at: Place::default(),
        }
    }

    pub fn next(&mut self) -> Option<Piece> {
        while self.queue.is_empty() && self.fill() {}
        self.queue.pop_front()
    }

    pub fn put_back(&mut self, piece: Piece) {
        self.queue.push_front(piece);
    }

    /// Puts back what a block that was ruled out holds.
    pub fn put_back_decoded(&mut self, passed: Passed) {
        self.decode_at(0, passed);
    }

    /// Whether the next piece may have to be waited for.
    pub fn is_drained(&self) -> bool {
        self.queue.is_empty()
    }

    /// The number of the input that the pieces are of.
    pub fn input(&self) -> usize {
        self.input
    }

    pub fn is_packed(&self) -> bool {
        self.at.packed
    }

    /// Says whether the subject's bytes are needed whatever they hold, which saves screening them.
    pub fn decode_all(&mut self, all: bool) {
        self.feeder.decodes_all = all;
    }

    /// Drops what is left of this input, and goes on to the next.
    pub fn next_input(&mut self) {
        self.feeder.abandon(self.input);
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
                Some(Piece::Text(stretch)) => {
                    head.extend(stretch.bytes().iter().take(signature::SIGNATURE_LEN));
                    index += 1;
                }
                Some(Piece::RuledOut(passed)) if !passed.unread.is_plain => {
                    if let Some(Piece::RuledOut(passed)) = self.queue.remove(index) {
                        self.decode_at(index, passed);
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

    fn decode_at(&mut self, index: usize, passed: Passed) {
        match passed.unread.decode() {
            Ok(content) => (self.queue).insert(index, Piece::Text(Stretch::whole(content, None))),
            Err(error) => {
                self.queue.insert(index, Piece::Resume(passed.after));
                self.queue.insert(index, Piece::Error(error));
            }
        }
    }

    /// Queues the pieces of the pipeline's next outcome, and returns whether there was one.
    fn fill(&mut self) -> bool {
        let Some((input, event)) = self.pipeline.pull(|pipeline| self.feeder.feed(pipeline)) else {
            return false;
        };
        // What was read ahead of an input that is done with is dropped.
        if input == self.input {
            self.divide(event);
        }
        true
    }

    fn divide(&mut self, event: Result<Event>) {
        match event {
            Ok(Event::Searched(parcel, content, findings)) => {
                self.parcel(&parcel, content.map(Rc::new), findings);
            }
            Ok(Event::RuledOut(unread)) => {
                self.come_to(unread.block);
                self.at.reached = unread.block.after();
                let after = self.in_subject();
                (self.queue).push_back(Piece::RuledOut(Passed { unread, after }));
            }
            Ok(Event::Streamed(text, findings)) => {
                (self.queue).push_back(Piece::Text(Stretch::whole(text, Some(findings))));
            }
            Ok(Event::Gap(error)) => self.queue.push_back(Piece::Error(error)),
            Ok(Event::End) => self.queue.push_back(Piece::End),
            // One newer block means more of them, and saying so once is enough.
            Err(error @ Error::Unsupported(_)) => {
                self.queue.extend([Piece::Error(error), Piece::End]);
            }
            Err(error) => {
                self.queue.push_back(Piece::Error(error));
                if self.at.packed {
                    // An entry table may be what is lost, so the next bytes may be another file's.
                    self.start_subject(None, false);
                }
            }
        }
    }

    fn parcel(&mut self, parcel: &Parcel, content: Option<Rc<Buffer>>, findings: Vec<Findings>) {
        if let Some(block) = parcel.block() {
            self.come_to(block);
        }
        for ((entry, range), findings) in parcel.stretches().zip(findings) {
            if let Some(entry) = entry {
                self.start_subject(Some(entry.name.clone()), entry.kind == EntryKind::File);
            }
            if let Some(content) = content.clone().filter(|_| !range.is_empty()) {
                self.at.reached = self.at.reached.then(Extent {
                    bytes: range.len() as u64,
                    newlines: findings.newlines(),
                    mid_line: false,
                });
                self.queue.push_back(Piece::Text(Stretch {
                    content,
                    range,
                    findings: Some(findings),
                }));
            }
        }
        match parcel.start() {
            Some(false) if self.at.packed => self.start_subject(None, true),
            Some(true) if !self.at.packed && self.at.reached.bytes == 0 => {
                self.queue.push_back(Piece::Packed);
            }
            _ => {}
        }
        self.at.packed = parcel.start().unwrap_or(self.at.packed);
    }

    /// Notes any content that is missing before `block`.
    fn come_to(&mut self, block: BlockInfo) {
        if block.before.bytes != self.at.reached.bytes {
            self.at.reached = block.before;
            self.queue.push_back(Piece::Resume(self.in_subject()));
        }
    }

    fn start_subject(&mut self, entry: Option<Vec<u8>>, is_file: bool) {
        self.at.subject_start = self.at.reached;
        self.queue.push_back(Piece::Subject { entry, is_file });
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
    pub pieces: &'a mut Pieces<I, R>,
    /// What was wrong with the archive on the way.
    pub errors: &'a mut Vec<Error>,
}

impl<R: Read, I: Iterator<Item = io::Result<Input<R>>>> Read for SubjectBytes<'_, I, R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while let Some(piece) = self.pieces.next() {
            match piece {
                Piece::Text(mut stretch) => {
                    let count = stretch.bytes().read(into)?;
                    stretch.range.start += count;
                    stretch.findings = None;
                    if !stretch.range.is_empty() {
                        self.pieces.put_back(Piece::Text(stretch));
                    }
                    return Ok(count);
                }
                Piece::RuledOut(passed) => self.pieces.put_back_decoded(passed),
                Piece::Error(error) => self.errors.push(error),
                other => {
                    self.pieces.put_back(other);
                    break;
                }
            }
        }
        Ok(0)
    }
}
