//! Shares a memory limit among the streams of a pool.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
};

use super::{need::Need, workers::Workers};
use crate::lock::lock;

/// What a process takes before it has a block.
const OVERHEAD: u64 = 8 << 20;

pub(super) struct Budget {
    limit: u64,
    threads: usize,
    claims: Mutex<BTreeMap<u64, Need>>,
    workers: Arc<Workers>,
}

/// What fits in the limit, for all streams together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Plan {
    /// How many blocks may be worked on at once.
    pub desks: usize,
    /// How many may be in flight.
    pub window: usize,
    /// Whether even one may not fit, so that no scratch should outlast its block.
    pub is_tight: bool,
}

/// A stream's part in the plan, until it is dropped.
pub(crate) struct Claim {
    budget: Arc<Budget>,
    key: u64,
}

impl Budget {
    pub fn new(limit: u64, threads: usize, workers: &Arc<Workers>) -> Arc<Self> {
        Arc::new(Self {
            limit,
            threads,
            claims: Mutex::default(),
            workers: Arc::clone(workers),
        })
    }

    pub fn claim(self: &Arc<Self>, need: Need) -> Claim {
        let mut claims = lock(&self.claims);
        let key = claims.last_key_value().map_or(0, |(last, _)| last + 1);
        claims.insert(key, need);
        let budget = Arc::clone(self);
        Claim { budget, key }
    }

    pub fn plan(&self) -> Plan {
        plan(self.limit, self.threads, lock(&self.claims).values())
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if !self.budget.workers.is_inherited() {
            lock(&self.budget.claims).remove(&self.key);
        }
    }
}

/// Any desk and any buffer may serve any stream, so each counts as the greediest stream's.
fn plan<'a>(limit: u64, threads: usize, needs: impl Iterator<Item = &'a Need>) -> Plan {
    let (mut working, mut waiting, mut besides) = (1, 1, OVERHEAD);
    for need in needs {
        (working, waiting) = (need.working.max(working), need.waiting.max(waiting));
        // A stream always gets one block, even if the others have filled the window.
        besides += need.stream + need.waiting;
    }
    let room = limit.saturating_add(waiting).saturating_sub(besides);
    let desks = (room / working).clamp(1, threads as u64);
    let queued = room.saturating_sub(desks * working) / waiting;
    Plan {
        desks: desks as usize,
        window: desks
            .saturating_add(queued)
            .try_into()
            .unwrap_or(usize::MAX),
        is_tight: room < working,
    }
}

/// How many streams with this need can each keep a thread busy within `limit`.
pub(super) fn streams(limit: u64, threads: usize, need: Need) -> usize {
    let each = need.working + need.waiting + need.stream;
    let room = limit.saturating_add(need.waiting).saturating_sub(OVERHEAD);
    (room / each).clamp(1, threads as u64) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn desks_come_first_and_the_greediest_stream_sets_their_price() {
        let need = |working: u64, stream: u64| Need {
            working: working << 20,
            waiting: 10 << 20,
            stream: stream << 20,
        };
        let planned = |limit: u64, needs: &[Need]| {
            let plan = plan(limit << 20, 4, needs.iter());
            (plan.desks, plan.window, plan.is_tight)
        };
        assert_eq!(planned(50, &[need(100, 0)]), (1, 1, true));
        assert_eq!(planned(230, &[need(100, 0)]), (2, 4, false));
        assert_eq!(planned(230, &[need(100, 50)]), (1, 8, false));
        assert_eq!(planned(230, &[need(20, 0), need(100, 0)]), (2, 3, false));
        assert_eq!(planned(1008, &[need(100, 0)]), (4, 64, false));
        assert_eq!(streams(230 << 20, 4, need(100, 0)), 2);
    }
}
