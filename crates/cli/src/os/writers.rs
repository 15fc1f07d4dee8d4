//! Whether some process is still writing to a file.

use std::{fs::File, mem, os::fd::AsRawFd, process};

/// A live huffar locks one byte from here on, which no file reaches. Unlike a lease, that shows to
/// every user, and across NFS.
const MARKS: libc::off_t = libc::off_t::MAX - u32::MAX as libc::off_t;

/// Shows that this process is writing to `file`, until it ends or closes the file.
pub fn announce(file: &File) {
    let mark = lock(
        libc::F_WRLCK as _,
        MARKS + libc::off_t::from(process::id()),
        1,
    );
    // SAFETY: the call only reads `mark`. A file that takes no locks just goes unmarked.
    unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETLK, &mark) };
}

/// Whether `file`, which is open only for reading here, is known to be open for writing anywhere.
pub fn has_writer(file: &File) -> bool {
    is_announced(file) || refuses_lease(file)
}

fn is_announced(file: &File) -> bool {
    let mut found = lock(libc::F_RDLCK as _, MARKS, 0);
    // SAFETY: the call only fills in `found`.
    let is_answered = unsafe { libc::fcntl(file.as_raw_fd(), libc::F_GETLK, &mut found) } == 0;
    is_answered && found.l_type != libc::F_UNLCK as libc::c_short
}

fn lock(kind: libc::c_short, start: libc::off_t, len: libc::off_t) -> libc::flock {
    // SAFETY: all zeros is a valid `flock`.
    let mut lock: libc::flock = unsafe { mem::zeroed() };
    (lock.l_type, lock.l_whence) = (kind, libc::SEEK_SET as _);
    (lock.l_start, lock.l_len) = (start, len);
    lock
}

/// Linux grants a file's owner a read lease only while nobody has the file open for writing.
#[cfg(target_os = "linux")]
fn refuses_lease(file: &File) -> bool {
    const F_SETSIG: libc::c_int = 10;
    /// NFS, CIFS and SMB2 refuse in the same way whenever the server has lent them nothing.
    const REMOTE: [u32; 3] = [0x6969, 0xff53_4d42, 0xfe53_4d42];
    if rustix::fs::fstatfs(file).is_ok_and(|system| REMOTE.contains(&(system.f_type as u32))) {
        return false;
    }
    let descriptor = file.as_raw_fd();
    // SAFETY: these calls take plain numbers.
    unsafe {
        // A writer that comes during the lease is told of by a signal, so pick one that is ignored.
        libc::fcntl(descriptor, F_SETSIG, libc::SIGURG);
        if libc::fcntl(descriptor, libc::F_SETLEASE, libc::F_RDLCK) == 0 {
            libc::fcntl(descriptor, libc::F_SETLEASE, libc::F_UNLCK);
            return false;
        }
    }
    std::io::Error::last_os_error().kind() == std::io::ErrorKind::WouldBlock
}

#[cfg(not(target_os = "linux"))]
fn refuses_lease(_: &File) -> bool {
    false
}
