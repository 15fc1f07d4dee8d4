use proptest::{
    prelude::*,
    test_runner::{RngAlgorithm, TestRng},
};

use super::*;
use crate::{Error::Corrupt, Result, cpu::Cpu, huffman::RUN_LEN, testing::seeded, wire::Cursor};

/// `len` symbols from `0..alphabet`, with small ones the likelier the higher `skew` is.
fn skewed(len: usize, alphabet: u16, skew: i32) -> Vec<u8> {
    let mut rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    (0..len)
        .map(|_| (rng.random::<f64>().powi(skew) * f64::from(alphabet)) as u8)
        .collect()
}

/// Stretches of differing statistics, over alphabets with and without gaps.
fn streams(longest: usize) -> impl Strategy<Value = Vec<u8>> {
    let alphabet = prop_oneof![1..6_u16, 1..=256_u16];
    let skew = prop_oneof![1..5, 1..200];
    let stretch = (
        prop_oneof![0..200_usize, 0..longest],
        alphabet,
        skew,
        0..4_u8,
        any::<u8>(),
    );
    let stretch = stretch.prop_map(|(len, alphabet, skew, gap, first)| {
        let place = |symbol: u8| symbol.wrapping_mul(2 * gap + 1).wrapping_add(first);
        skewed(len, alphabet, skew)
            .into_iter()
            .map(place)
            .collect::<Vec<_>>()
    });
    prop::collection::vec(stretch, 1..4).prop_map(|stretches| stretches.concat())
}

fn written(symbols: &[u8]) -> Vec<u8> {
    let mut stored = Vec::new();
    Encoder::default().write(symbols, &mut stored);
    stored
}

fn read(decoder: &mut Decoder, stored: &[u8], len: usize, stale: u8) -> Result<Vec<u8>> {
    let (mut input, mut symbols) = (Cursor::new(stored), vec![stale; len]);
    decoder.read(&mut input, &mut symbols)?;
    input.finish().map(|()| symbols)
}

/// Checks that every CPU path writes the same bytes and reads them back, and returns their length.
fn round_trip(style: Style, symbols: &[u8]) -> usize {
    let mut first = None;
    for cpu in Cpu::supported() {
        let mut stored = Vec::new();
        Encoder::on(cpu).write_as(style, symbols, &mut stored);
        let restored = read(&mut Decoder::on(cpu), &stored, symbols.len(), 0xaa);
        assert!(restored.as_deref() == Ok(symbols), "{} differs", cpu.name());
        assert!(*first.get_or_insert_with(|| stored.clone()) == stored);
    }
    first.map_or(0, |stored| stored.len())
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn streams_round_trip_on_every_path(symbols in streams(100_000)) {
        for style in [Style::Smallest, Style::Quick, Style::Quaternary] {
            prop_assert!(round_trip(style, &symbols) <= symbols.len() + 1 + symbols.len() / 256);
        }
    }

    #[test]
    fn used_scratch_does_not_shape_the_output(before in streams(5000), symbols in streams(5000)) {
        let (mut encoder, mut stored) = (Encoder::default(), Vec::new());
        encoder.write(&before, &mut stored);
        let start = stored.len();
        encoder.write(&symbols, &mut stored);
        prop_assert_eq!(&stored[start..], written(&symbols));
    }

    #[test]
    fn every_cut_is_refused(symbols in streams(1500)) {
        let (stored, mut decoder) = (written(&symbols), Decoder::default());
        for end in 0..stored.len() {
            prop_assert!(read(&mut decoder, &stored[..end], symbols.len(), 0).is_err());
        }
    }

    #[test]
    fn damage_gives_one_outcome_whatever_was_in_memory(
        symbols in streams(3000),
        flips in prop::collection::vec((prop_oneof![0..16_usize, any::<usize>()], 0..8_u8), 20),
    ) {
        let mut decoders: Vec<_> = Cpu::supported().map(Decoder::on).collect();
        let intact = written(&symbols);
        prop_assume!(!intact.is_empty());
        for (at, bit) in flips {
            let mut stored = intact.clone();
            stored[at % intact.len()] ^= 1_u8 << bit;
            let fresh = read(&mut Decoder::default(), &stored, symbols.len(), 0);
            for used in &mut decoders {
                prop_assert_eq!(&read(used, &stored, symbols.len(), 0xff), &fresh);
            }
        }
    }
}

