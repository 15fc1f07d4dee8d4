//! The threads and memory that streams share.

mod budget;
pub(crate) mod buffer;
mod heap;
mod need;
mod process;
mod spares;
mod workers;

use std::{
    fmt, mem,
    panic::{self, AssertUnwindSafe},
    sync::{
        Arc, Condvar, LazyLock, Mutex, OnceLock, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
};

use huffar_codec::{Decoder, Encoder};

pub(crate) use self::{budget::Claim, need::Work, spares::Spares};
use self::{
    budget::{Budget, Plan},
    buffer::Stash,
    workers::Workers,
};
use crate::lock::lock;

/// No thread comes near this, so such a limit needs no accounts.
const AMPLE_PER_THREAD: u64 = 4 << 30;
/// What a thread needs however short its blocks: a stack, and the codec's tables.
const MEMORY_PER_THREAD: u64 = 16 << 20;
const MOST_THREADS: usize = u16::MAX as usize;

/// Worker threads with their scratch memory.
///
/// Clones share the workers, so any number of streams on any number of threads stay within one
/// budget. Threads start only when a stream has a second block, and never in a pool of one. After
/// a second or two without work they free the pool's memory, and end. If the system will not start
/// any, the callers do the work. In a forked child a pool starts afresh.
///
/// [`Pool::default`] is one pool for the whole process, with a thread for each core.
///
/// ```
/// let pool = huffar::Pool::new(2);
/// let archive = huffar::compress(b"hello\n", &huffar::Options::new().pool(&pool));
/// huffar::Reader::with_pool(&archive[..], &pool).copy_to(std::io::sink())?;
/// # Ok::<(), huffar::Error>(())
/// ```
#[derive(Clone)]
pub struct Pool(Arc<Shared>);

struct Shared {
    threads: usize,
    memory_limit: u64,
    is_default: bool,
    first: Local,
}

/// What one process has of a pool. A fork copies it without its threads and with its locks as they
/// happen to be, so the child leaves it alone and hangs one of its own on.
struct Local {
    workers: Arc<Workers>,
    /// Every job runs at a desk, on a worker or on its caller's thread. There are as many as
    /// threads, or as the budget has room for.
    desks: Mutex<Desks>,
    desk_freed: Condvar,
    scratch: Spares<Scratch>,
    budget: Option<Arc<Budget>>,
    in_flight: Arc<AtomicUsize>,
    content: Stash,
    stored: Stash,
    in_child: OnceLock<Box<Local>>,
}

#[derive(Default)]
struct Desks {
    busy: usize,
    /// How many jobs wait for one.
    waiting: usize,
}

impl Local {
    fn new(threads: usize, memory_limit: u64, is_default: bool) -> Self {
        // Nobody drops the default pool, so even work that needs no thread needs one to sweep up.
        let workers = Workers::new(threads, is_default);
        let is_budgeted = memory_limit / AMPLE_PER_THREAD < threads as u64;
        let stash = || Stash {
            spares: Spares::new(&workers, heap::discard),
            prepares_heap: !is_budgeted,
        };
        Self {
            desks: Mutex::default(),
            desk_freed: Condvar::new(),
            scratch: Spares::new(&workers, drop),
            budget: is_budgeted.then(|| Budget::new(memory_limit, threads, &workers)),
            in_flight: Arc::default(),
            content: stash(),
            stored: stash(),
            in_child: OnceLock::new(),
            workers,
        }
    }
}

impl Drop for Local {
    fn drop(&mut self) {
        self.workers.close();
    }
}

/// What a job may reuse from the one before.
#[derive(Default)]
pub(crate) struct Scratch {
    encoder: Option<Box<Encoder>>,
    decoder: Option<Box<Decoder>>,
    /// A budget has room for only one of the two.
    is_budgeted: bool,
    has_prepared_heap: bool,
}

impl Scratch {
    /// Readies the heap for a job on a block of this length. A budget has no room for that.
    pub fn expect(&mut self, block_len: usize) {
        let is_wanted = block_len >= heap::WORTH_PREPARING && !self.is_budgeted;
        if is_wanted && !mem::replace(&mut self.has_prepared_heap, true) {
            heap::prepare();
        }
    }

    pub fn encoder(&mut self) -> &mut Encoder {
        self.decoder.take_if(|_| self.is_budgeted);
        self.encoder.get_or_insert_default()
    }

    pub fn decoder(&mut self) -> &mut Decoder {
        self.encoder.take_if(|_| self.is_budgeted);
        self.decoder.get_or_insert_default()
    }
}

/// Counts one block as in flight until it is dropped.
pub(crate) struct Ticket {
    in_flight: Arc<AtomicUsize>,
    workers: Arc<Workers>,
}

impl Ticket {
    /// Whether it was issued before a fork, so that no worker here has its job.
    pub fn is_inherited(&self) -> bool {
        self.workers.is_inherited()
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.in_flight.fetch_sub(1, Relaxed);
    }
}

impl Pool {
    /// A pool of this many threads. Zero means the cores that this process may use.
    pub fn new(threads: usize) -> Self {
        Self::with_memory_limit(threads, u64::MAX)
    }

    /// A pool with no more threads, and no more blocks in flight, than fit in `bytes` whatever
    /// the blocks hold; but always one for each stream.
    pub fn with_memory_limit(threads: usize, bytes: u64) -> Self {
        Self::build(threads, bytes, false)
    }

    fn build(threads: usize, memory_limit: u64, is_default: bool) -> Self {
        let threads = match threads {
            0 => thread::available_parallelism().map_or(1, usize::from),
            _ => threads.min(MOST_THREADS),
        };
        let threads = (memory_limit / MEMORY_PER_THREAD).clamp(1, threads as u64) as usize;
        Self(Arc::new(Shared {
            threads,
            memory_limit,
            is_default,
            first: Local::new(threads, memory_limit, is_default),
        }))
    }

    /// How many blocks are worked on at once.
    pub fn threads(&self) -> usize {
        self.0.threads
    }

    /// How many streams that read blocks of `block_len` bytes are worth running at once. For writers,
    /// see [`Options::streams`](crate::Options::streams).
    pub fn streams(&self, block_len: usize) -> usize {
        self.streams_at(Work::Reading, block_len)
    }

    pub(crate) fn streams_at(&self, work: Work, block_len: usize) -> usize {
        budget::streams(self.0.memory_limit, self.threads(), work.need(block_len))
    }

    /// Makes room for a stream's blocks under the memory limit, if there is one.
    pub(crate) fn claim(&self, work: Work, block_len: usize) -> Option<Claim> {
        let budget = self.local().budget.as_ref()?;
        Some(budget.claim(work.need(block_len)))
    }

    /// How many blocks of this length may be in flight. One means that no worker is used.
    pub(crate) fn window(&self, block_len: usize) -> usize {
        // Queued blocks keep the workers busy while the oldest is slow or a sleeping thread wakes.
        const QUEUED_BYTES: usize = 16 << 20;
        let threads = self.threads();
        if threads == 1 {
            return 1;
        }
        let block_len = block_len.max(1);
        let wanted = threads + (QUEUED_BYTES / block_len).clamp(1, 2 * threads);
        wanted.min(self.plan(self.local()).window)
    }

    fn plan(&self, local: &Local) -> Plan {
        let unlimited = Plan {
            desks: self.threads(),
            window: usize::MAX,
            is_tight: false,
        };
        (local.budget.as_ref()).map_or(unlimited, |budget| budget.plan())
    }

    /// How much of `wanted` a stream may hold beside its blocks in flight.
    pub(crate) fn allowance(&self, wanted: usize) -> usize {
        (self.0.memory_limit / 16).min(wanted as u64) as usize
    }

    /// Whether its streams are strangers, so that one left half read must not hold up the others.
    pub(crate) fn is_default(&self) -> bool {
        self.0.is_default
    }

    pub(crate) fn in_flight(&self) -> usize {
        self.local().in_flight.load(Relaxed)
    }

    pub(crate) fn ticket(&self) -> Ticket {
        let local = self.local();
        local.in_flight.fetch_add(1, Relaxed);
        Ticket {
            in_flight: Arc::clone(&local.in_flight),
            workers: Arc::clone(&local.workers),
        }
    }

    /// Buffers for blocks' content.
    pub(crate) fn content(&self) -> &Stash {
        &self.local().content
    }

    /// Buffers for records' payloads.
    pub(crate) fn stored(&self) -> &Stash {
        &self.local().stored
    }

    /// A place for what a stream can do without once it is idle.
    pub(crate) fn spares<T: Send + 'static>(&self) -> Spares<T> {
        Spares::new(&self.local().workers, drop)
    }

    /// Runs `task` on a worker, or here if there are none.
    pub(crate) fn spawn(&self, task: impl FnOnce() + Send + 'static) {
        self.local().workers.spawn(Box::new(task));
    }

    /// Runs `job` on this thread as soon as a desk is free. A job never waits for anything itself.
    pub(crate) fn run<T>(&self, job: impl FnOnce(&mut Scratch) -> T) -> T {
        let local = self.local();
        let mut desks = lock(&local.desks);
        desks.waiting += 1;
        let all_busy = |desks: &mut Desks| desks.busy >= self.plan(local).desks;
        let waited = local.desk_freed.wait_while(desks, all_busy);
        let mut desks = waited.unwrap_or_else(PoisonError::into_inner);
        (desks.waiting, desks.busy) = (desks.waiting - 1, desks.busy + 1);
        let mut scratch = local.scratch.take().unwrap_or_default();
        scratch.is_budgeted = local.budget.is_some();
        let plan = self.plan(local);
        local
            .scratch
            .truncate(plan.desks.saturating_sub(desks.busy));
        drop(desks);

        let outcome = panic::catch_unwind(AssertUnwindSafe(|| job(&mut scratch)));

        if plan.is_tight {
            drop(scratch);
            heap::release();
        } else if outcome.is_ok() {
            local.scratch.put(scratch);
        }
        let mut desks = lock(&local.desks);
        desks.busy -= 1;
        if desks.waiting > 0 {
            local.desk_freed.notify_all();
        }
        drop(desks);
        outcome.unwrap_or_else(|cause| panic::resume_unwind(cause))
    }

    fn local(&self) -> &Local {
        let mut local = &self.0.first;
        while local.workers.is_inherited() {
            let anew = || {
                Box::new(Local::new(
                    self.threads(),
                    self.0.memory_limit,
                    self.is_default(),
                ))
            };
            local = local.in_child.get_or_init(anew);
        }
        local
    }
}

impl Default for Pool {
    fn default() -> Self {
        static DEFAULT: LazyLock<Pool> = LazyLock::new(|| Pool::build(0, u64::MAX, true));
        DEFAULT.clone()
    }
}

impl fmt::Debug for Pool {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Pool")
            .field("threads", &self.threads())
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_window_follows_the_threads_and_the_memory_limit() {
        let block_len = 16 << 20;
        assert_eq!(Pool::new(1).window(block_len), 1);
        assert_eq!(Pool::new(8).window(block_len), 9);
        let limited = Pool::with_memory_limit(8, 340 << 20);
        let claim = limited.claim(Work::Reading, block_len);
        assert_eq!(limited.window(block_len), 3);
        drop(claim);
        assert_eq!(limited.window(block_len), 9);
        assert_eq!(Pool::with_memory_limit(8, 1).window(block_len), 1);
        assert_eq!(Pool::with_memory_limit(8, 1 << 30).streams(usize::MAX), 1);
    }
}
