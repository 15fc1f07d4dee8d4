//! Hands freed memory back to the system.

/// glibc keeps freed buffers of up to 32 MiB in its heaps unless it is asked not to.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "the standard library has no such call")]
pub(super) fn release() {
    // SAFETY: this is glibc's signature, and any thread may call it with any argument.
    unsafe extern "C" {
        safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
    }
    malloc_trim(0);
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(super) fn release() {}
