//! Everything that depends on Unix, and all of the program's `unsafe`.

pub mod files;
pub mod limits;
#[allow(unsafe_code)]
pub mod mapping;
pub mod pipe;
#[allow(unsafe_code)]
pub mod signals;
