//! How much memory this process may use.

use rustix::process::{Resource, getrlimit};

/// The tightest of the control groups' limits and the process's own.
pub fn memory() -> Option<u64> {
    // Address space is dearer than memory: threads and buffers reserve more than they touch.
    let own = [Resource::As, Resource::Data]
        .map(|resource| getrlimit(resource).current.map(|bytes| bytes / 2));
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if own.iter().any(Option::is_some) {
        super::allocator::share_one_system_heap();
    }
    let limits = own.into_iter().flatten();
    #[cfg(target_os = "linux")]
    let limits = limits.chain(super::control_groups::memory_limit());
    limits.min()
}
