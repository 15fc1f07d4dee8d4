//! Hands freed memory back to the system. glibc keeps freed buffers of up to 32 MiB in its heaps
//! unless it is asked not to.

pub(super) use system::{discard, release};

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "the standard library has no such calls")]
mod system {
    use std::ffi::{c_int, c_void};

    /// A multiple of every page size.
    const ALIGNMENT: usize = 64 << 10;
    const MADV_DONTNEED: c_int = 4;

    // SAFETY: these are glibc's signatures, and `malloc_trim` takes any argument on any thread.
    unsafe extern "C" {
        safe fn malloc_trim(pad: usize) -> c_int;
        fn madvise(start: *mut c_void, len: usize, advice: c_int) -> c_int;
    }

    /// Gives back what has been freed, except at the top of another thread's heap.
    pub fn release() {
        malloc_trim(0);
    }

    /// Frees `bytes`, and gives their pages back wherever they lie.
    pub fn discard(mut bytes: Vec<u8>) {
        bytes.clear();
        let spare = bytes.spare_capacity_mut();
        let lead = spare.as_ptr().align_offset(ALIGNMENT).min(spare.len());
        let pages = &mut spare[lead..];
        let len = pages.len() - pages.len() % ALIGNMENT;
        // SAFETY: the range is whole pages within the vector, whose content nothing reads again.
        unsafe { madvise(pages.as_mut_ptr().cast(), len, MADV_DONTNEED) };
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod system {
    pub fn release() {}

    pub fn discard(_: Vec<u8>) {}
}
