//! Recovery data: Reed-Solomon shards over the archive's own bytes.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(any(test, target_arch = "x86_64"))]
mod field;
mod protect;
mod repair;
mod shards;

pub(crate) use protect::Protector;
pub use repair::{Repair, repair};
