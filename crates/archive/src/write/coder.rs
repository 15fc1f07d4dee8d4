//! A worker's job on one block or entry table.

use huffar_codec::Settings;
use huffar_format::{Digester, MAX_HEADER_LEN};

use super::assembler::{Coded, RecordKind};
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
        kind: RecordKind,
        bytes: &[u8],
        mut notes: Vec<Note>,
        scratch: &mut Scratch,
    ) -> Coded {
        // The checksum follows the notes through the block, which is so fetched, and its lines counted,
        // once for both.
        let (mut digester, mut digested) = (Digester::default(), 0);
        for note in &mut notes {
            note.try_take(bytes, &mut |start, size| {
                digester.add(&bytes[digested..start]);
                digested = start + size.bytes as usize;
                digester.add_counted(&bytes[start..digested], size.newlines);
            });
        }
        digester.add(&bytes[digested..]);
        let (size, crc) = digester.finish();
        let mut payload = self.stored.take(1);
        let encode = |out: &mut _| scratch.encoder().encode(bytes, self.settings, out);
        let coding = payload.refill(MAX_HEADER_LEN, encode).id();
        notes.iter_mut().for_each(|note| note.finish(bytes));
        Coded {
            kind,
            size,
            crc,
            coding,
            payload,
            notes,
        }
    }
}
