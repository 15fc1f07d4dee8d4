//! Files and folders: packing them, extracting them, and creating a file so that it appears whole
//! or not at all. This module exists only on Unix.
//!
//! ```
//! use std::fs;
//! use huffar::{Options, Pool, Writer, tree::{Extractor, Packer}};
//! # let folder = tempfile::tempdir()?;
//! # std::env::set_current_dir(&folder)?;
//! # fs::create_dir("logs")?;
//!
//! fs::write("logs/app.log", "started\n")?;
//! let mut writer = Writer::packing(Vec::new(), &Options::new());
//! Packer::new().add(&mut writer, "logs".as_ref(), |step| eprintln!("{step:?}"))?;
//! let archive = writer.finish()?;
//!
//! let extractor = Extractor::new("restored".as_ref())?;
//! extractor.extract(&archive[..], &Pool::default(), |refused| eprintln!("{refused}"))?;
//! assert_eq!(fs::read_to_string("restored/logs/app.log")?, "started\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod access;
mod extract;
mod pack;
mod selector;
mod sparse;
mod staged;
mod target;
mod temporary;

pub use self::{
    access::Access,
    extract::Extractor,
    pack::{Packer, Step, was_truncated},
    sparse::SparseWriter,
    staged::{StagedFile, sync_with_name},
    temporary::{remove_staged_files, try_remove_staged_files},
};
pub use crate::os::check_written;
