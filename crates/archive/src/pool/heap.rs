//! Gets the most out of glibc's allocator, by allocating, advising and freeing as any caller may.
//!
//! Faulting in a fresh 4 KiB page takes longer than decoding 4 KiB. So a thread that is about to
//! work on large blocks first has a stretch of its heap marked for huge pages, and the block buffers
//! and the codec's scratch then come out of that. glibc also keeps freed memory in its heaps unless
//! it is asked not to, so an idle pool hands it back.

pub(super) use system::{discard, prepare, release, vacate};

/// A shorter block does not pay for the huge pages that it would touch.
pub(super) const WORTH_PREPARING: usize = 512 << 10;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "the standard library has no such calls")]
mod system {
    use std::{
        ffi::c_int,
        hint::black_box,
        sync::atomic::{AtomicBool, Ordering::Relaxed},
    };

    /// A multiple of every page size.
    const ALIGNMENT: usize = 64 << 10;
    /// Room for a block or two, or for the scratch that a log takes.
    const STRETCH: usize = 20 << 20;

    /// Whether the global allocator has turned out to be another, which is left to its own ways.
    static IS_REPLACED: AtomicBool = AtomicBool::new(false);
    static WAS_PREPARED: AtomicBool = AtomicBool::new(false);

    /// Puts the next large allocations of this thread on huge pages, if the system grants them.
    pub fn prepare() {
        if IS_REPLACED.load(Relaxed) {
            return;
        }
        // glibc gives a large allocation a map of its own, until it has seen a larger one freed.
        let larger = reserve(STRETCH + ALIGNMENT);
        // It also puts a header before each, so one that starts a page is most likely not its own.
        if larger.as_ptr().addr().is_multiple_of(ALIGNMENT) {
            return IS_REPLACED.store(true, Relaxed);
        }
        drop(larger);
        WAS_PREPARED.store(true, Relaxed);
        advise(reserve(STRETCH), libc::MADV_HUGEPAGE);
    }

    /// Gives back what has been freed, except at the top of another thread's heap.
    pub fn release() {
        // SAFETY: it takes any argument, on any thread.
        unsafe { libc::malloc_trim(0) };
    }

    /// Gives back the top of this thread's heap, where glibc keeps up to twice its largest free.
    pub fn vacate() {
        if WAS_PREPARED.load(Relaxed) {
            [(); 3]
                .map(|()| reserve(STRETCH))
                .into_iter()
                .for_each(discard);
        }
    }

    /// Frees `bytes`, and gives their pages back wherever they lie.
    pub fn discard(bytes: Vec<u8>) {
        advise(bytes, libc::MADV_DONTNEED);
    }

    /// Untouched memory, or none if there is none to spare.
    fn reserve(len: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        let _ = bytes.try_reserve_exact(len);
        black_box(bytes)
    }

    fn advise(mut bytes: Vec<u8>, advice: c_int) {
        bytes.clear();
        let spare = bytes.spare_capacity_mut();
        let lead = spare.as_ptr().align_offset(ALIGNMENT).min(spare.len());
        let pages = &mut spare[lead..];
        let len = pages.len() - pages.len() % ALIGNMENT;
        // SAFETY: the range is whole pages within the vector, whose content nothing reads again.
        unsafe { libc::madvise(pages.as_mut_ptr().cast(), len, advice) };
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod system {
    pub fn prepare() {}

    pub fn release() {}

    pub fn vacate() {}

    pub fn discard(_: Vec<u8>) {}
}
