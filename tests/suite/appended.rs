//! Files that writers append to: killed ones, and several at once.

use std::io::{self, BufRead, Cursor, Read, Seek, SeekFrom, Write};

use huffar::{
    Archive, Entry, Error, Extent, Method, Part, Pool, Reader, Verifier, Writer,
    grep::{Input, Pattern, Search, Syntax},
};
use huffar_format::{Header, Record};
use huffar_tests::{
    forge::{self, flushed, killed},
    sample,
    transcript::Transcript,
};

use crate::support::{Sandbox, json, lines};

fn salvaged(file: &[u8], pool: &Pool) -> Vec<u8> {
    let mut content = Vec::new();
    huffar::salvage(Cursor::new(file), &mut content, pool).unwrap();
    content
}

/// Asserts that every reader gives `content`, at the same offsets and lines, and reports damage.
#[track_caller]
fn assert_read_as(file: &[u8], content: &[u8], pool: &Pool) {
    let check = |what: &str, outcome: huffar::Result<u64>, read: &[u8], expected: &[u8]| {
        assert!(read == expected, "{what} gives {}", read.escape_ascii());
        assert!(matches!(outcome, Err(Error::Damaged(_))), "{what}");
    };
    let mut read = Vec::new();
    let outcome = Reader::with_pool(file, pool).copy_to(&mut read);
    check("a reader", outcome, &read, content);

    let mut archive = Archive::with_pool(Cursor::new(file), pool).unwrap();
    assert_eq!(archive.content(), Extent::of(content));
    let (all, start) = (lines(content), content.len() as u64 - 3);
    let (first, last) = (all.len() as u64, u64::MAX);
    for (part, expected) in [
        (Part::All, content),
        (Part::Tail(1), all[all.len() - 1]),
        (Part::Lines { first, last }, all[all.len() - 1]),
        (Part::Bytes { start, end: last }, &content[start as usize..]),
    ] {
        read.clear();
        let outcome = archive.copy_part(part, &mut read);
        check("a part", outcome, &read, expected);
        if !part.needs_seeking() {
            read.clear();
            let outcome = huffar::copy_part(file, part, &mut read, pool);
            check("a stream's part", outcome, &read, expected);
        }
    }
    read.clear();
    archive.seek(SeekFrom::Start(1)).unwrap();
    assert!(archive.read_to_end(&mut read).is_err() && read == content[1..]);

    let every_line = Search::new(Pattern::new(&[""], Syntax::default()).unwrap());
    let found = Transcript::of(&every_line, Input::archive(file), pool);
    let numbered = found.lines.into_iter().map(|line| (line.number, line.text));
    let bare = all
        .iter()
        .map(|line| line.strip_suffix(b"\n").unwrap_or(line).to_vec());
    assert!(numbered.eq((1..).zip(bare)) && found.errors > 0);
}

/// The content of archives that were each cut to a length, and then of a whole one.
fn cut_and_joined(cuts: &[(&[u8], usize)], last: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let (mut file, mut content) = (Vec::new(), Vec::new());
    for &(archive, len) in cuts {
        file.extend(&archive[..len]);
        // The next marker's first byte may happen to be the one that is missing.
        let len = len + usize::from(archive[len] == 0x89);
        let blocks = forge::blocks(archive);
        let whole = blocks.iter().rfind(|(place, _)| place.end <= len);
        content
            .extend(&huffar::decompress(archive).unwrap()[..whole.map_or(0, |(_, held)| held.end)]);
        if Extent::of(&content).mid_line {
            content.push(b'\n');
        }
    }
    file.extend(last);
    content.extend(huffar::decompress(last).unwrap());
    (file, content)
}

#[track_caller]
fn assert_cuts_are_passed(cuts: &[(&[u8], usize)], last: &[u8], pool: &Pool) {
    let (file, content) = cut_and_joined(cuts, last);
    assert_read_as(&file, &content, pool);
    assert!(salvaged(&file, pool) == content);
    let report = Verifier::with_pool(pool).verify(&file[..]).unwrap();
    assert_eq!(report.content, Extent::of(&content));
    assert!(report.lost.iter().all(|loss| loss.is_cut()), "{report:?}");
    assert!(!report.is_intact() && report.damage.iter().all(|damage| damage.is_truncation()));
}

