//! Compressing: cuts a stream into blocks, and has the pool code them.

mod assembler;
mod coder;
mod options;
mod shared;

use std::{
    fmt,
    io::{self, Read, Write},
    mem,
    ops::Deref,
};

use huffar_format::{Entry, EntryKind, Placed, encode_table, limits, row_len};

use self::{
    assembler::{Assembler, Coded, RecordKind},
    coder::Coder,
};
pub use self::{options::Options, shared::SharedInput};
use crate::{
    Error, Pool, Progress, Result,
    buffer::Buffer,
    input::read_some,
    pipeline::Pipeline,
    pool::Work,
    time::index::{Note, Notetaker},
};

/// How far back from a full block's end a newline is looked for.
const NEWLINE_REACH: usize = 1 << 20;
/// The buffer for a stream's first bytes. Most small files never need the block-sized one.
const FIRST_BUFFER_LEN: usize = 128 << 10;

/// Compresses what is written to it, in parallel and in bounded memory.
///
/// Call [`finish`](Self::finish) at the end: a writer that is dropped leaves a truncated archive.
/// [`flush`](Write::flush) ends the current block early, which costs ratio. Once a block could
/// not be written, more content and `finish` give [`Error::Abandoned`].
pub struct Writer<W: Write> {
    assembler: Assembler<W>,
    pipeline: Pipeline<Coded>,
    pool: Pool,
    work: Work,
    coder: Coder,
    block_len: usize,
    /// Its first `filled` bytes are the next block so far.
    filling: Buffer,
    filled: usize,
    /// The entries that start in `filling`, with offsets into it.
    entries: Vec<Placed>,
    table_len: usize,
    /// `None` if there is to be no time index.
    notetaker: Option<Notetaker>,
    /// Whether content may come now: in a packed archive, only after a file's entry.
    takes_content: bool,
    failed: bool,
}

impl<W: Write> Writer<W> {
    /// A writer of one stream of bytes.
    pub fn new(out: W, options: &Options) -> Self {
        Self::open(out, options, false)
    }

