use huffar_format::Extent;

use super::*;
use crate::time::stamp::{Date, Stamp};

/// Stands for a line's own stamp. Any other date in these logs is at 03:03.
const OWN: &str = "10:14:";

/// Checks that just the lines of `record` that hold [`OWN`] get a stamp, and that it is that one.
fn check_with(hints: &Hints, preamble: &str, record: &str) {
    let log = preamble.to_owned() + &record.repeat(5);
    let layout = Layout::learn(log.as_bytes(), hints);
    assert_eq!(
        Layout::from_bytes(&layout.to_bytes()).as_ref(),
        Some(&layout)
    );
    let mut found = Vec::new();
    Finder::new(&layout, hints).for_each(log.as_bytes(), |line| {
        found.push((line.number, line.stamp.second / 60));
    });
    let own = |line: &str| line.contains(OWN) || line.contains("7092880");
    let lines = log.lines().enumerate().filter(|(_, line)| own(line));
    let expected: Vec<_> = lines.map(|(number, _)| (number, 10 * 60 + 14)).collect();
    assert_eq!(found, expected, "{record}{layout:?}");
}

fn check(records: &[&str]) {
    for record in records {
        check_with(&Hints::default(), "", record);
    }
}

#[test]
fn stamps_are_found_after_whatever_leads_every_line() {
    check(&[
        "<34>1 2024-03-01T10:14:07Z gate up\n",
        "\u{feff}2024-03-01 10:14:07 up\r\n",
        "\x1b[2m2024-03-01\x1b[0m \x1b[1;32m10:14:07\x1b[0m up\n",
        "WARN  [pool 2] 2024-03-01 10:14:07,250 up\nINFO  [main] 2024-03-01 10:14:08,250 up\n",
        "I, [2024-03-01T10:14:07.25 #7]  INFO -- : up\n",
        "::1 - ann lee [01/Mar/2024:10:14:07 +0000] \"GET /2019-01-01T03:03:03\"\n",
        "type=USER msg=audit(1709288047.250:7): up\n",
        "7:M 01 Mar 2024 10:14:07.250 * up\n",
        "[fetch 2024-03-01T10:14:07Z] up\n",
        "7,\"a, b\",2024-03-01 10:14:07,2019-01-01 03:03:03\n8,c d,2024-03-01 10:14:07,\n",
        "1709288047\tup\n",
        "1.709288047250e+09\tINFO\tup\n",
        "10.0.0.1 - - [01/Mar/2024:10:14:07 +0000] up\n210.110.110.110 - - [01/Mar/2024:10:14:08 +0000] up\n",
        "# Time: 2024-03-01T10:14:07Z\n# Query_time: 9\nSET timestamp=1709262183;\nselect 1;\n",
        "#240301 10:14:07 server id 1\nSET TIMESTAMP=1709262183/*!*/;\nBEGIN\n/*!*/;\n# at 4\n",
        "=CRASH REPORT==== 1-Mar-2024::10:14:07 ===\na\nb\nc\nd\ne\n",
        "Log started: 2024-03-01  10:14:07\na\nb\nc\nd\ne\n",
        "gate 1709288047250 up\n",
        "2 987654321012 eni 1709288047 1546311783 OK\n",
        "a.log.2019-01-01_03:03:03 2024-03-01 10:14:07 up\n",
        "Started GET \"/\" for ::1 at 2024-03-01 10:14:07 +0000\nRendered\nCompleted\n",
        "<record>\n  <date>2024-03-01T10:14:07</date>\n  <a/>\n  <b/>\n  <c/>\n</record>\n",
    ]);
}

#[test]
fn stamps_are_found_under_their_key() {
    let late = format!(
        "{{\"a\":\"{}\",\"ts\":1709288047.5}}\n",
        "x".repeat(100_000)
    );
    check(&[
        "{\"start_time\":\"2019-01-01T03:03:03Z\",\"timestamp\":\"2024-03-01T10:14:07Z\"}\n",
        "{\"job\":{\"time\":\"2019-01-01T03:03:03Z\"},\"time\":\"2024-03-01T10:14:07Z\",\"b\":{}}\n",
        "{\"say\":\"\\\"ts\\\":1546311783 }\",\"ts\":1709288047}\n{\"job\":{\"ts\":1546311783}}\n",
        "{\"date\":\"2019-01-01 03:03:03\",\"@timestamp\":1709288047250}\n",
        "{\"t\":{\"$date\":\"2024-03-01T10:14:07Z\"}}\n",
        "{\"started_at\": \"2024-03-01T10:14:07Z\"}\n",
        "web_1 | {\"level\":30,\"time\":1709288047250}\n",
        "{\n  \"born\": \"2019-01-01T03:03:03Z\",\n  \"eventTime\": \"2024-03-01T10:14:07Z\"\n},\n",
        "level=info msg=\"ts=2019-01-01T03:03:03Z\" start_ts=1546311783 ts=2024-03-01T10:14:07Z\n",
        "{'start': '2019-01-01 03:03:03', 'say': \"it's\", 'timestamp': '2024-03-01 10:14:07'}\n",
        "{\"Id\":7,\"TimeCreated\":\"\\/Date(1709288047250)\\/\"}\n",
        "CEF:0|a|b|1|2|up|3|src=::1 rt=1709288047250\n",
        "<![LOG[up]LOG]!><time=\"10:14:07.250+300\" date=\"03-01-2024\" type=\"1\">\n",
        &late,
    ]);
}

