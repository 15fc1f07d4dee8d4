//! Ways to read that `std::io` lacks.

use std::io::{self, BufRead, Read};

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
