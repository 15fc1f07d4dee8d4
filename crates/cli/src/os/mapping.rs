//! Reads a file through memory maps, safely even while it is changed or truncated.
//!
//! The codec never sees mapped memory. It makes several passes over a block, and would write a
//! wrong archive if the bytes changed between them; so each block is copied out once, and that copy
//! is what is checksummed and coded. A copy counts only if it met no fault and the file is unchanged
//! after it. Otherwise it is dropped, and plain reads take over from the same offset.

use std::{
    ffi::{c_int, c_void},
    fs::{File, Metadata},
    io::{self, Read, Seek, SeekFrom},
    mem, ptr,
    sync::{
        OnceLock,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
};

use memmap2::{MmapOptions, MmapRaw};

use super::files;

/// How much is mapped at a time, so that resident memory does not grow with the file.
const WINDOW_LEN: u64 = 4 << 20;
/// Below this, setting up a map costs more than it can save.
const SHORTEST_FILE: u64 = 1 << 20;

thread_local! {
    /// The address and length of the pages that this thread is copying from. A fault zeroes the length.
    static COPYING: [AtomicUsize; 2] = const { [AtomicUsize::new(0), AtomicUsize::new(0)] };
}

/// SIGBUS's action from before ours, or `None` if ours could not be installed.
static PREVIOUS_ACTION: OnceLock<Option<libc::sigaction>> = OnceLock::new();

pub struct MappedReader<'a> {
    file: &'a File,
    opened_as: &'a Metadata,
    /// `None` once plain reads have taken over.
    position: Option<u64>,
    /// A map, and its offset in the file.
    window: Option<(u64, MmapRaw)>,
}

impl<'a> MappedReader<'a> {
    /// Reads `file` from its position to its real end, wherever that turns out to be.
    pub fn new(mut file: &'a File, opened_as: &'a Metadata) -> Self {
        let mappable = opened_as.len() >= SHORTEST_FILE
            // On tmpfs, mapping a hole fills it for good.
            && !files::has_holes(file, opened_as)
            && PREVIOUS_ACTION.get_or_init(catch_bus_errors).is_some();
        Self {
            position: mappable.then(|| file.stream_position().ok()).flatten(),
            file,
            opened_as,
            window: None,
        }
    }

    fn copy(&mut self, position: u64, into: &mut [u8]) -> Option<usize> {
        let left = self
            .opened_as
            .len()
            .checked_sub(position)
            .filter(|&left| left > 0)?;
        let start = position - position % WINDOW_LEN;
        if self
            .window
            .take_if(|(mapped, _)| *mapped != start)
            .is_some()
            || self.window.is_none()
        {
            let len = WINDOW_LEN.min(position - start + left) as usize;
            let map = MmapOptions::new()
                .offset(start)
                .len(len)
                .populate()
                .map_raw_read_only(self.file)
                .ok()?;
            self.window = Some((start, map));
        }
        let (map, skip) = (&self.window.as_ref()?.1, (position - start) as usize);
        let count = into.len().min(map.len() - skip);
        let faultless = COPYING.with(|[address, len]| {
            address.store(map.as_ptr() as usize, SeqCst);
            len.store(map.len(), SeqCst);
            // SAFETY: `skip + count` is within the map and `count` within `into`. No reference to
            // the map is made, and a page that has gone is replaced by `on_bus_error`.
            unsafe { ptr::copy_nonoverlapping(map.as_ptr().add(skip), into.as_mut_ptr(), count) };
            len.swap(0, SeqCst) != 0
        });
        // A cut within a page raises no fault: the rest of that page just reads as zeros.
        (faultless && files::is_unchanged(self.opened_as, &self.file.metadata().ok()?))
            .then_some(count)
    }
}

impl Read for MappedReader<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if let Some(position) = self.position {
            if let Some(count) = self.copy(position, into) {
                self.position = Some(position + count as u64);
                return Ok(count);
            }
            self.file.seek(SeekFrom::Start(position))?;
            (self.position, self.window) = (None, None);
        }
        self.file.read(into)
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
    fn a_file_cut_under_its_map_gives_only_bytes_that_it_held() {
        // The first cut makes whole pages vanish; the second only zeroes the end of the last one.
        for len in [5000, (2 << 20) - 10] {
            let mut file = tempfile::tempfile().unwrap();
            file.write_all(&vec![7; 2 << 20]).unwrap();
            file.rewind().unwrap();
            let metadata = file.metadata().unwrap();
            let mut reader = MappedReader::new(&file, &metadata);
            let mut read = vec![0; 100];
            reader.read_exact(&mut read).unwrap();
            assert!(reader.window.is_some());

            file.set_len(len as u64).unwrap();
            let mut rest = vec![0; 2 << 20];
            let count = reader.read(&mut rest).unwrap();
            read.extend(&rest[..count]);
            assert_eq!(read, vec![7; len]);
        }
    }
}
