//! Pieces together what a damaged input held, from the records that are left of it in any order.

use std::{
    collections::{BTreeMap, HashMap, btree_map},
    mem,
};

use huffar_format::{
    self as format, Admission, ArchiveId, Block, End, EntryKind, Extent, Ledger, Record, Table,
};

use super::{Loss, Report};
use crate::{
    Pool,
    read::{Found, Location},
};

/// Compressed tables can name far more than a report should hold.
const NAMES_LEN: usize = 16 << 20;

#[derive(Default)]
pub(super) struct Inventory {
    members: Vec<Member>,
    latest: HashMap<ArchiveId, usize>,
    /// Unreadable bytes lie outside any archive, and may have been one.
    junk_at: Option<u64>,
    /// The members that have a start record, as the sequence knows them.
    started: HashMap<format::Member, usize>,
    /// Whether damage has come since the last record of an archive that began before it.
    is_amid_damage: bool,
    follows_cut: bool,
    last_at: u64,
}

type Intact = (Found, Vec<u8>);

/// What is known of one of the joined archives.
#[derive(Default)]
struct Member {
    first_at: u64,
    last_at: u64,
    /// Its start record stands where a record was due, so it is no file that another stores.
    is_appended: bool,
    follows_cut: bool,
    /// It only stands for unreadable bytes.
    is_junk: bool,
    /// It may have swapped blocks with one of the same id, so that its index is the other's.
    is_interleaved: bool,
    /// By content offset, each with its record if that is intact.
    blocks: BTreeMap<u64, (Block, Option<Found>)>,
    /// By the number of entries before, each with its record and payload if they are intact.
    tables: BTreeMap<u64, (Table, Option<Intact>)>,
    index: Option<Vec<u8>>,
    end: Option<End>,
}

impl Inventory {
    /// Notes bytes that hold no header.
    pub fn add_junk(&mut self, at: u64) {
        self.is_amid_damage = true;
        self.suspect_archive_at(at);
    }

    /// Notes that something is unfinished before the start record that comes next.
    pub fn add_cut(&mut self, at: u64) {
        self.follows_cut = true;
        if self
            .members
            .last()
            .is_none_or(|last| last.last_at == self.last_at)
        {
            self.suspect_archive_at(at);
        }
    }

    fn suspect_archive_at(&mut self, at: u64) {
        if (self.members.last()).is_none_or(|member| member.end.is_some()) {
            self.junk_at.get_or_insert(at);
        }
    }

    /// Notes a record. If it is intact, `payload` is there, and is whole for a table or an index.
    pub fn add(&mut self, found: Found, admission: Admission, payload: Option<Vec<u8>>) {
        let started = admission
            .member
            .and_then(|member| self.started.get(&member));
        if let Some(&number) = started {
            self.is_amid_damage &= !self.members[number].is_appended;
            self.members[number].is_interleaved |= admission.is_interleaved;
            self.latest.insert(found.header.archive, number);
        }
        if let (Record::Start { .. }, Some(member)) = (found.header.record, admission.member) {
            self.count_junk_as_lost();
            self.started.insert(member, self.members.len());
        }
        self.is_amid_damage |= admission.member.is_none();
        self.last_at = found.at;
        let Some(member) = self.member_of(found) else {
            return;
        };
        member.last_at = found.at;
        match (found.header.record, payload) {
            (Record::Block(block), payload) => {
                let (_, record) = member
                    .blocks
                    .entry(block.before.bytes)
                    .or_insert((block, None));
                *record = record.or(payload.map(|_| found));
            }
            (Record::Table(table), payload) => {
                let (_, intact) = member.tables.entry(table.before).or_insert((table, None));
                *intact = intact.take().or(payload.map(|payload| (found, payload)));
            }
            (Record::Index, payload @ Some(_)) => member.index = payload,
            (Record::End(end), _) => member.end = Some(end),
            _ => {}
        }
    }

    fn member_of(&mut self, found: Found) -> Option<&mut Member> {
        let (id, record) = (found.header.archive, found.header.record);
        self.junk_at = None;
        let known = self.latest.get(&id).map(|&number| &self.members[number]);
        let continues = known.is_some_and(|member| match record {
            Record::Start { .. } => false,
            Record::Block(block) => {
                let rival = member.blocks.get(&block.before.bytes);
                member.end.is_none() && rival.is_none_or(|(other, _)| *other == block)
            }
            _ => member.end.is_none(),
        });
        if !continues {
            // A doubled end, say, is not another archive.
            if known.is_some()
                && !matches!(
                    record,
                    Record::Start { .. } | Record::Table(_) | Record::Block(_)
                )
            {
                return None;
            }
            self.latest.insert(id, self.members.len());
            self.members.push(Member {
                first_at: found.at,
                is_appended: matches!(record, Record::Start { .. }) && !self.is_amid_damage,
                follows_cut: mem::take(&mut self.follows_cut),
                ..Member::default()
            });
        }
        Some(&mut self.members[self.latest[&id]])
    }

    fn count_junk_as_lost(&mut self) {
        if let Some(at) = self.junk_at.take() {
            self.members.push(Member {
                first_at: at,
                last_at: at,
                is_junk: true,
                ..Member::default()
            });
        }
    }

