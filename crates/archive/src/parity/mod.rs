//! Recovery data: Reed-Solomon shards over the archive's own bytes.

#[cfg(test)]
mod field;
mod protect;
mod repair;
mod shards;

pub(crate) use protect::Protector;
pub use repair::{Repair, repair};
