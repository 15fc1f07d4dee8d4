//! Damage is always caught, and is reported exactly; what is intact can be salvaged.

use std::{
    io::{self, Cursor},
    ops::Range,
};

use huffar::{Damage, Entry, Extent, Method, Part, Pool, Report, Verifier};
use huffar_format::Record;
use huffar_tests::{forge, sample};

use crate::support::{Sandbox, flipped, json, lines};

/// Asserts that every check fails, and that decoding gives only a true start of `content`.
#[track_caller]
fn assert_caught(damaged: &[u8], content: &[u8], pool: &Pool) {
    let mut decoded = Vec::new();
    assert!(huffar::copy_part(damaged, Part::All, &mut decoded, pool).is_err());
    // Where the first of two joined archives has lost its end, a line feed ends its last line.
    if let Some(seam) = (0..decoded.len()).find(|&at| content.get(at) != Some(&decoded[at])) {
        let report = Verifier::with_pool(pool).verify(damaged).unwrap();
        assert!(report.damage.iter().any(Damage::is_passable));
        assert_eq!(decoded.remove(seam), b'\n');
    }
    assert!(content.starts_with(&decoded));
    for quick in [true, false] {
        assert!(
            !Verifier::with_pool(pool)
                .quick(quick)
                .verify(damaged)
                .is_ok_and(|report| report.is_intact())
        );
    }
}

fn salvage(archive: &[u8]) -> (Vec<u8>, Report) {
    let mut content = Vec::new();
    let report = huffar::salvage(Cursor::new(archive), &mut content, &Pool::new(1)).unwrap();
    (content, report)
}

fn lost(report: &Report) -> Vec<(u64, Option<u64>)> {
    report
        .lost
        .iter()
        .map(|loss| (loss.before.bytes, loss.through.map(|through| through.bytes)))
        .collect()
}

fn without(bytes: &[u8], gap: &Range<usize>) -> Vec<u8> {
    [&bytes[..gap.start], &bytes[gap.end..]].concat()
}

/// A log, and its archive in about ten blocks.
fn specimen(method: Method) -> (Vec<u8>, Vec<u8>) {
    let log = sample::log(1, 20_000);
    let archive = huffar::compress(&log, &forge::options(method, 2048));
    (log, archive)
}

