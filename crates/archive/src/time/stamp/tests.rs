use super::*;

/// The stamp that `text` starts with, spelled out.
fn read_with(scanner: &mut Scanner, text: &str) -> Option<String> {
    let bytes = text.as_bytes();
    let (stamp, _) = scanner.stamp(bytes).or_else(|| epoch(bytes))?;
    let date = match stamp.date {
        Date::Full(day) => (FIRST_DAY + jiff::Span::new().days(day)).to_string(),
        Date::Yearless { month, day } => format!("{month:02}-{day:02}"),
        Date::Unordered(Numbers {
            first,
            second,
            third,
        }) => format!("{first}?{second}?{}", third.unwrap_or(0)),
        Date::Missing => "?".into(),
    };
    let since_midnight = jiff::SignedDuration::new(stamp.second.into(), stamp.nanos as i32);
    let offset = stamp.offset.map(|offset| format!(" {:+}", offset / 60));
    let clock = jiff::civil::Time::MIN + since_midnight;
    Some(format!("{date} {clock}{}", offset.unwrap_or_default()))
}

fn check(cases: &[(&str, &str)]) {
    let mut seasoned = Scanner::new(None);
    for &(text, expected) in cases {
        let expected = Some(expected.to_owned()).filter(|expected| !expected.is_empty());
        assert_eq!(read_with(&mut Scanner::new(None), text), expected, "{text}");
        for _ in 0..2 {
            assert_eq!(
                read_with(&mut seasoned, text),
                expected,
                "{text}, after others"
            );
        }
    }
}

#[test]
fn dates_that_start_with_the_year() {
    check(&[
        ("2024-03-01T10:14:07Z up", "2024-03-01 10:14:07 +0"),
        ("2024-03-01 10:14:07,250 up", "2024-03-01 10:14:07.25"),
        (
            "2024-03-01 10:14:07.1234567891+05:45",
            "2024-03-01 10:14:07.123456789 +345",
        ),
        ("2024-03-01\t10:14:07\tup", "2024-03-01 10:14:07"),
        ("2024/3/1 9:04:07 -0330", "2024-03-01 09:04:07 -210"),
        ("2024.03.01-10.14.07.500", "2024-03-01 10:14:07.5"),
        ("2024-03-01 10:14] up", "2024-03-01 10:14:00"),
        ("2024-W09-5T10:14:07", "2024-03-01 10:14:07"),
        ("2024-061T10:14:07", "2024-03-01 10:14:07"),
        ("20240301T101407Z", "2024-03-01 10:14:07 +0"),
        ("20240301101407 up", "2024-03-01 10:14:07"),
        ("20240301-10:14:07:042|up", "2024-03-01 10:14:07.042"),
        ("240301 101407 7 up", "2024-03-01 10:14:07"),
        ("2024 March 1 10:14:07 CEST", "2024-03-01 10:14:07 +120"),
        ("2024年3月1日 10:14:07", "2024-03-01 10:14:07"),
        ("2024-03-01 time=10:14:07", "2024-03-01 10:14:07"),
        ("2016-12-31T23:59:60Z", "2016-12-31 23:59:59.999999999 +0"),
        ("0001-01-01T00:00:00Z", "0001-01-01 00:00:00 +0"),
    ]);
}

#[test]
fn dates_with_a_month_by_name() {
    check(&[
        ("Mar  1 10:14:07 gate sshd", "03-01 10:14:07"),
        ("Feb 29 10:14:07.5 gate", "02-29 10:14:07.5"),
        ("Fri Mar  1 10:14:07 2024]", "2024-03-01 10:14:07"),
        ("Fri Mar  1 10:14:07 EST 2024", "2024-03-01 10:14:07 -300"),
        ("Fri Mar  1 10:14:07 IST 2024", "2024-03-01 10:14:07"),
        (
            "friday, 1 mar 2024 10:14:07 GMT+1",
            "2024-03-01 10:14:07 +60",
        ),
        (
            "01/Mar/2024:10:14:07 \u{2212}0800]",
            "2024-03-01 10:14:07 -480",
        ),
        ("01\\/Mar\\/2024:10:14:07 +0000", "2024-03-01 10:14:07 +0"),
        ("1-Mar-2024::10:14:07 ===", "2024-03-01 10:14:07"),
        ("01-Mar-24 10:14:07", "2024-03-01 10:14:07"),
        ("1 Mar 10:14:07.250 #", "03-01 10:14:07.25"),
        ("Sept 3rd, 2024 at 12:14:07 AM", "2024-09-03 00:14:07"),
        ("Mar 1, 2024 1:14:07 PM up", "2024-03-01 13:14:07"),
        (
            "10:14:07.250 UTC Fri Mar 1 2024",
            "2024-03-01 10:14:07.25 +0",
        ),
    ]);
}

