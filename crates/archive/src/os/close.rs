//! Hearing what `close` has to say, which dropping a file does not.

use std::{fs::File, io, os::fd::IntoRawFd};

/// Fails if a write to `file` has failed and has not been reported yet. The file stays open.
///
/// NFS and quotas may hold such an error back until a descriptor is closed, and tell only the first
/// that is. So call this before you drop any clone of the file.
///
/// # Errors
/// That of the write.
pub fn check_written(file: &File) -> io::Result<()> {
    let duplicate = file.try_clone()?.into_raw_fd();
    // SAFETY: the descriptor is this function's own, and is not used again.
    if unsafe { libc::close(duplicate) } == 0 {
        return Ok(());
    }
    match io::Error::last_os_error() {
        // The descriptor is gone, and the writes were not waited for.
        error if error.kind() == io::ErrorKind::Interrupted => file.sync_data(),
        error => Err(error),
    }
}
