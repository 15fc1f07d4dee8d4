use proptest::{collection::vec, prelude::*};

use super::{
    bits::{BitReader, BitWriter},
    decode::Restorer,
    encode::Emitter,
    *,
};
use crate::{cpu::Cpu, testing::seeded};

fn histogram(counts: &[u32]) -> Histogram {
    let mut histogram = Histogram::default();
    histogram.0[..counts.len()].copy_from_slice(counts);
    histogram
}

fn cost(entries: &[Entry], histogram: &Histogram) -> u64 {
    let bits =
        |entry: &Entry| u64::from(histogram.0[usize::from(entry.symbol)]) * u64::from(entry.len);
    entries.iter().map(bits).sum()
}

fn is_complete(entries: &[Entry]) -> bool {
    let shares = entries
        .iter()
        .map(|entry| 1_u64 << (MAX_CODE_LEN - entry.len));
    shares.sum::<u64>() == 1 << MAX_CODE_LEN
}

/// The fewest bits that any prefix code takes whose lengths are multiples of `step`, by trying all
/// that Kraft's inequality allows. `room` is in 2^-20ths of the code space.
fn brute_force(falling_counts: &[u32], step: u8, shortest: u8, room: u32) -> Option<u64> {
    let Some((&count, rest)) = falling_counts.split_first() else {
        return Some(0);
    };
    let costs = (shortest..=10).step_by(step.into()).filter_map(|len| {
        let rest = brute_force(rest, step, len, room.checked_sub(1 << (20 - len))?)?;
        Some(rest + u64::from(count) * u64::from(len))
    });
    costs.min()
}

/// Counts over many orders of magnitude, with some absent.
fn wide_counts() -> impl Strategy<Value = Vec<u32>> {
    let count = (0..22_u32, any::<u32>()).prop_map(|(width, bits)| bits % (1 << width));
    vec(count, 2..=256).prop_map(|mut counts| {
        counts[..2].iter_mut().for_each(|count| *count += 1);
        counts
    })
}

fn fibonacci(len: usize) -> Vec<u32> {
    let pairs = std::iter::successors(Some((1, 1)), |&(a, b)| Some((b, a + b)));
    pairs.map(|(count, _)| count).take(len).collect()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn codes_are_optimal(mut counts in vec(prop_oneof![1..5_u32, 1..2000_u32], 2..=10)) {
        let histogram = histogram(&counts);
        counts.sort_unstable();
        let falling: Vec<_> = counts.iter().rev().copied().collect();
        for arity in [Arity::Binary, Arity::Quaternary] {
            let fewest = brute_force(&falling, arity.bits(), arity.bits(), 1 << 20);
            let entries = CodeBuilder::default().lengths(&histogram, arity).to_vec();
            prop_assert!(is_complete(&entries) && entries.iter().all(|e| e.len % arity.bits() == 0));
            prop_assert_eq!(Some(cost(&entries, &histogram)), fewest);

            let mut tree = Tree::default();
            tree.build(counts.iter().map(|&count| count.into()), arity, Ties::MergedFirst);
            let levels = counts.iter().zip(tree.leaf_depths()).map(|(&c, &depth)| c * u32::from(depth));
            prop_assert_eq!(Some(u64::from(levels.sum::<u32>() * u32::from(arity.bits()))), fewest);
        }
    }

    #[test]
    fn quick_codes_are_nearly_optimal(counts in wide_counts()) {
        let (histogram, mut builder) = (histogram(&counts), CodeBuilder::default());
        let optimal = cost(builder.lengths(&histogram, Arity::Binary), &histogram);
        let quick = builder.quick_lengths(&histogram);
        prop_assert!(is_complete(quick));
        prop_assert!(cost(quick, &histogram) <= optimal + optimal / 25);
    }

    #[test]
    fn codewords_rise_and_none_begins_another(counts in wide_counts()) {
        let code = CodeBuilder::default().code(&histogram(&counts), Arity::Binary).unwrap();
        let words: Vec<_> = code.codewords().map(|(_, word)| word.to_string()).collect();
        prop_assert!(words.is_sorted_by(|a, b| a < b && !b.starts_with(a)));
    }

    #[test]
    fn tables_round_trip(counts in wide_counts(), symbol_count in 1..100_000_usize) {
        let entries = CodeBuilder::default().lengths(&histogram(&counts), Arity::Binary).to_vec();
        let (mut bits, mut stored, mut restored) = (BitWriter::default(), Vec::new(), Vec::new());
        table::write(&entries, symbol_count, &mut bits);
        bits.finish(&mut stored);
        table::read(&mut BitReader::new(&stored), symbol_count, &mut restored).unwrap();
        prop_assert_eq!(restored, entries);
    }

    #[test]
    fn any_table_that_is_read_is_a_complete_code(bytes in vec(prop_oneof![any::<u8>(), Just(0xff)], 0..80)) {
        let mut entries = Vec::new();
        if table::read(&mut BitReader::new(&bytes), 100, &mut entries).is_ok() {
            prop_assert!(is_complete(&entries));
            Code::default().assign(&entries);
        }
    }
}

#[test]
fn the_steepest_counts_stay_within_the_length_limit() {
    let (histogram, mut builder) = (histogram(&fibonacci(42)), CodeBuilder::default());
    for arity in [Arity::Binary, Arity::Quaternary] {
        assert!(is_complete(builder.lengths(&histogram, arity)));
    }
    assert!(is_complete(builder.quick_lengths(&histogram)));
}

/// Codes `symbols` with `code` on every path, and returns what each decodes.
fn through(code: &Code, symbols: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    Cpu::supported().map(move |cpu| {
        let (mut bits, mut stored) = (BitWriter::default(), Vec::new());
        Emitter::default().emit(cpu, code, symbols, &mut bits, &mut stored);
        bits.finish(&mut stored);
        let (mut bits, mut restored) = (BitReader::new(&stored), vec![0; symbols.len()]);
        Restorer::default()
            .restore(cpu, code, &mut bits, &mut restored)
            .unwrap();
        assert_eq!(bits.finish(), Ok(stored.len()));
        restored
    })
}

#[test]
fn scratch_holds_a_run_of_the_longest_codeword() {
    let code = CodeBuilder::default()
        .code(&histogram(&fibonacci(33)), Arity::Binary)
        .unwrap();
    let (rarest, word) = code.codewords().last().unwrap();
    assert_eq!(word.len, MAX_CODE_LEN);
    for len in [1, 65, RUN_LEN - 1, RUN_LEN] {
        let symbols = vec![rarest; len];
        assert!(through(&code, &symbols).all(|restored| restored == symbols));
    }
}
