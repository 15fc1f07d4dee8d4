//! Reed-Solomon coding of one group.
//!
//! Each 64-byte column of the shards is coded on its own, so the work is done a few columns at a
//! time: it stays in the cache, needs no second copy of the group, and can be shared among threads.

use std::ops::Range;

use huffar_format::{Group, checksum};
use reed_solomon_simd::{
    Error,
    engine::{DefaultEngine, Engine, Naive},
    rate::{HighRateDecoder, HighRateEncoder, RateDecoder, RateEncoder},
};

/// The code works on this many bytes of each shard at once.
pub(super) const COLUMN_LEN: usize = 64;
/// Narrower strips wait on memory, since each is far from the next.
const ENCODE_WIDTH: usize = 4 << 10;
/// Wider, because the decoder's set-up is dear.
const DECODE_WIDTH: usize = 8 << 10;

/// The crate's vector engine takes as long to set up as its plain one takes to code this much.
const PLAIN_ENGINE_LEN: usize = 3 << 20;

/// A group's bytes, seen as its data shards.
#[derive(Clone, Copy)]
pub(super) struct Shards<'a> {
    pub group: Group,
    /// The bytes are the first of these two, joined: a writer keeps them in a ring.
    pub halves: (&'a [u8], &'a [u8]),
}

impl<'a> Shards<'a> {
    pub fn new(group: Group, data: &'a [u8]) -> Self {
        Self {
            group,
            halves: (data, &[]),
        }
    }

    /// The CRCs of the shards with these numbers.
    pub fn checksums(&self, numbers: Range<usize>) -> Vec<u32> {
        let (len, mut spare) = (self.group.shard_len(), Vec::new());
        let unpadded = |number| 0..len.min(self.group.len - number * len);
        numbers
            .map(|number| checksum(self.strip(number, &unpadded(number), &mut spare)))
            .collect()
    }

    /// These bytes of each recovery shard, as they are stored. They must be whole columns.
    pub fn encode(&self, columns: Range<usize>) -> Result<Vec<Vec<u8>>, Error> {
        if self.group.len < PLAIN_ENGINE_LEN {
            self.encode_with(Naive::new(), columns)
        } else {
            self.encode_with(DefaultEngine::new(), columns)
        }
    }

    fn encode_with(
        &self,
        engine: impl Engine,
        columns: Range<usize>,
    ) -> Result<Vec<Vec<u8>>, Error> {
        let (originals, count) = (self.group.data_shards(), self.group.recovery_shards);
        let mut recovery: Vec<Vec<u8>> = (0..count)
            .map(|_| Vec::with_capacity(columns.len()))
            .collect();
        let mut encoder = HighRateEncoder::new(originals, count, COLUMN_LEN, engine, None)?;
        let mut spare = Vec::new();
        for columns in strips(columns, ENCODE_WIDTH) {
            encoder.reset(originals, count, columns.len())?;
            for number in 0..originals {
                encoder.add_original_shard(self.strip(number, &columns, &mut spare))?;
            }
            for (shard, coded) in recovery.iter_mut().zip(encoder.encode()?.recovery_iter()) {
                shard.extend(inverted(coded));
            }
        }
        Ok(recovery)
    }

    /// These bytes of a shard, with zeros for any that the short last shard lacks.
    fn strip<'s>(
        &'s self,
        number: usize,
        columns: &Range<usize>,
        spare: &'s mut Vec<u8>,
    ) -> &'s [u8] {
        let (front, back) = self.halves;
        let offset = |column: usize| (number * self.group.shard_len() + column).min(self.group.len);
        let (start, end, seam) = (offset(columns.start), offset(columns.end), front.len());
        let front = &front[start.min(seam)..end.min(seam)];
        let back = &back[start.saturating_sub(seam)..end.saturating_sub(seam)];
        let whole = [front, back]
            .into_iter()
            .find(|half| half.len() == columns.len());
        whole.unwrap_or_else(|| {
            spare.clear();
            spare.extend(front);
            spare.extend(back);
            spare.resize(columns.len(), 0);
            spare
        })
    }
}

