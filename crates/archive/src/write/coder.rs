//! A worker's job on one block or entry table.

use std::mem;

use huffar_codec::Settings;
use huffar_format::{Digester, MAX_HEADER_LEN};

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
        // The checksum follows the notes through the block, so that it is fetched once for both.
        let (mut digester, mut digested) = (Digester::default(), 0);
        let mut digest_to = |end| digester.add(&bytes[mem::replace(&mut digested, end)..end]);
        for note in &mut notes {
            note.begin(bytes, &mut digest_to);
        }
        digest_to(bytes.len());
        let (size, crc) = digester.finish();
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
