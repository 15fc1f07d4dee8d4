//! The two things that PyO3 has no safe call for.

#![allow(unsafe_code)]

use std::{io, mem::MaybeUninit, ptr, slice};

use pyo3::{exceptions::PyMemoryError, ffi, prelude::*, types::PyBytes};

/// Whether the interpreter has begun to shut down.
pub fn is_finalizing() -> bool {
    // SAFETY: this reads one flag, and may be called at any time.
    unsafe { ffi::Py_IsInitialized() == 0 }
}

/// The part of a new `bytes` object that is still to be filled.
pub struct Unfilled<'a>(&'a mut [MaybeUninit<u8>]);

impl Unfilled<'_> {
    pub fn push(&mut self, bytes: &[u8]) -> io::Result<()> {
        let next = self.0.split_off_mut(..bytes.len());
        next.ok_or(io::ErrorKind::WriteZero)?
            .write_copy_of_slice(bytes);
        Ok(())
    }
}

/// A `bytes` object of `len` bytes. Those that `fill` leaves out are zeros.
///
/// `PyBytes::new_with` would first zero all of it, on small pages and holding the GIL.
pub fn bytes<'py>(
    py: Python<'py>,
    len: u64,
    fill: impl FnOnce(&mut Unfilled) -> PyResult<()>,
) -> PyResult<Bound<'py, PyBytes>> {
    let len = isize::try_from(len).map_err(|_| PyMemoryError::new_err(()))?;
    // SAFETY: given no source, the call returns null with an exception set, or a new reference to a
    // `bytes` with room for `len` bytes. Those may be written until the object is shared, which is
    // after the slice is gone.
    let (object, room) = unsafe {
        let made = ffi::PyBytes_FromStringAndSize(ptr::null(), len);
        let object = Bound::from_owned_ptr_or_err(py, made)?;
        let start = ffi::PyBytes_AsString(made).cast();
        (
            object,
            slice::from_raw_parts_mut(start, len.cast_unsigned()),
        )
    };
    ask_for_huge_pages(room);
    let mut unfilled = Unfilled(room);
    fill(&mut unfilled)?;
    unfilled.0.fill(MaybeUninit::new(0));
    Ok(object.cast_into()?)
}

#[cfg(target_os = "linux")]
fn ask_for_huge_pages(room: &mut [MaybeUninit<u8>]) {
    const HUGE_PAGE: usize = 2 << 20;
    let lead = room.as_ptr().align_offset(HUGE_PAGE);
    if let Some(aligned) = room.get_mut(lead..).filter(|rest| rest.len() >= HUGE_PAGE) {
        let len = aligned.len() - aligned.len() % HUGE_PAGE;
        // SAFETY: the range is ours, and this advice changes none of its bytes.
        unsafe { libc::madvise(aligned.as_mut_ptr().cast(), len, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages(_: &mut [MaybeUninit<u8>]) {}
