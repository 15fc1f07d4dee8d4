//! The end record's fields, which the last parity group repeats.

use crate::{
    Extent, Fault,
    fields::{Fields, Put},
};

/// An archive's totals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct End {
    /// All content.
    pub content: Extent,
    /// Its CRC-32.
    pub crc: u32,
    /// How many entries there are.
    pub entries: u64,
    /// Where the index record is, from the archive's start.
    pub index_at: u64,
    /// Where this record is, from the archive's start.
    pub at: u64,
}

impl End {
    pub(crate) fn put(&self, out: &mut Vec<u8>) {
        self.content.put(out);
        out.word(self.crc);
        out.number(self.entries);
        out.number(self.index_at);
        out.number(self.at);
    }

    pub(crate) fn parse(fields: &mut Fields) -> Result<Self, Fault> {
        Ok(Self {
            content: Extent::parse(fields)?,
            crc: fields.word()?,
            entries: fields.number()?,
            index_at: fields.number()?,
            at: fields.number()?,
        })
    }
}
