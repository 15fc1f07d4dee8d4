//! Archives whose checksums are right and whose claims are not ours to honour.

use huffar::{Entry, Extent, Method};
use huffar_format::{
    Block, End, Group, Header, Ledger, Located, Parity, Record, Share, Table, digest, limits,
};
use huffar_tests::forge::{self, ID, archive, record, stored_block};

use crate::support::{HAS_TIME, Sandbox};

#[test]
fn claims_beyond_the_limits_are_refused_in_little_memory() {
    let dir = Sandbox::new();
    if !dir.has(HAS_TIME) {
        return;
    }
    let start = record(Record::Start { packed: true }, &[]);
    let claiming = |record, payload_len| {
        [
            start.clone(),
            Header {
                archive: ID,
                payload_len,
                payload_crc: 1,
                record,
            }
            .to_bytes(),
        ]
        .concat()
    };
    let block = |bytes| {
        Record::Block(Block {
            size: Extent {
                bytes,
                ..Extent::default()
            },
            ..stored_block(b"x")
        })
    };
    let long_name = [&[0][..], &[b'n'; limits::NAME_LEN + 1], &[0]].concat();
    let table = Table {
        before: 0,
        count: 1,
        first_offset: 0,
        last_offset: 0,
        len: long_name.len(),
        coding: 0,
        crc: digest(&long_name).1,
    };
    let group = Group {
        start: 0,
        len: 1 << 40,
        recovery_shards: 1,
        last: true,
    };
    let forgeries = [
        archive(true, &[(block(limits::BLOCK_LEN as u64 + 1), b"x")]),
        archive(true, &[(block(1 << 50), b"x")]),
        claiming(block(1), 1 << 40),
        claiming(Record::Index, limits::INDEX_LEN + 1),
        claiming(Record::Skippable(0x90), 1 << 40),
        claiming(
            Record::Parity(Parity {
                at: 1 << 50,
                group,
                share: Share::Manifest,
            }),
            0,
        ),
        claiming(
            Record::End(End {
                entries: u64::MAX,
                ..End::default()
            }),
            0,
        ),
        archive(
            true,
            &[(
                Record::Table(Table {
                    count: 1 << 40,
                    ..table
                }),
                b"x",
            )],
        ),
        archive(
            true,
            &[(
                Record::Table(Table {
                    len: 1 << 40,
                    ..table
                }),
                b"x",
            )],
        ),
        archive(true, &[(Record::Table(table), &long_name)]),
    ];
    for forgery in forgeries {
        dir.write("f.hfa", forgery);
        for (command, status) in [
            ("-t", 1),
            ("-l", 1),
            ("cat", 1),
            ("extract", 1),
            ("grep x", 2),
        ] {
            let (run, peak) = dir.sh_with_peak(&format!("huffar {command} f.hfa"));
            run.exits(status, "over the limit");
            assert!(peak < 64, "{command}: {peak} MiB");
        }
    }
}

#[test]
fn an_index_of_too_many_blocks_is_refused() {
    let block = |number| Block {
        before: Extent {
            bytes: number,
            newlines: number,
            mid_line: false,
        },
        ..stored_block(b"\n")
    };
    let mut ledger = Ledger::default();
    let mut add = |number| {
        ledger.add(Located {
            at: number * 50,
            len: 50,
            record: Record::Block(block(number)),
        })
    };
    assert!((0..limits::INDEXED_RECORDS as u64).all(|number| add(number).is_ok()));
    assert!(
        add(limits::INDEXED_RECORDS as u64)
            .unwrap_err()
            .to_string()
            .contains("over the limit")
    );
}

#[test]
fn the_writer_refuses_what_a_reader_would() {
    let mut writer = huffar::Writer::packing(Vec::new(), &forge::options(Method::Stored, 100));
    assert!(
        writer
            .start_entry(Entry::file(vec![b'n'; limits::NAME_LEN + 1]))
            .is_err()
    );
    assert!(writer.start_entry(Entry::file("a\0b")).is_err());
    let mut folder = huffar::Writer::packing(Vec::new(), &forge::options(Method::Stored, 100));
    folder
        .start_entry(Entry::new("d", huffar::EntryKind::Directory))
        .unwrap();
    assert!(
        folder
            .copy_from(&b"bytes that nothing would extract"[..])
            .is_err()
    );

    // Empty files never fill a block, so the limits on a table must end it.
    let names = (0..limits::TABLE_ENTRIES + 1)
        .map(|_| 1)
        .chain((0..1100).map(|_| limits::NAME_LEN));
    let count = names
        .map(|len| writer.start_entry(Entry::file(vec![b'n'; len])).unwrap())
        .count();
    let mut archive =
        huffar::Archive::open(std::io::Cursor::new(writer.finish().unwrap())).unwrap();
    assert_eq!(archive.entries().map(Result::unwrap).count(), count);
}