#[test]
fn every_short_length_and_run_boundary_round_trips() {
    for (alphabet, skew) in [(2, 1), (3, 40), (16, 1), (100, 3), (128, 1)] {
        let symbols = skewed(2 * RUN_LEN + 1, alphabet, skew);
        for len in (0..300).chain([RUN_LEN - 1, RUN_LEN, RUN_LEN + 1, 2 * RUN_LEN + 1]) {
            round_trip(Style::Smallest, &symbols[..len]);
        }
    }
}

#[test]
fn small_streams_take_few_bytes() {
    assert_eq!(written(&[]).len(), 0);
    assert_eq!(written(&[7; 5000]).len(), 2);
    assert_eq!(written(&[0, 1, 3, 2, 1]).len(), 3);
}

#[test]
fn a_dominant_symbol_costs_far_less_than_a_bit() {
    let mut symbols = vec![9; 3 * MAX_SPARSE_LEN + 5];
    for (symbol, other) in symbols.iter_mut().step_by(9973).zip(0..) {
        *symbol = (other % 4) as u8;
    }
    assert!(round_trip(Style::Smallest, &symbols) < 1000);
}

#[test]
fn a_change_of_statistics_gets_a_new_table() {
    let low = skewed(RUN_LEN, 16, 1);
    let high = low.iter().map(|symbol| symbol + 100).collect();
    assert!(written(&[low, high].concat()).len() < RUN_LEN + 32);
}

#[test]
fn estimates_are_close() {
    for len in [10, 100, 1000, 100_000] {
        for (alphabet, skew) in [
            (1, 1),
            (2, 1),
            (4, 30),
            (10, 1),
            (30, 2),
            (200, 4),
            (256, 1),
        ] {
            let symbols = skewed(len, alphabet, skew);
            let (real, guess) = (written(&symbols).len(), estimate(&symbols));
            assert!(
                real.abs_diff(guess) <= 3 + real / 10,
                "{len} of {alphabet}: {real}, {guess}"
            );
        }
    }
}

#[test]
fn the_format_document_s_example_is_right() {
    let stored =
        b"\x05\xc5\x6c\x91\x4a\x34\x51\x42\x11\x4e\x68\x33\xde\xd8\x93\xb3\xe3\x98\x55\x0f\x01";
    assert_eq!(written(b"LIKA-LIKU LAKI-LAKI TAK LAKU-LAKU"), stored);
}

#[test]
fn symbols_that_a_sample_misses_still_round_trip() {
    for (alphabet, stranger) in [(1, 1), (20, 127), (20, 128), (200, 255)] {
        let mut symbols = skewed(3 * sample::STEP_LEN + 9, alphabet, 2);
        // The first is sampled, so that there is a rare symbol. The second is not.
        (symbols[0], symbols[100]) = (stranger - 1, stranger);
        round_trip(Style::Quick, &symbols);
    }
}

#[test]
fn sampling_costs_nothing_where_no_symbol_is_rare() {
    for width in [0, 1, 2, 4, 6] {
        let symbols = skewed(4 * sample::STEP_LEN, 1 << width, 1);
        assert!(round_trip(Style::Quick, &symbols) <= symbols.len() * width / 8 + 16);
    }
}

#[test]
fn malformed_segments_are_refused_by_name() {
    let nested = [4, 0].repeat(MAX_SPARSE_DEPTH + 1);
    let mut padded = written(&[0, 1, 0, 1, 1, 0]);
    *padded.last_mut().expect("it is not empty") |= 0x80;
    let cases: [(&[u8], usize, &str); 6] = [
        (&[6, 0], 600, "a stream has an empty segment"),
        (&[6, 1, 6, 1], 600, "a stream has an empty segment"),
        (&[6, 1], 256, "a count is out of range"),
        (&padded, 6, "a padding bit is set"),
        (&[4, 0, 2, 2], 1, "a sparse stream's bitmap is too long"),
        (
            &nested,
            1,
            "a sparse stream is too long or too deeply nested",
        ),
    ];
    for (stored, len, reason) in cases {
        assert_eq!(
            read(&mut Decoder::default(), stored, len, 0),
            Err(Corrupt(reason))
        );
    }
}
