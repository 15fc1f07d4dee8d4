//! The frame that every record starts with.

use crate::{
    Fault, Novelty, Record, checksum,
    fields::{Fields, Put},
};

/// The first bytes of an archive, and the sync marker of every record in it.
pub const MAGIC: [u8; 4] = *b"\x89HFA";
/// The format version that this crate reads and writes.
const VERSION: u8 = 1;
/// The longest that a header can be, in any version.
pub const MAX_HEADER_LEN: usize = PREFIX_LEN + u8::MAX as usize + CRC_LEN;

/// Marker, version, kind, and the length of the fields with its complement.
const PREFIX_LEN: usize = 8;
const CRC_LEN: usize = 4;

/// Tells one archive's records from another's. It comes from the content, so equal input still
/// gives equal output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ArchiveId(pub u32);

/// All of a record but its payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// The archive that the record belongs to.
    pub archive: ArchiveId,
    /// How many bytes follow the header.
    pub payload_len: usize,
    /// Their CRC-32.
    pub payload_crc: u32,
    /// What the record is.
    pub record: Record,
}

impl Header {
    /// The header for `record` with this payload.
    pub fn new(archive: ArchiveId, record: Record, payload: &[u8]) -> Self {
        Self {
            archive,
            payload_len: payload.len(),
            payload_crc: checksum(payload),
            record,
        }
    }

    /// The header as it is stored.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Vec::with_capacity(64);
        out.extend(MAGIC);
        out.extend([VERSION, self.record.kind(), 0, 0]);
        out.word(self.archive.0);
        out.size(self.payload_len);
        if self.payload_len > 0 {
            out.word(self.payload_crc);
        }
        self.record.put(&mut out);
        let fields_len = (out.len() - PREFIX_LEN) as u8;
        out[PREFIX_LEN - 2..PREFIX_LEN].copy_from_slice(&[fields_len, !fields_len]);
        out.word(checksum(&out));
        out
    }

    /// The header that `bytes` start with, and its length. [`Fault::Truncated`] asks for more bytes.
    pub fn parse(bytes: &[u8]) -> Result<(Self, usize), Fault> {
        if bytes
            .iter()
            .zip(MAGIC)
            .any(|(&found, marker)| found != marker)
        {
            return Err(Fault::NoMarker);
        }
        let &[.., version, kind, fields_len, complement] =
            bytes.first_chunk::<PREFIX_LEN>().ok_or(Fault::Truncated)?;
        if fields_len != !complement {
            return Err(Fault::HeaderChecksum);
        }
        let len = PREFIX_LEN + usize::from(fields_len) + CRC_LEN;
        let (covered, crc) = bytes
            .get(..len)
            .ok_or(Fault::Truncated)?
            .split_at(len - CRC_LEN);
        if crc != checksum(covered).to_le_bytes() {
            return Err(Fault::HeaderChecksum);
        }
        if version != VERSION {
            return Err(Fault::Unsupported(Novelty::Version(version)));
        }

        let mut fields = Fields(&covered[PREFIX_LEN..]);
        let archive = ArchiveId(fields.word()?);
        let payload_len = fields.number()?;
        let payload_crc = if payload_len > 0 { fields.word()? } else { 0 };
        let record = Record::parse(kind, &mut fields)?;
        if !matches!(record, Record::Skippable(_)) {
            fields.finish()?;
        }
        // Only now, so that a kind that is unknown is not held to today's limits.
        let payload_len = record.check_payload_len(payload_len)?;
        Ok((
            Self {
                archive,
                payload_len,
                payload_crc,
                record,
            },
            len,
        ))
    }

    /// Checks that `payload` is all there, and against its CRC.
    pub fn check(&self, payload: &[u8]) -> Result<(), Fault> {
        if payload.len() < self.payload_len {
            return Err(Fault::Truncated);
        }
        match (self.payload_crc, checksum(payload)) {
            (expected, actual) if expected == actual => Ok(()),
            (expected, actual) => Err(Fault::PayloadChecksum { expected, actual }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Block, Extent};

    fn block() -> Header {
        let (before, size) = (Extent::of(b"one\ntw"), Extent::of(b"o\nthree\n"));
        let block = Block {
            before,
            size,
            coding: 3,
            crc: 77,
        };
        Header::new(ArchiveId(9), Record::Block(block), b"stored")
    }

    fn resealed(mut bytes: Vec<u8>, at: usize, value: u8) -> Vec<u8> {
        bytes[at] = value;
        bytes.truncate(bytes.len() - CRC_LEN);
        bytes.word(checksum(&bytes));
        bytes
    }

    #[test]
    fn every_flip_is_damage_and_every_cut_asks_for_more() {
        let bytes = block().to_bytes();
        assert_eq!(Header::parse(&bytes), Ok((block(), bytes.len())));
        for at in 0..bytes.len() {
            assert_eq!(Header::parse(&bytes[..at]), Err(Fault::Truncated));
            for bit in 0..8 {
                let mut flipped = bytes.clone();
                flipped[at] ^= 1 << bit;
                let fault = Header::parse(&flipped).unwrap_err();
                assert!(matches!(fault, Fault::NoMarker | Fault::HeaderChecksum));
            }
        }
    }

    #[test]
    fn later_versions_kinds_and_flags_are_not_damage() {
        let start = Header::new(ArchiveId(9), Record::Start { packed: false }, &[]).to_bytes();
        let parse = |at, value| Header::parse(&resealed(start.clone(), at, value));
        assert_eq!(parse(4, 2), Err(Fault::Unsupported(Novelty::Version(2))));
        assert_eq!(parse(5, 99), Err(Fault::Unsupported(Novelty::Record(99))));
        assert_eq!(parse(13, 2), Err(Fault::Unsupported(Novelty::Flags(2))));
        assert_eq!(parse(5, 0xc0).unwrap().0.record, Record::Skippable(0xc0));
    }
}
