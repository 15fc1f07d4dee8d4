//! Tells a process from the one that it was forked from, without asking the system each time.

/// Equal for two calls, unless a fork lies between them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Generation(u32);

impl Generation {
    #[cfg(unix)]
    #[expect(unsafe_code, reason = "the standard library has no such call")]
    pub fn current() -> Self {
        use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};

        static FORKS: AtomicU32 = AtomicU32::new(0);
        // No lock, which a fork could leave held. Counting each fork twice does no harm.
        static IS_COUNTING: AtomicBool = AtomicBool::new(false);
        extern "C" fn count() {
            FORKS.fetch_add(1, SeqCst);
        }
        if !IS_COUNTING.load(SeqCst) {
            // SAFETY: the handler only adds to a number, which a child may do whatever locks are held.
            let status = unsafe { libc::pthread_atfork(None, None, Some(count)) };
            IS_COUNTING.store(status == 0, SeqCst);
        }
        Self(FORKS.load(SeqCst))
    }

    #[cfg(not(unix))]
    pub fn current() -> Self {
        Self(0)
    }
}
