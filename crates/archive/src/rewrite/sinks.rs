//! Where an old archive's content goes: into a new archive, or to be compared with one.

use std::{
    cell::RefCell,
    io::{self, BufRead, Read, Seek, Write},
};

use crate::{Archive, Entry, EntryInfo, Error, Options, Result, Writer};

/// Takes an archive's content in order.
pub(super) trait Sink: Write {
    /// What is written next belongs to this entry, or to a plain archive.
    fn start(&mut self, entry: Option<Entry>) -> Result<()>;
}

pub(super) struct Coder<'a, W: Write> {
    out: &'a RefCell<W>,
    options: &'a Options,
    writer: Option<Writer<Lent<'a, W>>>,
    is_packing: bool,
}

impl<'a, W: Write> Coder<'a, W> {
    pub fn new(out: &'a RefCell<W>, options: &'a Options) -> Self {
        Self {
            out,
            options,
            writer: None,
            is_packing: false,
        }
    }

    pub fn finish(self) -> Result<()> {
        // Only an archive of no entries at all has begun nothing.
        let unbegun = || Writer::packing(Lent(self.out), self.options);
        self.writer.unwrap_or_else(unbegun).finish().map(drop)
    }
}

impl<W: Write> Sink for Coder<'_, W> {
    fn start(&mut self, entry: Option<Entry>) -> Result<()> {
        if let Some(of_other_kind) = self.writer.take_if(|_| self.is_packing != entry.is_some()) {
            of_other_kind.finish()?;
        }
        self.is_packing = entry.is_some();
        let begin = if self.is_packing {
            Writer::packing
        } else {
            Writer::new
        };
        let writer = self
            .writer
            .get_or_insert_with(|| begin(Lent(self.out), self.options));
        entry.map_or(Ok(()), |entry| writer.start_entry(entry))
    }
}

impl<W: Write> Write for Coder<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.as_mut().ok_or(Error::Abandoned)?.write(bytes)
    }

    /// A reader flushes after each block, and the new blocks must not end there.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The output, which one writer after another has.
struct Lent<'a, W>(&'a RefCell<W>);

impl<W: Write> Write for Lent<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.borrow_mut().flush()
    }
}

pub(super) struct Comparer<R, E> {
    content: Archive<R>,
    entries: E,
    compared: u64,
    /// Where the new archive says that the last entry ends.
    entry_end: u64,
    differs: bool,
}

impl<R: Read + Seek, E: Iterator> Comparer<R, E> {
    pub fn new(content: Archive<R>, entries: E) -> Self {
        Self {
            content,
            entries,
            compared: 0,
            entry_end: 0,
            differs: false,
        }
    }

    /// Whether what it was given is the archive, all of it.
    pub fn agrees(mut self) -> bool {
        !self.differs
            && self.compared == self.content.content().bytes
            && self.entries.next().is_none()
    }
}

impl<R: Read + Seek, E: Iterator<Item = Result<EntryInfo>>> Sink for Comparer<R, E> {
    fn start(&mut self, entry: Option<Entry>) -> Result<()> {
        self.differs |= self.entry_end > self.compared;
        if let Some(entry) = entry {
            match self.entries.next().transpose()? {
                Some(info) if info.entry == entry && info.content.start == self.compared => {
                    self.entry_end = info.content.end;
                }
                _ => self.differs = true,
            }
        }
        Ok(())
    }
}

impl<R: Read + Seek, E> Write for Comparer<R, E> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.differs || bytes.is_empty() {
            return Ok(bytes.len());
        }
        let held = match self.content.fill_buf().map_err(Error::reading) {
            Err(Error::Damaged(_)) => &[],
            held => held?,
        };
        let len = held.len().min(bytes.len());
        self.differs = len == 0 || held[..len] != bytes[..len];
        self.content.consume(len);
        self.compared += len as u64;
        Ok(if self.differs { bytes.len() } else { len })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
