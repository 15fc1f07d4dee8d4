//! Everything that depends on Unix, and all of the program's `unsafe`.

#[cfg(not(unix))]
compile_error!("the huffar program needs Unix; the `huffar` library does not");

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod allocator;
#[cfg(target_os = "linux")]
mod control_groups;
#[cfg(target_os = "linux")]
mod extents;
pub mod files;
pub mod limits;
#[allow(unsafe_code)]
pub mod mapping;
pub mod pipe;
#[allow(unsafe_code)]
pub mod signals;
