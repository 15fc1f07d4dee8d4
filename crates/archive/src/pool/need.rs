//! The most memory that a stream's blocks take, whatever they hold.
//!
//! A log takes a quarter of this or less, but what a block holds is known only once it has been
//! coded. The figures cover the peaks of random text, ids, base64, numbers and very short lines.

use huffar_codec::{Method, Settings};
use huffar_format::limits;

const MIB: u64 = 1 << 20;

/// What a stream does with its blocks.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Work {
    /// Decoding, and searching what is decoded.
    Reading,
    Coding {
        settings: Settings,
        parity_percent: u8,
    },
}

/// In bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Need {
    /// A block that is being worked on: its content, its stored form and the codec's scratch.
    pub working: u64,
    /// A block that waits for a worker, or for its turn to go out.
    pub waiting: u64,
    /// What the stream holds besides its blocks.
    pub stream: u64,
}

impl Work {
    pub(super) fn need(self, block_len: usize) -> Need {
        let len = block_len.min(limits::BLOCK_LEN) as u64;
        match self {
            Self::Reading => Need {
                working: 6 * len + (8 * len).min(10 * MIB) + MIB,
                waiting: 4 * len,
                stream: 0,
            },
            Self::Coding {
                settings,
                parity_percent,
            } => Need {
                working: coding(settings, len),
                waiting: 3 * len,
                stream: INPUT_BUFFER + parity(parity_percent.into()),
            },
        }
    }
}

/// What a writer's caller may have mapped or buffered.
const INPUT_BUFFER: u64 = 4 * MIB;

fn coding(Settings { method, level }: Settings, len: u64) -> u64 {
    let level = level.get();
    let match_tables = match level {
        ..=6 => 2 * MIB,
        7..=8 => (4 * len).min(8 * MIB) + 2 * MIB,
        _ => (4 * len).min(32 * MIB) + 4 * MIB,
    };
    let lz = 4 * len + (4 * len).min(8 * MIB) + match_tables;
    // A section's values fill its tables from about 1 MiB on. It has match tables of its own.
    let log = (100 * len).min(8 * len + 44 * MIB) + 2 * match_tables;
    match method {
        Method::Stored | Method::Huffman | Method::Quaternary => 5 * len / 2 + 2 * MIB,
        Method::Mgram => 9 * len + (16 * len).min(6 * MIB),
        Method::Lz => lz,
        Method::Auto if level <= 2 => lz,
        _ => log,
    }
}

/// The longest group, its recovery shards while their portions are joined, and the coder's strips.
fn parity(percent: u64) -> u64 {
    let group = limits::GROUP_LEN as u64;
    match percent {
        0 => 0,
        _ => group + group * percent * 3 / 200 + 6 * MIB,
    }
}
