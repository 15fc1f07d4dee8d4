//! Finding what happened at a given time, with the program.

use std::io::{BufRead, BufReader, Write};

use huffar_tests::timeline::{NEW_YEAR, Style, Timeline};
use serde_json::json;

use crate::support::{Run, Sandbox, json};

/// Central European time, which needs no zone files. In 2024 it falls back on October 27.
const CET: &str = "--tz CET-1CEST,M3.5.0,M10.5.0/3";

const LOG: &str = "\
starting
2024-03-01 10:13:59 INFO a
2024-03-01 10:14:00 ERROR b
  at one
  at two
2024-03-01 10:19:59 INFO c
2024-03-01 10:20:00 ERROR d
2024-03-01 10:15:00 ERROR late
";

/// The last word of each line that `cat` prints of `log`, which was last modified at `modified`.
fn words(log: &str, modified: &str, flags: &str) -> String {
    let dir = Sandbox::with("log", log.as_bytes());
    let cat = format!("TZ=UTC huffar cat {flags}");
    dir.sh(&format!(
        "touch -d '{modified} UTC' log; huffar --block-size 40 log"
    ))
    .ok();
    let text = dir.sh(&format!("{cat} log")).text();
    assert_eq!(dir.sh(&format!("{cat} log.hfa")).text(), text, "{flags}");
    let last_words = text.lines().filter_map(|line| line.rsplit(' ').next());
    last_words.collect::<Vec<_>>().join(" ")
}

#[test]
fn bounds_may_be_written_in_many_ways() {
    for (flags, expected) in [
        (
            "--since '2024-03-01 10:14' --until 2024-03-01T10:20:00",
            "b one two c late",
        ),
        ("--until 2024-03-01T11:14:00+01:00", "a"),
        ("--since '2024-03-01 05:19:59.5 -0500'", "d"),
        ("--since @1709288399", "c d"),
        ("--since '[01/Mar/2024:11:19:59 +0100]'", "c d"),
        ("--since '2024-03-01 11:20 CET'", "d"),
        ("--tz +01:00 --since 'Fri Mar  1 10:19:59.5 2024'", "d"),
        (
            "--since 2024-03-01 --until 2024-03-02",
            "a b one two c d late",
        ),
        ("--since 2024-03-02", ""),
        ("--tz +01:00 --since 2024-03-01T09:20:00Z", "d"),
        ("--tz UTC-5 --since 2024-03-01T15:20:00Z", "d"),
        ("--since 2024-03-01 --head 2", "a b"),
        ("--until '2024-03-01 10:16' --tail 2", "two late"),
    ] {
        assert_eq!(words(LOG, "2024-03-02", flags), expected, "{flags}");
    }
    let dir = Sandbox::with("log", LOG.as_bytes());
    for (flags, message) in [
        ("--since soon", "`soon` is not a time"),
        ("--since 2h", "2h ago"),
        ("--since '01/03/2024 10:14:00'", "is not a time"),
        ("--since '2024-03-01 10:14 CST'", "is not a time"),
        ("--since 2024-02-30", "is not a time"),
        ("--since 2024-03-02 --until 2024-03-01", "before it starts"),
        ("--since today --tz Mars/Olympus", "unknown time zone"),
        ("--since today --year 24", "four digits"),
        ("--since today --time-format %Y", "bad time format"),
    ] {
        dir.sh(&format!("huffar cat {flags} log")).fails(message);
        dir.sh(&format!("huffar grep {flags} a log"))
            .exits(2, message);
    }
}

#[test]
fn relative_bounds_count_from_the_present() {
    let dir = Sandbox::new();
    dir.sh("for ago in '3 days' '3 hours' '1 hour'; do date -d \"$ago ago\" \"+%s.000 $ago\"; done > log").ok();
    for (flags, count) in [
        ("--since -2h", "1"),
        ("--since '4 hours ago' --until '2h ago'", "1"),
        ("--since yesterday --until now", "2"),
        ("--until yesterday", "1"),
    ] {
        assert_eq!(
            dir.sh(&format!("huffar grep -c {flags} . log"))
                .text()
                .trim(),
            count,
            "{flags}"
        );
    }
}

#[test]
fn adjoining_windows_make_up_the_log_from_any_kind_of_file() {
    let line = |number| Style::Web.line(NEW_YEAR + number as i64, number);
    let log = (0..600).map(line).collect::<String>() + "  no line feed";
    let dir = Sandbox::with("log", log.as_bytes());
    dir.sh("huffar --block-size 1000 log; huffar --no-time-index -o bare.hfa log; huffar pack -o pack.hfa log").ok();
    assert!(huffar_tests::timeline::time_index(&dir.read("bare.hfa")).is_none());
    let mut sources = vec![
        "< log",
        "log.hfa",
        "< <(cat log.hfa)",
        "bare.hfa",
        "pack.hfa",
    ];
    if dir.has("gzip -k log") {
        sources.extend(["log.gz", "< <(cat log.gz)"]);
    }
    for source in sources {
        let cut = format!("@{}", NEW_YEAR + 77);
        let script =
            format!("huffar cat --until {cut} {source}; huffar cat --since {cut} {source}");
        assert!(dir.sh(&script).text() == log, "{source}");
    }
}

