//! Reading whatever is there: an archive, another compressor's file, or a plain one.

mod detect;
mod part;
mod reader;

pub use self::{
    detect::{Detected, FileKind},
    reader::AnyReader,
};
