//! Puts buffers on huge pages.
//!
//! Faulting in a fresh 4 KiB page takes longer than decoding 4 KiB, and the system allocator gives
//! every large buffer fresh pages. So buffers of middling size are packed into one arena of huge
//! pages, where freed space is used again, and each larger one gets huge pages of its own. Small
//! allocations, and all of them until the first large one, stay with the system allocator.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    ptr::{self, null_mut},
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicI32, AtomicPtr, Ordering::Relaxed},
    },
};

use super::free_list::FreeList;

const HUGE_PAGE: usize = 2 << 20;
const ARENA_LEN: usize = 24 << 20;
const CACHE_LINE: usize = 64;
/// The arena takes allocations from this size...
const SMALLEST: usize = 2 << 10;
/// ...once one of this size has made a huge page worth its cost...
const OPENS_ARENA: usize = 192 << 10;
/// ...and up to this size.
const LARGEST: usize = 3 << 20;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages {
    base: AtomicPtr::new(null_mut()),
    arena: Mutex::new(Arena {
        free: FreeList::new(),
        touched: 0,
    }),
};

struct HugePages {
    /// Set once, under the arena's lock.
    base: AtomicPtr<u8>,
    arena: Mutex<Arena>,
}

struct Arena {
    free: FreeList,
    /// From this offset on, the arena is still all zeros.
    touched: usize,
}

/// Stops glibc from reserving 64 MiB of address space for each thread.
#[cfg(target_env = "gnu")]
pub fn share_one_system_heap() {
    // SAFETY: this only sets a number that later allocations consult.
    unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
}

static OUT_OF_MEMORY_STATUS: AtomicI32 = AtomicI32::new(1);

/// Sets the status to exit with if memory runs out.
pub fn fail_with(status: u8) {
    OUT_OF_MEMORY_STATUS.store(status.into(), Relaxed);
}

/// Ends the program tidily if a buffer could not be had. Rust would abort, and leave files behind.
fn or_give_up(block: *mut u8) -> *mut u8 {
    const MESSAGE: &[u8] =
        b"huffar: out of memory; allow more, or use fewer threads or a smaller --block-size\n";
    if block.is_null() {
        // A file may be just being made, and if by this thread, then waiting longer is no use.
        for _ in 0..100 {
            if huffar::tree::try_remove_staged_files() {
                break;
            }
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        // SAFETY: the pointer and length are the message's. Neither call allocates.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(OUT_OF_MEMORY_STATUS.load(Relaxed));
        }
    }
    block
}

fn has_own_pages(layout: Layout) -> bool {
    layout.size() > LARGEST && layout.align() <= CACHE_LINE
}

fn in_lines(size: usize) -> usize {
    size.next_multiple_of(CACHE_LINE)
}

fn in_pages(size: usize) -> usize {
    size.next_multiple_of(HUGE_PAGE)
}

/// Fresh zeroed memory that starts on a huge page, or null. `len` is a whole number of them.
fn map(len: usize) -> *mut u8 {
    let (access, flags) = (
        libc::PROT_READ | libc::PROT_WRITE,
        libc::MAP_PRIVATE | libc::MAP_ANONYMOUS,
    );
    // SAFETY: a new anonymous map, of which only the unaligned ends are unmapped again.
    unsafe {
        let padded = libc::mmap(null_mut(), len + HUGE_PAGE, access, flags, -1, 0);
        if padded == libc::MAP_FAILED {
            return null_mut();
        }
        let lead = padded.addr().next_multiple_of(HUGE_PAGE) - padded.addr();
        let start = padded.byte_add(lead);
        if lead > 0 {
            libc::munmap(padded, lead);
        }
        libc::munmap(start.byte_add(len), HUGE_PAGE - lead);
        libc::madvise(start, len, libc::MADV_HUGEPAGE);
        start.cast()
    }
}

impl HugePages {
    fn lock(&self) -> MutexGuard<'_, Arena> {
        self.arena.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn offset_in_arena(&self, block: *mut u8) -> Option<usize> {
        let base = self.base.load(Relaxed);
        Some(block.addr().wrapping_sub(base.addr()))
            .filter(|&offset| !base.is_null() && offset < ARENA_LEN)
    }

    fn suits_arena(&self, layout: Layout) -> bool {
        let smallest = if self.base.load(Relaxed).is_null() {
            OPENS_ARENA
        } else {
            SMALLEST
        };
        (smallest..=LARGEST).contains(&layout.size()) && layout.align() <= CACHE_LINE
    }

