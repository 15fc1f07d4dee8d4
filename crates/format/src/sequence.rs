//! Checks that intact records come in the order in which a writer puts them.

use std::mem;

use crate::{ArchiveId, Extent, Fault, Header, Ledger, Located, Record, fields::require};

/// The verdict on a record's place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Admission {
    /// What is wrong, unless it only follows from damage already seen.
    pub fault: Option<Fault>,
    /// Whether the record carries the content forward, though perhaps after a gap.
    pub usable: bool,
}

impl Admission {
    fn refused(fault: Fault) -> Self {
        Self {
            fault: Some(fault),
            usable: false,
        }
    }
}

/// Follows the records of any number of joined archives, and finds its feet again after damage.
#[derive(Debug, Default)]
pub struct Sequence {
    open: Option<Open>,
    origin: Extent,
    just_damaged: bool,
    last_stray: Option<ArchiveId>,
}

/// The archive whose end has not come yet.
#[derive(Debug, Default)]
struct Open {
    id: ArchiveId,
    start: u64,
    packed: bool,
    content: Extent,
    index_at: Option<u64>,
    /// Given up at the first damage: the totals cannot agree after that.
    ledger: Option<Ledger>,
}

impl Sequence {
    /// The content of the archives before the open one.
    pub fn origin(&self) -> Extent {
        self.origin
    }

    /// Notes that unreadable bytes were passed over.
    pub fn interrupt(&mut self) {
        self.just_damaged = true;
        if let Some(open) = &mut self.open {
            open.ledger = None;
        }
    }

    /// Judges the intact record of `len` bytes at offset `at` of the input.
    pub fn admit(&mut self, at: u64, len: usize, header: &Header, payload: &[u8]) -> Admission {
        let excused = mem::take(&mut self.just_damaged);
        let id = header.archive;
        let mut fault = None;
        if let Record::Start { packed } = header.record {
            fault = self.close().then_some(Fault::Truncated);
            let ledger = Some(Ledger::default());
            self.open = Some(Open {
                id,
                start: at,
                packed,
                ledger,
                ..Open::default()
            });
            return Admission {
                fault: fault.filter(|_| !excused),
                usable: true,
            };
        }

        // One foreign record is a stray; two in a row are an archive that has lost its start.
        let last_stray = self.last_stray.take();
        if self.open.as_ref().is_some_and(|open| open.id != id) {
            if last_stray != Some(id) {
                self.last_stray = Some(id);
                self.interrupt();
                return Admission::refused(Fault::Stray);
            }
            self.close();
        }
        let open = self.open.get_or_insert_with(|| {
            fault = (!excused).then_some(Fault::Invalid("the archive's start is missing"));
            Open {
                id,
                ..Open::default()
            }
        });

        if let Err(found) = open.account(at - open.start, len, header.record, payload) {
            open.ledger = None;
            fault = Some(found);
        }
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
            Record::End(end) => {
                open.content = end.content;
                self.close();
            }
            _ => self.just_damaged = excused,
        }
        Admission {
            fault,
            usable: true,
        }
    }

    /// Checks that the input may end here.
    pub fn finish(&mut self) -> Result<(), Fault> {
        if self.close() && !self.just_damaged {
            return Err(Fault::Truncated);
        }
        Ok(())
    }

    /// Whether an archive was open.
    fn close(&mut self) -> bool {
        let closed = self
            .open
            .take()
            .map(|open| self.origin = self.origin.then(open.content));
        closed.is_some()
    }
}

impl Open {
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
