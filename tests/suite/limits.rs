//! Archives whose checksums are right and whose claims are not ours to honour.

use huffar::{Entry, Extent, Method};
use huffar_format::{
    ArchiveId, Block, End, Group, Header, Ledger, Located, Parity, Record, Share, Table, digest,
    limits,
};
use huffar_tests::forge;

use crate::{
    resources::{HAS_TIME, with_peak},
    support::Sandbox,
};

const ID: ArchiveId = ArchiveId(7);

fn record(record: Record, payload: &[u8]) -> Vec<u8> {
    [&Header::new(ID, record, payload).to_bytes(), payload].concat()
}

fn stored_block(content: &[u8]) -> Block {
    let (size, crc) = digest(content);
    Block {
        before: Extent::default(),
        size,
        coding: 0,
        crc,
    }
}

/// An archive of these records, with the index and end that they call for.
fn archive(packed: bool, records: &[(Record, &[u8])]) -> Vec<u8> {
    let (mut bytes, mut ledger) = (record(Record::Start { packed }, &[]), Ledger::default());
    for &(kind, payload) in records {
        let at = bytes.len();
        bytes.extend(record(kind, payload));
        if let Record::Block(_) | Record::Table(_) = kind {
            ledger
                .add(Located {
                    at: at as u64,
                    len: bytes.len() - at,
                    record: kind,
                })
                .unwrap();
        }
    }
    let index_at = bytes.len() as u64;
    bytes.extend(record(Record::Index, ledger.index()));
    bytes.extend(record(
        Record::End(ledger.end(index_at, bytes.len() as u64).unwrap()),
        &[],
    ));
    bytes
}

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
            let (run, peak) = with_peak(&dir, &format!("huffar {command} f.hfa"));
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

#[test]
fn what_a_later_version_wrote_is_skipped_or_needs_a_newer_huffar() {
    let (dir, block) = (Sandbox::new(), stored_block(b"text\n"));
    dir.write(
        "skippable.hfa",
        archive(
            false,
            &[
                (Record::Skippable(0xa0), b"a time index"),
                (Record::Block(block), b"text\n"),
            ],
        ),
    );
    assert_eq!(
        dir.sh(
            "huffar -t skippable.hfa; huffar -dc skippable.hfa; huffar cat --tail 1 skippable.hfa"
        )
        .text(),
        "text\ntext\n"
    );

    let mut newer_version = archive(false, &[]);
    newer_version[4] += 1;
    forge::reseal(&mut newer_version);
    let newer_method = archive(
        false,
        &[(
            Record::Block(Block {
                coding: 200,
                ..block
            }),
            b"text\n",
        )],
    );
    for newer in [
        newer_version,
        newer_method,
        archive(false, &[(Record::Skippable(0x7f), b"")]),
    ] {
        dir.write("newer.hfa", newer);
        for command in ["-d", "-t", "verify --quick", "salvage -o out"] {
            dir.sh(&format!("huffar {command} newer.hfa"))
                .fails("needs a newer huffar");
        }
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
