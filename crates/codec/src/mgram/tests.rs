use crate::testing::{bit_flips, log_lines, noise, repetitive, seeded};
use crate::{Error::Corrupt, Result, stream, wire::Cursor};
use proptest::prelude::*;

fn pack(block: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    super::write(block, &mut stream::Encoder::default(), &mut packed);
    packed
}

/// Decodes into a buffer that held `fill`.
fn unpack(packed: &[u8], len: usize, fill: u8) -> Result<Vec<u8>> {
    let (mut cursor, mut block) = (Cursor::new(packed), vec![fill; len]);
    super::read(&mut cursor, &mut stream::Decoder::default(), &mut block)?;
    cursor.finish().map(|()| block)
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn blocks_round_trip(block in repetitive()) {
        prop_assert_eq!(unpack(&pack(&block), block.len(), 0xa5), Ok(block));
    }
}

#[test]
fn extreme_blocks_round_trip() {
    // The small alphabet has enough common strings to fill the table.
    let crowded = noise(1).take(300_000).map(|byte| byte % 12).collect();
    for block in [
        vec![],
        vec![9],
        vec![0; 100_000],
        noise(2).take(50_000).collect(),
        crowded,
    ] {
        assert!(unpack(&pack(&block), block.len(), 0xa5) == Ok(block));
    }
}

#[test]
fn a_log_takes_under_half_of_what_single_bytes_do() {
    let (block, mut by_bytes) = (log_lines(5000), Vec::new());
    stream::Encoder::default().write(&block, &mut by_bytes);
    assert!(pack(&block).len() < by_bytes.len() / 2);
}

#[test]
fn every_cut_is_refused_and_no_flip_panics() {
    let block = log_lines(30);
    let packed = pack(&block);
    for len in 0..packed.len() {
        assert!(unpack(&packed[..len], block.len(), 0).is_err());
    }
    for damaged in bit_flips(&packed) {
        assert_eq!(
            unpack(&damaged, block.len(), 0),
            unpack(&damaged, block.len(), 0xff)
        );
    }
    for len in [block.len() - 1, block.len() + 1] {
        assert!(unpack(&packed, len, 0).is_err());
    }
}

/// The example of `docs/format/mgram.md`.
const EXAMPLE: &[u8] = b"\x02\x03\0\x05\x08\0to be or not \0\0\x01\0";

#[test]
fn the_documented_example_decodes() {
    assert_eq!(unpack(EXAMPLE, 18, 0), Ok(b"to be or not to be".to_vec()));
}

#[test]
fn each_field_out_of_range_is_refused_by_name() {
    let faults = [
        (1, &[19][..], "a count is out of range"),
        (3, &[0, 13], "a gram's length is out of range"),
        (21, &[2], "a gram's rank is out of range"),
        (21, &[0], "the grams do not add up to the block's length"),
        (22, &[1], "the grams do not add up to the block's length"),
    ];
    for (at, bytes, cause) in faults {
        let mut packed = EXAMPLE.to_vec();
        packed[at..at + bytes.len()].copy_from_slice(bytes);
        assert_eq!(unpack(&packed, 18, 0), Err(Corrupt(cause)));
    }
}

#[test]
fn a_cycle_as_long_as_the_samples_stride_is_learned_whole() {
    let cycle: Vec<u8> = noise(5).take(6 * 512).collect();
    let block = cycle.repeat(330);
    assert!(pack(&block).len() < block.len() / 6);
}
