//! Archives that a release wrote still open, in every way.

use std::{fs, io::Cursor, path::PathBuf};

use huffar::{Archive, Part, Pool};
use huffar_tests::golden;

use crate::support::{Sandbox, lines};

fn folder() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("golden")
}

fn read(name: &str) -> Vec<u8> {
    fs::read(folder().join(name)).unwrap()
}

#[test]
fn none_has_been_replaced_or_forgotten() {
    for golden in golden::ALL {
        let crc = huffar_format::checksum(&read(golden.name));
        assert_eq!(crc, golden.crc, "{}", golden.name);
    }
    assert_eq!(fs::read_dir(folder()).unwrap().count(), golden::ALL.len());
}

#[test]
fn each_gives_its_content_on_every_cpu_path_and_through_its_index() {
    for golden in golden::ALL {
        let (name, content) = (golden.name, (golden.content)());
        let dir = Sandbox::with(name, &read(name));
        for cpu in ["portable", "avx2", "avx512"] {
            let script = format!("HUFFAR_CPU={cpu} huffar cat < {name}");
            assert!(dir.sh(&script).ok() == content, "{script}");
        }
        dir.sh(&format!("huffar verify {name}")).ok();

        let (mut archive, mut tail) = (Archive::open(Cursor::new(read(name))).unwrap(), vec![]);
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
fn parity_still_mends_damage_anywhere() {
    let intact = read("v1-parity.hfa");
    for start in (0..intact.len()).step_by(1500) {
        let (mut damaged, mut mended) = (intact.clone(), Vec::new());
        damaged[start..]
            .iter_mut()
            .take(2000)
            .for_each(|byte| *byte = !*byte);
        huffar::repair(Cursor::new(damaged), &mut mended, &Pool::new(1)).unwrap();
        assert!(mended == intact, "from byte {start}");
    }
}
