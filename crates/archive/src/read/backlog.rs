//! Records that wait while another writer has a line to finish.

use std::collections::{HashMap, VecDeque};

use huffar_format::{Extent, Member};

use super::Found;
use crate::{Damage, Error, Pool, buffer::Buffer};

/// A killed writer never finishes its line, so this much is read in vain.
const MOST_BYTES: usize = 16 << 20;
/// What an arrival counts for besides its payload. It keeps the queue short enough to search.
const ARRIVAL_LEN: usize = 1 << 10;

/// A usable record, or an error, or both.
#[derive(Default)]
pub(super) struct Arrival {
    pub record: Option<Admitted>,
    pub error: Option<Error>,
    /// Whether the error is known to have cost one block and nothing else.
    pub lost_only_a_block: bool,
}

pub(super) struct Admitted {
    pub found: Found,
    pub payload: Buffer,
    pub member: Member,
    /// Its archive's content before it, and before any gap.
    pub reached: Extent,
}

impl Arrival {
    pub fn failure(error: Error) -> Self {
        Self {
            error: Some(error),
            ..Self::default()
        }
    }

    pub fn passable_damage(&self) -> Option<Damage> {
        match self.error {
            Some(Error::Damaged(damage)) if damage.is_passable() => Some(damage),
            _ => None,
        }
    }

    /// Whose it is. `None` if it is damage, which must keep its place among all records.
    pub fn member(&self) -> Option<Member> {
        let may_move = self.error.is_none() || self.passable_damage().is_some();
        Some(self.record.as_ref().filter(|_| may_move)?.member)
    }

    fn weight(&self) -> usize {
        ARRIVAL_LEN + self.record.as_ref().map_or(0, |record| record.found.len)
    }
}

pub(super) struct Backlog {
    arrivals: VecDeque<Arrival>,
    counts: HashMap<Option<Member>, usize>,
    weight: usize,
    capacity: usize,
}

impl Backlog {
    pub fn new(pool: &Pool) -> Self {
        Self {
            arrivals: VecDeque::new(),
            counts: HashMap::new(),
            weight: 0,
            capacity: pool.allowance(MOST_BYTES),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.arrivals.is_empty()
    }

    /// Whether the oldest must be taken before any more arrives.
    pub fn is_closed(&self) -> bool {
        self.weight > self.capacity || self.counts.contains_key(&None)
    }

    pub fn push(&mut self, arrival: Arrival) {
        *self.counts.entry(arrival.member()).or_default() += 1;
        self.weight += arrival.weight();
        self.arrivals.push_back(arrival);
    }

    pub fn take_oldest(&mut self) -> Option<Arrival> {
        self.take(0)
    }

    pub fn take_oldest_of(&mut self, member: Member) -> Option<Arrival> {
        self.counts.get(&Some(member))?;
        let is_theirs = |arrival: &Arrival| arrival.member() == Some(member);
        self.take(self.arrivals.iter().position(is_theirs)?)
    }

    /// Withdraws any report that `damage` corrects.
    pub fn correct(&mut self, damage: Damage) {
        for arrival in &mut self.arrivals {
            if (arrival.passable_damage()).is_some_and(|earlier| damage.corrects(&earlier)) {
                arrival.error = None;
            }
        }
    }

    fn take(&mut self, place: usize) -> Option<Arrival> {
        let arrival = self.arrivals.remove(place)?;
        self.weight -= arrival.weight();
        let member = arrival.member();
        if let Some(count @ 2..) = self.counts.remove(&member) {
            self.counts.insert(member, count - 1);
        }
        Some(arrival)
    }
}
