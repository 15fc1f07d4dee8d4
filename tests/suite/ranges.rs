//! Reading part of an archive.

use std::io::{Cursor, Read, Seek, SeekFrom};

use fastrand::Rng;
use huffar::{Archive, Entry, Method, Part, Pool};
use huffar_tests::{forge, sample};

use crate::support::{Sandbox, flipped, lines};

/// Lines from empty to several blocks long, with or without a last line feed.
fn ragged(rng: &mut Rng) -> Vec<u8> {
    let mut content = Vec::new();
    for _ in 0..rng.usize(..25) {
        let len = rng.usize(..12) * rng.usize(..3) * rng.usize(..5);
        content.extend((0..len).map(|_| rng.alphanumeric() as u8).chain([b'\n']));
    }
    content.truncate(content.len().saturating_sub(rng.usize(..2)));
    content
}

fn random_part(content: &[u8], rng: &mut Rng) -> (Part, Vec<u8>) {
    let lines = lines(content);
    let (a, b) = (
        rng.usize(..=content.len() + 3),
        rng.usize(..=content.len() + 3),
    );
    let (first, last) = (1 + a % (lines.len() + 2), b % (lines.len() + 3));
    match rng.u8(..3) {
        0 => (
            Part::Bytes {
                start: a as u64,
                end: b as u64,
            },
            content.iter().copied().take(b).skip(a).collect(),
        ),
        1 => (
            Part::Lines {
                first: first as u64,
                last: last as u64,
            },
            lines
                .into_iter()
                .take(last)
                .skip(first - 1)
                .flatten()
                .copied()
                .collect(),
        ),
        _ => (
            Part::Tail(last as u64),
            lines[lines.len().saturating_sub(last)..].concat(),
        ),
    }
}

/// Checks random parts, and splits, of what `copy` reads.
fn check_parts(
    content: &[u8],
    rng: &mut Rng,
    mut copy: impl FnMut(Part, &mut Vec<u8>) -> huffar::Result<u64>,
) {
    let mut read = |part| {
        let mut out = Vec::new();
        assert_eq!(copy(part, &mut out).unwrap(), out.len() as u64);
        out
    };
    for _ in 0..30 {
        let (part, expected) = random_part(content, rng);
        assert_eq!(read(part), expected, "{part:?}");
    }
    for of in [1, 2, 7, 40] {
        let shares: Vec<_> = (1..=of)
            .map(|number| read(Part::Split { number, of }))
            .collect();
        assert_eq!(
            shares
                .iter()
                .flat_map(|share| lines(share))
                .collect::<Vec<_>>(),
            lines(content)
        );
    }
}

#[test]
fn any_part_of_joined_archives_is_the_contents_own() {
    let (mut rng, pool) = (Rng::with_seed(1), Pool::new(2));
    for _ in 0..100 {
        let members: Vec<_> = (0..rng.u8(1..4)).map(|_| ragged(&mut rng)).collect();
        let padded = |member: &Vec<u8>| {
            [
                huffar::compress(member, &forge::options(Method::Stored, 32)),
                vec![0; member.len() % 3 * 3000],
            ]
            .concat()
        };
        let (content, bytes) = (
            members.concat(),
            members.iter().flat_map(padded).collect::<Vec<_>>(),
        );
        let mut archive = Archive::with_pool(Cursor::new(&bytes), &pool).unwrap();
        check_parts(&content, &mut rng, |part, out| archive.copy_part(part, out));
        check_parts(&content, &mut rng, |part, out| match part.needs_seeking() {
            true => archive.copy_part(part, out),
            false => huffar::copy_part(&bytes[..], part, out, &pool),
        });

        for _ in 0..10 {
            let (at, len, mut read) = (rng.usize(..=content.len()), rng.usize(..100), Vec::new());
            archive
                .seek(SeekFrom::End(at as i64 - content.len() as i64))
                .unwrap();
            archive
                .by_ref()
                .take(len as u64)
                .read_to_end(&mut read)
                .unwrap();
            assert_eq!(read, content[at..content.len().min(at + len)]);
        }
        assert!(archive.seek(SeekFrom::Current(i64::MIN)).is_err());
    }
}

#[test]
fn any_part_of_an_entry_is_the_files_own() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..30 {
        let files: Vec<_> = (0..5u8)
            .map(|number| (vec![b'a' + number], ragged(&mut rng)))
            .collect();
        let entries: Vec<_> = files
            .iter()
            .map(|(name, content)| (Entry::file(name.clone()), &content[..]))
            .collect();
        let bytes = forge::pack(
            &entries,
            &forge::options(Method::Stored, rng.usize(20..900)),
        );
        let mut archive = Archive::with_pool(Cursor::new(bytes), &Pool::new(1)).unwrap();
        for (name, content) in &files {
            check_parts(content, &mut rng, |part, out| {
                archive.copy_entry(name, part, out)
            });
        }
    }
}

#[test]
fn cat_agrees_with_head_tail_and_sed_from_a_file_or_a_pipe() {
    let dir = Sandbox::with("log", &sample::log(1, 100_000));
    dir.sh("huffar --block-size 8K log").ok();
    for (flags, peer) in [
        ("", "cat"),
        ("--head 300", "head -300"),
        ("--tail 300", "tail -300"),
        ("--lines 70..500", "sed -n 70,500p"),
        ("--lines 900..", "tail -n +900"),
        ("--bytes ..9K", "head -c 9K"),
        ("--bytes 20000..", "tail -c +20001"),
    ] {
        dir.sh(&format!("{peer} log > want; huffar cat {flags} log.hfa | cmp - want; huffar cat {flags} < <(cat log.hfa) | cmp - want")).ok();
    }
    let sizes = dir.sh("for k in 1 2 3; do cat log.hfa | huffar cat --split $k/3 > $k; wc -c < $k; done; cat 1 2 3 | cmp - log").text();
    assert!(
        sizes
            .lines()
            .all(|size| (33_000..34_000).contains(&size.parse().unwrap())),
        "{sizes}"
    );
}

#[test]
fn only_the_blocks_needed_are_read_and_each_is_checked() {
    let log = sample::log(1, 100_000);
    let archive = huffar::compress(&log, &forge::options(Method::Auto, 8192));
    let (place, held) = &forge::blocks(&archive)[5];
    let dir = Sandbox::with("a.hfa", &flipped(&archive, place.end - 1));
    let (before, through) = (
        lines(&log[..held.start]).len(),
        lines(&log[..held.end]).len(),
    );
    let cat = |flags: String| dir.sh(&format!("huffar cat {flags} a.hfa"));
    assert!(cat(format!("--head {before}")).ok() == log[..held.start]);
    assert!(cat(format!("--lines {}..", through + 1)).ok() == log[held.end..]);
    assert!(cat(format!("--bytes {}..", held.end)).ok() == log[held.end..]);
    assert_eq!(
        cat(format!("--lines {through}..{through}")).fails("checksum"),
        b""
    );
    dir.sh("huffar list a.hfa").ok();
}
