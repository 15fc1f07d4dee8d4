//! Checks that intact records come in the order in which writers put them.

use std::mem;

use crate::{ArchiveId, Extent, Fault, Header, Ledger, Located, Record, fields::require};

/// How many unfinished archives are remembered, in case their writers go on.
const MOST_SET_ASIDE: usize = 256;

/// Tells the archives of one input apart, as their ids need not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Member(u64);

/// The verdict on a record's place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Admission {
    /// What is wrong, unless it only follows from damage already seen.
    pub fault: Option<Fault>,
    /// The archive whose content the record carries forward, though perhaps after a gap. `None` if
    /// the record is of no use.
    pub member: Option<Member>,
    /// That archive's content before the record, and before any gap.
    pub reached: Extent,
    /// Whether another writer's records have come between that archive's.
    pub is_interleaved: bool,
}

impl Admission {
    fn refused(fault: Fault) -> Self {
        Self {
            fault: Some(fault),
            ..Self::default()
        }
    }
}

/// Follows the records of any number of joined, unfinished or interleaved archives, and finds its
/// feet again after damage.
#[derive(Debug, Default)]
pub struct Sequence {
    open: Option<Open>,
    /// Archives whose writers were killed or are only quiet, the most recently active last.
    set_aside: Vec<Open>,
    members: u64,
    last_packed_start: Option<u64>,
    just_damaged: bool,
    just_cut: bool,
    last_stray: Option<ArchiveId>,
}

/// An archive whose end has not come yet.
#[derive(Debug, Default)]
struct Open {
    id: ArchiveId,
    member: Member,
    start: u64,
    packed: bool,
    content: Extent,
    index_at: Option<u64>,
    has_index: bool,
    /// Where it was called unfinished, unless it has gone on since.
    unfinished_at: Option<u64>,
    /// Given up at the first damage or foreign record: the totals cannot agree after that.
    ledger: Option<Ledger>,
}

/// How well a record continues an archive.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    OtherId,
    Backwards,
    Possible,
    Exact,
}

impl Sequence {
    /// Notes that unreadable bytes were passed over.
    pub fn interrupt(&mut self) {
        self.just_damaged = true;
        if let Some(open) = &mut self.open {
            open.ledger = None;
        }
    }

    /// Notes that part of a record was passed over, and that a start record comes next.
    pub fn cut(&mut self) {
        self.just_cut = true;
    }

    /// Judges the intact record of `len` bytes at offset `at` of the input.
    pub fn admit(&mut self, at: u64, len: usize, header: &Header, payload: &[u8]) -> Admission {
        let excused = mem::take(&mut self.just_damaged);
        let id = header.archive;
        if let Record::Start { packed } = header.record {
            return self.start(at, id, packed, excused);
        }
        let resumed = self.owner_set_aside(header, payload);
        let mut overlap = resumed.and_then(|place| self.resume(place));

        // One foreign record is a stray; two in a row are an archive that has lost its start.
        let last_stray = self.last_stray.take();
        if self.open.as_ref().is_some_and(|open| open.id != id) {
            if last_stray != Some(id) {
                self.last_stray = Some(id);
                self.interrupt();
                return Admission::refused(Fault::Stray);
            }
            self.open = None;
        }
        let mut fault = None;
        let open = self.open.get_or_insert_with(|| {
            fault = (!excused).then_some(Fault::Invalid("the archive's start is missing"));
            self.members += 1;
            Open {
                id,
                member: Member(self.members),
                ..Open::default()
            }
        });

        if let Err(found) = open.account(at - open.start, len, header.record, payload) {
            open.ledger = None;
            // Blocks of one length fit either of two archives with one id. Only the index tells.
            let twin = self
                .set_aside
                .iter()
                .rfind(|twin| twin.id == id && !twin.packed);
            match twin.and_then(|twin| twin.unfinished_at) {
                Some(since) if header.record == Record::Index && !open.packed => {
                    overlap = Some(Fault::Overlap { since });
                }
                _ => fault = Some(found),
            }
        }
        let (member, reached) = (Some(open.member), open.content);
        open.has_index |= header.record == Record::Index;
        match header.record {
            Record::Block(block) => {
                let (expected, actual) = (open.content.bytes, block.before.bytes);
                let misplaced = Fault::Misplaced { expected, actual };
                if actual < expected {
                    return Admission::refused(misplaced);
                }
                fault = fault.or((actual > expected && !excused).then_some(misplaced));
                open.content = block.after();
            }
            Record::End(_) => self.open = None,
            _ => self.just_damaged = excused,
        }
        Admission {
            fault: fault.or(overlap),
            member,
            reached,
            is_interleaved: resumed.is_some() || overlap.is_some(),
        }
    }

    /// Checks that the input may end here.
    pub fn finish(&mut self) -> Result<(), Fault> {
        if self.call_unfinished(u64::MAX) && !self.just_damaged {
            return Err(Fault::Truncated);
        }
        Ok(())
    }