/// Each way to read `f.hfa`, which is packed, and its status when it cannot.
const READERS: [(&str, i32); 13] = [
    ("cat f.hfa", 1),
    ("cat --entry a --tail 1 f.hfa", 1),
    ("list -v f.hfa", 1),
    ("verify f.hfa", 1),
    ("verify --quick f.hfa", 1),
    ("salvage -f -o saved f.hfa", 1),
    ("repair -f -o mended f.hfa", 1),
    ("grep text f.hfa", 2),
    ("grep -v z < f.hfa", 2),
    ("extract -f f.hfa", 1),
    ("extract -f <(cat f.hfa)", 1),
    ("explain f.hfa", 1),
    ("list --json f.hfa", 1),
];

/// An archive of one file in two blocks, with `extra` between them and these codings.
fn two_blocks(extra: &[(Record, &[u8])], table_coding: u8, coding: u8) -> Vec<u8> {
    let (names, text) = (&b"\0a\0"[..], &b"text\n"[..]);
    let table = Table {
        before: 0,
        count: 1,
        first_offset: 0,
        last_offset: 0,
        len: names.len(),
        coding: table_coding,
        crc: digest(names).1,
    };
    let first = Block {
        coding,
        ..stored_block(text)
    };
    let second = Block {
        before: first.size,
        ..first
    };
    let (front, back) = (
        [(Record::Table(table), names), (Record::Block(first), text)],
        [(Record::Block(second), text)],
    );
    archive(true, &[&front, extra, &back].concat())
}

#[test]
fn every_reader_skips_an_unknown_record_that_allows_it() {
    let extra = [(Record::Skippable(0xa0), &b"a time index"[..])];
    let dir = Sandbox::with("f.hfa", &two_blocks(&extra, 0, 0));
    for (command, _) in READERS {
        dir.sh(&format!("huffar {command}")).ok();
    }
    assert_eq!([dir.read("a"), dir.read("saved")], [b"text\ntext\n"; 2]);
    assert_eq!(dir.read("mended"), dir.read("f.hfa"));

    dir.write(
        "plain.hfa",
        archive(
            false,
            &[extra[0], (Record::Block(stored_block(b"x")), b"x")],
        ),
    );
    assert_eq!(dir.sh("huffar -dc plain.hfa").text(), "x");
}

#[test]
fn every_reader_says_that_anything_else_unknown_needs_a_newer_huffar() {
    const VERSION_AT: usize = 4;
    const START_FLAGS_AT: usize = 13;
    let known = two_blocks(&[], 0, 0);
    let changed = |places: &[usize]| {
        let mut bytes = known.clone();
        places.iter().for_each(|&at| bytes[at] += 2);
        forge::reseal(&mut bytes);
        bytes
    };
    let versions = forge::records(&known)
        .into_iter()
        .map(|(_, place)| place.start + VERSION_AT);
    let newer_version = changed(&Vec::from_iter(versions));
    for (newer, what) in [
        ([&known[..], &newer_version].concat(), "format version 3"),
        (newer_version, "format version 3"),
        (changed(&[START_FLAGS_AT]), "flag set 0x03"),
        (
            two_blocks(&[(Record::Skippable(0x7f), b"x")], 0, 0),
            "record kind 127",
        ),
        (two_blocks(&[], 200, 0), "compression method 200"),
        (two_blocks(&[], 0, 201), "compression method 201"),
    ] {
        let dir = Sandbox::with("f.hfa", &newer);
        for (command, status) in READERS {
            let run = dir.sh(&format!("huffar {command}"));
            assert_eq!(run.stderr().lines().count(), 1, "{what}: {command}");
            run.exits(status, &format!("{what} needs a newer huffar"));
        }
    }
    let dir = Sandbox::with("f.hfa", &archive(false, &[(Record::Skippable(0x7f), b"")]));
    dir.sh("huffar -d f.hfa").fails("needs a newer huffar");
}

#[test]
fn an_unknown_coding_inside_a_block_needs_a_newer_huffar() {
    // As a Huffman block, the text's first byte is the tag of a reserved stream coding.
    let dir = Sandbox::with("f.hfa", &two_blocks(&[], 0, 1));
    let decodes = |command: &str| !command.starts_with("list") && !command.contains("--quick");
    for (command, status) in READERS.into_iter().filter(|(command, _)| decodes(command)) {
        dir.sh(&format!("huffar {command}"))
            .exits(status, "stream coding 58 needs a newer huffar");
    }
}

#[test]
fn content_that_is_not_what_the_header_says_is_never_emitted() {
    let block = stored_block(b"text\n");
    let miscounted = Block {
        size: Extent {
            newlines: 2,
            ..block.size
        },
        ..block
    };
    for (block, message) in [
        (
            Block { crc: 1, ..block },
            "decoded bytes fail their checksum",
        ),
        (miscounted, "line count"),
    ] {
        let dir = Sandbox::with(
            "a.hfa",
            &archive(false, &[(Record::Block(block), b"text\n")]),
        );
        assert_eq!(dir.sh("huffar -dc a.hfa").fails(message), b"");
        dir.sh("huffar -t a.hfa").exits(1, message);
    }
}
