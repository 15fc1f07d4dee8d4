//! A quick, seeded round of what the fuzz targets do.

use fastrand::Rng;
use huffar_tests::{foreign, forge, properties, sample, screening, timeline};

fn mutated(original: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..rng.u8(1..4) {
        let (at, from) = (rng.usize(..bytes.len()), rng.usize(..original.len()));
        match rng.u8(..8) {
            0 => drop(bytes.drain(at..(at + rng.usize(..60)).min(bytes.len() - 1))),
            1 => drop(bytes.splice(
                at..at,
                original[from..].iter().copied().take(rng.usize(..200)),
            )),
            2 => bytes[at] = [0, 1, 0x7f, 0x80, 0xff][rng.usize(..5)],
            3 => bytes[at] = rng.u8(..),
            _ => bytes[at] ^= 1 << rng.u8(..8),
        }
    }
    bytes
}

#[test]
fn mutated_archives_are_read_consistently() {
    let mut rng = Rng::with_seed(1);
    for archive in forge::assortment() {
        properties::container(&archive);
        for _ in 0..300 {
            let mut bytes = mutated(&archive, &mut rng);
            properties::container(&bytes);
            forge::reseal(&mut bytes);
            properties::container(&bytes);
        }
    }
}

#[test]
fn mutated_blocks_never_upset_their_decoder() {
    let (mut rng, seeds) = (Rng::with_seed(1), properties::block_seeds());
    assert!(
        properties::codings().all(|coding| seeds.iter().any(|seed| seed.0 == coding)),
        "a coding has no seed"
    );
    for (coding, input) in seeds {
        (0..300).for_each(|_| properties::block(coding.name(), &mutated(&input, &mut rng)));
    }
}

#[test]
fn mutated_log_blocks_are_screened_soundly() {
    let mut rng = Rng::with_seed(1);
    let seeds = properties::block_seeds().into_iter();
    for (_, input) in seeds.filter(|(coding, _)| coding.name() == "log") {
        (0..300).for_each(|_| screening::block(&mutated(&input, &mut rng)));
    }
}

#[test]
fn ruling_blocks_out_changes_no_search() {
    const SEARCHES: u64 = 600;
    let finds_lines = |&seed: &u64| screening::search(&screening::search_seed(seed)) > 0;
    let fruitful = (0..SEARCHES).filter(finds_lines).count();
    assert!(fruitful > SEARCHES as usize / 3, "{fruitful}");
}

#[test]
fn mutated_logs_have_the_same_times_however_they_are_stored() {
    let mut rng = Rng::with_seed(1);
    for seed in 0..150 {
        timeline::stamps(&mutated(&timeline::stamps_seed(seed), &mut rng));
    }
}

#[test]
fn mutated_time_indexes_give_only_true_lines() {
    let (mut rng, seed) = (Rng::with_seed(1), timeline::index_seed());
    (0..500).for_each(|_| timeline::index(&mutated(&seed, &mut rng)));
}

#[test]
fn mutated_logs_round_trip() {
    let mut rng = Rng::with_seed(1);
    for seed in 0..200 {
        properties::round_trip(
            &[
                sample::noise(seed, 3),
                mutated(&sample::log(seed, 4000), &mut rng),
            ]
            .concat(),
        );
    }
}

#[test]
fn mutated_files_of_other_compressors_never_upset_their_decoder() {
    let (mut rng, seeds) = (Rng::with_seed(1), foreign::seeds());
    assert!(!seeds.is_empty(), "not even gzip is installed");
    for file in seeds {
        (0..300).for_each(|_| foreign::decodes_steadily(&mutated(&file, &mut rng)));
    }
}