#[test]
fn a_repeated_hour_is_found_by_either_reading() {
    let local = "2024-10-27 01:50:00 a\n2024-10-27 02:20:00 b\n2024-10-27 02:50:00 c\n\
                 2024-10-27 02:20:00 d\n2024-10-27 03:10:00 e\n";
    let zoned = "2024-10-27T00:20:00Z b\n2024-10-27T00:50:00Z c\n2024-10-27T01:20:00Z d\n";
    let skipped = "2024-03-31 01:59:00 a\n2024-03-31 02:20:00 b\n2024-03-31 03:00:00 c\n";
    for (log, since, until, expected) in [
        (local, "10-27T00:15Z", "10-27T00:30Z", "b d"),
        (local, "10-27T01:15Z", "10-27T01:30Z", "b d"),
        (local, "10-27T02:15", "10-27T02:30", "b d"),
        (local, "10-27T02:30", "10-27T04:00", "c e"),
        (zoned, "10-27T02:15", "10-27T02:30", "b d"),
        (zoned, "10-27T02:30", "10-27T04:00", "c"),
        (skipped, "03-31T02:10", "03-31T02:30", "b"),
        (skipped, "03-31T02:30", "03-31T04:00", "c"),
    ] {
        let flags = format!("{CET} --since 2024-{since} --until 2024-{until}");
        assert_eq!(words(log, "2025-01-01", &flags), expected, "{flags}");
    }
}

#[test]
fn years_follow_from_the_flag_or_the_modification_time() {
    let log = |dates: &str| -> String {
        let line = |(date, word)| format!("{date} 10:00:00 gate {word}\n");
        dates.split(", ").zip('a'..).map(line).collect()
    };
    for (dates, modified, flag, year, expected) in [
        ("Dec 31, Jan  1", "2024-01-02", "", 2024, "b"),
        ("Dec  1, Jan  5", "2024-12-20", "", 2024, "b"),
        ("Dec 31, Jan  1", "2024-01-02", "--year 2010", 2010, "a"),
        (
            "Dec 31, Jan  1, Dec 31, Jan  1",
            "2024-01-02",
            "",
            2023,
            "a c",
        ),
        (
            "Mar  1, Feb 27, Apr  1, Jan  9, Apr  2",
            "2023-05-01",
            "",
            2023,
            "a b c d e",
        ),
        (
            "Feb  1, Oct  1, Feb  1, Jun  1",
            "2023-07-01",
            "",
            2023,
            "a b c d",
        ),
        (
            "Jun  1, Oct  1, Feb  1, Jul  1, Nov  1, Mar  1",
            "2023-04-01",
            "",
            2022,
            "c d e",
        ),
        ("Aug  5, Jan  1, Aug  5", "2023-08-06", "", 2023, "a c"),
        ("Mar  5, Mar  5, Oct  9", "2023-03-06", "", 2023, "a b c"),
        ("Feb 28, Feb 29, Mar  1", "2026-06-01", "", 2024, "a b c"),
        (
            "Mar  5, 2018-03-06, Mar  7",
            "2026-06-01",
            "",
            2018,
            "a b c",
        ),
        ("Jan  5, 1970-01-01, Jan  7", "2023-06-01", "", 2023, "a c"),
    ] {
        let flags = format!("{flag} --since {year}-01-01 --until {}-01-01", year + 1);
        assert_eq!(words(&log(dates), modified, &flags), expected, "{dates}");
    }
}

#[test]
fn each_packed_file_starts_afresh_with_its_own_time() {
    let dir = Sandbox::new();
    dir.write("d/a", "Mar  1 10:00:00 old\n");
    dir.write("d/b", "stray\nMar  1 10:00:00 new");
    dir.write("d/c", "prose\n");
    dir.write("d/e", "");
    dir.sh("touch -d 2020-06-01 d/a; touch -d 2023-06-01 d/b; huffar pack -o p.hfa d")
        .ok();
    let found = dir
        .sh("huffar grep -n --since 2020-01-01 '' p.hfa")
        .exits(2, "p.hfa: d/c: no time stamps");
    assert_eq!(
        found,
        b"d/a:1:Mar  1 10:00:00 old\nd/b:2:Mar  1 10:00:00 new\n"
    );
    assert_eq!(
        dir.sh("huffar cat --until 2021-01-01 --entry d/b p.hfa")
            .text(),
        ""
    );
    assert_eq!(
        dir.sh("huffar cat --since 2021-01-01 --entry d/b p.hfa")
            .text(),
        "Mar  1 10:00:00 new"
    );
}

