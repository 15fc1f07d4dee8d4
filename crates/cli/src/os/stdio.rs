//! The standard streams as files, without the standard library's buffering.
//!
//! They are never duplicated: NFS reports a failed write to the first duplicate that is closed.

use std::{
    fs::File,
    os::fd::{FromRawFd, RawFd},
    sync::LazyLock,
};

static STREAMS: LazyLock<[File; 3]> = LazyLock::new(|| {
    // SAFETY: Rust's runtime sees to it that all three are open, and a static is never dropped.
    [0, 1, 2].map(|number: RawFd| unsafe { File::from_raw_fd(number) })
});

pub fn input() -> &'static File {
    &STREAMS[0]
}

pub fn output() -> &'static File {
    &STREAMS[1]
}

pub fn error() -> &'static File {
    &STREAMS[2]
}

/// Runs before Rust's runtime, which would put a working /dev/null in place of a closed stream: an
/// archive would be made of nothing, or go nowhere, with status 0. Opened the wrong way, it fails.
#[cfg(target_os = "linux")]
#[used]
// SAFETY: the loader calls each function in this section once, and this one needs no runtime.
#[unsafe(link_section = ".init_array")]
static KEEP_CLOSED_STREAMS_FAILING: extern "C" fn() = {
    extern "C" fn plug() {
        for (number, wrong_way) in [(0, libc::O_WRONLY), (1, libc::O_RDONLY)] {
            // SAFETY: the path is a C string. `open` takes the lowest free number, which is this one.
            unsafe {
                if libc::fcntl(number, libc::F_GETFD) == -1 {
                    libc::open(c"/dev/null".as_ptr(), wrong_way);
                }
            }
        }
    }
    plug
};
