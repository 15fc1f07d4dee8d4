//! Byte streams: the unit that every model hands to the entropy coder.
//!
//! A stream's length is known to its reader and is not stored.

use crate::{Corrupt, wire::Cursor};

const RAW: u8 = 0;

/// Writes streams.
#[derive(Default)]
pub struct Encoder {}

impl Encoder {
    /// Appends `symbols` in their smallest coding.
    pub fn write(&mut self, symbols: &[u8], out: &mut Vec<u8>) {
        out.push(RAW);
        out.extend_from_slice(symbols);
    }
}

/// Reads streams.
#[derive(Default)]
pub struct Decoder {}

impl Decoder {
    /// Fills `symbols` from the next stream of `input`.
    pub fn read(&mut self, input: &mut Cursor, symbols: &mut [u8]) -> Result<(), Corrupt> {
        match input.byte()? {
            RAW => symbols.copy_from_slice(input.take(symbols.len())?),
            _ => return Err(Corrupt("unknown stream coding")),
        }
        Ok(())
    }
}
