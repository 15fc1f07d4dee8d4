//! Ways to read that `std::io` lacks.

use std::io::{self, BufRead, Read};

use crate::Error;

/// One read, tried again if a signal interrupts it.
pub(crate) fn read_some(input: &mut (impl Read + ?Sized), into: &mut [u8]) -> io::Result<usize> {
    loop {
        match input.read(into) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}

/// Reads until `into` is full or the input ends.
pub(crate) fn read_fully(input: &mut (impl Read + ?Sized), into: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < into.len() {
        match read_some(input, &mut into[filled..])? {
            0 => break,
            count => filled += count,
        }
    }
    Ok(filled)
}

/// `Read::read` for a type whose real work is in `BufRead`.
pub(crate) fn read_buffered(reader: &mut impl BufRead, into: &mut [u8]) -> io::Result<usize> {
    let count = reader.fill_buf()?.read(into)?;
    reader.consume(count);
    Ok(count)
}

/// Ends the reading of lines after an error that would come for ever. `BufRead::lines` asks again
/// after each, so that counting or flattening them would never end.
#[derive(Default)]
pub(crate) struct LineFuse {
    is_blown: bool,
}

impl LineFuse {
    /// Lets `read` use the standard library's ways on `reader`, unless its `fuse` has blown.
    pub fn read<R: BufRead>(
        reader: &mut R,
        fuse: impl Fn(&mut R) -> &mut Self,
        read: impl FnOnce(&mut Plain<R>) -> io::Result<usize>,
    ) -> io::Result<usize> {
        if fuse(reader).is_blown {
            return Ok(0);
        }
        // An input's own error may pass, and a line that is not UTF-8 is followed by others.
        let is_ours = |error: &io::Error| error.get_ref().is_some_and(|inner| inner.is::<Error>());
        read(&mut Plain(reader)).inspect_err(|error| fuse(reader).is_blown = is_ours(error))
    }
}

/// A reader without its own versions of `BufRead`'s provided methods.
pub(crate) struct Plain<'a, R>(&'a mut R);

impl<R: Read> Read for Plain<'_, R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.0.read(into)
    }
}

impl<R: BufRead> BufRead for Plain<'_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.0.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.0.consume(count);
    }
}
