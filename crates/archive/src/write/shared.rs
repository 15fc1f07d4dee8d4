//! Compressing an input that the workers read for themselves. The calling thread only looks for the
//! line feed that ends each block, and writes the records.

use std::{collections::VecDeque, io::Write, ops::Range, sync::Arc};

use super::{
    Writer,
    assembler::{Coded, RecordKind},
};
use crate::{Error, Progress, Result, pipeline::Pipeline};

/// Shorter blocks are quicker to read many at a time.
const SHORTEST_BLOCK: usize = 32 << 10;
/// How much is first searched for a block's last line feed.
const FIRST_LOOK: usize = 2 << 10;

/// An input that any thread can read at any offset, for [`Writer::copy_from_shared`]. On Unix a
/// [`File`](std::fs::File) is one.
pub trait SharedInput: Send + Sync {
    /// Fills `into` with the bytes from `offset` on, and returns whether it could. One that may be
    /// rewritten should refuse once it has been, since its blocks are read in no certain order.
    fn fill(&self, offset: u64, into: &mut [u8]) -> bool;
}

/// A block that is still to be read.
#[derive(Clone, Copy)]
struct Span {
    start: u64,
    len: usize,
    ends_mid_line: bool,
}

impl<W: Write> Writer<W> {
    /// Compresses `range` of `input`, with each block read by the worker that codes it. On many
    /// cores that is quicker than [`copy_from`](Self::copy_from), and it makes the same blocks, the
    /// last of which ends with the range. `tell` hears of each one that is written.
    ///
    /// It returns the offset that it came to, from which the caller should read on in order. That is
    /// short of the end if the input refused a read. It is the start for a packed archive, for
    /// blocks under 32 KiB, and if a block has been begun.
    ///
    /// ```
    /// use std::{fs::File, io::{Seek, SeekFrom}, sync::Arc};
    /// # #[cfg(unix)] {
    /// # let path = tempfile::NamedTempFile::new()?;
    /// # std::fs::write(&path, "started\n")?;
    ///
    /// let mut log = Arc::new(File::open(&path)?);
    /// let mut writer = huffar::Writer::new(Vec::new(), &huffar::Options::new());
    /// let reached = writer.copy_from_shared(log.clone(), 0..log.metadata()?.len(), |_| ())?;
    /// log.seek(SeekFrom::Start(reached))?;
    /// writer.copy_from(log)?;
    /// assert_eq!(huffar::decompress(&writer.finish()?)?, b"started\n");
    /// # }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Write`].
    pub fn copy_from_shared(
        &mut self,
        input: Arc<dyn SharedInput>,
        range: Range<u64>,
        mut tell: impl FnMut(Progress),
    ) -> Result<u64> {
        if self.assembler.is_packed() || self.filled > 0 || self.block_len < SHORTEST_BLOCK {
            return Ok(range.start);
        }
        self.drain()?;
        // Left set by an error or a panic, either of which loses the blocks in flight.
        self.failed = true;
        let mut pipeline = Pipeline::at(self.work, &self.pool);
        let (mut reached, mut unread) = (range.start, range);
        // As it was before each block in flight, in case that one is refused.
        let mut notetakers = VecDeque::new();
        loop {
            while pipeline.has_room()
                && let Some(span) = self.take_span(&*input, &mut unread)
            {
                notetakers.push_back(self.notetaker.clone());
                self.queue(span, Arc::clone(&input), &mut pipeline);
            }
            let Some((coded, notetaker)) = pipeline.pop().zip(notetakers.pop_front()) else {
                break;
            };
            let Some(coded) = coded else {
                self.notetaker = notetaker;
                while pipeline.pop().is_some() {}
                break;
            };
            reached += coded.size.bytes;
            self.assembler.put(coded).map_err(Error::Write)?;
            tell(self.progress());
        }
        self.failed = false;
        Ok(reached)
    }

    /// Takes the next block off `unread`, or all of it if the input refuses.
    fn take_span(&self, input: &dyn SharedInput, unread: &mut Range<u64>) -> Option<Span> {
        let span = (!unread.is_empty()).then(|| self.first_span(input, unread))?;
        unread.start = span.map_or(unread.end, |span| span.start + span.len as u64);
        span
    }

