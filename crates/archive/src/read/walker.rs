//! Makes one run of content of a stream's archives, however their writers stopped or overlapped.
//!
//! Blocks keep the order that they have in the stream, with one exception: while a writer is in the
//! middle of a line, the records of others wait for it. If it does not go on, a seam ends the line.

use std::{collections::VecDeque, io::Read, mem};

use huffar_format::{Extent, Fault, Member, Record, Sequence};

use super::{
    Location, Scanned, Scanner, Source,
    backlog::{Admitted, Arrival, Backlog},
};
use crate::{Damage, Error, Result, buffer::Buffer};

/// Reads a stream from its start, checking every byte and the order of its records.
pub(crate) struct Walker<R> {
    scanner: Scanner<R>,
    sequence: Sequence,
    backlog: Backlog,
    due: VecDeque<Due>,
    payload: Option<Buffer>,
    /// The content so far.
    reached: Extent,
    /// Whose block came last.
    last_writer: Option<LastWriter>,
    /// These are reported between lines, since a reader may take an error for a line's end.
    overlaps: Vec<Damage>,
    saw_overlap: bool,
    begun: bool,
    ended: bool,
    /// Whether the last error is known to have cost one block and nothing else.
    pub lost_only_a_block: bool,
    /// Whether any record so far was parity.
    pub saw_parity: bool,
    /// The kind and payload of the skippable record that followed the latest index.
    pub appendix: Option<(u8, Vec<u8>)>,
    follows_index: bool,
}

enum Due {
    Location(Location, Buffer),
    Error { error: Error, only_a_block: bool },
}

#[derive(Clone, Copy)]
struct LastWriter {
    member: Member,
    has_ended: bool,
    /// Damage has come since its block.
    is_interrupted: bool,
}

impl<R: Read> Walker<R> {
    pub fn new(scanner: Scanner<R>) -> Self {
        Self {
            backlog: Backlog::new(scanner.pool()),
            scanner,
            sequence: Sequence::default(),
            due: VecDeque::new(),
            payload: None,
            reached: Extent::default(),
            last_writer: None,
            overlaps: Vec::new(),
            saw_overlap: false,
            begun: false,
            ended: false,
            lost_only_a_block: false,
            saw_parity: false,
            appendix: None,
            follows_index: false,
        }
    }

    /// How much of the input has been consumed.
    pub fn position(&self) -> u64 {
        self.scanner.position()
    }

    /// Whether nothing more will come. Only a growing input yields nothing before that.
    pub fn has_ended(&self) -> bool {
        self.ended && self.backlog.is_empty() && self.due.is_empty() && self.overlaps.is_empty()
    }

    /// What comes next in the stream, until it ends or has to grow.
    fn receive(&mut self) -> Option<Arrival> {
        while !self.ended {
            match self.scanner.must_wait() {
                Ok(false) => {}
                waits => return waits.err().map(Arrival::failure),
            }
            let (found, payload) = match self.scanner.next() {
                Ok(Some(Scanned::Intact(found, payload))) => (found, payload),
                Ok(Some(Scanned::Cut)) => {
                    self.sequence.cut();
                    continue;
                }
                Ok(Some(Scanned::Broken { at, fault, found })) => {
                    self.sequence.interrupt();
                    return Some(Arrival {
                        lost_only_a_block: found
                            .is_some_and(|found| matches!(found.header.record, Record::Block(_))),
                        ..Arrival::failure(Error::at(at, fault))
                    });
                }
                Ok(None) => {
                    self.ended = true;
                    let fault = self.sequence.finish().err()?;
                    return Some(Arrival::failure(Error::at(self.position(), fault)));
                }
                Err(error) => return Some(Arrival::failure(error)),
            };
            self.saw_parity |= matches!(found.header.record, Record::Parity(_));
            let admission = self
                .sequence
                .admit(found.at, found.len, &found.header, &payload);
            return Some(Arrival {
                error: admission.fault.map(|fault| Error::at(found.at, fault)),
                record: admission.member.map(|member| Admitted {
                    found,
                    payload,
                    member,
                    reached: admission.reached,
                }),
                lost_only_a_block: false,
            });
        }
        None
    }

    /// What comes next in the content.
    fn choose(&mut self) -> Option<Arrival> {
        let is_mid_line = |writer: &LastWriter| self.reached.mid_line && !writer.has_ended;
        if let Some(LastWriter { member, .. }) = self.last_writer.filter(is_mid_line) {
            if let Some(arrival) = self.backlog.take_oldest_of(member) {
                return Some(arrival);
            }
            // A reader of a live archive must not hold back what it has.
            while (self.backlog.is_empty()
                || !(self.backlog.is_closed() || self.scanner.has_caught_up()))
                && let Some(arrival) = self.receive()
            {
                if arrival.member() == Some(member) {
                    return Some(arrival);
                }
                self.backlog.push(arrival);
            }
            return self.backlog.take_oldest();
        }
        self.backlog.take_oldest().or_else(|| self.receive())
    }

