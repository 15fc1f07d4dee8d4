//! Listing entries, each with the content that is its own.

use std::{
    collections::VecDeque,
    io::{Read, Seek},
    ops::Range,
};

use huffar_format::{Entry, EntryKind, Placed};

use crate::{
    Damage, Error, Result,
    read::{Fetcher, Segments},
};

/// An entry, and which bytes of the content are its own.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EntryInfo {
    /// Its name and attributes.
    pub entry: Entry,
    /// Its bytes.
    pub content: Range<u64>,
}

/// An entry runs up to the next one, or to a plain archive, or to the end: so each waits for that.
pub(super) struct Entries<'a, R> {
    /// `None` after the last, or an error.
    segments: Option<Segments<Fetcher<'a, R>>>,
    waiting: VecDeque<Placed>,
    /// Where the last of those ends, if that is known.
    stop: Option<u64>,
    content_len: u64,
    /// The cut to report after the last entry.
    passed: Option<Damage>,
}

impl<'a, R: Read + Seek> Entries<'a, R> {
    pub fn new(fetcher: Fetcher<'a, R>, content_len: u64) -> Self {
        let pool = fetcher.pool;
        Self {
            segments: Some(Segments::new(fetcher, pool)),
            waiting: VecDeque::new(),
            stop: None,
            content_len,
            passed: None,
        }
    }

    fn take_ended(&mut self) -> Option<EntryInfo> {
        let next_start = self.waiting.get(1).map(|next| next.offset);
        let end = next_start.or_else(|| self.stop.take())?;
        let Placed { offset, entry } = self.waiting.pop_front()?;
        Some(EntryInfo {
            entry,
            content: offset..end,
        })
    }
}

impl<R: Read + Seek> Iterator for Entries<'_, R> {
    type Item = Result<EntryInfo>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(info) = self.take_ended() {
                return Some(Ok(info));
            }
            let Some(segments) = &mut self.segments else {
                return self.passed.take().map(|damage| Err(Error::Damaged(damage)));
            };
            match segments.next() {
                Ok(Some(segment)) => {
                    let plain_start = segment.location.filter(|_| segment.start() == Some(false));
                    self.stop = plain_start.map(|location| location.origin.bytes);
                    self.waiting.extend(segment.entries);
                }
                Ok(None) => (self.stop, self.segments) = (Some(self.content_len), None),
                Err(Error::Damaged(damage)) if damage.is_passable() => {
                    self.passed = Some(self.passed.map_or(damage, |first| first.or(damage)));
                    self.waiting.retain(|cut| cut.entry.kind != EntryKind::File);
                    self.stop = self.waiting.front().map(|empty| empty.offset);
                }
                Err(error) => {
                    (self.segments, self.passed) = (None, None);
                    return Some(Err(error));
                }
            }
        }
    }
}
