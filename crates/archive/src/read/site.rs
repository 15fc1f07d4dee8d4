//! One record in its place, and how its payload is decoded and checked.

use std::io::{Read, Seek};

use huffar_codec::{Anatomy, BlockCoding, Required};
use huffar_format::{
    ArchiveId, Block, Digester, Extent, Fault, Header, Novelty, Placed, Record, Table, checksum,
    decode_table, digest,
};

use super::{Found, Region};
use crate::{Error, Pool, Progress, Result, buffer::Buffer, pool::Scratch};

const MISMATCH: Fault = Fault::Invalid("the index does not match the blocks");

/// A record, with where it is in the input and in the content.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    pub at: u64,
    pub len: usize,
    pub archive: ArchiveId,
    /// The content of the archives that this record's archive is joined on to.
    pub origin: Extent,
    pub record: Record,
}

/// Describes a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockInfo {
    /// Where its record starts in the archive.
    pub offset: u64,
    /// The length of its record.
    pub stored_len: usize,
    /// All content before it.
    pub before: Extent,
    /// Its own content.
    pub size: Extent,
    /// The CRC-32 of its content.
    pub crc: u32,
    coding: u8,
}

impl Site {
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

impl BlockInfo {
    /// All content up to its end.
    pub fn after(&self) -> Extent {
        self.before.then(self.size)
    }

    /// The name of its coding, as `huffar list -v` shows it.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if only a newer version knows it.
    pub fn method(&self) -> Result<&'static str> {
        let coding = known_coding(self.coding).map_err(|fault| self.blame(fault))?;
        Ok(coding.name())
    }

    /// How far a reader has come when it is done with this block.
    pub(crate) fn progress(&self) -> Progress {
        Progress {
            content: self.after().bytes,
            stored: self.offset + self.stored_len as u64,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.size.bytes as usize
    }

    /// The block's content, checked.
    pub(crate) fn decode(
        &self,
        payload: &[u8],
        pool: &Pool,
        scratch: &mut Scratch,
    ) -> Result<Buffer> {
        let content = self.decode_if(None, payload, pool, scratch)?;
        Ok(content.expect("nothing rules the block out"))
    }

    /// The block's content, checked, unless a quicker look shows that it lacks what is `required`.
    pub(crate) fn decode_for(
        &self,
        required: &Required,
        payload: &[u8],
        pool: &Pool,
        scratch: &mut Scratch,
    ) -> Result<Option<Buffer>> {
        self.decode_if(Some(required), payload, pool, scratch)
    }

    fn decode_if(
        &self,
        required: Option<&Required>,
        payload: &[u8],
        pool: &Pool,
        scratch: &mut Scratch,
    ) -> Result<Option<Buffer>> {
        let mut digester = Digester::default();
        let (is_filled, content) = self.fill(pool, |coding, into| {
            let decoder = scratch.decoder();
            decoder.decode_for(required, coding, payload, into, |part| digester.add(part))
        })?;
        let checked = || self.check_digest(digester.finish()).map(|()| content);
        is_filled.then(checked).transpose()
    }

    /// Shows `visit` the block's content, some whole lines at a time, and keeps none of it. Returns
    /// false if the block is ruled out instead. After an error, what `visit` saw means nothing.
    pub(crate) fn visit_for(
        &self,
        required: Option<&Required>,
        payload: &[u8],
        pool: &Pool,
        scratch: &mut Scratch,
        mut visit: impl FnMut(&[u8]),
    ) -> Result<bool> {
        let mut digester = Digester::default();
        let (is_visited, _) = self.fill(pool, |coding, room| {
            scratch
                .decoder()
                .drain_for(required, coding, payload, room, |lines| {
                    digester.add(lines);
                    visit(lines);
                })
        })?;
        if is_visited {
            self.check_digest(digester.finish())?;
        }
        Ok(is_visited)
    }

    /// What a block of the log model is made of, once its content has been checked.
    pub(crate) fn dissect(
        &self,
        payload: &[u8],
        pool: &Pool,
        scratch: &mut Scratch,
    ) -> Result<Option<Anatomy>> {
        let (anatomy, content) = self.fill(pool, |coding, into| {
            scratch.decoder().anatomy(coding, payload, into)
        })?;
        self.check_digest(digest(&content)).map(|()| anatomy)
    }

    /// What `decode` returns, and the buffer that it was given to fill.
    fn fill<T>(
        &self,
        pool: &Pool,
        decode: impl FnOnce(BlockCoding, &mut [u8]) -> Result<T, huffar_codec::Error>,
    ) -> Result<(T, Buffer)> {
        let mut content = pool.content().take(self.len());
        let decoded = known_coding(self.coding)
            .and_then(|coding| decode(coding, &mut content).map_err(refusal));
        Ok((decoded.map_err(|fault| self.blame(fault))?, content))
    }

    fn check_digest(&self, (size, crc): (Extent, u32)) -> Result<()> {
        compare(self.crc, crc).map_err(|fault| self.blame(fault))?;
        if size != self.size {
            return Err(self.blame(Fault::Invalid("a block's line count is wrong")));
        }
        Ok(())
    }

    fn blame(&self, fault: Fault) -> Error {
        Error::at(self.offset, fault)
    }
}

pub(crate) fn known_coding(id: u8) -> Result<BlockCoding, Fault> {
    BlockCoding::from_id(id).ok_or(Fault::Unsupported(Novelty::Coding(id)))
}

fn decode(coding: u8, payload: &[u8], into: &mut [u8], scratch: &mut Scratch) -> Result<(), Fault> {
    let decoded = scratch
        .decoder()
        .decode(known_coding(coding)?, payload, into);
    decoded.map_err(refusal)
}

fn refusal(error: huffar_codec::Error) -> Fault {
    match error {
        huffar_codec::Error::Corrupt(reason) => Fault::Invalid(reason),
        huffar_codec::Error::Reserved { what, id } => {
            Fault::Unsupported(Novelty::InnerCoding(what, id))
        }
    }
}

fn compare(expected: u32, actual: u32) -> Result<(), Fault> {
    (expected == actual)
        .then_some(())
        .ok_or(Fault::ContentChecksum { expected, actual })
}
