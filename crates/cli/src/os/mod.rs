//! Everything that depends on Unix, and all of the program's `unsafe` but its entry point.

#[cfg(not(unix))]
compile_error!("the huffar program needs Unix; the `huffar` library does not");

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
pub mod allocator;
#[cfg(target_os = "linux")]
mod control_groups;
pub mod descriptors;
pub mod files;
#[cfg(target_os = "linux")]
mod free_list;
pub mod limits;
#[allow(unsafe_code)]
pub mod mapping;
pub mod pipe;
#[cfg(target_os = "linux")]
mod pipe_capacity;
#[allow(unsafe_code)]
pub mod signals;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub mod startup;
#[allow(unsafe_code)]
mod stdio;
pub mod stream;
#[allow(unsafe_code)]
pub mod writers;
