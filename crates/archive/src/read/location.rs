//! Where a record is, in the input and in the content, and fetching it from there.

use std::io::{Read, Seek};

use huffar_codec::BlockCoding;
use huffar_format::{
    ArchiveId, Block, Extent, Fault, Header, Placed, Record, Table, checksum, decode_table, digest,
};

use super::{
    BlockInfo, Found, Region,
    block::{compare, decode},
};
use crate::{Error, Pool, Result, buffer::Buffer, pool::Scratch};

const MISMATCH: Fault = Fault::Invalid("the index does not match the blocks");

/// A record, with where it is in the input and in the content.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Location {
    pub at: u64,
    pub len: usize,
    pub archive: ArchiveId,
    /// The content of the archives that this record's archive is joined on to.
    pub origin: Extent,
    pub record: Record,
}

impl Location {
    pub const SEAM: &[u8] = b"\n";

    pub fn new(found: Found, origin: Extent) -> Self {
        let Header {
            archive, record, ..
        } = found.header;
        Self {
            at: found.at,
            len: found.len,
            archive,
            origin,
            record,
        }
    }

    pub fn block(&self) -> Option<BlockInfo> {
        let Record::Block(Block {
            before,
            size,
            coding,
            crc,
        }) = self.record
        else {
            return None;
        };
        let before = self.origin.then(before);
        Some(BlockInfo {
            offset: self.at,
            stored_len: self.len,
            before,
            size,
            coding,
            crc,
        })
    }

    /// A block that is in no archive: the line feed that ends a line whose writer did not. It stands
    /// after the content `before`, and just before the record `next`.
    pub fn seam(next: Found, before: Extent) -> Self {
        let (size, crc) = digest(Self::SEAM);
        Self {
            len: 0,
            record: Record::Block(Block {
                before: Extent::default(),
                size,
                coding: BlockCoding::Stored.id(),
                crc,
            }),
            ..Self::new(next, before)
        }
    }

    pub fn is_seam(&self) -> bool {
        self.len == 0
    }

    pub fn seam_payload(pool: &Pool) -> Buffer {
        let mut payload = pool.stored().take(Self::SEAM.len());
        payload.copy_from_slice(Self::SEAM);
        payload
    }

    /// Reads the payload, and checks that the record there is this one, intact.
    pub fn fetch(&self, input: &mut Region<impl Read + Seek>, pool: &Pool) -> Result<Buffer> {
        if self.is_seam() {
            return Ok(Self::seam_payload(pool));
        }
        let mut bytes = input.read_record(self.at, self.len, pool)?;
        let blame = |fault| Error::at(self.at, fault);
        let (header, len) = Header::parse(&bytes).map_err(blame)?;
        if (len + header.payload_len, header.archive, header.record)
            != (self.len, self.archive, self.record)
        {
            return Err(blame(MISMATCH));
        }
        bytes.advance(len);
        header.check(&bytes).map_err(blame)?;
        Ok(bytes)
    }

    /// Reads a start record that was only inferred, unless that has been done.
    pub fn check_start(
        unread: &mut Option<Self>,
        input: &mut Region<impl Read + Seek>,
    ) -> Result<()> {
        if let Some(start) = *unread {
            let header = input.record_at(start.at)?.header;
            if !matches!(header.record, Record::Start { .. }) || header.archive != start.archive {
                return Err(Error::at(start.at, MISMATCH));
            }
            *unread = None;
        }
        Ok(())
    }

    /// The entries of this record, which is `table`, with offsets into the joined content.
    pub fn entries(
        &self,
        table: &Table,
        payload: &[u8],
        scratch: &mut Scratch,
    ) -> Result<Vec<Placed>> {
        let mut bytes = vec![0; table.len];
        let mut entries = decode(table.coding, payload, &mut bytes, scratch)
            .and_then(|()| compare(table.crc, checksum(&bytes)))
            .and_then(|()| decode_table(table, &bytes))
            .map_err(|fault| Error::at(self.at, fault))?;
        for placed in &mut entries {
            placed.offset = placed.offset.saturating_add(self.origin.bytes);
        }
        Ok(entries)
    }
}
