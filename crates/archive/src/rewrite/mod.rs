//! Coding an archive's content and entries anew, and checking the result against the original.

mod cursors;
mod sinks;

use std::{
    cell::RefCell,
    io::{self, BufRead, Read, Seek, SeekFrom, Write},
};

use huffar_format::Record;

use self::{
    cursors::Cursors,
    sinks::{Coder, Comparer, Sink},
};
use crate::{
    Archive, EntryInfo, Error, Options, Pool, Reader, Result, Verifier,
    read::{Scanned, Scanner},
};

/// Makes a new archive of what an old one holds: to join up short blocks, change the level, or add
/// parity. Entries are kept.
///
/// ```
/// use std::io::Cursor;
/// use huffar::{Options, Rewriter};
///
/// let log = b"GET /index.html 200\n".repeat(1000);
/// let old = huffar::compress(&log, &Options::new().block_size(100)?);
///
/// let (rewriter, mut new) = (Rewriter::new(&Options::new()), Vec::new());
/// rewriter.rewrite(Cursor::new(&old), &mut new)?;
/// assert!(rewriter.verify(Cursor::new(&old), Cursor::new(&new))? && new.len() < old.len());
/// # Ok::<(), huffar::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rewriter {
    options: Options,
    pool: Pool,
    salvages: bool,
}