    /// Memory of ours, and how many of its first bytes may not be zero. `None` leaves it to the system.
    fn allocate(&self, layout: Layout) -> Option<(*mut u8, usize)> {
        if has_own_pages(layout) {
            return Some((map(in_pages(layout.size())), 0));
        }
        let mut arena = self.suits_arena(layout).then(|| self.lock())?;
        if self.base.load(Relaxed).is_null() {
            self.base.store(map(ARENA_LEN), Relaxed);
        }
        let base = Some(self.base.load(Relaxed)).filter(|base| !base.is_null())?;
        let offset = arena.free.take(in_lines(layout.size()), ARENA_LEN)?;
        let used_before = arena.touched.saturating_sub(offset).min(layout.size());
        arena.touched = arena.touched.max(offset + layout.size());
        Some((base.wrapping_add(offset), used_before))
    }

    /// Changes the size of the block at `offset` where it lies, if there is room.
    fn resize_in_arena(&self, offset: usize, old_size: usize, new_size: usize) -> bool {
        let (mut arena, old, new) = (self.lock(), in_lines(old_size), in_lines(new_size));
        if new < old {
            arena.free.give_back(offset + new, old - new);
        } else if new > old && !arena.free.take_at(offset + old, new - old, ARENA_LEN) {
            return false;
        }
        arena.touched = arena.touched.max(offset + new_size);
        true
    }
}

// SAFETY: a block's owner is never in doubt. It has its own map if and only if `has_own_pages` says
// so; otherwise it is the arena's if its address is inside, and else the system's. Maps and arena
// blocks are aligned to `CACHE_LINE`, the most that they are used for, and `FreeList` hands out no
// byte twice. Nothing here allocates or unwinds.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        let block = self
            .allocate(layout)
            .map_or_else(|| unsafe { System.alloc(layout) }, |(block, _)| block);
        or_give_up(block)
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on, and `used_before` is within the block.
        unsafe {
            let (block, used_before) = self
                .allocate(layout)
                .unwrap_or_else(|| (System.alloc_zeroed(layout), 0));
            if used_before > 0 {
                block.write_bytes(0, used_before);
            }
            or_give_up(block)
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match self.offset_in_arena(block) {
            Some(offset) => self.lock().free.give_back(offset, in_lines(layout.size())),
            None if has_own_pages(layout) => {
                // SAFETY: this is the whole of the block's own map.
                unsafe { libc::munmap(block.cast(), in_pages(layout.size())) };
            }
            // SAFETY: the system allocated it, with this layout.
            None => unsafe { System.dealloc(block, layout) },
        }
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the new layout is valid, and that `block` has the old one.
        // Each arm resizes a block under its present owner, which is also the new size's.
        unsafe {
            let new = Layout::from_size_align_unchecked(new_size, old.align());
            let resized = match (
                self.offset_in_arena(block),
                has_own_pages(old),
                has_own_pages(new),
            ) {
                (Some(offset), _, false) if self.resize_in_arena(offset, old.size(), new_size) => {
                    block
                }
                (None, true, true) => {
                    let moved = libc::mremap(
                        block.cast(),
                        in_pages(old.size()),
                        in_pages(new_size),
                        libc::MREMAP_MAYMOVE,
                    );
                    if moved == libc::MAP_FAILED {
                        null_mut()
                    } else {
                        moved.cast()
                    }
                }
                (None, false, false) if !self.suits_arena(new) => {
                    System.realloc(block, old, new_size)
                }
                _ => {
                    let moved = self.alloc(new);
                    if !moved.is_null() {
                        ptr::copy_nonoverlapping(block, moved, old.size().min(new_size));
                        self.dealloc(block, old);
                    }
                    moved
                }
            };
            or_give_up(resized)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_buffer_keeps_its_bytes_as_it_moves_between_owners() {
        let mut bytes = Vec::new();
        for len in [
            100,
            OPENS_ARENA,
            LARGEST,
            LARGEST + 1,
            9 << 20,
            LARGEST + 1,
            5000,
            100,
        ] {
            bytes.truncate(len);
            bytes.shrink_to_fit();
            bytes.reserve_exact(len - bytes.len());
            bytes.extend((bytes.len()..len).map(|index| (index % 251) as u8));
            assert!(
                bytes
                    .iter()
                    .enumerate()
                    .all(|(index, &byte)| byte == (index % 251) as u8)
            );
        }
    }

    #[test]
    fn reused_memory_is_zeroed_and_a_full_arena_overflows_to_the_system() {
        for _ in 0..2 {
            let mut buffers: Vec<_> = (0..ARENA_LEN / LARGEST + 2)
                .map(|_| vec![0u8; LARGEST - 7])
                .collect();
            for buffer in &mut buffers {
                assert!(std::hint::black_box(&*buffer).iter().all(|&byte| byte == 0));
                buffer.fill(0xaa);
            }
            std::hint::black_box(buffers);
        }
    }
}
