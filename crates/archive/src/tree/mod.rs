//! Files and folders: packing them, extracting them, and creating a file so that it appears whole
//! or not at all. This is the library's only Unix code.
//!
//! ```no_run
//! use std::fs::File;
//! use huffar::{Options, Pool, Writer, tree::{Extractor, Packer}};
//!
//! let mut writer = Writer::packing(File::create("logs.hfa")?, &Options::new());
//! Packer::new().add(&mut writer, "logs".as_ref(), |step| eprintln!("{step:?}"))?;
//! writer.finish()?;
//!
//! let extractor = Extractor::new("restored".as_ref())?;
//! extractor.extract(File::open("logs.hfa")?, &Pool::default(), |refused| eprintln!("{refused}"))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod extract;
mod pack;
mod staged;
mod target;

pub use extract::Extractor;
pub use pack::{Packer, Step};
pub use staged::{StagedFile, remove_staged_files};
