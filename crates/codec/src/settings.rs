//! What a caller may ask of the encoder.
//!
//! The `huffar` crate exports [`Method`] and [`Level`], so all that is public on them is promised.

/// The model that a block is coded with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Picks for each block among `Log`, `Lz`, `Huffman` and `Stored`.
    #[default]
    Auto,
    /// Line templates and typed columns.
    Log,
    /// LZ77.
    Lz,
    /// Huffman coding of single bytes.
    Huffman,
    /// Huffman coding of single bytes with a four-way tree, two bits a level.
    Quaternary,
    /// Huffman coding of the byte strings that are frequent in the block.
    Mgram,
    /// No compression.
    Stored,
}

impl Method {
    /// Every method, in the order that help lists them.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Log,
        Self::Lz,
        Self::Huffman,
        Self::Quaternary,
        Self::Mgram,
        Self::Stored,
    ];

    /// The method's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Log => "log",
            Self::Lz => "lz",
            Self::Huffman => "huffman",
            Self::Quaternary => "quaternary",
            Self::Mgram => "mgram",
            Self::Stored => "stored",
        }
    }
}

/// How hard the encoder searches, from 1 (fastest) to 9 (smallest).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(u8);

impl Level {
    /// Level 1: LZ at full speed.
    pub const FAST: Self = Self(1);
    /// Level 5.
    pub const DEFAULT: Self = Self(5);
    /// Level 9.
    pub const BEST: Self = Self(9);

    /// The level with this number, if it is from 1 to 9.
    pub const fn new(number: u8) -> Option<Self> {
        match number {
            1..=9 => Some(Self(number)),
            _ => None,
        }
    }

    /// The level's number.
    pub const fn get(self) -> u8 {
        self.0
    }
}

impl Default for Level {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// A method and a level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    /// The model.
    pub method: Method,
    /// The effort.
    pub level: Level,
}

impl Settings {
    /// The block size that suits these settings: cache-sized where a longer block gains nothing.
    pub fn block_size(self) -> usize {
        const MIB: usize = 1 << 20;
        match (self.method, self.level.get()) {
            (Method::Huffman | Method::Quaternary | Method::Stored, _) => 3 * MIB / 4,
            (Method::Mgram, _) => 4 * MIB,
            (_, 1) => 2 * MIB,
            (_, 2..=5) => 8 * MIB,
            (_, 6..=7) => 16 * MIB,
            (_, 8) => 32 * MIB,
            _ => 64 * MIB,
        }
    }
}