    /// Fills in the report's content and losses, and returns the intact blocks in the content's order.
    pub fn conclude(mut self, report: &mut Report, pool: &Pool) -> Vec<Location> {
        self.count_junk_as_lost();
        let (mut locations, mut covered, mut names_left) = (Vec::new(), 0, NAMES_LEN);
        let (mut is_unfinished, mut saw_overlap) = (false, false);
        for mut member in self.members {
            // Records amid another archive's were spliced in, or are a file that it stored as it was.
            if member.last_at < covered && !member.is_appended {
                continue;
            }
            saw_overlap |= member.first_at < covered && member.is_appended;
            covered = covered.max(member.last_at);
            if is_unfinished || member.follows_cut || saw_overlap {
                member.begin_line(report, &mut locations);
            }
            is_unfinished = member.end.is_none() && (is_unfinished || !member.is_junk);
            let (origin, earlier_losses) = (report.content, report.lost.len());
            let total = member.trust_index();
            member.walk(total, report, &mut locations);
            member.name_entries(
                origin,
                &mut report.lost[earlier_losses..],
                &mut names_left,
                pool,
            );
        }
        let total = report.content.bytes;
        for loss in (report.lost.iter_mut()).filter(|loss| loss.before.bytes < total) {
            loss.through.get_or_insert(loss.before);
        }
        locations
    }
}

impl Member {
    /// Ends any line that the content before it leaves open.
    fn begin_line(&self, report: &mut Report, locations: &mut Vec<Location>) {
        if report.content.mid_line && !self.is_junk {
            let next = Found::start(self.first_at, ArchiveId::default(), false);
            locations.push(Location::seam(next, report.content));
            report.content = report.content.then(Extent::of(Location::SEAM));
            report.intact_bytes += Location::SEAM.len() as u64;
        }
    }

    /// Lets a sound index say which blocks belong, and returns the content's size if it is known.
    fn trust_index(&mut self) -> Option<Extent> {
        let replayed = self
            .index
            .take()
            .filter(|_| !self.is_interleaved)
            .and_then(|index| Ledger::replay(&index).ok());
        let agrees = |ledger: &Ledger| {
            self.end
                .is_none_or(|end| ledger.end(end.index_at, end.at) == Ok(end))
        };
        let Some((ledger, records)) = replayed.filter(|(ledger, _)| agrees(ledger)) else {
            return self.end.map(|end| end.content);
        };
        for located in records {
            match located.record {
                Record::Block(block) => match self.blocks.entry(block.before.bytes) {
                    btree_map::Entry::Occupied(seen) if seen.get().0 == block => {}
                    slot => *slot.or_insert((block, None)) = (block, None),
                },
                Record::Table(table) => {
                    _ = self.tables.entry(table.before).or_insert((table, None))
                }
                _ => {}
            }
        }
        Some(ledger.content())
    }

    fn walk(&self, total: Option<Extent>, report: &mut Report, locations: &mut Vec<Location>) {
        let origin = report.content;
        let mut lose = |before: Extent, through: Option<Extent>| {
            if through.is_none_or(|through| through.bytes > before.bytes) {
                let (before, through) = (
                    origin.then(before),
                    through.map(|through| origin.then(through)),
                );
                report.lost.push(Loss {
                    before,
                    through,
                    entries: Vec::new(),
                });
            }
        };
        let mut reached = Extent::default();
        for &(block, record) in self.blocks.values() {
            if block.before.bytes < reached.bytes {
                continue;
            }
            lose(reached, Some(block.before));
            reached = block.after();
            match record {
                Some(found) => {
                    locations.push(Location::new(found, origin));
                    report.intact_blocks += 1;
                    report.intact_bytes += block.size.bytes;
                }
                None => lose(block.before, Some(reached)),
            }
        }
        lose(reached, total);
        report.content = origin.then(
            total
                .filter(|total| total.bytes > reached.bytes)
                .unwrap_or(reached),
        );
    }

    /// Adds to each of this archive's losses the files that overlap it.
    fn name_entries(
        &mut self,
        origin: Extent,
        losses: &mut [Loss],
        names_left: &mut usize,
        pool: &Pool,
    ) {
        if losses.is_empty() {
            return;
        }
        let mut name = |name: &[u8], start: u64, end: u64| {
            let first = losses
                .partition_point(|loss| loss.through.is_some_and(|through| through.bytes <= start));
            for loss in losses[first..]
                .iter_mut()
                .take_while(|loss| start < end && loss.before.bytes < end)
            {
                let Some(left) = names_left.checked_sub(name.len() + size_of::<Vec<u8>>()) else {
                    return;
                };
                *names_left = left;
                loss.entries.push(name.to_vec());
            }
        };
        let mut open: Option<(Vec<u8>, u64)> = None;
        for (table, intact) in self.tables.values() {
            if let Some((previous, start)) = open.take() {
                name(
                    &previous,
                    start,
                    origin.bytes.saturating_add(table.first_offset),
                );
            }
            let Some((found, payload)) = intact else {
                continue;
            };
            let entries =
                pool.run(|scratch| Location::new(*found, origin).entries(table, payload, scratch));
            for placed in entries.unwrap_or_default() {
                let file = (placed.entry.kind == EntryKind::File)
                    .then_some((placed.entry.name, placed.offset));
                if let Some((previous, start)) = mem::replace(&mut open, file) {
                    name(&previous, start, placed.offset);
                }
            }
        }
        if let Some((last, start)) = open {
            name(&last, start, u64::MAX);
        }
    }
}
