//! How far a stream has come.

/// How far a [`Writer`](crate::Writer) or a [`Reader`](crate::Reader) has come. Blocks still in flight do not count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Bytes of content.
    pub content: u64,
    /// Bytes of archive that hold them.
    pub stored: u64,
}