    fn first_span(&self, input: &dyn SharedInput, unread: &Range<u64>) -> Option<Span> {
        let start = unread.start;
        let longest = (unread.end - start).min(self.block_len as u64) as usize;
        let earliest = match longest == self.block_len {
            true => self.earliest_line_end(),
            false => longest - 1,
        };
        let (mut end, mut look) = (longest, FIRST_LOOK);
        while end > earliest {
            let from = end.saturating_sub(look).max(earliest);
            let mut bytes = vec![0; end - from];
            input.fill(start + from as u64, &mut bytes).then_some(())?;
            if let Some(at) = memchr::memrchr(b'\n', &bytes) {
                return Some(Span {
                    start,
                    len: from + at + 1,
                    ends_mid_line: false,
                });
            }
            (end, look) = (from, 4 * look);
        }
        Some(Span {
            start,
            len: longest,
            ends_mid_line: true,
        })
    }

    fn queue(
        &mut self,
        span: Span,
        input: Arc<dyn SharedInput>,
        pipeline: &mut Pipeline<Option<Coded>>,
    ) {
        let notetaker = self.notetaker.as_mut();
        let note = notetaker.map(|notetaker| notetaker.whole(span.len, span.ends_mid_line));
        let (coder, content) = (self.coder.clone(), self.pool.content().clone());
        pipeline.push(span.len, move |scratch| {
            let mut block = content.take(span.len);
            let is_read =
                input.fill(span.start, &mut block) && block.ends_with(b"\n") != span.ends_mid_line;
            is_read.then(|| coder.code(RecordKind::Content, &block, Vec::from_iter(note), scratch))
        });
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;
    use crate::{Method, Options, Pool, compress};

    const BLOCK_LEN: usize = 40_000;

    /// Refuses any read of more than a glance that covers this offset.
    struct Flawed(Vec<u8>, u64);

    impl SharedInput for Flawed {
        fn fill(&self, offset: u64, into: &mut [u8]) -> bool {
            let end = offset + into.len() as u64;
            into.copy_from_slice(&self.0[offset as usize..end as usize]);
            into.len() <= FIRST_LOOK || !(offset..end).contains(&self.1)
        }
    }

    #[test]
    fn a_writer_that_a_panic_has_interrupted_cannot_be_finished() {
        let options = Options::new().method(Method::Stored);
        let mut writer = Writer::new(Vec::new(), &options.block_size(BLOCK_LEN).unwrap());
        let input = Arc::new(Flawed(vec![b'\n'; 3 * BLOCK_LEN], u64::MAX));
        let copy = || writer.copy_from_shared(input, 0..3 * BLOCK_LEN as u64, |_| panic!("stop"));
        assert!(catch_unwind(AssertUnwindSafe(copy)).is_err());
        assert!(matches!(writer.finish(), Err(Error::Abandoned)));
    }

    #[test]
    fn the_archive_is_that_of_reading_in_order_wherever_a_read_is_refused() {
        let line = |n: usize| {
            let padding = "x".repeat([9, 70_000, 5000][n.saturating_sub(997) % 3]);
            format!("2024-03-01 10:{:02}:{:02} {padding}\n", n / 60, n % 60)
        };
        let log: String = (0..1000).chain(0..1000).chain(0..1000).map(line).collect();
        for len in [0, 1, BLOCK_LEN, BLOCK_LEN + 1, log.len() - 3, log.len()] {
            let log = &log.as_bytes()[..len];
            for (threads, flaw) in [
                (1, u64::MAX),
                (3, u64::MAX),
                (3, 5),
                (3, 90_000),
                (1, 150_000),
            ] {
                let options = Options::new()
                    .method(Method::Stored)
                    .pool(&Pool::new(threads));
                let options = options.block_size(BLOCK_LEN).unwrap();
                let mut writer = Writer::new(Vec::new(), &options);
                let input = Arc::new(Flawed(log.to_vec(), flaw));
                let reached = (writer.copy_from_shared(input, 0..len as u64, |_| ())).unwrap();
                if flaw >= len as u64 {
                    assert_eq!(reached, len as u64);
                }
                assert!(reached <= flaw);
                writer.copy_from(&log[reached as usize..]).unwrap();
                assert!(
                    writer.finish().unwrap() == compress(log, &options),
                    "{len} {flaw}"
                );
            }
        }
    }
}
