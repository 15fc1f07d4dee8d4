//! A block's description, and how its payload is decoded and checked.

use huffar_codec::{Anatomy, BlockCoding, Required};
use huffar_format::{Digester, Extent, Fault, Novelty, digest};

use crate::{Error, Pool, Progress, Result, buffer::Buffer, pool::Scratch};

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
    pub(super) coding: u8,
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
    pub(crate) fn decode_if(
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
    pub(crate) fn visit_if(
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

pub(super) fn decode(
    coding: u8,
    payload: &[u8],
    into: &mut [u8],
    scratch: &mut Scratch,
) -> Result<(), Fault> {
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

pub(super) fn compare(expected: u32, actual: u32) -> Result<(), Fault> {
    (expected == actual)
        .then_some(())
        .ok_or(Fault::ContentChecksum { expected, actual })
}