#[test]
fn every_flipped_bit_is_caught() {
    let pool = Pool::new(1);
    for mut archive in forge::assortment() {
        let content = salvage(&archive).0;
        for bit in 0..archive.len() * 8 {
            archive[bit / 8] ^= 1 << (bit % 8);
            assert_caught(&archive, &content, &pool);
            archive[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

#[test]
fn every_cut_is_caught_at_any_thread_count() {
    let pools = [1, 2, 4].map(Pool::new);
    for archive in forge::assortment() {
        let content = salvage(&archive).0;
        // A cut between two joined archives leaves a whole one.
        let is_end = |len| {
            forge::records(&archive)
                .iter()
                .any(|(header, at)| at.end == len && matches!(header.record, Record::End(_)))
        };
        for len in (0..archive.len()).filter(|&len| !is_end(len)) {
            pools
                .iter()
                .for_each(|pool| assert_caught(&archive[..len], &content, pool));
            let seekable = huffar::Archive::with_pool(Cursor::new(&archive[..len]), &pools[0]);
            assert!(
                seekable
                    .and_then(|mut archive| archive.copy_part(Part::All, io::sink()))
                    .is_err()
            );
        }
    }
}

#[test]
fn a_cut_between_records_fails_on_every_path_of_the_program() {
    let (archive, dir) = (
        huffar::compress(&sample::log(1, 3000), &forge::options(Method::Auto, 2048)),
        Sandbox::new(),
    );
    for (_, record) in &forge::records(&archive)[1..] {
        dir.write("cut.hfa", &archive[..record.start]);
        for command in [
            "-d",
            "-d -T1",
            "-dc -T4",
            "-d <",
            "-t",
            "verify --quick",
            "-l",
            "cat",
            "cat --tail 1",
            "cat --split 1/2",
        ] {
            dir.sh(&format!("huffar {command} cut.hfa"))
                .exits(1, "truncated");
        }
        dir.sh("cat cut.hfa | huffar -d").fails("truncated");
        dir.sh("huffar grep -c x cut.hfa").exits(2, "truncated");
        assert_eq!(dir.names(), ["cut.hfa"]);
    }
}

#[test]
fn dropped_doubled_and_swapped_records_are_caught() {
    let pool = Pool::new(2);
    for archive in forge::assortment() {
        let content = salvage(&archive).0;
        let records: Vec<_> = forge::records(&archive)
            .into_iter()
            .map(|(_, place)| &archive[place])
            .collect();
        for (first, second) in
            (0..records.len()).flat_map(|second| (0..=second).map(move |first| (first, second)))
        {
            let (mut dropped, mut doubled, mut swapped) =
                (records.clone(), records.clone(), records.clone());
            dropped.remove(first);
            doubled.insert(second, records[first]);
            swapped.swap(first, second);
            for damaged in [dropped, doubled, swapped]
                .into_iter()
                .filter(|damaged| *damaged != records)
            {
                assert_caught(&damaged.concat(), &content, &pool);
            }
        }
    }
}

#[test]
fn a_block_from_another_archive_is_caught_and_not_salvaged() {
    let (log, archive) = specimen(Method::Stored);
    let blocks = forge::blocks(&archive);
    // The second stranger starts with the same block, and so has the same id.
    for differs_from in [0, blocks[1].1.start] {
        let mut other = log.clone();
        other[differs_from..]
            .iter_mut()
            .filter(|byte| **byte == b'T')
            .for_each(|byte| *byte = b't');
        let stranger = huffar::compress(&other, &forge::options(Method::Stored, 2048));
        for (place, held) in blocks.iter().filter(|(_, held)| held.start >= differs_from) {
            let spliced = [
                &archive[..place.start],
                &stranger[place.clone()],
                &archive[place.end..],
            ]
            .concat();
            assert!(huffar::decompress(&spliced).is_err());
            assert!(
                !Verifier::new()
                    .quick(true)
                    .verify(&spliced[..])
                    .unwrap()
                    .is_intact()
            );
            let mut seekable = huffar::Archive::open(Cursor::new(&spliced)).unwrap();
            assert!(
                seekable
                    .copy_part(
                        Part::Bytes {
                            start: held.start as u64,
                            end: held.end as u64
                        },
                        io::sink()
                    )
                    .is_err()
            );
            let (content, report) = salvage(&spliced);
            assert!(content == without(&log, held));
            assert_eq!(lost(&report), [(held.start as u64, Some(held.end as u64))]);
        }
    }
}

#[test]
fn salvage_loses_only_the_block_that_was_hit() {
    for &method in Method::ALL {
        let (log, archive) = specimen(method);
        for (place, held) in forge::blocks(&archive) {
            for at in [place.start + 2, place.start + 15, place.end - 40] {
                let inserted = [&archive[..at], b"\x89HFA inserted", &archive[at..]].concat();
                for damaged in [
                    flipped(&archive, at),
                    inserted,
                    without(&archive, &(at..at + 9)),
                ] {
                    let (content, report) = salvage(&damaged);
                    assert!(content == without(&log, &held));
                    let [loss] = &report.lost[..] else {
                        panic!("{report:?}")
                    };
                    assert_eq!(
                        (loss.before, loss.through),
                        (
                            Extent::of(&log[..held.start]),
                            Some(Extent::of(&log[..held.end]))
                        )
                    );
                }
            }
        }
    }
}

#[test]
fn salvage_needs_no_start_index_or_end_nor_the_right_order() {
    let (log, archive) = specimen(Method::Lz);
    let blocks: Vec<_> = forge::blocks(&archive)
        .into_iter()
        .map(|(place, _)| &archive[place])
        .collect();
    let (content, report) = salvage(&blocks.concat());
    assert!(content == log && lost(&report) == [(log.len() as u64, None)]);

    let mut records: Vec<_> = forge::records(&archive)
        .into_iter()
        .map(|(_, place)| &archive[place])
        .collect();
    records.swap(2, 5);
    records.insert(3, records[7]);
    let (content, report) = salvage(&records[1..].concat());
    assert!(content == log && report.lost.is_empty() && !report.damage.is_empty());
}

#[test]
fn salvage_reads_an_archive_appended_after_any_cut() {
    let (log, archive) = specimen(Method::Lz);
    let appended = huffar::compress(b"after the restart\n", &forge::options(Method::Auto, 2048));
    for len in (1..archive.len()).step_by(7) {
        let whole = forge::blocks(&archive)
            .iter()
            .rfind(|(place, _)| place.end <= len)
            .map_or(0, |(_, held)| held.end);
        let (content, _) = salvage(&[&archive[..len], &appended].concat());
        assert!(
            content == [&log[..whole], b"after the restart\n"].concat(),
            "{len}"
        );
    }
}

#[test]
fn an_archive_stored_inside_a_damaged_one_is_not_taken_for_its_content() {
    let inner = huffar::compress(b"inner\n", &forge::options(Method::Auto, 2048));
    let content = [sample::noise(1, 500), inner, sample::noise(2, 2000)].concat();
    let outer = huffar::compress(&content, &forge::options(Method::Stored, 1500));
    let (place, held) = &forge::blocks(&outer)[0];
    assert!(salvage(&flipped(&outer, place.start + 9)).0 == content[held.end..]);
}

#[test]
fn verify_reports_each_damaged_block_with_its_bytes_and_lines() {
    let (log, mut archive) = specimen(Method::Auto);
    let hit = [1, 2, 6].map(|number| forge::blocks(&archive)[number].clone());
    hit.iter()
        .for_each(|(place, _)| archive[place.end - 1] ^= 1);
    let dir = Sandbox::with("a.hfa", &archive);
    for flags in ["", "--quick"] {
        let report = json(
            &dir.sh(&format!("huffar verify --json {flags} a.hfa"))
                .exits(1, ""),
        );
        assert_eq!(
            (&report["ok"], &report["repairable"]),
            (&false.into(), &false.into())
        );
        assert_eq!(report["lost"].as_array().unwrap().len(), hit.len());
        for (number, (place, held)) in hit.iter().enumerate() {
            let (first, last) = (
                lines(&log[..held.start]).len() + 1,
                lines(&log[..held.end]).len(),
            );
            assert_eq!(report["damage"][number]["offset"], place.start);
            let expected = serde_json::json!({"start_byte": held.start, "end_byte": held.end, "first_line": first, "last_line": last, "entries": []});
            assert_eq!(report["lost"][number], expected);
            dir.sh(&format!("huffar verify {flags} < a.hfa"))
                .exits(1, &format!("lost bytes {held:?}, lines {first}..{last}\n"));
        }
    }
    dir.sh("huffar salvage a.hfa -o saved")
        .exits(2, &format!("lost bytes {:?}", hit[2].1));
    assert!(dir.read("saved") == hit.iter().rfold(log, |log, (_, held)| without(&log, held)));
    assert_eq!(
        json(&dir.sh("huffar verify --json missing").exits(1, ""))["ok"],
        false
    );
}

#[test]
fn verify_compares_with_the_original() {
    let (log, archive) = specimen(Method::Auto);
    let dir = Sandbox::with("a.hfa", &archive);
    let originals = [
        (flipped(&log, 12_345), 12_345),
        (log[..777].into(), 777),
        ([&log[..], b"x"].concat(), log.len()),
    ];
    for (original, offset) in originals {
        dir.write("log", original);
        dir.sh("huffar verify --against log a.hfa")
            .fails(&format!("differs from log at byte {offset}\n"));
    }
    dir.sh("huffar salvage a.hfa -o log -f; huffar verify --against log a.hfa")
        .ok();
}

#[test]
fn verify_and_salvage_name_the_entries_that_damage_touches() {
    let log = sample::log(1, 9000);
    let entries: Vec<_> = (0..6)
        .map(|number| {
            (
                Entry::file(format!("f{number}")),
                &log[number * 1500..][..1500],
            )
        })
        .collect();
    let archive = forge::pack(&entries, &forge::options(Method::Lz, 2048));
    let dir = Sandbox::with(
        "a.hfa",
        &flipped(&archive, forge::blocks(&archive)[1].0.end - 1),
    );
    dir.sh("huffar verify a.hfa").exits(1, ", in f1, f2\n");
    dir.sh("huffar salvage a.hfa -o saved")
        .exits(2, ", in f1, f2\n");

    // With the table that names f2 gone too, its bytes are not laid at f1's door.
    let blocks = forge::blocks(&archive);
    dir.write(
        "a.hfa",
        flipped(&flipped(&archive, blocks[0].0.end + 9), blocks[2].0.end - 1),
    );
    dir.sh("huffar verify a.hfa").exits(1, ", in f3");
}
