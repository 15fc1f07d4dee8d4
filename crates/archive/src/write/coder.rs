//! A worker's job on one block or entry table.

use huffar_codec::Settings;
use huffar_format::{MAX_HEADER_LEN, digest};

use super::assembler::{Coded, Subject};
use crate::{buffer::Stash, pool::Scratch, time::index::Note};

#[derive(Clone)]
pub(super) struct Coder {
    pub settings: Settings,
    /// Where the payloads' buffers come from.
    pub stored: Stash,
}

impl Coder {
    pub fn code(
        &self,
        subject: Subject,
        bytes: &[u8],
        mut notes: Vec<Note>,
        scratch: &mut Scratch,
    ) -> Coded {
        notes.iter_mut().for_each(|note| note.begin(bytes));
        let (size, crc) = digest(bytes);
        let mut payload = self.stored.take(1);
        let encode = |out: &mut _| scratch.encoder().encode(bytes, self.settings, out);
        let coding = payload.refill(MAX_HEADER_LEN, encode).id();
        notes.iter_mut().for_each(|note| note.take(bytes));
        Coded {
            subject,
            size,
            crc,
            coding,
            payload,
            notes,
        }
    }
}
