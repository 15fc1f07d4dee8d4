//! Archives that a release wrote, and that every later version must read.
//!
//! Each is written once, by `generate golden`, and never again: a later encoder may write other
//! bytes. Add to [`ALL`] when the format grows, and change nothing that is there.

mod by_hand;
mod content;

use huffar::{Entry, EntryKind, Level, Method, Options, Timestamp};
use huffar_codec::{BlockCoding, stream};
use huffar_format::{Block, End, Record};

use crate::forge;

/// An archive in `tests/golden`.
pub struct Golden {
    /// Its file's name. One that ends in `.hfa.hfa` is a long archive, kept inside another.
    pub name: &'static str,
    /// The CRC-32 of that file, so that it cannot be replaced unnoticed.
    pub crc: u32,
    /// Makes its content.
    pub content: fn() -> Vec<u8>,
    /// How it was made from that.
    pub write: fn(&[u8]) -> Vec<u8>,
}

const fn golden(
    name: &'static str,
    crc: u32,
    content: fn() -> Vec<u8>,
    write: fn(&[u8]) -> Vec<u8>,
) -> Golden {
    Golden {
        name,
        crc,
        content,
        write,
    }
}

/// Every golden archive.
#[rustfmt::skip]
pub const ALL: &[Golden] = &[
    golden("v1-empty.hfa", 0x93fc_5fdf, Vec::new, |bytes| coded(bytes, Method::Auto)),
    golden("v1-stored.hfa", 0x8363_c60c, short_log, |bytes| coded(bytes, Method::Stored)),
    golden("v1-huffman.hfa", 0x6d7c_8b44, short_log, |bytes| coded(bytes, Method::Huffman)),
    golden("v1-quaternary.hfa", 0xd29c_b50a, short_log, |bytes| coded(bytes, Method::Quaternary)),
    golden("v1-mgram.hfa", 0xa816_cb98, || content::service(700), |bytes| coded(bytes, Method::Mgram)),
    golden("v1-streams.hfa", 0x3d85_1d1d, content::stretches, one_stream),
    golden("v1-lz.hfa", 0x89ea_c0e9, content::phrases, |bytes| huffar::compress(bytes, &Options::new().level(Level::FAST))),
    golden("v1-log-service.hfa", 0x4ed7_c1bf, || content::service(4000), |bytes| coded(bytes, Method::Log)),
    golden("v1-log-accounts.hfa", 0xbc73_f35e, content::accounts, |bytes| coded(bytes, Method::Log)),
    golden("v1-log-wide.hfa", 0xbf81_c61d, content::wide, |bytes| coded(bytes, Method::Log)),
    golden("v1-log-dense.hfa", 0x3711_0b19, content::dense, |bytes| coded(bytes, Method::Log)),
    golden("v1-log-by-hand.hfa", 0xfccc_c446, || by_hand::CONTENT.into(), |bytes| one_block(bytes, BlockCoding::Log, &by_hand::section())),
    golden("v1-parity.hfa", 0x7153_eddf, || content::service(2000), protected),
    golden("v1-parity-groups.hfa.hfa", 0x8155_7d31, content::plateaus, protected_in_groups),
    golden("v1-entries.hfa", 0x0cbf_44d0, short_log, packed),
    golden("v1-entries-joined.hfa", 0x9ff4_ba1b, short_log, packs_joined),
    golden("v1-joined.hfa", 0x1f3b_d31a, short_log, joined),
    golden("v1-skippable.hfa", 0xdf92_4d3d, short_log, with_unknown_records),
    golden("v1-times.hfa", 0x8374_0cfc, content::stamped, with_times),
    golden("v1-log-instants.hfa", 0xc78f_dcbb, content::instants, |bytes| coded(bytes, Method::Log)),
];

fn short_log() -> Vec<u8> {
    content::service(60)
}

fn coded(content: &[u8], method: Method) -> Vec<u8> {
    huffar::compress(content, &Options::new().method(method).level(Level::BEST))
}

/// One Huffman block with every stream coding, which the program uses only inside other codings.
fn one_stream(content: &[u8]) -> Vec<u8> {
    let mut stream = Vec::new();
    stream::Encoder::default().write(content, &mut stream);
    one_block(content, BlockCoding::Huffman, &stream)
}