    fn start(&mut self, at: u64, id: ArchiveId, packed: bool, excused: bool) -> Admission {
        let follows_unfinished = self.call_unfinished(at) && !excused;
        let follows_cut = mem::take(&mut self.just_cut);
        self.last_packed_start = packed.then_some(at).or(self.last_packed_start);
        self.members += 1;
        let member = Member(self.members);
        self.open = Some(Open {
            id,
            member,
            start: at,
            packed,
            ledger: Some(Ledger::default()),
            ..Open::default()
        });
        Admission {
            fault: (follows_unfinished || follows_cut).then_some(Fault::Unfinished),
            member: Some(member),
            ..Admission::default()
        }
    }

    /// Sets the open archive aside, and returns whether any is unfinished that was not called so yet.
    fn call_unfinished(&mut self, at: u64) -> bool {
        self.set_open_aside();
        let mut any = false;
        for open in &mut self.set_aside {
            any |= open.unfinished_at.is_none();
            open.unfinished_at.get_or_insert(at);
        }
        any
    }

    fn set_open_aside(&mut self) {
        if let Some(open) = self.open.take() {
            if self.set_aside.len() == MOST_SET_ASIDE {
                self.set_aside.remove(0);
            }
            self.set_aside.push(Open {
                ledger: None,
                ..open
            });
        }
    }

    /// Which archive that was set aside the record belongs to, if it fits the open one less well.
    fn owner_set_aside(&self, header: &Header, payload: &[u8]) -> Option<usize> {
        if !self.set_aside.iter().any(|open| open.id == header.archive) {
            return None;
        }
        // Writers whose first blocks are equal have one id, and only their content tells them apart.
        let due = match header.record {
            Record::Block(block) => Some(block.before),
            Record::Index => Ledger::replay(payload).ok().map(|(all, _)| all.content()),
            Record::End(end) => Some(end.content),
            _ => None,
        };
        let fit = |open: &Open| open.fit(header, due);
        let least = match self.open.as_ref().map_or(Fit::OtherId, fit) {
            Fit::OtherId => Fit::Possible,
            Fit::Backwards | Fit::Possible => Fit::Exact,
            Fit::Exact => return None,
        };
        let fits = self.set_aside.iter().map(fit).enumerate();
        let (place, best) = fits.max_by_key(|&(_, fit)| fit)?;
        (best >= least).then_some(place)
    }

    /// Opens an archive that was set aside, and returns what there is to report.
    fn resume(&mut self, place: usize) -> Option<Fault> {
        let mut resumed = self.set_aside.remove(place);
        let since = resumed.unfinished_at.take();
        // Entries own whatever content follows them, so packed archives cannot take turns.
        let any_packed = resumed.packed
            || self.open.iter().any(|open| open.packed)
            || since.is_some_and(|since| self.last_packed_start >= Some(since));
        self.set_open_aside();
        self.open = Some(resumed);
        match any_packed {
            true => Some(Fault::Stray),
            false => since.map(|since| Fault::Overlap { since }),
        }
    }
}

impl Open {
    /// `due` is the content that the record says comes before it.
    fn fit(&self, header: &Header, due: Option<Extent>) -> Fit {
        let is_end = matches!(header.record, Record::End(_));
        match due {
            _ if header.archive != self.id => Fit::OtherId,
            None => Fit::Possible,
            Some(due) if due.bytes < self.content.bytes => Fit::Backwards,
            Some(_) if self.has_index && !is_end => Fit::Backwards,
            Some(due) if due == self.content && self.has_index == is_end => Fit::Exact,
            Some(_) => Fit::Possible,
        }
    }

    fn account(
        &mut self,
        at: u64,
        len: usize,
        record: Record,
        payload: &[u8],
    ) -> Result<(), Fault> {
        let Some(ledger) = &mut self.ledger else {
            return Ok(());
        };
        match record {
            Record::Table(_) if !self.packed => Err(Fault::Invalid("a plain archive has entries")),
            Record::Block(_) | Record::Table(_) => {
                require(self.index_at.is_none(), "a block follows the index")?;
                ledger.add(Located { at, len, record })
            }
            Record::Index => {
                require(self.index_at.replace(at).is_none(), "the index is doubled")?;
                require(
                    payload == ledger.index(),
                    "the index does not match the blocks",
                )
            }
            Record::End(end) => {
                let index_at = self
                    .index_at
                    .ok_or(Fault::Invalid("the index is missing"))?;
                require(
                    end == ledger.end(index_at, at)?,
                    "the totals do not match the records",
                )
            }
            Record::Parity(parity) => require(parity.at == at, "a parity record is out of place"),
            Record::Start { .. } | Record::Skippable(_) => Ok(()),
        }
    }
}
