//! Racing coders inside this process, on one core.

use std::ops::Range;

use anyhow::{Result, ensure};

use crate::{
    corpus::Sample,
    measure::{Score, race},
    table::Results,
};

/// Something that codes pieces of a file, each alone.
pub trait Coder {
    /// Replaces `stored` with the coded `piece`.
    fn encode(&mut self, piece: &[u8], stored: &mut Vec<u8>);

    /// Fills `piece`, which has the original's length.
    fn decode(&mut self, stored: &[u8], piece: &mut [u8]) -> Result<()>;
}

/// A coder and the length of the pieces that it is given.
pub struct Entrant {
    pub name: String,
    pub coder: Box<dyn Coder>,
    pub piece_len: usize,
}

/// How much of each file is timed, and how often.
#[derive(clap::Args)]
pub struct Effort {
    /// Use this many MiB from the start of each file
    #[arg(long, default_value_t = 16, value_parser = clap::value_parser!(u16).range(1..=2048))]
    pub head: u16,
    /// Take the best of this many runs
    #[arg(long, default_value_t = 5)]
    pub runs: u32,
}

impl Effort {
    pub fn read(&self, sample: &Sample) -> Result<Vec<u8>> {
        sample.head(usize::from(self.head) << 20)
    }
}

/// Scores each entrant on each sample. Output goes to one reused buffer, as it does in the program.
pub fn run(entrants: &mut [Entrant], samples: &[Sample], effort: &Effort) -> Result<Results> {
    let mut results = Results::new(entrants.iter().map(|entrant| entrant.name.clone()));
    let mut buffer = Vec::new();
    for sample in samples {
        let bytes = effort.read(sample)?;
        let mut field = Vec::new();
        for entrant in &mut *entrants {
            let coded = encode_and_check(entrant, &bytes, &sample.name)?;
            field.push((entrant, coded));
        }
        let encode = race(&mut field, effort.runs, |(entrant, _)| {
            for piece in bytes.chunks(entrant.piece_len) {
                entrant.coder.encode(piece, &mut buffer);
            }
            Ok(())
        })?;
        let decode = race(&mut field, effort.runs, |(entrant, coded)| {
            buffer.resize(buffer.len().max(entrant.piece_len), 0);
            for (stored, piece) in coded.pieces.iter().zip(bytes.chunks(entrant.piece_len)) {
                entrant
                    .coder
                    .decode(&coded.bytes[stored.clone()], &mut buffer[..piece.len()])?;
            }
            Ok(())
        })?;
        let scores = field.iter().enumerate().map(|(index, (_, coded))| {
            Score::new(bytes.len(), coded.bytes.len(), encode[index], decode[index])
        });
        results.add(&sample.name, scores.collect());
    }
    Ok(results)
}

/// Coded pieces, one after another as in an archive.
#[derive(Default)]
struct Coded {
    bytes: Vec<u8>,
    pieces: Vec<Range<usize>>,
}

fn encode_and_check(entrant: &mut Entrant, bytes: &[u8], file: &str) -> Result<Coded> {
    let (mut coded, mut stored) = (Coded::default(), Vec::new());
    for piece in bytes.chunks(entrant.piece_len) {
        let mut restored = vec![0; piece.len()];
        entrant.coder.encode(piece, &mut stored);
        entrant.coder.decode(&stored, &mut restored)?;
        ensure!(
            restored == piece,
            "{} does not round-trip {file}",
            entrant.name
        );
        coded
            .pieces
            .push(coded.bytes.len()..coded.bytes.len() + stored.len());
        coded.bytes.extend_from_slice(&stored);
    }
    Ok(coded)
}