fn one_block(content: &[u8], coding: BlockCoding, payload: &[u8]) -> Vec<u8> {
    let block = Block {
        coding: coding.id(),
        ..forge::stored_block(content)
    };
    forge::archive(false, &[(Record::Block(block), payload)])
}

fn protected(content: &[u8]) -> Vec<u8> {
    let options = forge::options(Method::Auto, 32 << 10).parity(30);
    huffar::compress(content, &options.expect("a valid percentage"))
}

fn protected_in_groups(content: &[u8]) -> Vec<u8> {
    let options = forge::options(Method::Stored, 10 << 20).parity(1);
    let long = huffar::compress(content, &options.expect("a valid percentage"));
    huffar::compress(&long, &Options::new().level(Level::FAST))
}

/// The entries of `v1-entries.hfa`, each with its part of `content`.
pub fn entries(content: &[u8]) -> Vec<(Entry, &[u8])> {
    let time = |seconds, nanos| Timestamp { seconds, nanos };
    let folder = Entry::new("logs", EntryKind::Directory).with_mode(0o750);
    let link = Entry::new("logs/latest", EntryKind::Symlink(b"app.log".into()));
    let mut entries = vec![
        (folder.with_mtime(time(1_700_000_000, 999_999_999)), &[][..]),
        (
            Entry::file("logs/app.log").with_mode(0o640),
            &content[..1500],
        ),
        (Entry::file("logs/empty").with_mtime(time(-1, 0)), &[]),
        (link, &[]),
    ];
    let rotated = (1..).map(|number| Entry::file(format!("logs/app.log.{number}")));
    entries.extend(rotated.zip(content[1500..].chunks(40)));
    entries.push((Entry::file(&b"logs/caf\xe9"[..]), &[]));
    entries
}

fn packed(content: &[u8]) -> Vec<u8> {
    forge::pack(&entries(content), &forge::options(Method::Auto, 2000))
}

/// A pack with a time index and parity, of a file for each log in `content`.
fn with_times(content: &[u8]) -> Vec<u8> {
    let logs = str::from_utf8(content)
        .expect("ASCII")
        .split_inclusive("\n\n");
    let entries = (1..)
        .zip(logs)
        .map(|(number, log)| (Entry::file(format!("{number}.log")), log.as_bytes()));
    let options = forge::options(Method::Auto, 700).parity(5);
    forge::pack(
        &Vec::from_iter(entries),
        &options.expect("a valid percentage"),
    )
}

/// A file that runs on into a second archive, and a third that holds only a folder.
fn packs_joined(content: &[u8]) -> Vec<u8> {
    let (options, (front, back)) = (Options::new(), content.split_at(1234));
    let folder = Entry::new("folder", EntryKind::Directory);
    let parts = [
        forge::pack(&[(Entry::file("file"), front)], &options),
        forge::archive(true, &[(Record::Block(forge::stored_block(back)), back)]),
        forge::pack(&[(folder, &[])], &options),
    ];
    parts.concat()
}

/// Three archives, one of them empty, with zeros between and after.
fn joined(content: &[u8]) -> Vec<u8> {
    let (front, back) = content.split_at(1234);
    let parts = [
        huffar::compress(front, &forge::options(Method::Lz, 500)),
        coded(&[], Method::Auto),
        vec![0; 100],
        coded(back, Method::Log),
        vec![0; 512],
    ];
    parts.concat()
}

/// Has a record of an unknown kind between its blocks, and one after its index.
fn with_unknown_records(content: &[u8]) -> Vec<u8> {
    let (front, back) = content.split_at(1234);
    let first = forge::stored_block(front);
    let second = Block {
        before: first.size,
        ..forge::stored_block(back)
    };
    let unknown = (Record::Skippable(0xff), &b"for no version to read"[..]);
    let records = [
        (Record::Block(first), front),
        unknown,
        (Record::Block(second), back),
    ];
    let mut archive = forge::archive(false, &records);
    let (last, place) = forge::records(&archive).pop().expect("it has records");
    let Record::End(end) = last.record else {
        unreachable!("the end comes last");
    };
    archive.truncate(place.start);
    archive.extend(forge::record(unknown.0, unknown.1));
    let at = archive.len() as u64;
    archive.extend(forge::record(Record::End(End { at, ..end }), &[]));
    archive
}