#[test]
fn dates_in_messages_are_not_stamps() {
    check(&[
        "2024-03-01 10:14:07 due 2019-01-01 03:03:03\nCaused by: lapsed at 2024-03-01 03:03:03\n",
        "2024-03-01 10:14:07 rows\n  2019-01-01 03:03:03 a\n  2019-01-01 03:03:04 b\n",
        "2024-03-01 10:14:07 got\n{\"timestamp\":\"2019-01-01T03:03:03Z\"}\n",
        "2024-03-01 10:14:07 got\n1546311783 bytes\n",
        "INFO 2024-03-01 10:14:07 up\nINFO 2024-03-01 10:14:07 row\n2019-01-01 03:03:03 a\n",
        "{\"ts\":1709288047}\n{\"ts\":1709288047}\n{\"date\":\"2019-01-01 03:03:03\"}\n",
        "time=2024-03-01T10:14:07Z msg=\"::1 - - [01/Mar/2024:03:03:03 +0000] GET\"\n",
        "the lease runs until 2019-01-01 03:03:03\n",
        "03:03:03 lease 2019-01-01 03:03:03\n",
        "[    3.030303] built 2019-01-01 03:03:03\n",
        "{\"say\":\"2019-01-01 03:03:03 was long ago\"}\n",
        "1546311783 a\n2146311783 b\n",
    ]);
    let banner = "-- Begins Fri 2024-03-01 03:03:03 UTC --\n";
    check_with(&Hints::default(), banner, "Mar  1 10:14:07 gate up\n");
}

#[test]
fn a_log_may_spell_and_place_its_stamps_in_two_ways() {
    check(&[
        "Mar  1 10:14:07 up\n2024-03-01 10:14:08-08 up\n",
        "{\"ts\":1709288047}\n2024-03-01 10:14:08 up\n{\"time\":\"2024-03-01T10:14:09Z\"}\n",
        "Start-Date: 2024-03-01  10:14:07\nInstall: a\nEnd-Date: 2024-03-01  10:14:09\n\n",
    ]);
    let long = "2024-03-01 10:14:07 up\n".repeat(4000);
    check_with(
        &Hints::default(),
        &long,
        "INFO [main] 2019-01-01 10:14:07 up\n",
    );
}

#[test]
fn a_key_or_a_format_overrules_the_place() {
    let key = |key: &str| Hints {
        key: Some(key.into()),
        ..Hints::default()
    };
    let record = "{\"time\":\"2019-01-01T03:03:03Z\",\"job\":{\"end\":\"2024-03-01T10:14:07Z\"}}\n";
    check_with(&key("end"), "", record);
    check_with(&key("job.end"), "", record);
    check_with(&key("end"), "", "2019-01-01 03:03:03 end=1709288047\n");
    let hints = Hints {
        format: Format::new("%Y|%m|%d %T").ok(),
        key: None,
    };
    check_with(
        &hints,
        "",
        "2019-01-01 03:03:03 done at 2024|03|01 10:14:07\n",
    );
}

#[test]
fn atomic_labels_are_read() {
    let (layout, hints) = (Layout::default(), Hints::default());
    let stamp = Finder::new(&layout, &hints).stamp(b"@4000000065e1aa790ee6b280 up");
    let clock = stamp.map(|stamp| (stamp.date, stamp.second, stamp.nanos));
    assert_eq!(clock, Some((Date::Full(19_783), 36_847, 250_000_000)));
}

#[test]
fn a_line_has_the_same_stamp_whatever_came_before_it() {
    let lines = [
        "a.b 2024-03-01 10:14:07 up\n",
        "a.b 2024-03-01 10:14:07 up - - [01/Mar/2024:03:03:03 +0000]\n",
        "{\"t\":{\"$date\":\"2024-03-01T10:14:07Z\"}}\n",
        "{\"t\":{\"$date\":\"2024-03-01T10:14:08Z\"},\"ts\":1546311783}\n",
        "  {\"t\":\"2024-03-01T10:14:09Z\"}\n",
        "  at main\n",
        " \x1b[1m{\"\x1b[mt\":1709288047}\n",
        "24/03/01 10:14:07 INFO Name up\n",
        "24/03/01 10:14:07 INFO Name:\x1b[m up\n",
        "\n",
    ];
    for main in lines {
        let (log, hints) = (
            main.repeat(200) + &lines.concat().repeat(2),
            Hints::default(),
        );
        let layout = Layout::learn(log.as_bytes(), &hints);
        let mut found = Vec::new();
        Finder::new(&layout, &hints)
            .for_each(log.as_bytes(), |line| found.push((line.number, line.stamp)));
        let alone = |(number, line): (usize, &str)| {
            Some((number, Finder::new(&layout, &hints).stamp(line.as_bytes())?))
        };
        assert_eq!(
            found,
            Vec::from_iter(log.lines().enumerate().filter_map(alone)),
            "{main}"
        );
    }
}

