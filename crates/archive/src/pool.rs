//! The threads and memory that streams share.

use std::{
    fmt,
    panic::{self, AssertUnwindSafe},
    sync::{
        Arc, Condvar, Mutex, OnceLock, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
};

use huffar_codec::{Decoder, Encoder};

use crate::{buffer::Stash, lock::lock};

/// The memory that a block in flight may need, in block lengths: its content, its stored form
/// and the codec's scratch.
const MEMORY_PER_BLOCK: u64 = 6;
/// What a thread needs however short its blocks: a stack, and the codec's tables.
const MEMORY_PER_THREAD: u64 = 16 << 20;

/// Worker threads with their scratch memory.
///
/// Clones share the workers, so any number of streams on any number of threads stay within one
/// budget. Threads start only when a stream has a second block, and never in a pool of one.
///
/// ```
/// let pool = huffar::Pool::new(2);
/// let archive = huffar::compress(b"hello\n", &huffar::Options::new().pool(&pool));
/// huffar::Reader::with_pool(&archive[..], &pool).copy_to(std::io::sink())?;
/// # Ok::<(), huffar::Error>(())
/// ```
#[derive(Clone)]
pub struct Pool(Arc<Shared>);

#[derive(Default)]
struct Shared {
    threads: usize,
    memory_limit: u64,
    /// `None` where the system refuses to start threads.
    workers: OnceLock<Option<rayon::ThreadPool>>,
    desks: Mutex<Desks>,
    desk_freed: Condvar,
    in_flight: AtomicUsize,
    content: Stash,
    stored: Stash,
}

/// Every job runs at a desk, on a worker or on its caller's thread. There are `threads` of them.
#[derive(Default)]
struct Desks {
    idle: Vec<Scratch>,
    busy: usize,
}

/// What a job may reuse from the one before.
#[derive(Default)]
pub(crate) struct Scratch {
    encoder: Option<Box<Encoder>>,
    decoder: Option<Box<Decoder>>,
}

impl Scratch {
    pub fn encoder(&mut self) -> &mut Encoder {
        self.encoder.get_or_insert_default()
    }

    pub fn decoder(&mut self) -> &mut Decoder {
        self.decoder.get_or_insert_default()
    }
}

/// Counts one block as in flight until it is dropped.
pub(crate) struct Ticket(Pool);

impl Drop for Ticket {
    fn drop(&mut self) {
        self.0.0.in_flight.fetch_sub(1, Relaxed);
    }
}

impl Pool {
    /// A pool of this many threads. Zero means the cores that this process may use.
    pub fn new(threads: usize) -> Self {
        Self::with_memory_limit(threads, u64::MAX)
    }

    /// A pool with no more threads, and no more blocks in flight, than fit in `bytes`; but always one.
    pub fn with_memory_limit(threads: usize, bytes: u64) -> Self {
        let threads = match threads {
            0 => thread::available_parallelism().map_or(1, usize::from),
            _ => threads,
        };
        let threads = (bytes / MEMORY_PER_THREAD)
            .min(threads.min(rayon::max_num_threads()) as u64)
            .max(1) as usize;
        Self(Arc::new(Shared {
            threads,
            memory_limit: bytes,
            ..Shared::default()
        }))
    }

    /// How many blocks are worked on at once.
    pub fn threads(&self) -> usize {
        self.0.threads
    }

    /// How many streams with blocks of `block_len` bytes are worth running at once.
    pub fn streams(&self, block_len: usize) -> usize {
        self.window(block_len).min(self.threads())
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
        let affordable = self.0.memory_limit / MEMORY_PER_BLOCK / block_len as u64;
        affordable.clamp(1, wanted as u64) as usize
    }

    pub(crate) fn in_flight(&self) -> usize {
        self.0.in_flight.load(Relaxed)
    }

    pub(crate) fn ticket(&self) -> Ticket {
        self.0.in_flight.fetch_add(1, Relaxed);
        Ticket(self.clone())
    }

    /// Buffers for blocks' content.
    pub(crate) fn content(&self) -> &Stash {
        &self.0.content
    }

    /// Buffers for records' payloads.
    pub(crate) fn stored(&self) -> &Stash {
        &self.0.stored
    }

    /// Runs `task` on a worker, or here if there are none.
    pub(crate) fn spawn(&self, task: impl FnOnce() + Send + 'static) {
        let start = || {
            rayon::ThreadPoolBuilder::new()
                .num_threads(self.threads())
                .build()
                .ok()
        };
        match self.0.workers.get_or_init(start) {
            Some(workers) => workers.spawn_fifo(task),
            None => task(),
        }
    }

    /// Runs `job` on this thread as soon as a desk is free. A job never waits for anything itself.
    pub(crate) fn run<T>(&self, job: impl FnOnce(&mut Scratch) -> T) -> T {
        let Shared {
            desks,
            desk_freed,
            threads,
            ..
        } = &*self.0;
        let waited = desk_freed.wait_while(lock(desks), |desks| desks.busy == *threads);
        let mut free = waited.unwrap_or_else(PoisonError::into_inner);
        free.busy += 1;
        let mut scratch = free.idle.pop().unwrap_or_default();
        drop(free);

        let outcome = panic::catch_unwind(AssertUnwindSafe(|| job(&mut scratch)));

        let mut free = lock(desks);
        free.busy -= 1;
        free.idle.extend(outcome.is_ok().then_some(scratch));
        drop(free);
        desk_freed.notify_one();
        outcome.unwrap_or_else(|cause| panic::resume_unwind(cause))
    }
}

impl Default for Pool {
    fn default() -> Self {
        Self::new(0)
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
        assert_eq!(Pool::with_memory_limit(8, 300 << 20).window(block_len), 3);
        assert_eq!(Pool::with_memory_limit(8, 1).window(block_len), 1);
        assert_eq!(Pool::with_memory_limit(8, 1 << 30).streams(usize::MAX), 1);
    }
}
