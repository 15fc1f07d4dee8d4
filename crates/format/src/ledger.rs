//! The running totals of one archive, from which its index and end record follow.

use crc32fast::Hasher;

use crate::{
    End, Extent, Fault, Record,
    fields::{Fields, Put, require, within},
    limits,
};

/// A block or an entry table, and where it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Located {
    /// Its offset from the archive's start.
    pub at: u64,
    /// Its length, header included.
    pub len: usize,
    /// Its header's fields.
    pub record: Record,
}

/// Adds up an archive's blocks and tables, and checks that each follows from those before.
#[derive(Clone, Debug, Default)]
pub struct Ledger {
    content: Extent,
    crc: Hasher,
    entries: u64,
    last_entry_offset: u64,
    records: usize,
    records_end: u64,
    index: Vec<u8>,
}

impl Ledger {
    /// The content so far.
    pub fn content(&self) -> Extent {
        self.content
    }

    /// The number of entries so far.
    pub fn entries(&self) -> u64 {
        self.entries
    }

    /// The number of blocks and tables so far.
    pub fn records(&self) -> usize {
        self.records
    }

    /// The index's payload.
    pub fn index(&self) -> &[u8] {
        &self.index
    }

    /// Adds the next block or table.
    pub fn add(&mut self, located: Located) -> Result<(), Fault> {
        let Located { at, len, record } = located;
        within(
            "the block count",
            self.records as u64 + 1,
            limits::INDEXED_RECORDS as u64,
        )?;
        require(at >= self.records_end, "indexed records overlap")?;
        match record {
            Record::Block(block) => {
                let (expected, actual) = (self.content.bytes, block.before.bytes);
                if expected != actual {
                    return Err(Fault::Misplaced { expected, actual });
                }
                require(
                    block.before == self.content,
                    "a block's line number is wrong",
                )?;
                self.content = block.after();
                self.check_entries_are_reached()?;
                self.crc
                    .combine(&Hasher::new_with_initial_len(block.crc, block.size.bytes));
            }
            Record::Table(table) => {
                self.check_entries_are_reached()?;
                let follows =
                    table.before == self.entries && table.first_offset >= self.content.bytes;
                require(follows, "an entry table is out of place")?;
                self.entries += table.count as u64;
                self.last_entry_offset = table.last_offset;
            }
            _ => {
                return Err(Fault::Invalid(
                    "the index lists neither a block nor a table",
                ));
            }
        }
        self.records += 1;
        self.records_end = at + len as u64;
        self.index.push(record.kind());
        self.index.number(at);
        self.index.size(len);
        record.put(&mut self.index);
        Ok(())
    }

    /// The end record for an archive whose index and end are at these offsets.
    pub fn end(&self, index_at: u64, at: u64) -> Result<End, Fault> {
        self.check_entries_are_reached()?;
        require(
            self.records_end <= index_at && index_at < at,
            "the index is out of place",
        )?;
        let crc = self.crc.clone().finalize();
        Ok(End {
            content: self.content,
            crc,
            entries: self.entries,
            index_at,
            at,
        })
    }

    /// Reads an index's payload, and returns its records with the ledger that they add up to.
    pub fn replay(index: &[u8]) -> Result<(Self, Vec<Located>), Fault> {
        let mut ledger = Self {
            index: Vec::with_capacity(index.len()),
            ..Self::default()
        };
        let mut records = Vec::new();
        let mut fields = Fields(index);
        while !fields.0.is_empty() {
            let (kind, at) = (fields.byte()?, fields.number()?);
            let len = fields.size(
                "a record's length",
                limits::BLOCK_LEN + crate::MAX_HEADER_LEN,
            )?;
            let located = Located {
                at,
                len,
                record: Record::parse(kind, &mut fields)?,
            };
            ledger.add(located)?;
            records.push(located);
        }
        Ok((ledger, records))
    }

    /// So that a reader never holds more than one table's entries ahead of the content.
    fn check_entries_are_reached(&self) -> Result<(), Fault> {
        require(
            self.last_entry_offset <= self.content.bytes,
            "an entry starts beyond the content",
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Block, checksum, digest};

    fn located(at: u64, before: &[u8], content: &[u8]) -> Located {
        let (size, crc) = digest(content);
        let block = Block {
            before: Extent::of(before),
            size,
            coding: 0,
            crc,
        };
        Located {
            at,
            len: 50,
            record: Record::Block(block),
        }
    }

    #[test]
    fn the_index_replays_to_the_same_totals() {
        let blocks = [
            located(18, b"", b"one\ntw"),
            located(68, b"one\ntw", b"o\n"),
        ];
        let mut ledger = Ledger::default();
        blocks
            .iter()
            .try_for_each(|&block| ledger.add(block))
            .unwrap();
        let end = ledger.end(118, 170).unwrap();
        assert_eq!(
            (end.content, end.crc),
            (Extent::of(b"one\ntwo\n"), checksum(b"one\ntwo\n"))
        );

        let (replayed, records) = Ledger::replay(ledger.index()).unwrap();
        assert_eq!(
            (replayed.end(118, 170), records),
            (Ok(end), blocks.to_vec())
        );
    }

    #[test]
    fn a_missing_block_is_noticed() {
        let second = located(18, b"one\n", b"two\n");
        assert_eq!(
            Ledger::default().add(second),
            Err(Fault::Misplaced {
                expected: 0,
                actual: 4
            })
        );
    }
}
