//! Makes parity records while an archive is written.

use std::{collections::VecDeque, iter, sync::Arc};

use huffar_format::{ArchiveId, End, Group, Header, Manifest, Parity, Record, Share, limits};

use super::shards::{COLUMN_LEN, Shards};
use crate::{Pool, pipeline::Pipeline};

/// Five percent of this is over 1 MiB, with shards to spare.
const GROUP_LEN: usize = limits::GROUP_LEN / 2;

/// The least of a group that is worth a thread.
const PORTION_LEN: usize = 512 << 10;

/// Cuts the archive's bytes into groups.
///
/// A full group waits until the next is full too. If the archive ends first, the two become one, so
/// the last group is never a short and weakly protected one.
pub(crate) struct Protector {
    percent: u8,
    start: u64,
    /// Shared only while the pool works on it.
    pending: Arc<VecDeque<u8>>,
    due: VecDeque<Protection>,
    pool: Pool,
}

/// One group's parity.
pub(crate) struct Protection {
    group: Group,
    crcs: Vec<u32>,
    recovery: Vec<Vec<u8>>,
}

impl Protector {
    pub fn new(percent: u8, pool: &Pool) -> Self {
        Self {
            percent,
            start: 0,
            pending: Arc::default(),
            due: VecDeque::new(),
            pool: pool.clone(),
        }
    }

    /// Takes the archive's next bytes. The parity records of earlier groups count too.
    pub fn absorb(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let pending = Arc::make_mut(&mut self.pending);
            let room = 2 * GROUP_LEN - pending.len();
            let piece;
            (piece, bytes) = bytes.split_at(bytes.len().min(room));
            pending.reserve_exact(capacity_for(pending.len() + piece.len()) - pending.len());
            pending.extend(piece);
            if piece.len() == room {
                self.due.push_back(self.protect(GROUP_LEN, false));
                Arc::make_mut(&mut self.pending).drain(..GROUP_LEN);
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

        let portions = (len / PORTION_LEN).clamp(1, self.pool.threads());
        let mut pipeline = Pipeline::new(&self.pool);
        for number in 0..portions {
            let pending = Arc::clone(&self.pending);
            // The bytes are held already, so the job needs no block's worth of memory.
            pipeline.push(0, move |_| {
                let halves = pending.as_slices();
                Protection::portion(Shards { group, halves }, number, portions)
            });
        }
        let portions = iter::from_fn(|| pipeline.pop());
        portions
            .reduce(Protection::join)
            .expect("there is at least one portion")
    }
}

/// The ring grows fourfold, so that little is moved, and ends at exactly two groups.
fn capacity_for(len: usize) -> usize {
    let mut capacity = 2 * GROUP_LEN;
    while capacity / 4 >= len.max(1) {
        capacity /= 4;
    }
    capacity
}

impl Protection {
    pub(super) fn new(shards: Shards) -> Self {
        Self::portion(shards, 0, 1)
    }

    /// One of several equal parts of the work: some shards' CRCs, and some columns of the recovery.
    fn portion(shards: Shards, number: usize, of: usize) -> Self {
        let group = shards.group;
        let part = |count: usize| count * number / of..count * (number + 1) / of;
        let columns = part(group.shard_len() / COLUMN_LEN);
        let recovery = shards.encode(columns.start * COLUMN_LEN..columns.end * COLUMN_LEN);
        Self {
            group,
            crcs: shards.checksums(part(group.data_shards())),
            recovery: recovery.expect("the format's limits are within the coder's"),
        }
    }

    fn join(mut self, next: Self) -> Self {
        self.crcs.extend(next.crcs);
        for (shard, more) in self.recovery.iter_mut().zip(next.recovery) {
            shard.extend(more);
        }
        self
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parity_is_the_same_on_any_number_of_threads() {
        let data: Vec<u8> = (0..2_000_003u32).map(|at| (at % 251) as u8).collect();
        let [one, three] = [1, 3].map(|threads| {
            let mut protector = Protector::new(5, &Pool::new(threads));
            protector.absorb(&data);
            protector.finish().tail(ArchiveId(0), End::default())
        });
        assert!(one == three);
    }
}
