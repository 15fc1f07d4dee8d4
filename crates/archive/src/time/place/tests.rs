use super::*;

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

#[test]
fn clocks_without_dates_are_noticed() {
    let layout = Layout::learn(b"INFO 10:14:07.250 up\n", &Hints::default());
    assert!(layout.outlook.lacks_date && !layout.outlook.has_stamps);
}
