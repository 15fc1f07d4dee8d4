//! What the tests and the fuzz targets share: generated logs, forged and golden archives, and the
//! properties that hold for any input.

#![forbid(unsafe_code)]

pub mod foreign;
pub mod forge;
pub mod golden;
pub mod properties;
pub mod sample;
pub mod screening;
pub mod timeline;
pub mod transcript;

// The manual's examples are tested here, since a published crate cannot reach outside its folder.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct LibraryPage;