#[test]
fn every_reader_goes_on_after_a_cut_at_any_byte() {
    let pool = Pool::new(1);
    let flushes: [&[u8]; 4] = [b"one\ntw", b"o\n", &[b'x'; 150], b"\nha\x89"];
    let archive = flushed(&flushes);
    // The second has the same id, and the same records.
    for last in [flushed(&["START\n", "end\n"]), archive.clone()] {
        for len in 1..archive.len() {
            assert_cuts_are_passed(&[(&archive, len)], &last, &pool);
        }
    }
}

#[test]
fn every_reader_goes_on_after_many_cuts() {
    let (pool, mut random) = (Pool::new(2), fastrand::Rng::with_seed(1));
    let log = sample::log(1, 100_000);
    let archives = [
        flushed(&["half a li"]),
        flushed(&[&log[..700], &log[700..900]]),
        // Long enough for a seeking reader to leap from header to header.
        flushed(&[&log[..30_000], &log[30_000..60_000], &log[60_000..]]),
        huffar::compress(
            &log[..5000],
            &forge::options(Method::Lz, 2000).parity(10).unwrap(),
        ),
    ];
    for _ in 0..300 {
        let mut cut = |_| {
            let archive = &random.choice(&archives).unwrap()[..];
            let most = if random.bool() { 60 } else { archive.len() };
            (archive, random.usize(1..most))
        };
        let cuts = [0; 3].map(&mut cut);
        assert_cuts_are_passed(&cuts, random.choice(&archives).unwrap(), &pool);
    }
}

#[test]
fn zeros_that_a_power_cut_leaves_are_part_of_the_cut() {
    let (archive, last) = (flushed(&["one\n", "two and more\n"]), flushed(&["three\n"]));
    let second = &forge::blocks(&archive)[1].0;
    for len in [second.start, second.start + 9, second.end - 4] {
        for zeros in [2, 70_000] {
            let file = [&archive[..len], &vec![0; zeros], &last].concat();
            assert_read_as(&file, b"one\nthree\n", &Pool::new(1));
        }
    }
}

#[test]
fn an_archive_stored_in_a_cut_block_is_not_taken_for_an_appended_one() {
    let inner = flushed(&["inner\n"]);
    let outer = flushed(&[
        b"outer\n".to_vec(),
        [&inner[..], b"and more after it"].concat(),
    ]);
    let cut = &outer[..forge::blocks(&outer)[1].0.end - 3];
    let mut read = Vec::new();
    assert!(Reader::new(cut).copy_to(&mut read).is_err() && read == b"outer\n");
    let file = [cut, &flushed(&["next\n"])].concat();
    assert_read_as(&file, b"outer\nnext\n", &Pool::new(1));
}

#[test]
fn every_command_reads_past_a_killed_writer_and_reports_it() {
    let torn = flushed(&["two\n", "never written whole\n"]);
    let torn = &torn[..forge::blocks(&torn)[1].0.end - 5];
    let file = [&killed(&["one\nhalf a li"]), torn, &flushed(&["START\n"])].concat();
    let (dir, all) = (
        Sandbox::with("a.hfa", &file),
        "one\nhalf a li\ntwo\nSTART\n",
    );
    for (command, expected) in [
        ("-dc", all),
        ("-dc -T1", all),
        ("cat", all),
        ("cat --tail 2", "two\nSTART\n"),
        ("cat --lines 2..3", "half a li\ntwo\n"),
        ("cat --bytes 14..18", "two\n"),
        ("cat --split 1/1", all),
    ] {
        for script in ["huffar {} a.hfa", "cat a.hfa | huffar {}"] {
            let run = dir.sh(&script.replace("{}", command));
            assert_eq!(
                run.fails("end is missing"),
                expected.as_bytes(),
                "{command}"
            );
        }
    }
    assert_eq!(dir.sh("huffar cat --head 1 a.hfa").text(), "one\n");
    let found = dir.sh("huffar grep -nx START a.hfa");
    assert_eq!(found.exits(2, "end is missing"), b"4:START\n");
    let saved = dir.sh("huffar salvage a.hfa -o -");
    assert_eq!(saved.exits(2, "breaks off"), all.as_bytes());
    dir.sh("huffar repair a.hfa -o mended").fails("salvage");

    let listed = json(&dir.sh("huffar list --json a.hfa").fails("end is missing"));
    let report = json(&dir.sh("huffar verify --json a.hfa").exits(1, ""));
    for told in [&listed, &report] {
        assert!(told["bytes"] == all.len() && told["lines"] == 4, "{told}");
    }
    assert!(listed["block_count"] == 3 && listed["members"] == 3 && listed["complete"] == false);
    for loss in report["lost"].as_array().unwrap() {
        assert_eq!(loss["start_byte"], loss["end_byte"]);
    }
    assert!(!dir.sh("huffar verify a.hfa").stderr().contains("lost"));
}

