//! Puts the workers' notes together, in order: lines that span blocks, and logs that had to wait for
//! their layout.

use std::mem;

use huffar_format::{IndexedLog, TimeIndex};

use super::{
    RECOGNISER,
    notes::{Findings, Note, SharedLayout, learn},
    summary::Summary,
};
use crate::time::{
    locate::{Finder, Hints, LINE_REACH, Layout, sample_len},
    stamp::Stamp,
};

#[derive(Default)]
pub(crate) struct Indexer {
    done: Vec<IndexedLog>,
    open: Option<Log>,
}

#[derive(Default)]
struct Log {
    start: u64,
    first_newlines: u64,
    layout: SharedLayout,
    /// Its first bytes, until they hold its sample.
    waiting: Vec<u8>,
    /// Where each block's share of those ends.
    waiting_ends: Vec<usize>,
    sections: Vec<Option<Vec<Stamp>>>,
    /// The line that has not ended yet.
    partial: Vec<u8>,
}

impl Indexer {
    /// Takes the notes on the block that starts at `offset` of the archive's content.
    pub fn add(&mut self, offset: u64, notes: Vec<Note>) {
        for note in notes {
            if let Some(first_newlines) = note.start {
                self.end_log();
                self.open = Some(Log {
                    start: offset + note.bytes.start as u64,
                    first_newlines,
                    layout: note.layout.clone(),
                    ..Log::default()
                });
            }
            if let Some(log) = &mut self.open {
                log.add(note);
            }
        }
    }

    /// The payload for an archive that ends while its last log goes on into the next.
    pub fn interrupt(&mut self) -> Option<Vec<u8>> {
        self.open.take_if(|log| !log.waiting.is_empty());
        if let Some(log) = &mut self.open {
            self.done.extend(log.take_indexed());
            (log.start, log.first_newlines) = (0, 0);
        }
        self.take_payload()
    }

    /// The payload, unless there is nothing to say.
    pub fn finish(&mut self) -> Option<Vec<u8>> {
        self.end_log();
        self.take_payload()
    }

    fn end_log(&mut self) {
        if let Some(mut log) = self.open.take() {
            log.catch_up();
            let last_line = log.end_line(&[]);
            if let (Some(last), Some(stamp)) = (log.sections.last_mut(), last_line) {
                *last = last
                    .take()
                    .and_then(|stamps| Summary::join(stamps.into_iter().chain([stamp])));
            }
            self.done.extend(log.take_indexed());
        }
    }

    fn take_payload(&mut self) -> Option<Vec<u8>> {
        let index = TimeIndex {
            recogniser: RECOGNISER,
            logs: mem::take(&mut self.done),
        };
        (!index.logs.is_empty()).then(|| index.to_bytes())?
    }
}

impl Log {
    fn layout(&self) -> Option<&Layout> {
        self.layout.get()?.as_ref()
    }

    fn add(&mut self, note: Note) {
        match note.findings {
            Findings::Postponed(text) if self.layout.get().is_none() => {
                self.waiting.extend(&text);
                self.waiting_ends.push(self.waiting.len());
                let may_be_enough = text.contains(&b'\n') || self.waiting.len() >= LINE_REACH;
                if may_be_enough && sample_len(&self.waiting).is_some() {
                    self.catch_up();
                }
            }
            Findings::Postponed(text) => {
                self.add_text(&text, note.starts_mid_line);
            }
            findings => self.add_findings(findings),
        }
    }

    /// Learns the layout from the bytes that wait, and sums them up.
    fn catch_up(&mut self) {
        let (waiting, mut start) = (mem::take(&mut self.waiting), 0);
        self.layout.get_or_init(|| learn(&waiting));
        for end in mem::take(&mut self.waiting_ends) {
            let starts_mid_line = waiting[..start].last().is_some_and(|&last| last != b'\n');
            self.add_text(&waiting[start..end], starts_mid_line);
            start = end;
        }
    }

    fn add_text(&mut self, text: &[u8], starts_mid_line: bool) {
        self.add_findings(Findings::new(
            text,
            starts_mid_line,
            self.layout(),
            &mut |_, _| (),
        ));
    }

    fn add_findings(&mut self, findings: Findings) {
        match findings {
            Findings::Pending | Findings::Unindexed | Findings::Postponed(_) => {}
            Findings::Middle(more) => {
                self.lengthen_line(&more);
                self.sections.push(Some(Vec::new()));
            }
            Findings::Lines {
                head,
                summary,
                tail,
            } => {
                let section = match self.end_line(&head) {
                    Some(first) => {
                        summary.and_then(|rest| Summary::join([first].into_iter().chain(rest)))
                    }
                    None => summary,
                };
                self.sections.push(section);
                self.partial = tail;
            }
        }
    }

    fn lengthen_line(&mut self, more: &[u8]) {
        let room = LINE_REACH - self.partial.len();
        self.partial.extend(&more[..more.len().min(room)]);
    }

    fn end_line(&mut self, end: &[u8]) -> Option<Stamp> {
        self.lengthen_line(end);
        let line = Some(mem::take(&mut self.partial)).filter(|line| !line.is_empty())?;
        Finder::new(self.layout()?, &Hints::default()).stamp(&line)
    }

    /// Its sections so far. With no stamps, they are of use only if they spare decoding several blocks.
    fn take_indexed(&mut self) -> Option<IndexedLog> {
        let sections = mem::take(&mut self.sections);
        let has_stamps = sections.iter().flatten().any(|stamps| !stamps.is_empty());
        if !has_stamps && (sections.len() < 2 || sections.contains(&None)) {
            return None;
        }
        let marks = |stamps: Vec<Stamp>| stamps.into_iter().map(Stamp::to_mark).collect();
        Some(IndexedLog {
            start: self.start,
            first_newlines: self.first_newlines,
            layout: self.layout()?.to_bytes(),
            sections: sections
                .into_iter()
                .map(|stamps| stamps.map(marks))
                .collect(),
        })
    }
}