#[test]
fn dates_of_numbers_alone() {
    check(&[
        (
            "W0301 10:14:07.000250    7 up.go:1]",
            "03-01 10:14:07.00025",
        ),
        ("I20240301 10:14:07.5", "2024-03-01 10:14:07.5"),
        ("0301/101407.250:INFO", "03-01 10:14:07.25"),
        ("03-01 10:14:07.250  2000  2001 I", "03-01 10:14:07.25"),
        ("01.03.2024 10:14:07", "2024-03-01 10:14:07"),
        ("3/1/2024 10:14:07 PM", "3?1?2024 22:14:07"),
        ("03-01-24 10:14:07", "3?1?24 10:14:07"),
        ("1709288047", "2024-03-01 10:14:07 +0"),
        ("1709288047250,", "2024-03-01 10:14:07.25 +0"),
        ("1709288047000250", "2024-03-01 10:14:07.00025 +0"),
        ("1709288047000000250", "2024-03-01 10:14:07.00000025 +0"),
        ("1.70928804725e+09}", "2024-03-01 10:14:07.25 +0"),
    ]);
}

#[test]
fn the_message_is_not_read_as_more_of_the_stamp() {
    check(&[
        ("2024-03-01 10:14:07 GET /", "2024-03-01 10:14:07"),
        ("2024-03-01 10:14:07 -5 degrees", "2024-03-01 10:14:07"),
        ("2024-03-01 10:14:07 -12.5", "2024-03-01 10:14:07"),
        ("2024-03-01 10:14:07 +4096 bytes", "2024-03-01 10:14:07"),
        ("2024-03-01 10:14:07,200,GET", "2024-03-01 10:14:07"),
        ("2024-03-01 10:14:07 pm-utils", "2024-03-01 10:14:07"),
        ("Mar  1 10:14:07 EST-gate up", "03-01 10:14:07"),
        ("Mar  1 10:14:07 2001:db8::1 up", "03-01 10:14:07"),
        ("Mar  1 10:14:07 2023-01-01 up", "03-01 10:14:07"),
    ]);
}

#[test]
fn what_is_no_time_is_refused() {
    let texts = [
        "2024-03-01",
        "2023-02-29 10:14:07",
        "2024-13-01 10:14:07",
        "2024-03-01 24:14:07",
        "2024-03-01 10:14:61",
        "2024-03-01 10:14:077",
        "10:14:07 up",
        "10.0.12.34 10.1.2.3",
        "32/13/2024 10:14:07",
        "Market 1 10:14:07",
        "17092880472",
        "1709288047ab",
        "0000000001",
        "",
    ];
    check(&texts.map(|text| (text, "")));
}

#[test]
fn a_template_reads_what_the_grammar_does() {
    for text in [
        "2024-03-01T10:14:07.250+01:00 up",
        "2024-03-01 10:14:07,123456789 CET: up",
        "Mar  1 10:14:07 PM 2024 up",
        "20240301101407250 up",
        "24/03/01 10:14:07 INFO Up: a",
    ] {
        for at in 0..text.len() {
            let changed = "0569 :.,-+/ZTa"
                .chars()
                .map(|other| format!("{}{other}{}", &text[..at], &text[at + 1..]));
            for other in changed.chain([text[..at].to_owned()]) {
                let mut seasoned = Scanner::new(None);
                seasoned.stamp(text.as_bytes());
                assert!(seasoned.template_of(text.as_bytes()).is_some(), "{text}");
                let fresh = Scanner::new(None).stamp(other.as_bytes());
                assert_eq!(seasoned.stamp(other.as_bytes()), fresh, "{other}");
            }
        }
    }
}

#[test]
fn formats_say_it_outright() {
    for (format, text, expected) in [
        (
            "%d/%m/%Y %H:%M:%S",
            "01/03/2024 10:14:07.5 +0100",
            "2024-03-01 10:14:07.5 +60",
        ),
        ("%Y.%j %I:%M %p", "2024.061 10:14 PM", "2024-03-01 22:14:00"),
        (
            "%b %d %T %Z %Y",
            "Mar 01 10:14:07 PST 2024",
            "2024-03-01 10:14:07 -480",
        ),
        ("%m%d %T", "0229 10:14:07", "02-29 10:14:07"),
        ("%F", "2024-03-01 up", "2024-03-01 00:00:00"),
        ("%s", "86400.25", "1970-01-02 00:00:00.25 +0"),
        ("%T", "10:14:07", "? 10:14:07"),
    ] {
        let format = Format::new(format).unwrap();
        let read = read_with(&mut Scanner::new(Some(&format)), text);
        assert_eq!(read.as_deref(), Some(expected), "{text}");
    }
    for format in ["", "up", "%Y", "%!", "%c"] {
        assert!(Format::new(format).is_err(), "{format}");
    }
}
