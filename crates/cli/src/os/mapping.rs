//! Lets workers copy blocks out of a file, safely even while it is changed or truncated.
//!
//! The codec never sees mapped memory. It makes several passes over a block, and would write a
//! wrong archive if the bytes changed between them; so each block is copied out once, and that copy
//! is what is checksummed and coded. A copy counts only if it met no fault and the file is unchanged
//! after it. Otherwise it and all later ones are dropped, and plain reads go on from its offset.

use std::{
    ffi::{c_int, c_void},
    fs::{File, Metadata},
    io, mem, ptr,
    sync::{
        OnceLock,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
};

use huffar::SharedInput;
use memmap2::MmapOptions;

use super::files;

/// How much a thread maps at a time, since that counts as resident memory. Windows start at multiples
/// of it, so that a huge page of the file's cache is mapped in one step.
const WINDOW_LEN: usize = 2 << 20;
/// Linux maps this much around each fault.
const FAULT_REACH: usize = 64 << 10;
/// Below this, setting up a map costs more than it can save.
const SHORTEST_MAPPED: usize = 512 << 10;

thread_local! {
    /// The address and length of the pages that this thread is copying from. A fault zeroes the length.
    static COPYING: [AtomicUsize; 2] = const { [AtomicUsize::new(0), AtomicUsize::new(0)] };
}

/// SIGBUS's action from before ours, or `None` if ours could not be installed.
static PREVIOUS_ACTION: OnceLock<Option<libc::sigaction>> = OnceLock::new();

/// A file for as long as it stays as it was opened.
pub struct Unchanged {
    file: File,
    opened_as: Metadata,
    maps: bool,
}

impl Unchanged {
    pub fn new(file: &File, opened_as: &Metadata, may_map: bool) -> io::Result<Self> {
        Ok(Self {
            maps: may_map
                // On tmpfs, mapping a hole fills it for good.
                && !files::has_holes(file, opened_as)
                && PREVIOUS_ACTION.get_or_init(catch_bus_errors).is_some(),
            file: file.try_clone()?,
            opened_as: opened_as.clone(),
        })
    }

    fn copy_mapped(&self, offset: u64, into: &mut [u8]) -> bool {
        let room = WINDOW_LEN - (offset % WINDOW_LEN as u64) as usize;
        let (first, rest) = into.split_at_mut(room.min(into.len()));
        let mut later = (offset + room as u64..)
            .step_by(WINDOW_LEN)
            .zip(rest.chunks_mut(WINDOW_LEN));
        self.copy_window(offset, first)
            && later.all(|(offset, into)| self.copy_window(offset, into))
    }

    /// Copies bytes that lie within one window.
    fn copy_window(&self, offset: u64, into: &mut [u8]) -> bool {
        let skip = (offset % WINDOW_LEN as u64) as usize;
        assert!(skip + into.len() <= WINDOW_LEN);
        let mut options = MmapOptions::new();
        options.offset(offset - skip as u64).len(WINDOW_LEN);
        let Ok(map) = options.map_raw_read_only(&self.file) else {
            return self.file.fill(offset, into);
        };
        COPYING.with(|[address, len]| {
            address.store(map.as_ptr() as usize, SeqCst);
            len.store(map.len(), SeqCst);
            // SAFETY: all that is read is within the map. No reference to it is made, and a page that
            // has gone is replaced by `on_bus_error`.
            unsafe {
                let from = map.as_ptr().add(skip);
                // Quicker than faults in the midst of the copy, and than having the map populated,
                // which visits every page.
                for at in (0..into.len()).step_by(FAULT_REACH) {
                    from.add(at).read_volatile();
                }
                ptr::copy_nonoverlapping(from, into.as_mut_ptr(), into.len());
            }
            len.swap(0, SeqCst) != 0
        })
    }
}

impl SharedInput for Unchanged {
    fn fill(&self, offset: u64, into: &mut [u8]) -> bool {
        let is_copied = match self.maps && into.len() >= SHORTEST_MAPPED {
            true => self.copy_mapped(offset, into),
            false => self.file.fill(offset, into),
        };
        // A cut within a page raises no fault: the rest of that page just reads as zeros.
        let now = self.file.metadata();
        is_copied && now.is_ok_and(|now| files::is_unchanged(&self.opened_as, &now))
    }
}

fn catch_bus_errors() -> Option<libc::sigaction> {
    // SAFETY: all zeros is a valid `sigaction`, and the handler makes only plain system calls.
    unsafe {
        let (mut action, mut previous): (libc::sigaction, libc::sigaction) = mem::zeroed();
        action.sa_sigaction = on_bus_error as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        (libc::sigaction(libc::SIGBUS, &action, &mut previous) == 0).then_some(previous)
    }
}

/// Puts zeros in place of the map being copied, so that the copy can end and be thrown away. Any
/// other SIGBUS is raised again, under the previous action.
extern "C" fn on_bus_error(_: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    let (address, len) = COPYING.with(|[address, len]| (address.load(SeqCst), len.swap(0, SeqCst)));
    let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: the kernel passes a valid `info`. The range replaced is a whole map of this thread's,
    // which starts on a page, and which nothing but the interrupted copy reads.
    unsafe {
        let ours = ((*info).si_addr() as usize).wrapping_sub(address) < len;
        if (!ours
            || libc::mmap(address as *mut c_void, len, libc::PROT_READ, flags, -1, 0)
                == libc::MAP_FAILED)
            && let Some(Some(previous)) = PREVIOUS_ACTION.get()
        {
            libc::sigaction(libc::SIGBUS, previous, ptr::null_mut());
            libc::raise(libc::SIGBUS);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_file_cut_under_its_map_gives_nothing_more() {
        let content: Vec<u8> = (0..3 << 20).map(|at| (at % 251) as u8).collect();
        // The first cut makes whole pages vanish; the second only zeroes the end of the last one.
        for len in [5000, content.len() - 10] {
            let mut file = tempfile::tempfile().unwrap();
            file.write_all(&content).unwrap();
            let input = Unchanged::new(&file, &file.metadata().unwrap(), true).unwrap();
            let mut read = vec![0; content.len() - 100];
            assert!(input.maps && input.fill(100, &mut read) && read == content[100..]);

            file.set_len(len as u64).unwrap();
            assert!(!input.fill(100, &mut read));
        }
    }
}
