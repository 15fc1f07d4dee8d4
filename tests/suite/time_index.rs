//! The time index is only a shortcut, and it is one.

use std::{
    io::{Cursor, Write},
    sync::Arc,
};

use fastrand::Rng;
use huffar::{
    Entry, Error, Follower, Method, Options, Part, Pool, Writer,
    grep::{Pattern, Syntax},
    time::{Query, Scan, Window, WindowFilter},
};
use huffar_tests::{
    forge,
    timeline::{self, Row, Style, Timeline, at, query, rows},
};

use crate::support::flipped;

fn open(bytes: &[u8], log: &Timeline, query: &Query) -> Scan<'static> {
    let scan = Scan::open(Cursor::new(bytes.to_vec()), query).unwrap();
    scan.modified(log.modified())
}

/// A window from one record's time to another's, and its lines.
fn some_window(log: &Timeline, rng: &mut Rng) -> (Query, Vec<Row>) {
    let first = rng.usize(3..log.lines.len());
    let last = (first + rng.usize(1..60)).min(log.lines.len() - 1);
    let [one, other] = [first, last].map(|line| log.lines[line].1.unwrap());
    let (since, until) = (one.min(other), one.max(other).max(one.min(other) + 1));
    let window = Window::new(Some(at(since)), Some(at(until)));
    (query().window(window), log.within(since, until))
}

/// A gzip file of stored blocks.
fn gzip(text: &[u8]) -> Vec<u8> {
    let mut file = b"\x1f\x8b\x08\0\0\0\0\0\0\x03".to_vec();
    for block in text.chunks(5000).chain([&[][..]]) {
        let len = block.len() as u16;
        file.push(block.is_empty().into());
        file.extend([len, !len].map(u16::to_le_bytes).concat());
        file.extend(block);
    }
    let trailer = [huffar_format::digest(text).1, text.len() as u32];
    [file, trailer.map(u32::to_le_bytes).concat()].concat()
}

/// An archive whose blocks end wherever its writer was flushed.
fn flushed(text: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), &forge::options(Method::Stored, 1 << 20));
    for piece in text.chunks(rng.usize(30..3000)) {
        writer.write_all(piece).unwrap();
        writer.flush().unwrap();
    }
    writer.finish().unwrap()
}

#[test]
fn a_window_holds_the_right_records_however_the_log_is_stored() {
    let mut rng = Rng::with_seed(1);
    for (seed, style) in (0..24).zip(Style::ALL.into_iter().cycle()) {
        // The long ones go on past their sample.
        let log = Timeline::new(seed, style, if seed < 12 { 150 } else { 1000 });
        let text = log.text();
        let block_size = (text.len() / rng.usize(2..400)).max(1);
        let options = forge::options(Method::Stored, block_size);
        let compress = |text: &[u8]| huffar::compress(text, &options);
        let (front, back) = text.split_at(rng.usize(..text.len()));
        let line_end = front.iter().rposition(|&byte| byte == b'\n').unwrap_or(0) + 1;
        let unindexed = huffar::compress(&text, &options.clone().time_index(false));
        let dated = |name| Entry::file(name).with_mtime(log.modified());
        let other = Style::Iso.line(0, 0) + "no line feed";
        let entries = [
            (dated("a"), other.as_bytes()),
            (dated("log"), &text),
            (dated("z"), other.as_bytes()),
        ];
        let wide = ["\u{feff}", str::from_utf8(&text).unwrap()].concat();
        let wide: Vec<u8> = wide.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let files = [
            ("plain", text.clone()),
            ("indexed", compress(&text)),
            ("flushed", flushed(&text, &mut rng)),
            (
                "joined",
                [compress(&text[..line_end]), compress(&text[line_end..])].concat(),
            ),
            (
                "joined within a line",
                [compress(front), compress(back)].concat(),
            ),
            (
                "half indexed",
                [
                    huffar::compress(front, &options.clone().time_index(false)),
                    compress(back),
                ]
                .concat(),
            ),
            ("packed", forge::pack(&entries, &options)),
            ("unindexed", unindexed),
            ("wide", compress(&wide)),
            ("gzip", gzip(&text)),
        ];
        let overview = |file, budget| open(file, &log, &query()).overview(budget).unwrap();
        assert_eq!(
            overview(&files[1].1, 0),
            overview(&text, u64::MAX),
            "{style:?}, by the index alone"
        );
        for _ in 0..3 {
            let (query, expected) = some_window(&log, &mut rng);
            for (form, file) in &files {
                let case = format!("{style:?}, seed {seed}, {form}, blocks of {block_size}");
                assert!(
                    rows(open(file, &log, &query)).unwrap() == expected,
                    "{case}"
                );
                if seed < 12 {
                    let piped = Scan::stream(&file[..], &query)
                        .unwrap()
                        .modified(log.modified());
                    assert!(rows(piped).unwrap() == expected, "{case}, piped");
                }
            }
        }
    }
}

