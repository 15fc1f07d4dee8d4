//! Ids for distinct byte strings.

use crate::log::span::Span;
use hashbrown::{DefaultHashBuilder, HashTable};
use std::hash::{BuildHasher, Hasher};

/// Numbers the distinct spans of a text in the order in which they come. The hash is seeded at
/// random against crafted input; no id depends on it.
#[derive(Default)]
pub struct Interner {
    hasher: DefaultHashBuilder,
    /// Half of each string's hash, and its id.
    table: HashTable<(u32, u32)>,
    pub spans: Vec<Span>,
}

impl Interner {
    pub fn clear(&mut self) {
        self.table.clear();
        self.spans.clear();
    }

    /// The id of `span`'s bytes, and whether they are new.
    #[inline]
    pub fn intern(&mut self, span: Span, text: &[u8]) -> (usize, bool) {
        let mut hasher = self.hasher.build_hasher();
        hasher.write(span.of(text));
        let hash = hasher.finish() as u32;
        let widen = |hash: u32| u64::from(hash) * 0x1_0000_0001;
        let matches = |&(other, id): &(u32, u32)| {
            other == hash && span.same_as(self.spans[id as usize], text)
        };
        if let Some(&(_, id)) = self.table.find(widen(hash), matches) {
            return (id as usize, false);
        }
        let id = self.spans.len();
        self.table
            .insert_unique(widen(hash), (hash, id as u32), |&(hash, _)| widen(hash));
        self.spans.push(span);
        (id, true)
    }
}