    /// Queues what follows from `arrival`.
    fn place(&mut self, mut arrival: Arrival) {
        let passable = arrival.passable_damage();
        let is_cut = passable.is_some_and(|damage| damage.fault == Fault::Unfinished);
        if let Some(overlap) = passable.filter(|_| !is_cut) {
            self.backlog.correct(overlap);
            self.overlaps.push(overlap);
            (self.saw_overlap, arrival.error) = (true, None);
        }
        if let Some(record) = &arrival.record
            && self.reached.mid_line
            && (is_cut || self.breaks_in(record))
        {
            self.end_line(record);
        }
        if !self.reached.mid_line {
            self.report_overlaps();
        }
        if let Some(error) = arrival.error {
            if let Some(writer) = &mut self.last_writer {
                writer.is_interrupted = true;
            }
            self.due.push_back(Due::Error {
                error,
                only_a_block: arrival.lost_only_a_block,
            });
        }
        if let Some(record) = arrival.record {
            self.advance(record);
        }
    }

    /// Whether `record` would carry on a line that is not its own. Whole archives that follow each
    /// other may do that, as joined files do.
    fn breaks_in(&self, record: &Admitted) -> bool {
        is_located(record.found.header.record)
            && self.last_writer.is_some_and(|writer| {
                writer.member != record.member && (!writer.has_ended || self.saw_overlap)
            })
    }

    fn end_line(&mut self, next: &Admitted) {
        let seam = Location::seam(next.found, self.reached);
        self.reached = self.reached.then(Extent::of(Location::SEAM));
        // After damage the line has been given up, and the seam only counts.
        if !self.last_writer.is_some_and(|writer| writer.is_interrupted) {
            let payload = Location::seam_payload(self.scanner.pool());
            self.due.push_back(Due::Location(seam, payload));
        }
    }

    fn advance(&mut self, record: Admitted) {
        let Admitted {
            found,
            payload,
            member,
            reached: own,
        } = record;
        let origin = Extent {
            bytes: self.reached.bytes.saturating_sub(own.bytes),
            newlines: self.reached.newlines.saturating_sub(own.newlines),
            ..self.reached
        };
        let is_index = found.header.record == Record::Index;
        let follows_index = mem::replace(&mut self.follows_index, is_index);
        match found.header.record {
            Record::Skippable(kind) if follows_index && !self.saw_overlap => {
                self.appendix = Some((kind, payload.to_vec()));
            }
            Record::Block(block) => {
                self.reached = origin.then(block.after());
                self.last_writer = Some(LastWriter {
                    member,
                    has_ended: false,
                    is_interrupted: false,
                });
            }
            Record::End(end) => {
                if end.content.bytes > own.bytes {
                    self.reached = origin.then(end.content);
                }
                if let Some(writer) = &mut self.last_writer {
                    writer.has_ended |= writer.member == member;
                }
            }
            _ => {}
        }
        if is_located(found.header.record) {
            let location = Location::new(found, origin);
            self.due.push_back(Due::Location(location, payload));
        }
    }

    fn report_overlaps(&mut self) {
        let report = |damage| Due::Error {
            error: Error::Damaged(damage),
            only_a_block: false,
        };
        self.due.extend(self.overlaps.drain(..).map(report));
    }
}

fn is_located(record: Record) -> bool {
    matches!(
        record,
        Record::Start { .. } | Record::Table(_) | Record::Block(_)
    )
}

impl<R: Read> Source for Walker<R> {
    fn next(&mut self) -> Result<Option<Location>> {
        if !mem::replace(&mut self.begun, true)
            && let Some(foreign) = self.scanner.foreign()?
        {
            return Err(Error::NotAnArchive(foreign));
        }
        (self.payload, self.lost_only_a_block) = (None, false);
        loop {
            match self.due.pop_front() {
                Some(Due::Location(location, payload)) => {
                    self.payload = Some(payload);
                    return Ok(Some(location));
                }
                Some(Due::Error {
                    error,
                    only_a_block,
                }) => {
                    self.lost_only_a_block = only_a_block;
                    return Err(error);
                }
                None => match self.choose() {
                    Some(arrival) => self.place(arrival),
                    None if self.overlaps.is_empty() => return Ok(None),
                    None => self.report_overlaps(),
                },
            }
        }
    }

    fn payload(&mut self, _: &Location) -> Result<Buffer> {
        self.payload.take().ok_or(Error::Abandoned)
    }

    fn is_starved(&self) -> bool {
        self.scanner.is_starved()
    }
}