#[test]
fn what_cannot_be_told_is_an_error_that_names_the_flag_that_settles_it() {
    let swappable = "03/04/2024 10:00:00 a\n03/05/2024 10:00:00 b\n";
    for (log, cause, flag, value, expected) in [
        (
            "day 94 of 2024 a\n",
            "no time stamps",
            "--time-format",
            "'%j of %Y'",
            "a",
        ),
        (
            "{\"n\":1712138400} a\n",
            "no time stamps",
            "--time-key",
            "n",
            "a",
        ),
        (
            "23:59:00 a\n00:01:00 b\n",
            "no date",
            "--date",
            "2024-04-02",
            "b",
        ),
        (
            swappable,
            "03/04/2024 is ambiguous",
            "--time-format",
            "'%d/%m/%Y %T'",
            "a",
        ),
    ] {
        let window = "--since 2024-04-03 --until 2024-04-04";
        let dir = Sandbox::with("log", log.as_bytes());
        let run = dir.sh(&format!("huffar < log | huffar cat {window}"));
        assert!(run.stderr().contains(flag), "{}", run.stderr());
        assert_eq!(run.fails(cause), b"");
        assert_eq!(
            words(log, "2025-01-01", &format!("{window} {flag} {value}")),
            expected
        );
    }
    for (log, cause) in [
        (
            "2024-03-01 10:00:00 a\r2024-03-02 10:00:00 b\r",
            "carriage returns",
        ),
        ("{\"time\":\"10:00:00\"}\n", "no date"),
    ] {
        let dir = Sandbox::with("log", log.as_bytes());
        dir.sh("huffar < log | huffar cat --since 2024-03-02")
            .fails(cause);
    }
    let settled = swappable.to_owned() + &"  more\n".repeat(10_000) + "03/13/2024 10:00:00 c\n";
    assert_eq!(words(&settled, "2025-01-01", "--until 2024-03-05"), "a");
}

#[test]
fn grep_keeps_its_numbers_and_its_context_to_the_window() {
    let dir = Sandbox::with("log", LOG.as_bytes());
    dir.sh("huffar --block-size 50 log").ok();
    let grep = "huffar grep --tz UTC --since '2024-03-01 10:14' --until '2024-03-01 10:20'";
    for (flags, expected) in [
        ("-nbo 'ERROR .*'", "3:56:ERROR b\n8:157:ERROR late\n"),
        ("-c -v ERROR", "3\n"),
        ("-m1 at", "  at one\n"),
        (
            "-n -C1 'late|two'",
            "4-  at one\n5:  at two\n6-2024-03-01 10:19:59 INFO c\n--\n8:2024-03-01 10:15:00 ERROR late\n",
        ),
    ] {
        for file in ["log", "log.hfa"] {
            assert_eq!(
                dir.sh(&format!("{grep} {flags} {file}")).text(),
                expected,
                "{flags}"
            );
        }
    }
    dir.sh(&format!("{grep} starting log.hfa")).exits(1, "");
}

#[test]
fn a_live_pipe_is_not_waited_for() {
    let dir = Sandbox::new();
    let mut child = dir.spawn("cat --since @0");
    let line = "2024-03-01T10:14:00Z up\n";
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(line.as_bytes())
        .unwrap();
    let mut echoed = String::new();
    BufReader::new(child.stdout.as_mut().unwrap())
        .read_line(&mut echoed)
        .unwrap();
    assert_eq!(echoed, line);
    Run::wait(child).ok();
}

#[test]
fn list_shows_the_first_and_last_time_and_the_spelling() {
    let dir = Sandbox::with("log", LOG.as_bytes());
    dir.sh("huffar log; echo prose | huffar > prose.hfa").ok();
    let times = |flags: &str| {
        let listed = json(&dir.sh(&format!("huffar list --json {flags}")).ok());
        json!(["first_time", "last_time", "time_spelling"].map(|key| &listed[key]))
    };
    let (first, last) = ("2024-03-01T10:13:59+01:00", "2024-03-01T10:20:00+01:00");
    assert_eq!(
        times("--tz +01:00 log.hfa"),
        json!([first, last, "iso8601"])
    );
    assert_eq!(times("prose.hfa"), json!([null, null, null]));
    let listed = dir.sh("huffar list --tz +01:00 log.hfa").text();
    assert!(
        listed.ends_with(&format!("  time: {first} to {last}, iso8601\n")),
        "{listed}"
    );

    dir.sh("(cat log; head -c 5M /dev/zero) | huffar -1 --no-time-index > long.hfa")
        .ok();
    assert_eq!(times("long.hfa"), json!([null, null, null]));
    assert_eq!(
        times("--tz +01:00 --read-times long.hfa"),
        json!([first, last, "iso8601"])
    );
}