    /// A writer of many files, each begun by [`start_entry`](Self::start_entry).
    ///
    /// ```
    /// use std::io::Write;
    /// use huffar::{Entry, Options, Writer};
    ///
    /// let mut writer = Writer::packing(Vec::new(), &Options::new());
    /// writer.start_entry(Entry::file("web/access.log"))?;
    /// writer.write_all(b"GET /index.html 200\n")?;
    /// let archive = writer.finish()?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn packing(out: W, options: &Options) -> Self {
        Self::open(out, options, true)
    }

    fn open(out: W, options: &Options, packed: bool) -> Self {
        let pool = options.chosen_pool();
        Self {
            assembler: Assembler::new(out, packed, options.parity_percent, &pool),
            pipeline: Pipeline::at(options.work(), &pool),
            work: options.work(),
            coder: Coder {
                settings: options.settings,
                stored: pool.stored().clone(),
            },
            block_len: options.block_len(),
            filling: pool.content().take(0),
            filled: 0,
            entries: Vec::new(),
            table_len: 0,
            notetaker: (!options.omits_time_index).then(Notetaker::default),
            takes_content: !packed,
            failed: false,
            pool,
        }
    }

    /// The output. It lags behind what was written until a [`flush`](Write::flush).
    pub fn get_ref(&self) -> &W {
        self.assembler.get_ref()
    }

    /// How much has been written out.
    pub fn progress(&self) -> Progress {
        self.assembler.progress
    }

    /// Begins the next entry. What is written from here to the one after is its content.
    ///
    /// # Errors
    /// [`Error::NotPacked`] unless the writer came from [`packing`](Self::packing),
    /// [`Error::InvalidInput`] for an entry beyond the limits of its fields, and [`Error::Write`].
    pub fn start_entry(&mut self, entry: Entry) -> Result<()> {
        if !self.assembler.is_packed() {
            return Err(Error::NotPacked);
        }
        let len = row_len(&entry).map_err(|fault| Error::InvalidInput(fault.to_string()))?;
        if self.entries.len() == limits::TABLE_ENTRIES || self.table_len + len > limits::TABLE_LEN {
            self.cut(self.filled)?;
        }
        self.takes_content = entry.kind == EntryKind::File;
        self.entries.push(Placed {
            offset: self.filled as u64,
            entry,
        });
        self.table_len += len;
        Ok(())
    }

    /// Reads once from `input` straight into the block being filled, and returns the count.
    /// Zero means that the input has ended.
    ///
    /// # Errors
    /// [`Error::Read`], after which the writer can go on, and [`Error::Write`]. In a packed archive,
    /// [`Error::InvalidInput`] unless the last entry is a file.
    pub fn read_from(&mut self, input: &mut (impl Read + ?Sized)) -> Result<usize> {
        if self.failed {
            return Err(Error::Abandoned);
        }
        if !self.takes_content {
            return Err(Error::InvalidInput(
                "content must follow a file's entry".into(),
            ));
        }
        if self.filling.is_empty() {
            self.filling = self
                .pool
                .content()
                .take(FIRST_BUFFER_LEN.min(self.block_len));
        } else if self.filled == self.filling.len() {
            self.filling.grow_toward(self.block_len);
        }
        let count = read_some(input, &mut self.filling[self.filled..]).map_err(Error::reading)?;
        self.filled += count;
        if self.filled == self.block_len {
            let reach = self.earliest_line_end();
            let newline = memchr::memrchr(b'\n', &self.filling[reach..]);
            self.cut(newline.map_or(self.block_len, |at| reach + at + 1))?;
        }
        Ok(count)
    }

    /// Compresses all that is left of `input`, and returns its length.
    ///
    /// # Errors
    /// As for [`read_from`](Self::read_from).
    pub fn copy_from(&mut self, mut input: impl Read) -> Result<u64> {
        let mut total = 0;
        loop {
            match self.read_from(&mut input)? {
                0 => return Ok(total),
                count => total += count as u64,
            }
        }
    }

    /// Writes what is left, the index and the end record, and returns the output, flushed.
    ///
    /// # Errors
    /// [`Error::Write`].
    pub fn finish(mut self) -> Result<W> {
        self.drain()?;
        self.assembler.finish().map_err(Error::Write)
    }

    /// A full block ends at its last line feed, if that is here or later.
    fn earliest_line_end(&self) -> usize {
        self.block_len - NEWLINE_REACH.min(self.block_len.div_ceil(2))
    }

    /// Makes a block of the first `len` bytes, and begins the next with the rest.
    fn cut(&mut self, len: usize) -> Result<()> {
        let rest = self.filling[len..self.filled].to_vec();
        self.submit(len);
        self.pipeline.start();
        // Making room first lets a pool of one reuse the buffer that is still in its cache.
        self.put_while(|pipeline| !pipeline.has_room())?;
        self.filling = self.pool.content().take(self.block_len);
        self.filling[..rest.len()].copy_from_slice(&rest);
        self.filled = rest.len();
        Ok(())
    }

    fn drain(&mut self) -> Result<()> {
        self.submit(self.filled);
        self.put_while(|pipeline| !pipeline.is_empty())
    }

    /// Hands over the first `len` bytes, after a table of the entries that start in them.
    fn submit(&mut self, len: usize) {
        let later = self
            .entries
            .partition_point(|placed| placed.offset <= len as u64);
        let later = self.entries.split_off(later);
        let entries = mem::replace(&mut self.entries, later);
        self.entries
            .iter_mut()
            .for_each(|placed| placed.offset -= len as u64);
        self.table_len = self
            .entries
            .iter()
            .flat_map(|placed| row_len(&placed.entry))
            .sum();
        if let (Some(first), Some(last)) = (entries.first(), entries.last()) {
            let (count, first_offset, last_offset) = (entries.len(), first.offset, last.offset);
            self.code(
                RecordKind::Entries {
                    count,
                    first_offset,
                    last_offset,
                },
                encode_table(&entries),
                Vec::new(),
            );
        }

        let mut block = mem::replace(&mut self.filling, self.pool.content().take(0));
        self.filled = 0;
        block.resize(len);
        let notetaker = self.notetaker.as_mut();
        let notes = notetaker.map(|notetaker| notetaker.divide(&block, &entries));
        if len > 0 {
            self.code(RecordKind::Content, block, notes.unwrap_or_default());
        }
    }

    fn code(
        &mut self,
        kind: RecordKind,
        bytes: impl Deref<Target = [u8]> + Send + Sync + 'static,
        notes: Vec<Note>,
    ) {
        let coder = self.coder.clone();
        self.pipeline.push(bytes.len(), move |scratch| {
            coder.code(kind, &bytes, notes, scratch)
        });
    }

    fn put_while(&mut self, more: impl Fn(&Pipeline<Coded>) -> bool) -> Result<()> {
        if mem::replace(&mut self.failed, true) {
            return Err(Error::Abandoned);
        }
        self.pipeline.check_process()?;
        while more(&self.pipeline)
            && let Some(coded) = self.pipeline.pop()
        {
            self.assembler.put(coded).map_err(Error::Write)?;
        }
        self.failed = false;
        Ok(())
    }
}

impl<W: Write> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Writer")
            .field("progress", &self.progress())
            .finish_non_exhaustive()
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, mut bytes: &[u8]) -> io::Result<usize> {
        Ok(self.read_from(&mut bytes)?)
    }

    /// Writes out everything received so far, so that a reader can decode it.
    fn flush(&mut self) -> io::Result<()> {
        self.drain()?;
        Ok(self.assembler.flush().map_err(Error::Write)?)
    }
}