#[test]
fn an_unfinished_archive_gives_the_same_window_and_then_says_so() {
    let mut rng = Rng::with_seed(3);
    for (seed, style) in (0..).zip(Style::ALL) {
        let log = Timeline::new(seed, style, 150);
        let archive = flushed(&log.text(), &mut rng);
        let (last, _) = forge::blocks(&archive).pop().unwrap();
        let (query, expected) = some_window(&log, &mut rng);
        let mut batches: Vec<_> = open(&archive[..last.end], &log, &query).collect();
        assert!(matches!(batches.pop(), Some(Err(Error::Damaged(_)))));
        let lines = batches
            .iter()
            .flat_map(|batch| batch.as_ref().unwrap().lines());
        let found = lines.map(|line| (line.number, line.text.to_vec(), line.time));
        assert!(found.eq(expected), "{style:?}");
    }
}

#[test]
fn a_followed_window_is_the_same_and_begins_where_the_index_allows() {
    let (mut rng, mut passed) = (Rng::with_seed(4), 0);
    for (seed, style) in (0..).zip(Style::ALL) {
        let log = Timeline::new(seed, style, 2000);
        let archive = huffar::compress(
            &log.text(),
            &forge::options(Method::Stored, rng.usize(50..9000)),
        );
        let (query, expected) = some_window(&log, &mut rng);
        let mut filter = WindowFilter::new(Vec::new(), &query);
        let start = filter.prepare(open(&archive, &log, &query)).unwrap();
        passed += start;
        let part = Part::Bytes {
            start,
            end: u64::MAX,
        };
        Follower::new(&mut filter, &Pool::new(1))
            .follow(
                Cursor::new(&archive),
                part,
                || Ok(false),
                |damage| panic!("{damage}"),
            )
            .unwrap();
        let lines = expected
            .into_iter()
            .map(|row| [row.1, vec![b'\n']].concat());
        assert!(
            filter.finish().unwrap() == Vec::from_iter(lines.flatten()),
            "{style:?}"
        );
    }
    assert!(passed > 0);
}

#[test]
fn stamps_that_begin_late_are_found_where_the_index_is_silent() {
    let prose = "nothing to tell\n".repeat(6000);
    let line = Style::Iso.line(timeline::NEW_YEAR, 0);
    let log = Timeline { lines: Vec::new() };
    let query = query().window(Window::new(Some(at(0)), None));
    for text in [[&prose[..], &line, &prose].concat(), prose.clone() + &line] {
        let archive = huffar::compress(text.as_bytes(), &forge::options(Method::Stored, 60_000));
        let found = rows(open(&archive, &log, &query)).unwrap();
        assert_eq!(
            (found[0].0, found.len()),
            (6001, text.lines().count() - 6000)
        );
    }
}

#[test]
fn ranges_that_adjoin_give_what_one_scan_does() {
    let mut rng = Rng::with_seed(2);
    let pattern = Arc::new(Pattern::new(&["step [37]|job 1"], Syntax::default()).unwrap());
    for (seed, style) in (0..).zip(Style::ALL) {
        let log = Timeline::new(seed, style, 150);
        let text = log.text();
        let options = forge::options(Method::Auto, rng.usize(40..900)).time_index(seed % 2 == 0);
        let archive = huffar::compress(&text, &options);
        let mut cuts: Vec<u64> = (0..6).map(|_| rng.u64(..text.len() as u64)).collect();
        cuts.extend([0, u64::MAX]);
        cuts.sort();
        let matching = query().pattern(pattern.clone());
        for query in [
            query(),
            some_window(&log, &mut rng).0,
            matching.clone(),
            matching.times(false),
        ] {
            let share =
                |cut: &[u64]| rows(open(&archive, &log, &query).bytes(cut[0]..cut[1])).unwrap();
            let shares: Vec<_> = cuts.windows(2).flat_map(share).collect();
            assert!(
                shares == rows(open(&text, &log, &query)).unwrap(),
                "{style:?}, {query:?}"
            );
        }
    }
}

