//! Reed-Solomon coding of one group.
//!
//! Each 64-byte column of the shards is coded on its own, so the work is done a few columns at a
//! time: it stays in the cache, and needs no second copy of the group.

use std::ops::Range;

use huffar_format::{Group, checksum};
use reed_solomon_simd::{
    Error,
    engine::{DefaultEngine, Engine, Naive},
    rate::{HighRateDecoder, HighRateEncoder, RateDecoder, RateEncoder},
};

const ENCODE_WIDTH: usize = 1 << 10;
/// Wider, because the decoder's set-up is dear.
const DECODE_WIDTH: usize = 8 << 10;

/// The vector engine's tables take as long to build as the plain engine takes to code this much.
const PLAIN_ENGINE_LEN: usize = 3 << 20;

/// The CRC of each data shard.
pub(super) fn checksums(group: &Group, data: &[u8]) -> Vec<u32> {
    data.chunks(group.shard_len()).map(checksum).collect()
}

/// The recovery shards of `data`, as they are stored.
pub(super) fn encode(group: &Group, data: &[u8]) -> Result<Vec<Vec<u8>>, Error> {
    if data.len() < PLAIN_ENGINE_LEN {
        encode_with(Naive::new(), group, data)
    } else {
        encode_with(DefaultEngine::new(), group, data)
    }
}

fn encode_with(engine: impl Engine, group: &Group, data: &[u8]) -> Result<Vec<Vec<u8>>, Error> {
    let (originals, count) = (group.data_shards(), group.recovery_shards);
    let mut recovery: Vec<Vec<u8>> = (0..count)
        .map(|_| Vec::with_capacity(group.shard_len()))
        .collect();
    let mut encoder = HighRateEncoder::new(originals, count, 64, engine, None)?;
    let mut padded = Vec::new();
    for columns in strips(group, ENCODE_WIDTH) {
        encoder.reset(originals, count, columns.len())?;
        for shard in data.chunks(group.shard_len()) {
            encoder.add_original_shard(strip(shard, &columns, &mut padded))?;
        }
        for (shard, coded) in recovery.iter_mut().zip(encoder.encode()?.recovery_iter()) {
            shard.extend(inverted(coded));
        }
    }
    Ok(recovery)
}

/// Rebuilds the shards of `data` whose numbers are in `lost`, from as many numbered recovery shards.
pub(super) fn restore(
    group: &Group,
    data: &mut [u8],
    lost: &[usize],
    recovery: &[(usize, Vec<u8>)],
) -> Result<(), Error> {
    let (originals, count) = (group.data_shards(), group.recovery_shards);
    let mut decoder = HighRateDecoder::new(originals, count, 64, DefaultEngine::new(), None)?;
    let mut padded = Vec::new();
    for columns in strips(group, DECODE_WIDTH) {
        decoder.reset(originals, count, columns.len())?;
        for (number, shard) in data.chunks(group.shard_len()).enumerate() {
            if !lost.contains(&number) {
                decoder.add_original_shard(number, strip(shard, &columns, &mut padded))?;
            }
        }
        for (number, shard) in recovery {
            decoder.add_recovery_shard(
                *number,
                inverted(&shard[columns.clone()]).collect::<Vec<_>>(),
            )?;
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

fn strips(group: &Group, width: usize) -> impl Iterator<Item = Range<usize>> {
    let len = group.shard_len();
    (0..len)
        .step_by(width)
        .map(move |start| start..len.min(start + width))
}

/// These columns of `shard`, with zeros for any that the short last shard lacks.
fn strip<'a>(shard: &'a [u8], columns: &Range<usize>, padded: &'a mut Vec<u8>) -> &'a [u8] {
    shard.get(columns.clone()).unwrap_or_else(|| {
        padded.clear();
        padded.extend(shard.get(columns.start..).unwrap_or_default());
        padded.resize(columns.len(), 0);
        padded
    })
}

#[cfg(test)]
mod tests {
    use reed_solomon_simd::engine::{CANTOR_BASIS, GF_POLYNOMIAL};

    use super::*;

    fn noise(len: usize) -> Vec<u8> {
        let byte = |at: u32| (at.wrapping_mul(0x9e37_79b9).wrapping_pow(3) >> 24) as u8;
        (0..len as u32).map(byte).collect()
    }

    fn group(len: usize, recovery_shards: usize) -> Group {
        Group {
            start: 0,
            len,
            recovery_shards,
            last: true,
        }
    }

    fn element(number: usize) -> u32 {
        let chosen = (0..16).filter(|bit| number >> bit & 1 == 1);
        chosen.fold(0, |sum, bit| sum ^ u32::from(CANTOR_BASIS[bit]))
    }

    fn product(a: u32, b: u32) -> u32 {
        (0..16).rfold(0, |sum, bit| {
            (sum << 1) ^ ((sum >> 15) * GF_POLYNOMIAL as u32) ^ ((b >> bit & 1) * a)
        })
    }

    /// `a` to the power of 2¹⁶ − 2.
    fn inverse(a: u32) -> u32 {
        (0..15).fold(1, |power, _| product(product(power, a), product(power, a)))
    }

    #[test]
    fn the_shards_are_those_of_the_formula_in_the_specification() {
        for (len, count) in [(100, 1), (3000, 5), (3000, 6), (20_001, 3), (262_144, 26)] {
            let (group, data) = (group(len, count), noise(len));
            let symbol = |shard: &[u8], at: usize| {
                let byte = |at: usize| usize::from(shard.get(at).copied().unwrap_or(0));
                element(byte(at) | byte(at + 32) << 8)
            };
            let m = count.next_power_of_two();
            for (r, stored) in encode(&group, &data).unwrap().iter().enumerate() {
                let recovery: Vec<u8> = inverted(stored).collect();
                for at in [0, 31, 66] {
                    let terms = data
                        .chunks(group.shard_len())
                        .enumerate()
                        .map(|(i, shard)| {
                            let factor = product(element(i / m + 1), inverse(element((m + i) ^ r)));
                            product(symbol(shard, at), factor)
                        });
                    assert_eq!(terms.fold(0, |sum, term| sum ^ term), symbol(&recovery, at));
                }
            }
        }
    }

    #[test]
    fn both_engines_make_the_same_shards() {
        let (group, data) = (group(70_001, 7), noise(70_001));
        assert_eq!(
            encode_with(Naive::new(), &group, &data),
            encode_with(DefaultEngine::new(), &group, &data)
        );
    }
}
