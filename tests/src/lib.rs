//! What the tests and the fuzz targets share: generated logs, forged archives, and the properties
//! that hold for any input.

#![forbid(unsafe_code)]

pub mod forge;
pub mod properties;
pub mod sample;

/// Compiles the manual's example.
#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct LibraryPage;
