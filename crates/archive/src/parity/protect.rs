//! Makes parity records while an archive is written.

use std::collections::VecDeque;

use huffar_format::{ArchiveId, End, Group, Header, Manifest, Parity, Record, Share, limits};

use super::shards;

/// Five percent of this is over 1 MiB, with shards to spare.
const GROUP_LEN: usize = limits::GROUP_LEN / 2;

/// Cuts the archive's bytes into groups.
///
/// A full group waits until the next is full too. If the archive ends first, the two become one, so
/// the last group is never a short and weakly protected one.
pub(crate) struct Protector {
    percent: u8,
    start: u64,
    pending: Vec<u8>,
    due: VecDeque<Protection>,
}

/// One group's parity.
pub(crate) struct Protection {
    group: Group,
    crcs: Vec<u32>,
    recovery: Vec<Vec<u8>>,
}

impl Protector {
    pub fn new(percent: u8) -> Self {
        Self {
            percent,
            start: 0,
            pending: Vec::new(),
            due: VecDeque::new(),
        }
    }

    /// Takes the archive's next bytes. The parity records of earlier groups count too.
    pub fn absorb(&mut self, mut bytes: &[u8]) {
        while let Some(piece @ [_, ..]) =
            bytes.split_off(..bytes.len().min(2 * GROUP_LEN - self.pending.len()))
        {
            self.pending.extend_from_slice(piece);
            if self.pending.len() == 2 * GROUP_LEN {
                self.due.push_back(self.protect(GROUP_LEN, false));
                self.pending.drain(..GROUP_LEN);
                self.start += GROUP_LEN as u64;
            }
        }
    }

    /// Parity that should be written at the next gap between records.
    pub fn take_due(&mut self) -> Option<Protection> {
        self.due.pop_front()
    }

    /// The last group's parity.
    pub fn finish(self) -> Protection {
        self.protect(self.pending.len(), true)
    }

    fn protect(&self, len: usize, last: bool) -> Protection {
        let mut group = Group {
            start: self.start,
            len,
            recovery_shards: 0,
            last,
        };
        group.recovery_shards = (group.data_shards() * usize::from(self.percent)).div_ceil(100);
        Protection::new(group, &self.pending[..len])
    }
}

impl Protection {
    pub(super) fn new(group: Group, data: &[u8]) -> Self {
        let recovery =
            shards::encode(&group, data).expect("the format's limits are within the coder's");
        Self {
            group,
            crcs: shards::checksums(&group, data),
            recovery,
        }
    }

    /// The group's records, for writing at offset `at`.
    pub fn records(self, archive: ArchiveId, at: u64, end: Option<End>) -> Vec<u8> {
        let manifest = Manifest {
            crcs: self.crcs,
            end,
        }
        .to_bytes();
        let mut out = Vec::new();
        for share in self.group.shares() {
            let payload = match share {
                Share::Manifest => &manifest,
                Share::Shard(number) => &self.recovery[number],
            };
            let parity = Parity {
                at: at + out.len() as u64,
                group: self.group,
                share,
            };
            out.extend(Header::new(archive, Record::Parity(parity), payload).to_bytes());
            out.extend(payload);
        }
        out
    }

    /// All that follows the last group: its records, and `end` with its true offset.
    pub fn tail(self, archive: ArchiveId, end: End) -> Vec<u8> {
        let at = self.group.start + self.group.len as u64;
        let mut out = self.records(archive, at, Some(End { at: 0, ..end }));
        let end = End {
            at: at + out.len() as u64,
            ..end
        };
        out.extend(Header::new(archive, Record::End(end), &[]).to_bytes());
        out
    }
}
