//! The kinds of record, and the fields that each adds to its header.

use crate::{
    End, Extent, Fault, Novelty, Parity,
    fields::{Fields, Put, require, within},
    limits,
};

const START: u8 = 1;
const BLOCK: u8 = 2;
const TABLE: u8 = 3;
const INDEX: u8 = 4;
const END: u8 = 5;
/// A reader may pass over this kind and every later one.
const FIRST_SKIPPABLE: u8 = 0x80;
const PARITY: u8 = FIRST_SKIPPABLE;

/// What a record is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Record {
    /// Opens an archive.
    Start {
        /// Whether entry tables divide the content into files.
        packed: bool,
    },
    /// A stretch of content.
    Block(Block),
    /// The entries that start in the next block.
    Table(Table),
    /// Where the blocks and tables are.
    Index,
    /// Closes an archive.
    End(End),
    /// Recovery data.
    Parity(Parity),
    /// An unknown kind, from 0x81 up, that a reader may pass over.
    Skippable(u8),
}

/// Describes a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    /// The archive's content before this block.
    pub before: Extent,
    /// The block's own content.
    pub size: Extent,
    /// The codec's id for how the payload is coded.
    pub coding: u8,
    /// The CRC-32 of the block's content.
    pub crc: u32,
}

/// Describes a table of entries, which is coded as a block is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Table {
    /// How many entries the archive has before these.
    pub before: u64,
    /// How many the table holds.
    pub count: usize,
    /// Where in the content the first of them starts.
    pub first_offset: u64,
    /// Where the last of them starts.
    pub last_offset: u64,
    /// The table's length when decoded.
    pub len: usize,
    /// The codec's id for how the payload is coded.
    pub coding: u8,
    /// The CRC-32 of the decoded table.
    pub crc: u32,
}

impl Record {
    pub(crate) fn kind(&self) -> u8 {
        match *self {
            Self::Start { .. } => START,
            Self::Block(_) => BLOCK,
            Self::Table(_) => TABLE,
            Self::Index => INDEX,
            Self::End(_) => END,
            Self::Parity(_) => PARITY,
            Self::Skippable(kind) => kind,
        }
    }

    pub(crate) fn put(&self, out: &mut Vec<u8>) {
        match self {
            Self::Start { packed } => out.push(u8::from(*packed)),
            Self::Block(block) => block.put(out),
            Self::Table(table) => table.put(out),
            Self::End(end) => end.put(out),
            Self::Parity(parity) => parity.put(out),
            Self::Index | Self::Skippable(_) => {}
        }
    }

    pub(crate) fn parse(kind: u8, fields: &mut Fields) -> Result<Self, Fault> {
        Ok(match kind {
            START => Self::Start {
                packed: fields.flags(1)? == 1,
            },
            BLOCK => Self::Block(Block::parse(fields)?),
            TABLE => Self::Table(Table::parse(fields)?),
            INDEX => Self::Index,
            END => Self::End(End::parse(fields)?),
            PARITY => Self::Parity(Parity::parse(fields)?),
            _ if kind >= FIRST_SKIPPABLE => Self::Skippable(kind),
            _ => return Err(Fault::Unsupported(Novelty::Record(kind))),
        })
    }

    pub(crate) fn check_payload_len(&self, len: u64) -> Result<usize, Fault> {
        let (what, limit) = match self {
            Self::Start { .. } | Self::End(_) => ("a start or end record's payload", 0),
            Self::Block(block) => ("a block's stored length", block.size.bytes as usize),
            Self::Table(table) => ("an entry table's stored length", table.len),
            Self::Index => ("the index's length", limits::INDEX_LEN),
            Self::Parity(_) | Self::Skippable(_) => ("a record's length", limits::BLOCK_LEN),
        };
        Ok(within(what, len, limit as u64)? as usize)
    }
}

impl Block {
    /// The archive's content up to the end of this block.
    pub fn after(&self) -> Extent {
        self.before.then(self.size)
    }

    fn put(&self, out: &mut Vec<u8>) {
        self.before.put(out);
        self.size.put(out);
        out.push(self.coding);
        out.word(self.crc);
    }

    fn parse(fields: &mut Fields) -> Result<Self, Fault> {
        let (before, size) = (Extent::parse(fields)?, Extent::parse(fields)?);
        within("a block's length", size.bytes, limits::BLOCK_LEN as u64)?;
        require(size.bytes > 0, "a block is empty")?;
        Ok(Self {
            before,
            size,
            coding: fields.byte()?,
            crc: fields.word()?,
        })
    }
}

impl Table {
    fn put(&self, out: &mut Vec<u8>) {
        out.number(self.before);
        out.size(self.count);
        out.number(self.first_offset);
        out.number(self.last_offset);
        out.size(self.len);
        out.push(self.coding);
        out.word(self.crc);
    }

    fn parse(fields: &mut Fields) -> Result<Self, Fault> {
        let table = Self {
            before: fields.number()?,
            count: fields.size("a table's entry count", limits::TABLE_ENTRIES)?,
            first_offset: fields.number()?,
            last_offset: fields.number()?,
            len: fields.size("an entry table's length", limits::TABLE_LEN)?,
            coding: fields.byte()?,
            crc: fields.word()?,
        };
        require(table.count > 0, "an entry table is empty")?;
        require(
            table.first_offset <= table.last_offset,
            "entries are out of order",
        )?;
        Ok(table)
    }
}
