use super::*;
use crate::wire::Cursor;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn pack(input: &[u8], effort: Effort) -> Vec<u8> {
    let mut packed = Vec::new();
    Encoder::default().write(input, effort, &mut packed);
    packed
}

/// Literals over a small or a full alphabet, between copies of every kind.
fn repetitive() -> impl Strategy<Value = Vec<u8>> {
    let piece = (
        vec(any::<u8>(), 0..40),
        1..2000usize,
        prop_oneof![0..12usize, 0..700usize],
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

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_effort_round_trips(input in repetitive()) {
        for &effort in Effort::ALL {
            let packed = pack(&input, effort);
            let (mut cursor, mut out) = (Cursor::new(&packed), vec![0xa5; input.len()]);
            Decoder::default().read(&mut cursor, &mut out).unwrap();
            cursor.finish().unwrap();
            prop_assert_eq!(&out, &input);
        }
    }
}
