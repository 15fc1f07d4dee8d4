//! All that the library knows of Unix: names as bytes, a file's identity and attributes, and calls
//! relative to an open folder. [`tree`](crate::tree) decides what to do with them.

pub(crate) mod acl;
#[allow(unsafe_code)]
mod close;
mod file;
mod folder;

pub use self::close::check_written;
pub(crate) use self::{file::*, folder::Folder};
