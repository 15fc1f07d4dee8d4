//! Recovery data, and repair.

use std::io::Cursor;

use fastrand::Rng;
use huffar::{Error, Method, Options, Pool};
use huffar_tests::{forge, sample};

use crate::support::{Sandbox, flipped, json};

fn options() -> Options {
    forge::options(Method::Stored, 300_000).parity(5).unwrap()
}

fn repair(damaged: &[u8]) -> huffar::Result<Vec<u8>> {
    let mut mended = Vec::new();
    huffar::repair(Cursor::new(damaged), &mut mended, &Pool::new(1)).map(|_| mended)
}

fn overwritten(archive: &[u8], at: usize, with: &[u8]) -> Vec<u8> {
    [&archive[..at], with, &archive[at + with.len()..]].concat()
}

/// Tries each kind of damage that is promised, with the run at each place that `places` gives for
/// the last offset at which it fits.
fn survives_all_that_is_promised(
    len: usize,
    flip_rounds: usize,
    places: impl Fn(usize) -> Vec<usize>,
) {
    let content = sample::noise(1, len);
    let archive = huffar::compress(&content, &options());
    let plain_len = huffar::compress(&content, &options().parity(0).unwrap()).len();
    assert!(
        archive.len() * 100 <= plain_len * 107,
        "{plain_len} became {}",
        archive.len()
    );
    let mends = |damaged: &[u8]| repair(damaged).is_ok_and(|mended| mended == archive);

    let mut rng = Rng::with_seed(2);
    for _ in 0..flip_rounds {
        let mut damaged = archive.clone();
        (0..20).for_each(|_| damaged[rng.usize(..archive.len())] ^= 1 << rng.u8(..8));
        assert!(mends(&damaged));
    }
    let run = sample::noise(3, (archive.len() * 3 / 100).min(1 << 20));
    for at in places(archive.len() - run.len()) {
        assert!(mends(&overwritten(&archive, at, &run)), "a run at {at}");
    }
    let last = archive.len() - 4096;
    assert!(
        mends(&overwritten(&archive, 0, &[0; 4096]))
            && mends(&overwritten(&archive, last, &[0; 4096]))
            && mends(&archive[..last])
    );
}

#[test]
fn an_archive_of_1_mb_survives() {
    let every_part = |last: usize| {
        (0..last)
            .step_by(50_000)
            .chain((last - 70_000..=last).rev().step_by(1500))
            .collect()
    };
    survives_all_that_is_promised(940_000, 20, every_part);
}

#[test]
fn an_archive_of_several_groups_survives() {
    // Across the groups' border, on the first group's parity, and across the last group's edge.
    survives_all_that_is_promised(50 << 20, 1, |last| {
        vec![(24 << 20) - 5000, 48 << 20, last - (900 << 10), last]
    });
}

#[test]
fn small_archives_survive_a_flipped_bit_anywhere() {
    for len in [0, 100, 1500] {
        let archive = huffar::compress(&sample::noise(1, len), &options());
        for at in 0..archive.len() {
            assert!(
                repair(&flipped(&archive, at)).unwrap() == archive,
                "{at} of {len}"
            );
        }
    }
}

#[test]
fn each_of_several_joined_archives_is_mended() {
    let [first, second] =
        [1, 2].map(|seed| huffar::compress(&sample::noise(seed, 50_000), &options()));
    let plain = huffar::compress(b"no parity", &Options::new());
    let joined = [&first[..], &plain, &[0; 100], &second].concat();
    assert!(repair(&flipped(&flipped(&joined, 3), joined.len() - 9000)).unwrap() == joined);
    assert!(matches!(
        repair(&flipped(&joined, first.len() + 30)),
        Err(Error::Unrepairable { .. })
    ));
    assert!(
        repair(&[&first[..first.len() - 1000], &plain].concat()).unwrap()
            == [first, plain].concat()
    );
}

#[test]
fn the_program_says_when_repair_would_work_and_does_it() {
    let archive = huffar::compress(&sample::noise(1, 1_000_000), &options());
    for damaged in [
        flipped(&archive, 500_000),
        overwritten(&archive, 0, &[0; 4096]),
        archive[..archive.len() - 4096].into(),
    ] {
        let dir = Sandbox::with("bad.hfa", &damaged);
        dir.sh("huffar -d bad.hfa")
            .fails("`huffar repair` can mend it");
        dir.sh("huffar verify --quick bad.hfa")
            .exits(1, "`huffar repair` can mend it");
        assert_eq!(
            json(&dir.sh("huffar verify --json bad.hfa").exits(1, ""))["repairable"],
            true
        );
        dir.sh("huffar repair bad.hfa -o good.hfa").ok();
        assert!(dir.read("good.hfa") == archive && dir.read("bad.hfa") == damaged);
    }
}

#[test]
fn beyond_its_reach_repair_points_to_salvage_and_writes_nothing() {
    let content = sample::noise(1, 1_000_000);
    let (protected, plain) = (
        huffar::compress(&content, &options()),
        huffar::compress(&content, &options().parity(0).unwrap()),
    );
    let shifted = [&protected[..400_000], &protected[400_001..]].concat();
    for damaged in [
        overwritten(&protected, 400_000, &[7; 90_000]),
        shifted,
        flipped(&plain, 400_000),
        plain[..300_100].into(),
    ] {
        let dir = Sandbox::with("bad.hfa", &damaged);
        for command in ["repair -o good.hfa", "repair -o -", "-d"] {
            assert_eq!(
                dir.sh(&format!("huffar {command} bad.hfa"))
                    .fails("`huffar salvage`"),
                b""
            );
        }
        assert_eq!(dir.names(), ["bad.hfa"]);
    }
}
