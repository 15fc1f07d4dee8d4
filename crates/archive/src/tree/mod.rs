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

mod extract;
mod pack;
mod staged;
mod target;

use std::path::{Component, Path};

pub use self::{
    extract::Extractor,
    pack::{Packer, Step},
    staged::{StagedFile, remove_staged_files},
};
use crate::os;

/// The path without its root, and without anything up to its last `..`.
fn entry_name(path: &Path) -> Vec<u8> {
    let mut parts = Vec::new();
    for component in path.components() {
        match component {
            Component::Normal(part) => parts.push(os::name_bytes(part)),
            Component::ParentDir => parts.clear(),
            _ => {}
        }
    }
    parts.join(&b'/')
}
