//! The commands, each a thin layer of files and messages over the library.

pub mod cat;
pub mod completions;
pub mod convert;
pub mod explain;
pub mod extract;
pub mod follow;
pub mod grep;
pub mod list;
pub mod man;
pub mod pack;
pub mod recover;
pub mod verify;
