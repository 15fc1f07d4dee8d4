use super::codes::{LENGTHS, OFFSETS, RUNS};
use super::*;
use crate::testing::{bit_flips, log_lines, noise, repetitive, seeded};
use crate::{Error::Corrupt, Result, wire::Cursor};
use proptest::collection::vec;
use proptest::prelude::*;

const EFFORTS: [Effort; 5] = [
    Effort::Greedy,
    Effort::DoubleHash,
    Effort::Lazy,
    Effort::QuickOptimal,
    Effort::Optimal,
];

fn pack(input: &[u8], effort: Effort) -> Vec<u8> {
    let mut packed = Vec::new();
    Encoder::default().write(input, effort, &mut packed);
    packed
}

/// Decodes into a buffer that held `fill`.
fn unpack(decoder: &mut Decoder, packed: &[u8], len: usize, fill: u8) -> Result<Vec<u8>> {
    let (mut cursor, mut out) = (Cursor::new(packed), vec![fill; len]);
    decoder.read(&mut cursor, &mut out)?;
    cursor.finish().map(|()| out)
}

/// Returns the packed length.
fn round_trip(input: &[u8], effort: Effort) -> usize {
    let packed = pack(input, effort);
    let out = unpack(&mut Decoder::default(), &packed, input.len(), 0xa5);
    assert!(
        out.is_ok_and(|out| out == input),
        "{effort:?}, {} bytes",
        input.len()
    );
    packed.len()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn every_effort_round_trips(input in repetitive()) {
        for effort in EFFORTS {
            round_trip(&input, effort);
        }
    }

    #[test]
    fn earlier_input_leaves_no_trace(earlier in repetitive(), input in repetitive()) {
        let mut encoder = Encoder::default();
        for effort in EFFORTS {
            let mut packed = Vec::new();
            encoder.write(&earlier, effort, &mut Vec::new());
            encoder.write(&input, effort, &mut packed);
            prop_assert_eq!(packed, pack(&input, effort));
        }
    }

    #[test]
    fn damage_never_reveals_stale_memory(
        input in repetitive(),
        changes in vec(any::<(usize, u8)>(), 1..4),
    ) {
        let mut packed = pack(&input, Effort::Lazy);
        let mut used = Decoder::default();
        unpack(&mut used, &packed, input.len(), 0)?;
        for (at, byte) in changes {
            if let Some(at) = at.checked_rem(packed.len()) {
                packed[at] = byte;
            }
        }
        let fresh = unpack(&mut Decoder::default(), &packed, input.len(), 0);
        prop_assert_eq!(unpack(&mut used, &packed, input.len(), 0xff), fresh);
    }
}

#[test]
fn every_cut_is_refused_and_no_flip_panics() {
    let input = log_lines(60);
    let packed = pack(&input, Effort::Optimal);
    let mut decoder = Decoder::default();
    for len in 0..packed.len() {
        assert!(unpack(&mut decoder, &packed[..len], input.len(), 0).is_err());
    }
    for damaged in bit_flips(&packed) {
        let [first, second] =
            [0, 0xff].map(|fill| unpack(&mut decoder, &damaged, input.len(), fill));
        assert_eq!(first, second);
    }
    for len in [input.len() - 1, input.len() + 1] {
        assert!(unpack(&mut decoder, &packed, len, 0).is_err());
    }
}

#[test]
fn short_inputs_cost_few_bytes_more() {
    for effort in EFFORTS {
        assert_eq!(round_trip(b"", effort), 0);
        for len in 1..100 {
            assert!(round_trip(&noise(1).take(len).collect::<Vec<_>>(), effort) <= len + 2);
            assert!(round_trip(&b"abc".repeat(len), effort) <= 16);
        }
    }
}

#[test]
fn long_runs_and_far_copies_are_nearly_free() {
    let noise: Vec<u8> = noise(2).take(30_000).collect();
    for effort in EFFORTS {
        assert!(round_trip(&vec![7; 3 << 20], effort) < 20);
        assert!(round_trip(&noise.repeat(40), effort) < noise.len() + 100);
    }
}

#[test]
fn text_after_long_noise_is_still_packed() {
    let (mut input, log): (Vec<u8>, _) = (noise(3).take(1 << 20).collect(), log_lines(5000));
    input.extend(&log);
    for effort in EFFORTS {
        assert!(
            round_trip(&input, effort) < (1 << 20) + log.len() / 4,
            "{effort:?}"
        );
    }
}

/// The example of `docs/format/lz.md`.
const EXAMPLE: &[u8] = b"\x03\x0e\0POST /a 200\nbc\0\xcc\x01\x01\0\x04\x09\x03\0\x09\x01";

#[test]
fn the_documented_example_decodes() {
    let text = b"POST /a 200\nPOST /b 200\nPOST /c 200\n";
    assert_eq!(
        unpack(&mut Decoder::default(), EXAMPLE, text.len(), 0),
        Ok(text.to_vec())
    );
}

#[test]
fn each_field_out_of_range_is_refused_by_name() {
    let faults = [
        (0, 19, "a count is out of range"),
        (1, 37, "a count is out of range"),
        (20, 0x02, "an LZ segment has too few literals"),
        (20, 0x3f, "an LZ segment has too few literals"),
        (24, 0x04, "LZ data is longer than its block"),
        (24, 0xff, "LZ data is longer than its block"),
        (26, 0x0a, "an LZ match starts before its block"),
        (26, 0xff, "an LZ match starts before its block"),
        (27, 0x03, "a padding bit is set"),
    ];
    for (at, byte, cause) in faults {
        let mut packed = EXAMPLE.to_vec();
        packed[at] = byte;
        assert_eq!(
            unpack(&mut Decoder::default(), &packed, 36, 0),
            Err(Corrupt(cause))
        );
    }
}

#[test]
fn more_effort_packs_a_log_of_several_segments_tighter() {
    let input = log_lines(20_000);
    let [greedy, lazy, optimal] =
        [Effort::Greedy, Effort::Lazy, Effort::Optimal].map(|effort| round_trip(&input, effort));
    assert!(
        optimal < lazy && lazy < greedy && greedy < input.len() / 8,
        "{optimal} {lazy} {greedy}"
    );
}

#[test]
fn a_symbol_and_its_raw_bits_give_the_number_back() {
    let edges = (2..26).flat_map(|bit| [(1 << bit) - 1, 1 << bit, 3 << (bit - 1), (2 << bit) - 1]);
    for value in (2..2000).chain(edges) {
        for scale in [RUNS, LENGTHS, OFFSETS] {
            let split = scale.split(value);
            let range = scale.ranges()[usize::from(split.symbol)];
            assert_eq!((range.base + split.raw, range.width), (value, split.width));
        }
    }
}
