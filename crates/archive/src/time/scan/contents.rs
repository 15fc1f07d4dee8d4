//! The logs in an archive, each in sections that its time index may describe.

use std::{
    collections::{BTreeMap, VecDeque},
    ops::Range,
    sync::{Arc, Mutex},
};

use huffar_format::{Entry, EntryKind};

use super::input::{Seekable, View};
use crate::{
    Archive, BlockInfo, Error, Pool, Result,
    read::{Location, Source},
    time::{
        index::{self, Indexed},
        locate::{Layout, SAMPLE_LEN},
        stamp::Stamp,
    },
};

pub(super) type SharedArchive<'a> = Arc<Mutex<Archive<View<dyn Seekable + 'a>>>>;

/// One log's bytes in one block.
#[derive(Clone)]
pub(super) struct Section {
    pub location: Location,
    pub block: BlockInfo,
    pub bytes: Range<u64>,
    pub starts_mid_line: bool,
    /// Unknown for a share of a block that the index is silent on.
    pub newlines: Option<u64>,
    /// Of the lines that end here, with the layout that they were found by.
    pub summary: Option<(Vec<Stamp>, Arc<Layout>)>,
}

impl Section {
    pub fn is_whole_block(&self) -> bool {
        self.bytes.end - self.bytes.start == self.block.size.bytes
    }

    pub fn stamps(&self) -> Option<&[Stamp]> {
        self.summary.as_ref().map(|(stamps, _)| &stamps[..])
    }
}

/// A plain archive's content, or a packed file.
#[derive(Clone)]
pub(super) struct StoredLog<'a> {
    pub archive: SharedArchive<'a>,
    pub entry: Option<Entry>,
    pub bytes: Range<u64>,
    pub sections: Vec<Section>,
    /// If the index was made from all of the log's sample.
    pub layout: Option<Arc<Layout>>,
}

impl StoredLog<'_> {
    /// Forgets the summaries that were not made with `layout`, which another archive's may not be.
    pub fn keep_to(&mut self, layout: Option<&Layout>) {
        for section in &mut self.sections {
            let agrees = |own: &Layout| layout.is_some_and(|layout| layout.places == own.places);
            section.summary.take_if(|(_, own)| !agrees(own));
        }
    }

    /// How many of its bytes no summary describes.
    pub fn unindexed_len(&self) -> u64 {
        let unindexed = self
            .sections
            .iter()
            .filter(|section| section.summary.is_none());
        unindexed
            .map(|section| section.bytes.end - section.bytes.start)
            .sum()
    }
}

pub(super) struct Contents<'a> {
    archive: SharedArchive<'a>,
    blocks: Vec<(Location, BlockInfo)>,
    /// By where they start in the joined content.
    indexed: BTreeMap<u64, Indexed>,
    /// The files, and the content of plain archives.
    logs: VecDeque<(Option<Entry>, Range<u64>)>,
    /// What is wrong with the archive, beside any blocks that turn out to be damaged.
    pub faults: VecDeque<Error>,
    pub is_packed: bool,
}

impl<'a> Contents<'a> {
    pub fn open(input: View<dyn Seekable + 'a>, pool: &Pool) -> Result<Self> {
        let mut archive = Archive::with_pool(input, pool)?;
        let (mut blocks, mut faults) = (Vec::new(), VecDeque::new());
        let mut fetcher = archive.fetcher(true);
        while let Some(location) = fetcher.next().transpose() {
            match location {
                Ok(location) => blocks.extend(location.block().map(|block| (location, block))),
                Err(error @ Error::Damaged(_)) => faults.push_back(error),
                Err(error) => return Err(error),
            }
        }
        let mut indexed = BTreeMap::new();
        for (origin, payload) in archive.time_indexes() {
            let logs = index::read(payload).into_iter();
            indexed.extend(logs.map(|log| (origin.saturating_add(log.start), log)));
        }

        let (mut logs, mut reached) = (VecDeque::new(), 0);
        let (mut end, is_packed) = (archive.content().bytes, archive.is_packed());
        for info in archive.entries().take_while(|_| is_packed) {
            match info {
                Ok(info) => {
                    if reached < info.content.start {
                        logs.push_back((None, reached..info.content.start));
                    }
                    reached = info.content.end;
                    if info.entry.kind == EntryKind::File {
                        logs.push_back((Some(info.entry), info.content));
                    }
                }
                // The rest could be any file's.
                Err(error @ Error::Damaged(_)) => {
                    end = reached;
                    faults.retain(|fault: &Error| fault.to_string() != error.to_string());
                    faults.push_front(error);
                }
                Err(error) => return Err(error),
            }
        }
        if reached < end || (!is_packed && faults.is_empty()) {
            logs.push_back((None, reached..end));
        }
        Ok(Self {
            archive: Arc::new(Mutex::new(archive)),
            blocks,
            indexed,
            logs,
            faults,
            is_packed,
        })
    }

