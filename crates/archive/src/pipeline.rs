//! Jobs that run in parallel and come out in order: the one pipeline behind compressing,
//! decompressing, verifying and searching. All writing, and all reading in order, stays on the
//! caller's thread.

use std::{
    collections::VecDeque,
    panic::{self, AssertUnwindSafe},
    sync::{
        Mutex,
        mpsc::{self, Receiver},
    },
    thread,
};

use crate::{
    Error, Result,
    lock::lock,
    pool::{Claim, Pool, Scratch, Ticket, Work},
};

const FORKED: &str = "a stream that was at work when the process forked cannot go on in the child";

type Job<T> = Box<dyn FnOnce(&mut Scratch) -> T + Send + Sync>;

enum Slot<T> {
    Ready(T),
    /// The only job. Its caller runs it unless another comes, so a stream of one block, or one with
    /// no worker to spare, hands nothing between threads.
    Held(Job<T>, Ticket),
    /// The mutex is only there to make readers and writers `Sync`.
    Running(Mutex<Receiver<thread::Result<T>>>, Ticket),
}

pub(crate) struct Pipeline<T> {
    pool: Pool,
    slots: VecDeque<Slot<T>>,
    jobs: usize,
    jobs_done: usize,
    longest_block: usize,
    work: Work,
    claim: Option<Claim>,
}

impl<T: Send + 'static> Pipeline<T> {
    /// A pipeline that reads blocks.
    pub fn new(pool: &Pool) -> Self {
        Self::at(Work::Reading, pool)
    }

    pub fn at(work: Work, pool: &Pool) -> Self {
        Self {
            pool: pool.clone(),
            slots: VecDeque::new(),
            jobs: 0,
            jobs_done: 0,
            longest_block: 0,
            work,
            claim: None,
        }
    }

    /// Whether more may be pushed before the next [`Self::pop`].
    pub fn has_room(&self) -> bool {
        let window = self.pool.window(self.longest_block);
        let in_flight = match self.pool.is_default() {
            true => self.jobs,
            false => self.pool.in_flight(),
        };
        self.is_empty() || (window > 1 && in_flight < window && self.slots.len() < 2 * window)
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// Whether it waits for workers that a fork has left behind. [`Self::pop`] would panic.
    pub fn is_inherited(&self) -> bool {
        let oldest = self.slots.iter().find_map(|slot| match slot {
            Slot::Running(_, ticket) => Some(ticket),
            _ => None,
        });
        oldest.is_some_and(Ticket::is_inherited)
    }

    /// Fails if it [is inherited](Self::is_inherited).
    pub fn check_process(&self) -> Result<()> {
        match self.is_inherited() {
            true => Err(Error::InvalidInput(FORKED.into())),
            false => Ok(()),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    /// Queues an outcome that needs no work.
    pub fn push_ready(&mut self, outcome: T) {
        self.slots.push_back(Slot::Ready(outcome));
    }

    /// Queues work on a block of `block_len` bytes.
    pub fn push(
        &mut self,
        block_len: usize,
        job: impl FnOnce(&mut Scratch) -> T + Send + Sync + 'static,
    ) {
        if block_len > self.longest_block {
            self.longest_block = block_len;
            self.claim = self.pool.claim(self.work, block_len);
        }
        let job = move |scratch: &mut Scratch| {
            scratch.expect(block_len);
            job(scratch)
        };
        self.slots
            .push_back(Slot::Held(Box::new(job), self.pool.ticket()));
        self.jobs += 1;
        if self.jobs > 1 {
            self.start();
        }
    }

    /// Hands any held job to the workers, for a caller that has other things to do.
    pub fn start(&mut self) {
        if self.pool.window(self.longest_block) == 1 {
            return;
        }
        let start = |slot| match slot {
            Slot::Held(job, ticket) => {
                let (sender, receiver) = mpsc::sync_channel(1);
                let pool = self.pool.clone();
                self.pool.spawn(move || {
                    // Nobody listens if the stream was dropped.
                    let _ = sender.send(panic::catch_unwind(AssertUnwindSafe(|| pool.run(job))));
                });
                Slot::Running(Mutex::new(receiver), ticket)
            }
            other => other,
        };
        self.slots = self.slots.drain(..).map(start).collect();
    }

    /// The oldest outcome, once it is there.
    pub fn pop(&mut self) -> Option<T> {
        let outcome = match self.slots.pop_front()? {
            Slot::Ready(outcome) => return Some(outcome),
            Slot::Held(job, _ticket) => self.pool.run(job),
            Slot::Running(receiver, ticket) => {
                assert!(!ticket.is_inherited(), "{FORKED}");
                let outcome = lock(&receiver).recv().expect("a worker answers every job");
                outcome.unwrap_or_else(|cause| panic::resume_unwind(cause))
            }
        };
        self.jobs -= 1;
        self.jobs_done = self.jobs_done.saturating_add(1);
        Some(outcome)
    }

    /// Lets `submit_next` push for as long as there is room, then pops.
    pub fn pull(&mut self, mut submit_next: impl FnMut(&mut Self) -> Flow) -> Option<T> {
        // A stream that is only glanced at, and then lies idle, should not hold a whole window.
        let most = match self.pool.is_default() {
            true => self.jobs_done.saturating_add(1).saturating_mul(2),
            false => usize::MAX,
        };
        while self.jobs < most && self.has_room() && submit_next(self) == Flow::More {}
        self.pop()
    }
}

impl<T: Send + 'static> Pipeline<Result<T>> {
    /// Lets `submit` push and say whether more will follow, and returns that. Its error ends the
    /// source, and takes its place behind the outcomes before it.
    pub fn goes_on(&mut self, submit: impl FnOnce(&mut Self) -> Result<bool>) -> bool {
        submit(self).unwrap_or_else(|error| {
            self.push_ready(Err(error));
            false
        })
    }
}

/// What the source of a pipeline has to say after its turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flow {
    More,
    /// It has ended, or it would have to wait while outcomes are due.
    Pause,
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn outcomes_keep_their_order_within_the_window() {
        for threads in [1, 2, 5] {
            let pool = Pool::new(threads);
            let (mut pipeline, mut numbers) = (Pipeline::new(&pool), 0..40u64);
            let mut submit_next = |pipeline: &mut Pipeline<u64>| {
                let Some(number) = numbers.next() else {
                    return Flow::Pause;
                };
                pipeline.push(1 << 24, move |_| {
                    thread::sleep(Duration::from_micros(number % 3 * 300));
                    number
                });
                assert!(pool.in_flight() <= threads + 1);
                Flow::More
            };
            assert!(std::iter::from_fn(|| pipeline.pull(&mut submit_next)).eq(0..40));
            assert_eq!(pool.in_flight(), 0);
        }
    }
}