/// Rebuilds the shards of `data` whose numbers are in `lost`, from as many numbered recovery shards.
pub(super) fn restore(
    group: Group,
    data: &mut [u8],
    lost: &[usize],
    recovery: &[(usize, Vec<u8>)],
) -> Result<(), Error> {
    let (originals, count) = (group.data_shards(), group.recovery_shards);
    let mut decoder =
        HighRateDecoder::new(originals, count, COLUMN_LEN, DefaultEngine::new(), None)?;
    let mut spare = Vec::new();
    for columns in strips(0..group.shard_len(), DECODE_WIDTH) {
        decoder.reset(originals, count, columns.len())?;
        let shards = Shards::new(group, data);
        for number in (0..originals).filter(|number| !lost.contains(number)) {
            decoder.add_original_shard(number, shards.strip(number, &columns, &mut spare))?;
        }
        for (number, shard) in recovery {
            decoder
                .add_recovery_shard(*number, Vec::from_iter(inverted(&shard[columns.clone()])))?;
        }
        for (number, restored) in decoder.decode()?.restored_original_iter() {
            let at = (number * group.shard_len() + columns.start).min(data.len());
            let len = restored.len().min(data.len() - at);
            data[at..at + len].copy_from_slice(&restored[..len]);
        }
    }
    Ok(())
}

/// The recovery shard of a lone data shard is a copy of it. Inverted, it cannot be taken for records.
fn inverted(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.iter().map(|byte| !byte)
}

fn strips(columns: Range<usize>, width: usize) -> impl Iterator<Item = Range<usize>> {
    let end = columns.end;
    columns
        .step_by(width)
        .map(move |start| start..end.min(start + width))
}

#[cfg(test)]
mod tests {
    use super::{super::field::Field, *};

    /// Lengths and recovery shard counts, from the least to the most.
    const SHAPES: [(usize, usize); 7] = [
        (100, 1),
        (3000, 5),
        (3000, 6),
        (20_001, 3),
        (262_144, 1),
        (600_001, 26),
        (262_144, 512),
    ];

    fn sample((len, recovery_shards): (usize, usize)) -> (Group, Vec<u8>) {
        let byte = |at: u32| (at.wrapping_mul(0x9e37_79b9).wrapping_pow(3) >> 24) as u8;
        let group = Group {
            start: 0,
            len,
            recovery_shards,
            last: true,
        };
        (group, (0..len as u32).map(byte).collect())
    }

    #[test]
    fn the_shards_are_those_of_the_formula_in_the_specification() {
        let field = Field::new();
        let square = |a| field.product(a, a);
        // The power 2¹⁶ − 2.
        let inverse = |a| (0..15).fold(1, |power, _| square(field.product(power, a)));
        let inverses: Vec<u16> = (0..1024).map(inverse).collect();
        let symbol = |shard: &[u8], at: usize| {
            u16::from_le_bytes([at, at + 32].map(|at| shard.get(at).copied().unwrap_or(0)))
        };
        for (group, data) in SHAPES.map(sample) {
            let m = group.recovery_shards.next_power_of_two();
            let recovery = Shards::new(group, &data).encode(0..128).unwrap();
            for (r, stored) in recovery.iter().enumerate() {
                let at = [0, 31, 66][r % 3];
                let term = |(i, shard)| {
                    let factor = field.product((i / m + 1) as u16, inverses[(m + i) ^ r]);
                    field.product(symbol(shard, at), factor)
                };
                let terms = data.chunks(group.shard_len()).enumerate().map(term);
                assert_eq!(terms.fold(0, |sum, term| sum ^ term), !symbol(stored, at));
            }
        }
    }

    #[test]
    fn every_engine_makes_the_same_shards_wherever_the_ring_wraps() {
        for (group, data) in SHAPES.map(sample) {
            let (whole, columns) = (Shards::new(group, &data), 0..group.shard_len());
            let expected = whole.encode_with(Naive::new(), columns.clone());
            assert!(whole.encode_with(DefaultEngine::new(), columns.clone()) == expected);

            let halves = data.split_at(data.len() / 3);
            let wrapped = Shards { group, halves };
            assert!(wrapped.encode(columns) == expected);
            let crcs = data.chunks(group.shard_len()).map(checksum);
            assert!(crcs.eq(wrapped.checksums(0..group.data_shards())));
        }
    }
}