    pub fn last_block(&self) -> Option<BlockInfo> {
        let mut blocks = self.blocks.iter().map(|&(_, block)| block);
        blocks.rfind(|block| block.stored_len > 0)
    }

    /// Keeps only the first file called `name`, if there is one.
    pub fn keep_first(&mut self, name: &[u8]) -> bool {
        let is_named = |entry: &Entry| entry.name == name;
        let mut logs = self.logs.iter();
        let found = logs.find(|(entry, _)| entry.as_ref().is_some_and(is_named));
        found.cloned().map(|log| self.logs = [log].into()).is_some()
    }

    /// The log that is `number` after the next.
    pub fn peek(&self, number: usize) -> Option<StoredLog<'a>> {
        let (entry, bytes) = self.logs.get(number)?.clone();
        let first = (self.blocks).partition_point(|(_, block)| block.after().bytes <= bytes.start);
        let blocks = self.blocks[first..].iter();
        let blocks =
            blocks.take_while(|(_, block)| block.before.bytes.max(bytes.start) < bytes.end);
        let mut sections: Vec<_> = blocks
            .map(|&(location, block)| {
                let own = block.before.bytes.max(bytes.start)..block.after().bytes.min(bytes.end);
                Section {
                    starts_mid_line: own.start > bytes.start && block.before.mid_line,
                    newlines: (own.start == block.before.bytes).then_some(block.size.newlines),
                    summary: None,
                    location,
                    block,
                    bytes: own,
                }
            })
            .collect();
        let layout = self.describe(&mut sections);
        Some(StoredLog {
            archive: Arc::clone(&self.archive),
            entry,
            bytes,
            sections,
            layout,
        })
    }

    pub fn next(&mut self) -> Option<StoredLog<'a>> {
        let log = self.peek(0);
        self.logs.pop_front();
        log
    }

    /// Gives `sections` their summaries, and returns the log's layout if the index knows it.
    fn describe(&self, sections: &mut [Section]) -> Option<Arc<Layout>> {
        let same_archive =
            |one: &Section, next: &Section| one.location.origin == next.location.origin;
        let (total, mut first_layout) = (sections.len(), None);
        let mut joints = Vec::new();
        let mut done = 0;
        for member in sections.chunk_by_mut(same_archive) {
            let indexed = self.indexed.get(&member[0].bytes.start);
            if let Some(log) = indexed.filter(|log| log.sections.len() == member.len()) {
                let layout = Arc::new(log.layout.clone());
                for (section, stamps) in member.iter_mut().zip(&log.sections) {
                    section.summary = stamps.clone().map(|stamps| (stamps, Arc::clone(&layout)));
                }
                member[0].newlines.get_or_insert(log.first_newlines);
                let last = &member[member.len() - 1];
                let len = last.bytes.end - member[0].bytes.start;
                let holds_sample = len >= SAMPLE_LEN as u64 && !last.block.size.mid_line;
                if done == 0 && (holds_sample || member.len() == total) {
                    first_layout = Some(layout);
                }
            }
            joints.extend((done > 0 && member[0].starts_mid_line).then_some(done));
            done += member.len();
        }
        // A line that runs from one archive into the next is whole in neither's index.
        for joint in joints {
            sections[joint - 1].summary = None;
            for section in &mut sections[joint..] {
                section.summary = None;
                if section.block.size.newlines > 0 {
                    break;
                }
            }
        }
        first_layout
    }
}