impl Rewriter {
    /// A rewriter that codes with `options`, and refuses a damaged archive.
    pub fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            pool: options.chosen_pool(),
            salvages: false,
        }
    }

    /// Whether to pass over what is damaged or missing, as [`salvage`](crate::salvage) does.
    #[must_use]
    pub fn salvage(self, salvages: bool) -> Self {
        Self { salvages, ..self }
    }

    /// Writes the new archive to `new`.
    ///
    /// # Errors
    /// The [errors of reading](Error#reading-an-archive). When salvaging, [`Error::Packed`] if the
    /// damage hides which entries the intact content belongs to.
    pub fn rewrite(&self, old: impl Read + Seek, new: impl Write) -> Result<()> {
        let new = RefCell::new(new);
        let mut coder = Coder::new(&new, &self.options);
        self.replay(old, &mut coder).map_err(unwrapped)?;
        coder.finish()
    }

    /// Whether `new` is intact, and holds just what [`rewrite`](Self::rewrite) takes from `old`.
    ///
    /// # Errors
    /// Those of `rewrite`, and either input may be the one that cannot be read.
    pub fn verify(&self, old: impl Read + Seek, new: impl Read + Seek) -> Result<bool> {
        let new = Cursors::new(new)?;
        let verifier = Verifier::with_pool(&self.pool).quick(true);
        if !verifier.verify(new.cursor())?.is_intact() {
            return Ok(false);
        }
        let mut listed = Archive::with_pool(new.cursor(), &self.pool)?;
        let content = Archive::with_pool(new.cursor(), &self.pool)?;
        let mut comparer = Comparer::new(content, listed.entries());
        self.replay(old, &mut comparer).map_err(unwrapped)?;
        Ok(comparer.agrees())
    }

    fn replay(&self, old: impl Read + Seek, sink: &mut impl Sink) -> Result<()> {
        let old = Cursors::new(old)?;
        let is_packed = match self.salvages {
            true => has_entry_table(old.cursor(), &self.pool)?,
            false => Archive::with_pool(old.cursor(), &self.pool)?.is_packed(),
        };
        if is_packed {
            return self.replay_entries(&old, sink);
        }
        sink.start(None)?;
        match self.salvages {
            true => crate::salvage(old.cursor(), sink, &self.pool).map(drop),
            false => Reader::with_pool(old.cursor(), &self.pool)
                .copy_to(sink)
                .map(drop),
        }
    }

    fn replay_entries(&self, old: &Cursors<impl Read + Seek>, sink: &mut impl Sink) -> Result<()> {
        let hides_entries = |error| match error {
            Error::Damaged(_) | Error::NotAnArchive(_) if self.salvages => Error::Packed,
            other => other,
        };
        let open = || Archive::with_pool(old.cursor(), &self.pool).map_err(hides_entries);
        let (mut listed, mut content) = (open()?, open()?);
        if let Some(damage) = listed.damage() {
            return Err(hides_entries(Error::Damaged(damage)));
        }
        // Between and after the entries lie any plain archives that were joined on.
        let mut end = 0;
        for info in listed.entries() {
            let EntryInfo {
                entry,
                content: own,
            } = info.map_err(hides_entries)?;
            if own.start > end {
                sink.start(None)?;
                self.copy(&mut content, end, own.start, sink)?;
            }
            sink.start(Some(entry))?;
            self.copy(&mut content, own.start, own.end, sink)?;
            end = own.end;
        }
        let total = content.content().bytes;
        if total > end {
            sink.start(None)?;
        }
        self.copy(&mut content, end, total, sink)
    }

    fn copy(
        &self,
        from: &mut Archive<impl Read + Seek>,
        mut at: u64,
        end: u64,
        sink: &mut impl Sink,
    ) -> Result<()> {
        while at < end {
            from.seek(SeekFrom::Start(at)).map_err(Error::reading)?;
            match from.fill_buf().map_err(Error::reading) {
                Ok([]) => return Err(Error::Read(io::ErrorKind::UnexpectedEof.into())),
                Ok(bytes) => {
                    let len = (bytes.len() as u64).min(end - at);
                    sink.write_all(&bytes[..len as usize])
                        .map_err(Error::Write)?;
                    at += len;
                }
                Err(Error::Damaged(_)) if self.salvages => {
                    let mut ends = from.blocks().map(|block| block.after().bytes);
                    at = ends.find(|&block_end| block_end > at).unwrap_or(end);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

/// A sink's own error, which comes back inside that of a write.
fn unwrapped(error: Error) -> Error {
    match error {
        Error::Write(cause) => cause.downcast().unwrap_or_else(Error::Write),
        other => other,
    }
}

/// Found by looking at every record, since the start that says so may be what is damaged.
fn has_entry_table(archive: impl Read, pool: &Pool) -> Result<bool> {
    let mut scanner = Scanner::new(archive, pool);
    while let Some(scanned) = scanner.next()? {
        if matches!(scanned, Scanned::Intact(found, _) if matches!(found.header.record, Record::Table(_)))
        {
            return Ok(true);
        }
    }
    Ok(false)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Entry, Writer};

    fn pack(entries: &[(&str, &str)]) -> Vec<u8> {
        let mut writer = Writer::packing(Vec::new(), &Options::new());
        for (name, content) in entries {
            writer.start_entry(Entry::file(*name)).unwrap();
            writer.write_all(content.as_bytes()).unwrap();
        }
        writer.finish().unwrap()
    }

    #[test]
    fn an_archive_agrees_with_its_rewriting_and_with_no_other() {
        let plain = |content: &str| crate::compress(content.as_bytes(), &Options::new());
        let archives = [
            plain(""),
            plain("one\n"),
            plain("one\ntwo\n"),
            plain("one\ntwO\n"),
            pack(&[("a", "one\n"), ("b", "two\n")]),
            pack(&[("a", "one\n"), ("c", "two\n")]),
            pack(&[("a", "one"), ("b", "\ntwo\n")]),
            pack(&[("a", "one\n"), ("b", "two\n"), ("empty", "")]),
            [
                plain("zero\n"),
                pack(&[("a", "one\n")]),
                plain("two\n"),
                pack(&[("b", "")]),
            ]
            .concat(),
        ];
        let rewriter = Rewriter::new(&Options::new().block_size(3).unwrap());
        for (number, old) in archives.iter().enumerate() {
            let mut new = Vec::new();
            rewriter.rewrite(io::Cursor::new(old), &mut new).unwrap();
            for (other_number, other) in archives.iter().enumerate() {
                let agrees = rewriter.verify(io::Cursor::new(other), io::Cursor::new(&new));
                assert_eq!(
                    agrees.unwrap(),
                    number == other_number,
                    "{number} {other_number}"
                );
            }
        }
    }
}
