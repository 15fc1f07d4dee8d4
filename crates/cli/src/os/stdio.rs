//! The standard streams as files, without the standard library's buffering.
//!
//! They are never duplicated: NFS reports a failed write to the first duplicate that is closed.

use std::{
    fs::File,
    os::fd::{FromRawFd, RawFd},
    sync::LazyLock,
};

static STREAMS: LazyLock<[File; 3]> = LazyLock::new(|| {
    // SAFETY: all three are open by the time of `main`, and a static is never dropped.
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

/// Puts /dev/null in place of a closed stream, so that no file takes its number. Input and output are
/// opened the wrong way, and fail. With Rust's own stand-ins, an archive would be made of nothing, or go
/// nowhere, with status 0.
#[cfg(target_os = "linux")]
#[used]
// SAFETY: the loader calls each function in this section once, and this one needs no runtime.
#[unsafe(link_section = ".init_array")]
static KEEP_CLOSED_STREAMS_FAILING: extern "C" fn() = {
    extern "C" fn plug() {
        for (number, way) in (0..).zip([libc::O_WRONLY, libc::O_RDONLY, libc::O_WRONLY]) {
            // SAFETY: the path is a C string. `open` takes the lowest free number, which is this one.
            unsafe {
                if libc::fcntl(number, libc::F_GETFD) == -1 {
                    libc::open(c"/dev/null".as_ptr(), way);
                }
            }
        }
    }
    plug
};
