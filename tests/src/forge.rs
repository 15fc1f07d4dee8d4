//! Takes archives apart, and puts together ones that no writer would.

use std::{io::Write, ops::Range};

use huffar::{Entry, EntryKind, Method, Options, Pool, Timestamp, Writer};
use huffar_format::{
    ArchiveId, Block, Extent, Header, Ledger, Located, MAGIC, Record, checksum, digest,
};

use crate::sample;

/// Options for one thread, with this method and block size.
pub fn options(method: Method, block_size: usize) -> Options {
    Options::new()
        .pool(&Pool::new(1))
        .method(method)
        .block_size(block_size)
        .expect("a valid block size")
}

/// A packed archive of these entries, whatever their names.
pub fn pack(entries: &[(Entry, &[u8])], options: &Options) -> Vec<u8> {
    let mut writer = Writer::packing(Vec::new(), options);
    for (entry, content) in entries {
        writer.start_entry(entry.clone()).expect("a storable entry");
        writer.write_all(content).expect("a Vec takes any write");
    }
    writer.finish().expect("a Vec takes any write")
}

/// The archive of a writer that flushed after each of `flushes`.
pub fn flushed(flushes: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), &options(Method::Stored, 1 << 20));
    for bytes in flushes {
        writer
            .write_all(bytes.as_ref())
            .expect("a Vec takes any write");
        writer.flush().expect("a Vec takes any write");
    }
    writer.finish().expect("a Vec takes any write")
}

/// What such a writer leaves if it is killed after the last.
pub fn killed(flushes: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let archive = flushed(flushes);
    let (last, _) = blocks(&archive).pop().expect("something was flushed");
    archive[..last.end].to_vec()
}

/// The id of the archives that are put together here.
pub const ID: ArchiveId = ArchiveId(7);

/// A whole record, with the right checksums.
pub fn record(record: Record, payload: &[u8]) -> Vec<u8> {
    [&Header::new(ID, record, payload).to_bytes(), payload].concat()
}

/// The fields of an archive's first block, if it stores `content` as it is.
pub fn stored_block(content: &[u8]) -> Block {
    let (size, crc) = digest(content);
    Block {
        before: Extent::default(),
        size,
        coding: 0,
        crc,
    }
}

/// An archive of these records, with the index and end that they call for.
pub fn archive(packed: bool, records: &[(Record, &[u8])]) -> Vec<u8> {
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
                .expect("records in order");
        }
    }
    let index_at = bytes.len() as u64;
    bytes.extend(record(Record::Index, ledger.index()));
    bytes.extend(record(
        Record::End(
            ledger
                .end(index_at, bytes.len() as u64)
                .expect("records in order"),
        ),
        &[],
    ));
    bytes
}

/// Small archives of every kind: each method, parity, entries, and joined.
pub fn assortment() -> Vec<Vec<u8>> {
    let log = sample::log(5, 2000);
    let plain = |options: &Options| huffar::compress(&log, options);
    let mut archives: Vec<_> = Method::ALL
        .iter()
        .map(|&method| plain(&options(method, 1200)))
        .collect();
    let dated = Entry::file("d/a").with_mode(0o640).with_mtime(Timestamp {
        seconds: 1 << 30,
        nanos: 5,
    });
    let link = Entry::new("l", EntryKind::Symlink(b"d/a".into()));
    let entries = [
        (dated, &log[..500]),
        (link, &[]),
        (Entry::file("b"), &log[500..700]),
    ];
    archives.push(pack(&entries, &options(Method::Stored, 300)));
    archives.push(plain(
        &options(Method::Lz, 1200)
            .parity(30)
            .expect("a valid percentage"),
    ));
    archives.push(
        [
            huffar::compress(&log[..90], &options(Method::Stored, 60)),
            pack(&entries[1..], &options(Method::Lz, 500)),
        ]
        .concat(),
    );
    archives
}

/// Each record of an intact archive, and where it is.
pub fn records(archive: &[u8]) -> Vec<(Header, Range<usize>)> {
    let (mut records, mut at) = (Vec::new(), 0);
    while at < archive.len() {
        let (header, len) = Header::parse(&archive[at..]).expect("an intact archive");
        records.push((header, at..at + len + header.payload_len));
        at += len + header.payload_len;
    }
    records
}

/// Each block of an intact archive: where its record is, and which content it holds.
pub fn blocks(archive: &[u8]) -> Vec<(Range<usize>, Range<usize>)> {
    let block = |(header, place): (Header, _)| match header.record {
        Record::Block(block) => Some((
            place,
            block.before.bytes as usize..block.after().bytes as usize,
        )),
        _ => None,
    };
    records(archive).into_iter().filter_map(block).collect()
}

/// The blocks of `intact`, of which those `chosen` fail their content's CRC. That shows whether one
/// is decoded.
pub fn with_wrong_crcs(intact: &[u8], chosen: impl Fn(&Block) -> bool) -> Vec<u8> {
    let spoil = |(header, place): (Header, Range<usize>)| {
        let Record::Block(mut block) = header.record else {
            return None;
        };
        block.crc ^= u32::from(chosen(&block));
        Some((
            Record::Block(block),
            &intact[place.end - header.payload_len..place.end],
        ))
    };
    archive(
        false,
        &Vec::from_iter(records(intact).into_iter().filter_map(spoil)),
    )
}

/// Makes the checksums right again in every record that can still be found, so that a change gets
/// past them and into the code behind.
pub fn reseal(bytes: &mut [u8]) {
    for at in 0..bytes.len() {
        if bytes[at..].starts_with(&MAGIC) {
            reseal_record(&mut bytes[at..]);
        }
    }
}

fn reseal_record(record: &mut [u8]) -> Option<()> {
    const FIELDS_AT: usize = 8;
    let fields_len = *record.get(FIELDS_AT - 2)?;
    *record.get_mut(FIELDS_AT - 1)? = !fields_len;
    let (covered, rest) = record.split_at_mut_checked(FIELDS_AT + usize::from(fields_len))?;
    *rest.first_chunk_mut()? = checksum(covered).to_le_bytes();

    let (mut header, len) = Header::parse(record).ok()?;
    let (size, crc) = digest(record[len..].get(..header.payload_len)?);
    match &mut header.record {
        Record::Block(block) if block.size == size => block.crc = crc,
        Record::Table(table) if table.len == header.payload_len => table.crc = crc,
        _ => {}
    }
    let sealed = Header {
        payload_crc: crc,
        ..header
    }
    .to_bytes();
    (sealed.len() == len).then(|| record[..len].copy_from_slice(&sealed))
}