#[test]
fn files_packed_after_a_cut_are_extracted_and_the_cut_one_is_not() {
    let pack = |names: [&str; 3]| {
        let entries = names.map(|name| (Entry::file(name), &b"123456789 123456"[..]));
        forge::pack(&entries, &forge::options(Method::Stored, 20))
    };
    let (first, second) = (pack(["a", "b", "c"]), pack(["d", "e", "f"]));
    let blocks = forge::blocks(&first);
    for len in [blocks[0].0.end, blocks[1].0.start, blocks[1].0.end - 2] {
        for source in ["p.hfa", "<(cat p.hfa)"] {
            let dir = Sandbox::with("p.hfa", &[&first[..len], &second].concat());
            dir.sh(&format!("huffar extract {source}"))
                .exits(1, "end is missing");
            assert_eq!(dir.names(), ["a", "d", "e", "f", "p.hfa"]);
            assert!(["a", "d", "f"].map(|name| dir.read(name)) == [b"123456789 123456"; 3]);
            let entry = dir.sh("huffar cat --entry e p.hfa");
            assert_eq!(entry.fails("end is missing"), b"123456789 123456");
            let listed = json(
                &dir.sh("huffar list --json p.hfa")
                    .exits(1, "end is missing"),
            );
            assert_eq!(listed["entries"].as_array().unwrap().len(), 4);
        }
    }
}

/// The records of `archives`, taking turns at random.
fn interleaved(archives: &[Vec<u8>], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut rests: Vec<&[u8]> = archives.iter().map(Vec::as_slice).collect();
    let mut file = Vec::new();
    while !rests.is_empty() {
        let writer = random.usize(..rests.len());
        let (header, len) = Header::parse(rests[writer]).unwrap();
        file.extend(rests[writer].split_off(..len + header.payload_len).unwrap());
        rests.retain(|rest| !rest.is_empty());
    }
    file
}

#[test]
fn every_reader_gives_the_lines_of_overlapping_writers_whole() {
    let (pool, mut random) = (Pool::new(1), fastrand::Rng::with_seed(2));
    let sorted = |content: &[u8]| {
        let mut all: Vec<_> = content.lines().map(Result::unwrap).collect();
        all.sort();
        all
    };
    for round in 0..400 {
        let (mut written, mut archives) = (Vec::new(), Vec::new());
        for writer in 1..=2 + round % 2 {
            // An equal first block gives equal ids.
            let first = if round % 4 < 2 { 0 } else { writer };
            let text: String = (0..5).map(|line| format!("w{writer} l{line}\n")).collect();
            let mut flushes = vec![format!("start {first}\n").into_bytes()];
            // No two writers' blocks start at one offset, which would leave nothing to tell them by.
            let (head, rest) = text.as_bytes().split_at(writer);
            flushes.extend([head].into_iter().chain(rest.chunks(4)).map(Vec::from));
            written.extend(flushes.concat());
            archives.push(match random.u8(..4) {
                0 => killed(&flushes),
                _ => flushed(&flushes),
            });
        }
        let file = interleaved(&archives, &mut random);
        let mut content = Vec::new();
        if Reader::with_pool(&file[..], &pool)
            .copy_to(&mut content)
            .is_err()
        {
            assert_read_as(&file, &content, &pool);
        }
        assert_eq!(sorted(&content), sorted(&written), "{round}");
        assert_eq!(sorted(&salvaged(&file, &pool)), sorted(&written), "{round}");
    }
}