/// A record a second, in blocks of a hundred.
fn sorted() -> (Timeline, Vec<u8>) {
    let line = |number: usize| {
        let time = timeline::NEW_YEAR - 1000 + number as i64;
        (Style::Syslog.line(time, 1000 + number), Some(time))
    };
    let log = Timeline {
        lines: (0..2000).map(line).collect(),
    };
    let options = forge::options(Method::Lz, 100 * log.lines[0].0.len());
    let archive = huffar::compress(&log.text(), &options);
    (log, archive)
}

#[test]
fn blocks_outside_the_window_are_never_read() {
    let (log, mut archive) = sorted();
    for (number, (place, _)) in forge::blocks(&archive).into_iter().enumerate() {
        if number != 12 {
            archive = flipped(&archive, place.end - 1);
        }
    }
    let since = timeline::NEW_YEAR + 210;
    for (since, count) in [(since, 1), (since + 5000, 0), (since - 5000, 0)] {
        let query = query().window(Window::new(Some(at(since)), Some(at(since + 60))));
        let scan = open(&archive, &log, &query);
        assert_eq!(scan.blocks().unwrap().len(), count);
        assert_eq!(rows(scan).unwrap(), log.within(since, since + 60));
    }
    let overview = open(&archive, &log, &query()).overview(0).unwrap().unwrap();
    assert_eq!(overview.earliest, Some(at(timeline::NEW_YEAR - 1000)));
    assert_eq!(overview.latest, Some(at(timeline::NEW_YEAR + 999)));
}

#[test]
fn a_scan_goes_on_past_a_damaged_block_and_reports_a_cut() {
    let (log, archive) = sorted();
    let blocks = forge::blocks(&archive);
    let all = log.within(0, i64::MAX);
    let damaged = flipped(&archive, blocks[15].0.end - 1);
    let cut = &archive[..blocks[15].0.end - 1];
    for (file, rest) in [(&damaged[..], &all[1600..]), (cut, &[])] {
        let (mut found, mut errors) = (Vec::new(), Vec::new());
        for batch in open(file, &log, &query()) {
            match batch {
                Ok(batch) => {
                    found.extend(batch.lines().map(|l| (l.number, l.text.to_vec(), l.time)))
                }
                Err(error) => errors.push(error),
            }
        }
        assert!(found == [&all[..1500], rest].concat());
        assert!(matches!(errors[..], [Error::Damaged(_)]), "{errors:?}");
    }
}

#[test]
fn another_recognisers_index_is_not_believed() {
    let (log, _) = sorted();
    let options = forge::options(Method::Stored, 1 << 20);
    let elsewhen = huffar::compress(Style::Iso.line(0, 0).as_bytes(), &options);
    let mut payload = timeline::time_index(&elsewhen).unwrap().to_vec();
    let query = query().window(Window::new(Some(at(timeline::NEW_YEAR)), None));
    let count = |payload: &[u8]| {
        let archive = timeline::with_time_index(&log.text(), &options, payload);
        rows(open(&archive, &log, &query)).unwrap().len()
    };
    assert_eq!(count(&payload), 0);
    payload[0] += 1;
    assert_eq!(count(&payload), 1000);
}

#[test]
fn the_index_is_the_same_on_any_number_of_threads() {
    let text = Timeline::new(3, Style::SyslogAndIso, 3000).text();
    for block_size in [3000, 70_000] {
        let options = Options::new()
            .method(Method::Stored)
            .block_size(block_size)
            .unwrap();
        let [one, many] = [1, 4]
            .map(|threads| huffar::compress(&text, &options.clone().pool(&Pool::new(threads))));
        assert!(timeline::time_index(&one).is_some() && one == many);
    }
}
