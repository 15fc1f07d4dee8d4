//! Whole blocks: choosing a coding and dispatching to it.

use crate::{
    Anatomy, Level, Method, Required, Result, Settings,
    log::{self, Sink},
    lz, mgram, stream,
    wire::Cursor,
};

/// The most bytes that one block may hold.
pub const MAX_BLOCK_LEN: usize = 64 << 20;

/// How a block's stored bytes are to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BlockCoding {
    /// The original bytes.
    Stored = 0,
    /// Huffman-coded bytes, whether the code came from a binary or a four-way tree.
    Huffman = 1,
    /// LZ77.
    Lz = 2,
    /// The log model.
    Log = 3,
    /// Huffman-coded strings.
    Mgram = 4,
}

impl BlockCoding {
    /// The coding with this id, or `None` if only a newer version can know it.
    pub fn from_id(id: u8) -> Option<Self> {
        [
            Self::Stored,
            Self::Huffman,
            Self::Lz,
            Self::Log,
            Self::Mgram,
        ]
        .get(usize::from(id))
        .copied()
    }

    /// The id that a block's header holds.
    pub fn id(self) -> u8 {
        self as u8
    }

    /// The coding's name in listings.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stored => "stored",
            Self::Huffman => "huffman",
            Self::Lz => "lz",
            Self::Mgram => "mgram",
            Self::Log => "log",
        }
    }
}

/// Encodes blocks. It keeps its scratch memory between blocks, but no state that shapes the output.
#[derive(Default)]
pub struct Encoder {
    streams: stream::Encoder,
    pub(crate) lz: lz::Encoder,
    log: log::Encoder,
}

impl Encoder {
    /// An encoder whose scratch memory grows as it is needed.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends the coded `block` to `out`, never more than `block.len()` bytes.
    ///
    /// # Panics
    /// If `block` is longer than [`MAX_BLOCK_LEN`].
    pub fn encode(&mut self, block: &[u8], settings: Settings, out: &mut Vec<u8>) -> BlockCoding {
        assert!(block.len() <= MAX_BLOCK_LEN, "block too long");
        let start = out.len();
        let coding = match settings.method {
            Method::Stored => BlockCoding::Stored,
            Method::Quaternary => {
                self.streams.write_as(stream::Style::Quaternary, block, out);
                BlockCoding::Huffman
            }
            Method::Mgram => {
                mgram::write(block, &mut self.streams, out);
                BlockCoding::Mgram
            }
            Method::Huffman => self.huffman(block, out),
            Method::Lz => self.lz(block, lz::Effort::of_level(settings.level), out),
            Method::Log => self.log(block, settings.level, out),
            Method::Auto => self.auto(block, settings.level, out),
        };
        if coding != BlockCoding::Stored && out.len() - start < block.len() {
            return coding;
        }
        out.truncate(start);
        out.extend_from_slice(block);
        BlockCoding::Stored
    }

    pub(crate) fn huffman(&mut self, block: &[u8], out: &mut Vec<u8>) -> BlockCoding {
        self.streams.write_as(stream::Style::Quick, block, out);
        BlockCoding::Huffman
    }

    pub(crate) fn lz(
        &mut self,
        block: &[u8],
        effort: lz::Effort,
        out: &mut Vec<u8>,
    ) -> BlockCoding {
        self.lz.write(block, effort, out);
        BlockCoding::Lz
    }

    /// The log model, or LZ for the rare block that exceeds the model's limits.
    pub(crate) fn log(&mut self, block: &[u8], level: Level, out: &mut Vec<u8>) -> BlockCoding {
        let start = out.len();
        let fits = self.log.write(block, level, out);
        if !fits || out.len() - start > block.len() / 4 {
            // Text with no structure swells the model's tables, each kind in its own way.
            self.log = log::Encoder::default();
        }
        if fits {
            return BlockCoding::Log;
        }
        out.truncate(start);
        self.lz(block, lz::Effort::of_level(level), out)
    }
}

/// Decodes blocks, keeping its scratch memory between them.
#[derive(Default)]
pub struct Decoder {
    streams: stream::Decoder,
    lz: lz::Decoder,
    log: log::Decoder,
}

impl Decoder {
    /// A decoder whose scratch memory grows as it is needed.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fills `block`, whose length must be the original's, from `stored`.
    pub fn decode(&mut self, coding: BlockCoding, stored: &[u8], block: &mut [u8]) -> Result<()> {
        self.read(None, coding, stored, block, Sink::Keep).map(drop)
    }

    /// Decodes as [`Self::decode`] does, unless a quicker look shows that the block lacks what is
    /// `required`. Returns whether `block` was filled. `watch` is shown the content in order, while it
    /// is in the cache.
    pub fn decode_for(
        &mut self,
        required: Option<&Required>,
        coding: BlockCoding,
        stored: &[u8],
        block: &mut [u8],
        mut watch: impl FnMut(&[u8]),
    ) -> Result<bool> {
        self.read(required, coding, stored, block, Sink::Watch(&mut watch))
    }

    /// Does what [`Self::decode_for`] does, but gives the content to `drain`: in order, some whole
    /// lines at a time, and at last any unfinished one. `room` must be as long as the content, though
    /// little of it may be touched. After an error, what `drain` was given means nothing.
    pub fn drain_for(
        &mut self,
        required: Option<&Required>,
        coding: BlockCoding,
        stored: &[u8],
        room: &mut [u8],
        mut drain: impl FnMut(&[u8]),
    ) -> Result<bool> {
        self.read(required, coding, stored, room, Sink::Drain(&mut drain))
    }

    fn read<'a>(
        &mut self,
        required: Option<&Required>,
        coding: BlockCoding,
        stored: &[u8],
        block: &'a mut [u8],
        sink: Sink<'a>,
    ) -> Result<bool> {
        let mut input = Cursor::new(stored);
        match coding {
            BlockCoding::Stored => block.copy_from_slice(input.take(block.len())?),
            BlockCoding::Huffman => self.streams.read(&mut input, block)?,
            BlockCoding::Mgram => mgram::read(&mut input, &mut self.streams, block)?,
            BlockCoding::Lz => self.lz.read(&mut input, block)?,
            BlockCoding::Log => {
                return match self.log.read(required, &mut input, block, sink)? {
                    true => input.finish().map(|()| true),
                    false => Ok(false),
                };
            }
        }
        input.finish()?;
        if let Sink::Watch(take) | Sink::Drain(take) = sink {
            take(block);
        }
        Ok(true)
    }

    /// Decodes as [`Self::decode`] does, and tells what a block of the log model is made of.
    pub fn anatomy(
        &mut self,
        coding: BlockCoding,
        stored: &[u8],
        block: &mut [u8],
    ) -> Result<Option<Anatomy>> {
        if coding != BlockCoding::Log {
            return self.decode(coding, stored, block).map(|()| None);
        }
        let mut input = Cursor::new(stored);
        let anatomy = self.log.dissect(&mut input, block)?;
        input.finish().map(|()| Some(anatomy))
    }
}