#[test]
fn writers_with_one_id_and_lines_of_one_length_lose_no_line() {
    let (pool, mut random) = (Pool::new(1), fastrand::Rng::with_seed(4));
    let (a, b) = (["up\n", "A1\n", "A2\n"], ["up\n", "B1\n", "B2\n"]);
    for round in 0..600 {
        let (other, count) =
            [(flushed(&b), 3), (killed(&b[..2]), 2), (flushed(&a), 3)][round % 3].clone();
        let mut written = [&a[..], &[&b, &b, &a][round % 3][..count]].concat();
        written.sort_unstable();
        let file = interleaved(&[flushed(&a), other], &mut random);
        let mut content = Vec::new();
        if Reader::with_pool(&file[..], &pool)
            .copy_to(&mut content)
            .is_err()
        {
            assert_read_as(&file, &content, &pool);
        }
        for content in [content, salvaged(&file, &pool)] {
            let mut read = lines(&content);
            read.sort_unstable();
            assert_eq!(read.concat(), written.concat().as_bytes(), "{round}");
        }
    }
}

#[test]
fn the_program_names_an_overlap_and_finds_all_its_lines() {
    let (outer, inner) = (flushed(&["A1\nA", "2\n"]), flushed(&["B1\n"]));
    let (front, back) = outer.split_at(forge::blocks(&outer)[1].0.start);
    let dir = Sandbox::with("a.hfa", &[front, &inner, back].concat());
    for (command, status) in [("cat", 1), ("grep .", 2), ("salvage -o -", 0)] {
        let run = dir.sh(&format!("huffar {command} a.hfa"));
        assert!(!run.stderr().contains("truncated"), "{}", run.stderr());
        assert_eq!(run.exits(status, "two writers"), b"A1\nA2\nB1\n");
    }
}

#[test]
fn overlapping_packs_never_mix_their_files() {
    let pack = |name, content: &[u8]| {
        forge::pack(
            &[(Entry::file(name), content)],
            &forge::options(Method::Stored, 4),
        )
    };
    let archives = [pack("a", b"aaaaaaaaaaaa"), pack("b", b"bbbbbbbbbbbb")];
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..12 {
        let dir = Sandbox::with("p.hfa", &interleaved(&archives, &mut random));
        dir.sh("huffar extract p.hfa");
        for name in dir.names().into_iter().filter(|name| name != "p.hfa") {
            assert_eq!(dir.read(&name), name.repeat(12).as_bytes());
        }
    }
}

#[test]
fn a_writer_puts_out_only_whole_records() {
    struct Whole(usize);
    impl Write for Whole {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let records = forge::records(bytes);
            assert_eq!(records.last().unwrap().1.end, bytes.len());
            let is_block = |(header, _): &&(Header, _)| matches!(header.record, Record::Block(_));
            self.0 += records.iter().filter(is_block).count();
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    for block_size in [100, 5000, 100_000] {
        let options = forge::options(Method::Stored, block_size).parity(5);
        let mut writer = Writer::new(Whole(0), &options.unwrap());
        writer.write_all(&[7; 300_000]).unwrap();
        assert_eq!(writer.finish().unwrap().0, 300_000 / block_size);
    }
}

#[test]
fn reading_by_lines_ends_after_the_error_of_a_cut() {
    let file = killed(&["one\ntwo\n"]);
    let mut reader = Reader::new(&file[..]);
    let verdicts: Vec<_> = (&mut reader)
        .lines()
        .take(9)
        .map(|line| line.is_ok())
        .collect();
    assert_eq!(verdicts, [true, true, false]);
    assert!(reader.read(&mut [0]).is_err());
    let archive = Archive::open(Cursor::new(&file)).unwrap();
    assert_eq!(archive.split(b'\n').take(9).count(), 3);
}