/// Lines of each kind that sets a precedent. A `#` stands for a lesser digit.
const KINDS: [&str; 14] = [
    "2024-03-01 10:1#:0#,### INFO up",
    "[task 2024-03-01T10:1#:0#.#########Z] up",
    "WARN  [pool-#] 2024-03-01 10:1#:0#,### up",
    "WARN  [Mar-1 10:1#:0#] 2024-03-01 10:14:07 up",
    "10.0.0.# - - [01/Mar/2024:10:1#:0# +0000] up",
    "17092#####.######\tup",
    "gate 170925####### up",
    "24/03/01 10:1#:0# INFO Name: up",
    "{\"id\":1#,\"ts\":170928####.#}",
    "{\"t\":{\"$date\":\"2024-03-01T10:1#:0#Z\"}}",
    "{\"a\":{\"b\":#},\"time\":\"2024-03-01T10:1#:0#Z\",\"c\":1}",
    "level=info id=# ts=2024-03-01T10:1#:0#Z",
    "type=USER msg=audit(170928####.###:7): up",
    "20240301101#0#### up",
];

/// Mostly lines of one kind, some with a byte changed or cut short, and some of other kinds.
fn jumbled_log(kind: &str) -> Vec<u8> {
    let mut state = 1u64;
    let mut below = |bound: usize| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 33) as usize % bound
    };
    let mut log = Vec::new();
    for number in 0..2500 {
        let other = (number > 2000 && below(9) == 0).then(|| KINDS[below(KINDS.len())]);
        let digit = |byte| {
            if byte == b'#' {
                b'0' + below(10) as u8
            } else {
                byte
            }
        };
        let mut line: Vec<u8> = other.unwrap_or(kind).bytes().map(digit).collect();
        let (at, odd) = (below(line.len()), b"07 .:{}\"[=aZ\x1b");
        match below(12) {
            0 => line.truncate(at),
            1 => line[at] = odd[below(odd.len() - usize::from(number < 1500))],
            _ => {}
        }
        log.extend(line.into_iter().chain([b'\n']));
    }
    log
}

#[test]
fn precedents_give_what_a_search_does() {
    for kind in KINDS {
        let (log, hints) = (jumbled_log(kind), Hints::default());
        let layout = Layout::learn(&log[..2000], &hints);
        let lines = Vec::from_iter(log.split(|&byte| byte == b'\n'));
        let mut found = vec![None; lines.len()];
        Finder::new(&layout, &hints).for_each(&log, |line| found[line.number] = Some(line.stamp));
        assert!(found.iter().flatten().count() > 2000, "{kind}");
        for (line, found) in lines.into_iter().zip(found) {
            let alone = Finder::new(&layout, &hints).stamp(line);
            assert_eq!(found, alone, "{}", line.escape_ascii());
        }
    }
}

#[test]
fn skimming_keeps_the_ends_and_extremes_of_stamps_in_a_row() {
    let outline = |stamps: &[Stamp]| {
        let form = |stamp: &Stamp| (stamp.date, stamp.offset, stamp.spelling);
        let rows = stamps.chunk_by(|one, other| form(one) == form(other));
        Vec::from_iter(rows.map(|row| {
            let clocks = row.iter().map(|stamp| (stamp.second, stamp.nanos));
            (
                row[0],
                row.last().copied(),
                clocks.clone().min(),
                clocks.max(),
            )
        }))
    };
    let (mut all_count, mut kept_count) = (0, 0);
    for kind in KINDS {
        let (log, hints) = (jumbled_log(kind), Hints::default());
        let layout = Layout::learn(&log[..2000], &hints);
        let (mut all, mut kept, mut passed) = (Vec::new(), Vec::new(), Extent::default());
        Finder::new(&layout, &hints).for_each(&log, |line| all.push(line.stamp));
        Finder::new(&layout, &hints).skim(
            &log,
            |stamp| kept.push(stamp),
            |size| passed = passed.then(size),
        );
        assert_eq!(
            (outline(&kept), passed),
            (outline(&all), Extent::of(&log)),
            "{kind}"
        );
        (all_count, kept_count) = (all_count + all.len(), kept_count + kept.len());
    }
    assert!(kept_count < all_count * 4 / 5);
}

#[test]
fn clocks_without_dates_are_noticed() {
    let layout = Layout::learn(b"INFO 10:14:07.250 up\n", &Hints::default());
    assert!(layout.outlook.lacks_date && !layout.outlook.has_stamps);
}
