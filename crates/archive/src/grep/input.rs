//! What is searched, and which kinds of file it may be.

/// Something to search.
#[derive(Debug)]
pub struct Input<R> {
    pub(super) reader: R,
    pub(super) accepts: Accepts,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Accepts {
    Archive,
    Compressed,
    Anything,
}

impl<R> Input<R> {
    /// An archive. Anything else is an error.
    pub fn archive(reader: R) -> Self {
        Self::new(reader, Accepts::Archive)
    }

    /// An archive or [another compressor's file](crate::foreign). Anything else is an error.
    pub fn compressed(reader: R) -> Self {
        Self::new(reader, Accepts::Compressed)
    }

    /// An archive, [another compressor's file](crate::foreign) or a plain file, as its content says.
    pub fn detect(reader: R) -> Self {
        Self::new(reader, Accepts::Anything)
    }

    fn new(reader: R, accepts: Accepts) -> Self {
        Self { reader, accepts }
    }
}
