//! Threads that run tasks, free the memory that lies idle, and end when there is neither to do.

use std::{
    collections::VecDeque,
    mem,
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak},
    thread,
    time::{Duration, Instant},
};

use super::{heap, process::Generation};
use crate::lock::lock;

/// Memory that is not used for one whole interval is freed at its end.
const SWEEP_INTERVAL: Duration = Duration::from_millis(400);

type Task = Box<dyn FnOnce() + Send>;

/// Holds memory that can be had again if it is needed.
pub(super) trait Sweep: Send + Sync {
    /// Frees what was not used since the last call.
    fn sweep(&self) -> Swept;
}

pub(super) struct Swept {
    pub freed_any: bool,
    /// If not, it is no longer watched.
    pub holds_more: bool,
}

pub(super) struct Workers {
    count: usize,
    generation: Generation,
    state: Mutex<State>,
    stirred: Condvar,
}

#[derive(Default)]
struct State {
    tasks: VecDeque<Task>,
    watched: Vec<Weak<dyn Sweep>>,
    alive: usize,
    asleep: usize,
    /// Whether memory has been freed that the system has not had back.
    owes_memory: bool,
    /// Whether a thread may be started only to sweep.
    may_start_to_sweep: bool,
    /// `None` while a thread sweeps.
    next_sweep: Option<Instant>,
    had_task: bool,
    /// A thread that finds no task ends.
    is_resting: bool,
    is_closed: bool,
}

impl Workers {
    pub fn new(count: usize, may_start_to_sweep: bool) -> Arc<Self> {
        Arc::new(Self {
            count,
            generation: Generation::current(),
            state: Mutex::new(State {
                may_start_to_sweep,
                ..State::default()
            }),
            stirred: Condvar::new(),
        })
    }

    /// Whether a fork has left the threads behind, and perhaps a lock that one of them held.
    pub fn is_inherited(&self) -> bool {
        self.generation != Generation::current()
    }

    /// Runs `task` on a worker, or here if the system will not start any.
    pub fn spawn(self: &Arc<Self>, task: Task) {
        let mut state = lock(&self.state);
        (state.had_task, state.may_start_to_sweep) = (true, true);
        self.rouse(&mut state, self.count);
        if state.alive == 0 {
            drop(state);
            return task();
        }
        state.tasks.push_back(task);
        let any_asleep = state.asleep > 0;
        drop(state);
        if any_asleep {
            self.stirred.notify_one();
        }
    }

    /// Has `holder` swept until it says that it is empty.
    pub fn watch(self: &Arc<Self>, holder: Weak<dyn Sweep>) {
        if self.is_inherited() {
            return;
        }
        let mut state = lock(&self.state);
        if state.watched.len() == state.watched.capacity() {
            state.watched.retain(|holder| holder.strong_count() > 0);
        }
        state.watched.push(holder);
        if state.may_start_to_sweep {
            self.rouse(&mut state, 1);
        }
    }

    /// Lets the threads end, and starts no more.
    pub fn close(&self) {
        if !self.is_inherited() {
            lock(&self.state).is_closed = true;
            self.stirred.notify_all();
        }
    }

    fn rouse(self: &Arc<Self>, state: &mut State, wanted: usize) {
        state.is_resting = false;
        if state.alive == 0 {
            state.next_sweep = Some(Instant::now() + SWEEP_INTERVAL);
        }
        while state.alive < wanted && !state.is_closed {
            let workers = Arc::clone(self);
            let builder = thread::Builder::new().name("huffar".into());
            if builder.spawn(move || workers.work()).is_err() {
                break;
            }
            state.alive += 1;
        }
    }

    fn work(&self) {
        let mut state = lock(&self.state);
        loop {
            let now = Instant::now();
            if state.next_sweep.take_if(|due| *due <= now).is_some() {
                state = self.sweep(state);
            } else if let Some(task) = state.tasks.pop_front() {
                drop(state);
                task();
                state = lock(&self.state);
            } else if state.is_resting || state.is_closed {
                state.alive -= 1;
                drop(state);
                self.stirred.notify_all();
                return heap::vacate();
            } else {
                let wait = state.next_sweep.map_or(SWEEP_INTERVAL, |due| due - now);
                state.asleep += 1;
                let waited = self.stirred.wait_timeout(state, wait);
                state = waited.unwrap_or_else(PoisonError::into_inner).0;
                state.asleep -= 1;
            }
        }
    }

    fn sweep<'a>(&'a self, mut state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        let mut watched = mem::take(&mut state.watched);
        let mut freed_any = state.owes_memory;
        drop(state);
        watched.retain(|holder| {
            holder.upgrade().is_some_and(|holder| {
                let swept = holder.sweep();
                freed_any |= swept.freed_any;
                swept.holds_more
            })
        });
        let was_idle = !mem::take(&mut lock(&self.state).had_task);
        if freed_any && was_idle {
            heap::release();
        }

        let mut state = lock(&self.state);
        state.owes_memory = freed_any && !was_idle;
        state.watched.append(&mut watched);
        state.is_resting = was_idle && !state.had_task && state.watched.is_empty();
        state.next_sweep = Some(Instant::now() + SWEEP_INTERVAL);
        state
    }
}