#[test]
fn merge_interleaves_whole_records() {
    let dir = Sandbox::new();
    dir.write(
        "a",
        "2024-03-01T10:00:01Z a\n  more\n2099-01-01T00:00:00Z wild\n2024-03-01T10:00:03Z c",
    );
    dir.write(
        "b",
        "banner\n1709287200.000 first\n1709287201.000 tie\n1709287204.000 d\n",
    );
    dir.sh("huffar --block-size 30 a b; huffar pack -o p.hfa a b; echo prose > c")
        .ok();
    let merged = "b:banner\nb:1709287200.000 first\na:2024-03-01T10:00:01Z a\na:  more\n\
        a:2099-01-01T00:00:00Z wild\nb:1709287201.000 tie\na:2024-03-01T10:00:03Z c\nb:1709287204.000 d\n";
    assert_eq!(dir.sh("huffar cat --merge -H a b").text(), merged);
    assert_eq!(
        dir.sh("huffar cat --merge -H a.hfa b.hfa")
            .text()
            .replace(".hfa", ""),
        merged
    );
    assert_eq!(
        dir.sh("huffar cat --merge -H p.hfa")
            .text()
            .replace("p.hfa:", ""),
        merged
    );
    let windowed = dir
        .sh("huffar cat --merge --since @1709287203 --head 2 b c a")
        .fails("c: no time stamps");
    assert_eq!(
        windowed,
        b"2099-01-01T00:00:00Z wild\n2024-03-01T10:00:03Z c\n"
    );
}

#[test]
fn merge_of_sorted_logs_is_sorted() {
    let dir = Sandbox::new();
    let mut expected = Vec::new();
    for (number, style) in [Style::Json, Style::Web, Style::Offset]
        .into_iter()
        .enumerate()
    {
        let time = |line: usize| NEW_YEAR + (line * line % 7 + line * 7 + number * 900) as i64;
        let lines = (0..400).map(|line| (style.line(time(line), line), Some(time(line))));
        let log = Timeline {
            lines: lines.collect(),
        };
        dir.write(format!("{number}"), log.text());
        expected.extend(log.lines);
    }
    expected.sort_by_key(|line| line.1);
    let merged = dir
        .sh("huffar --block-size 2K 0 2; huffar cat --merge 0.hfa 1 2.hfa")
        .ok();
    assert!(merged == Timeline { lines: expected }.text());
}

#[test]
fn a_histogram_shows_when_the_matches_were() {
    let dir = Sandbox::with("log", LOG.as_bytes());
    let bar = |count: usize| "#".repeat(20 * count);
    assert_eq!(
        dir.sh("huffar grep --histogram=2m ERROR log").text(),
        format!(
            "2024-03-01 10:14  2  {}\n2024-03-01 10:16  0\n2024-03-01 10:18  0\n2024-03-01 10:20  1  {}\n",
            bar(2),
            bar(1)
        )
    );
    let bucket = |start: &str, end: &str, count| {
        let time = |clock| format!("2024-03-01T{clock}:00+05:30");
        json!({ "start": time(start), "end": time(end), "count": count })
    };
    assert_eq!(
        json(
            &dir.sh("huffar grep --tz +05:30 --histogram=10m --json -v INFO log")
                .ok()
        ),
        json!({
            "width_seconds": 600, "total": 6, "untimed": 1,
            "buckets": [bucket("10:10", "10:20", 4), bucket("10:20", "10:30", 1)],
        })
    );
    dir.append("log", b"1970-01-01 00:00:00 ERROR wild\n");
    let drawn = json(&dir.sh("huffar grep --histogram --json ERROR log").ok());
    assert_eq!(
        (
            &drawn["width_seconds"],
            drawn["buckets"].as_array().unwrap().len()
        ),
        (&json!(10), 39)
    );
    assert_eq!(
        dir.sh("huffar grep --histogram absent log").exits(1, ""),
        b""
    );
    dir.sh("huffar grep --histogram=wide a log")
        .exits(2, "such as 30s");

    dir.write(
        "fall",
        "2024-10-26T22:30:00Z a\n2024-10-27T22:30:00Z b\n2024-10-27T23:30:00Z c\n",
    );
    let days = dir
        .sh(&format!("huffar grep {CET} --histogram=1d . fall"))
        .text();
    assert_eq!(
        days,
        format!("2024-10-27  2  {}\n2024-10-28  1  {}\n", bar(2), bar(1))
    );
}
