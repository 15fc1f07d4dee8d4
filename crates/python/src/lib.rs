//! `huffar._native`: the library's calls, as the Python package beside this crate needs them.
//!
//! Paths, URLs, modes and text are the Python side's business. This side sees only binary file
//! objects, and `python/huffar/_native.pyi` describes it.

#![cfg(feature = "extension")]

mod columns;
mod cpython;
mod error;
mod export;
mod file;
mod lines;
mod query;
mod reader;
mod verify;
mod work;
mod writer;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::{
        columns::Layout,
        export::{Batch, stream},
        lines::Lines,
        query::Query,
        reader::Reader,
        verify::verify,
        writer::{Options, Writer},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
