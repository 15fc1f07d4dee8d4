//! Why stored bytes cannot be decoded.

/// The outcome of decoding.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a block cannot be decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// No encoder writes such bytes. Holds what is wrong with them.
    #[error("{0}")]
    Corrupt(&'static str),
    /// The block uses an id that the format reserves for later versions.
    #[error("{what} {id} is reserved")]
    Reserved {
        /// What the id names, such as `stream coding`.
        what: &'static str,
        /// The id.
        id: u8,
    },
}

impl Error {
    pub(crate) fn reserved(what: &'static str, id: u8) -> Self {
        Self::Reserved { what, id }
    }
}
