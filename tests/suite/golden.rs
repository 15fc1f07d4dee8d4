//! Archives that a release wrote still open, in every way.

use std::{fs, io::Cursor, path::PathBuf};

use huffar::{
    Archive, Part, Pool,
    time::{Scan, Window},
};
use huffar_tests::{golden, timeline};

use crate::support::{Run, Sandbox, lines};

fn folder() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("golden")
}

/// The archive that the file of this name is, or holds.
fn read(name: &str) -> Vec<u8> {
    let file = fs::read(folder().join(name)).unwrap();
    match name.ends_with(".hfa.hfa") {
        true => huffar::decompress(&file).unwrap(),
        false => file,
    }
}

#[test]
fn none_has_been_replaced_or_forgotten() {
    for golden in golden::ALL {
        let crc = huffar_format::checksum(&fs::read(folder().join(golden.name)).unwrap());
        assert_eq!(crc, golden.crc, "{}", golden.name);
    }
    assert_eq!(fs::read_dir(folder()).unwrap().count(), golden::ALL.len());
}

#[test]
fn each_gives_its_content_on_every_cpu_path_and_through_its_index() {
    for golden in golden::ALL {
        let (name, content) = (golden.name, (golden.content)());
        let stored = read(name);
        let dir = Sandbox::with(name, &stored);
        for cpu in ["portable", "avx2", "avx512"] {
            let script = format!("HUFFAR_CPU={cpu} huffar cat < {name}");
            assert!(dir.sh(&script).ok() == content, "{script}");
        }
        dir.sh(&format!("huffar verify {name}")).ok();

        let (mut archive, mut tail) = (Archive::open(Cursor::new(stored)).unwrap(), vec![]);
        assert!(archive.damage().is_none(), "{name}");
        archive.copy_part(Part::Tail(3), &mut tail).unwrap();
        let lines = lines(&content);
        assert!(
            tail == lines[lines.len().saturating_sub(3)..].concat(),
            "{name}"
        );
    }
}

#[test]
fn entries_keep_their_names_kinds_modes_times_and_bytes() {
    let stored = read("v1-entries.hfa");
    let mut content = Vec::new();
    huffar::copy_part(&stored[..], Part::All, &mut content, &Pool::new(1)).unwrap();
    let mut archive = Archive::open(Cursor::new(stored)).unwrap();
    let found = archive.entries().map(Result::unwrap).map(|info| {
        let bytes = &content[info.content.start as usize..info.content.end as usize];
        (info.entry, bytes)
    });
    assert_eq!(Vec::from_iter(found), golden::entries(&content));
}

#[test]
fn a_file_runs_on_into_the_next_packed_archive() {
    let dir = Sandbox::with("a.hfa", &read("v1-entries-joined.hfa"));
    assert_eq!(
        dir.sh("huffar extract a.hfa; huffar cat a.hfa").ok(),
        dir.read("file")
    );
    assert!(dir.path("folder").is_dir());
}

#[test]
fn an_old_time_index_is_right_or_else_of_another_recogniser() {
    let golden = golden::ALL
        .iter()
        .find(|golden| golden.name == "v1-times.hfa")
        .unwrap();
    let (old, new) = (read(golden.name), (golden.write)(&(golden.content)()));
    let [old_index, new_index] = [&old, &new].map(|archive| timeline::time_index(archive).unwrap());
    assert!(
        old_index == new_index || old_index[0] != new_index[0],
        "the recogniser needs a new version"
    );
    let mut names = golden::ALL.iter().map(|golden| golden.name);
    let is_todays = |name| timeline::time_index(&read(name)).unwrap()[0] == new_index[0];
    assert!(
        names.any(|name| name.contains("times") && is_todays(name)),
        "today's recogniser needs a golden archive"
    );

    // From 10:10 up to 10:12 on March 1, 2024, which only the fourth log has.
    let [since, until] = [1_709_287_800, 1_709_287_920].map(|seconds| Some(timeline::at(seconds)));
    let query = timeline::query().window(Window::new(since, until));
    let rows = timeline::rows(Scan::open(Cursor::new(old), &query).unwrap()).unwrap();
    assert_eq!(Vec::from_iter(rows.iter().map(|row| row.0)), [11, 12]);
}

#[test]
fn parity_still_mends_damage_anywhere() {
    for (name, places) in [("v1-parity.hfa", 13), ("v1-parity-groups.hfa.hfa", 2)] {
        let intact = read(name);
        for start in (0..places).map(|place| place * (intact.len() - 2000) / (places - 1)) {
            let (mut damaged, mut mended) = (intact.clone(), Vec::new());
            damaged[start..][..2000]
                .iter_mut()
                .for_each(|byte| *byte = !*byte);
            huffar::repair(Cursor::new(damaged), &mut mended, &Pool::new(1)).unwrap();
            assert!(mended == intact, "{name}, from byte {start}");
        }
    }
}

/// `tests/reference` follows the format's pages and shares no code with huffar. It checks each
/// block's CRC, so what it accepts is the content.
#[test]
fn the_reference_decoder_reads_them_all_and_meets_every_part_of_the_format() {
    let dir = Sandbox::new();
    if !dir.has("python3 -c 'from functools import cache'") {
        return;
    }
    for golden in golden::ALL {
        dir.write(golden.name, read(golden.name));
    }
    let decoder = folder().with_file_name("reference").join("decode.py");
    let mut python = dir.command("python3");
    python
        .arg("-B")
        .arg(decoder)
        .arg("--unused")
        .args(dir.names());
    assert_eq!(Run::of(&mut python).text(), "");
}
