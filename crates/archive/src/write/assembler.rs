//! Puts coded blocks into records, and records into an archive.

use std::io::{self, BufWriter, Write};

use huffar_format::{
    ArchiveId, Block, Extent, Header, Ledger, Located, Record, Table, TimeIndex, limits,
};

use crate::{
    Pool, Progress,
    buffer::Buffer,
    parity::Protector,
    time::index::{Indexer, Note},
};

/// A block or an entry table, coded.
pub(super) struct Coded {
    pub kind: RecordKind,
    pub size: Extent,
    pub crc: u32,
    pub coding: u8,
    /// With room before it for its header.
    pub payload: Buffer,
    /// For the time index.
    pub notes: Vec<Note>,
}

pub(super) enum RecordKind {
    Content,
    /// The offsets count from the next block's start.
    Entries {
        count: usize,
        first_offset: u64,
        last_offset: u64,
    },
}

pub(super) struct Assembler<W: Write> {
    out: BufWriter<W>,
    packed: bool,
    parity_percent: u8,
    pool: Pool,
    record_limit: usize,
    /// `None` until the first record, which gives the archive its id.
    open: Option<Open>,
    awaits_block: bool,
    times: Indexer,
    pub progress: Progress,
}

struct Open {
    id: ArchiveId,
    len: u64,
    ledger: Ledger,
    protector: Option<Protector>,
}

impl<W: Write> Assembler<W> {
    pub fn new(out: W, packed: bool, parity_percent: u8, pool: &Pool) -> Self {
        let (out, record_limit) = (BufWriter::new(out), limits::INDEXED_RECORDS);
        Self {
            out,
            packed,
            parity_percent,
            pool: pool.clone(),
            record_limit,
            open: None,
            awaits_block: false,
            times: Indexer::default(),
            progress: Progress::default(),
        }
    }

    pub fn is_packed(&self) -> bool {
        self.packed
    }

    pub fn get_ref(&self) -> &W {
        self.out.get_ref()
    }

    pub fn put(&mut self, coded: Coded) -> io::Result<()> {
        let Coded {
            kind,
            size,
            crc,
            coding,
            mut payload,
            notes,
        } = coded;
        // A table and the block after it must go into the same archive.
        let full =
            |open: &mut Open| !self.awaits_block && open.ledger.records() + 2 > self.record_limit;
        if let Some(open) = self.open.take_if(full) {
            open.close(&mut self.out, self.times.interrupt())?;
        }
        let mut open = self.take_open(ArchiveId(crc))?;

        let before = open.ledger.content();
        self.times.add(before.bytes, notes);
        self.awaits_block = matches!(
            kind,
            RecordKind::Entries {
                last_offset: 1..,
                ..
            }
        );
        let record = match kind {
            RecordKind::Content => Record::Block(Block {
                before,
                size,
                coding,
                crc,
            }),
            RecordKind::Entries {
                count,
                first_offset,
                last_offset,
            } => Record::Table(Table {
                before: open.ledger.entries(),
                count,
                first_offset: before.bytes + first_offset,
                last_offset: before.bytes + last_offset,
                len: size.bytes as usize,
                coding,
                crc,
            }),
        };
        let at = open.len;
        payload.prepend(&Header::new(open.id, record, &payload).to_bytes());
        open.put_bytes(&mut self.out, &payload)?;
        let located = Located {
            at,
            len: (open.len - at) as usize,
            record,
        };
        open.ledger.add(located).map_err(io::Error::other)?;
        open.put_due_parity(&mut self.out)?;
        self.progress.content += open.ledger.content().bytes - before.bytes;
        self.progress.stored += open.len - at;
        self.open = Some(open);
        Ok(())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    pub fn finish(mut self) -> io::Result<W> {
        let time_index = self.times.finish();
        self.take_open(ArchiveId(0))?
            .close(&mut self.out, time_index)?;
        self.out.flush()?;
        Ok(self.out.into_inner()?)
    }

    /// The open archive, or else a new one with this id.
    fn take_open(&mut self, id: ArchiveId) -> io::Result<Open> {
        if let Some(open) = self.open.take() {
            return Ok(open);
        }
        let (packed, percent) = (self.packed, self.parity_percent);
        let mut open = Open {
            id,
            len: 0,
            ledger: Ledger::default(),
            protector: (percent > 0).then(|| Protector::new(percent, &self.pool)),
        };
        open.put_record(&mut self.out, Record::Start { packed }, &[])?;
        Ok(open)
    }
}

impl Open {
    fn put_record(
        &mut self,
        out: &mut impl Write,
        record: Record,
        payload: &[u8],
    ) -> io::Result<()> {
        let header = Header::new(self.id, record, payload).to_bytes();
        self.put_bytes(out, &[&header, payload].concat())
    }

    /// Takes whole records. The system keeps one write to a file that is open for appending in one
    /// piece, so the records of two writers may take turns but never run into each other.
    fn put_bytes(&mut self, out: &mut impl Write, bytes: &[u8]) -> io::Result<()> {
        if let Some(protector) = &mut self.protector {
            protector.absorb(bytes);
        }
        self.len += bytes.len() as u64;
        out.write_all(bytes)
    }

    fn put_due_parity(&mut self, out: &mut impl Write) -> io::Result<()> {
        while let Some(protection) = self.protector.as_mut().and_then(Protector::take_due) {
            self.put_bytes(out, &protection.records(self.id, self.len, None))?;
        }
        Ok(())
    }

    fn close(mut self, out: &mut impl Write, time_index: Option<Vec<u8>>) -> io::Result<()> {
        let (index_at, index) = (self.len, self.ledger.index().to_vec());
        self.put_record(out, Record::Index, &index)?;
        if let Some(payload) = time_index {
            self.put_record(out, Record::Skippable(TimeIndex::KIND), &payload)?;
        }
        self.put_due_parity(out)?;
        let end = self
            .ledger
            .end(index_at, self.len)
            .map_err(io::Error::other)?;
        match self.protector {
            Some(protector) => out.write_all(&protector.finish().tail(self.id, end)),
            None => out.write_all(&Header::new(self.id, Record::End(end), &[]).to_bytes()),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;
    use crate::{Archive, Entry, Options, Part, Verifier, Writer};

    #[test]
    fn a_full_index_starts_a_joined_archive_and_entries_run_on() {
        let options = Options::new().block_size(10).unwrap();
        let mut writer = Writer::packing(Vec::new(), &options);
        writer.assembler.record_limit = 4;
        let files = [
            ("a", "1234567\n".repeat(9)),
            ("b", "x".into()),
            ("c", "89\n".repeat(30)),
        ];
        for (name, content) in &files {
            writer.start_entry(Entry::file(*name)).unwrap();
            writer.write_all(content.as_bytes()).unwrap();
        }
        let bytes = writer.finish().unwrap();
        assert!(Verifier::new().verify(&bytes[..]).unwrap().is_intact());

        let mut archive = Archive::open(Cursor::new(bytes)).unwrap();
        assert!(archive.members() > 5);
        for (name, content) in &files {
            let mut read = Vec::new();
            archive
                .copy_entry(name.as_bytes(), Part::All, &mut read)
                .unwrap();
            assert_eq!(read, content.as_bytes());
        }
    }
}
