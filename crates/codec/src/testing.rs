//! Generated input and settings that the codecs' tests share.

use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

pub(crate) fn noise(seed: u64) -> impl Iterator<Item = u8> {
    let step = |state: &u64| {
        Some(
            state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1),
        )
    };
    std::iter::successors(Some(seed), step)
        .skip(2)
        .map(|state| (state >> 56) as u8)
}

pub(crate) fn log_lines(count: usize) -> Vec<u8> {
    const EVENTS: [&str; 4] = [
        "connection opened by",
        "cache miss for user",
        "GET /api/items?page",
        "retrying job",
    ];
    let line = |(index, dice): (usize, u8)| {
        let (time, event) = (1_700_000_000 + index / 3, EVENTS[usize::from(dice % 4)]);
        format!(
            "{time} INFO [worker-{}] {event} {} status=ok\n",
            dice % 3,
            dice / 4
        )
    };
    (0..count)
        .zip(noise(7))
        .map(line)
        .collect::<String>()
        .into_bytes()
}

/// Literals over a small or a full alphabet, between copies of every kind.
pub(crate) fn repetitive() -> impl Strategy<Value = Vec<u8>> {
    let len = prop_oneof![4 => 0..12usize, 4 => 0..400usize, 1 => 0..3000usize];
    let piece = (
        vec(any::<u8>(), 0..40),
        prop_oneof![0..40usize, 0..9000usize],
        len,
    );
    (vec(piece, 0..40), prop_oneof![Just(1u8), Just(255)]).prop_map(|(pieces, mask)| {
        let mut bytes = vec![];
        for (literals, offset, len) in pieces {
            bytes.extend(literals.iter().map(|byte| byte & mask));
            if !bytes.is_empty() {
                let from = bytes.len() - 1 - offset % bytes.len();
                (from..from + len).for_each(|at| bytes.push(bytes[at]));
            }
        }
        bytes
    })
}

/// The same cases on every run.
pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// `packed` with each of its bits flipped in turn.
pub(crate) fn bit_flips(packed: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    (0..8 * packed.len()).map(|bit| {
        let mut damaged = packed.to_vec();
        damaged[bit / 8] ^= 1 << (bit % 8);
        damaged
    })
}
