//! Logs whose records' times are known, and what must hold for reading any bytes by time.

use std::io::Cursor;

use fastrand::Rng;
use huffar::{
    Entry, Error, Method, Options, Pool, Timestamp,
    time::{Query, Scan, StampOptions, Window},
};
use huffar_format::{End, Record, TimeIndex};

use crate::forge;

const DAY: i64 = 86_400;
const MONTHS: [&str; 12] = [
    "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec",
];
/// The last midnight of 2023, in UTC.
pub const NEW_YEAR: i64 = 1_704_067_200;

/// A way to write a record's first line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is shown where it is written")]
pub enum Style {
    Iso,
    Offset,
    AfterLevel,
    Web,
    Json,
    Logfmt,
    Epoch,
    Column,
    DayFirst,
    Syslog,
    Klog,
    SyslogAndIso,
}

impl Style {
    /// All of them. Those that have no year come last.
    pub const ALL: [Self; 12] = [
        Self::Iso,
        Self::Offset,
        Self::AfterLevel,
        Self::Web,
        Self::Json,
        Self::Logfmt,
        Self::Epoch,
        Self::Column,
        Self::DayFirst,
        Self::Syslog,
        Self::Klog,
        Self::SyslogAndIso,
    ];

    /// The first line of record `number`, at `time` seconds since 1970. Its zone is UTC.
    pub fn line(self, time: i64, number: usize) -> String {
        let shift = if self == Self::Offset { 19_800 } else { 0 };
        let (year, month, day) = date(time + shift);
        let second = (time + shift).rem_euclid(DAY);
        let clock = format!(
            "{:02}:{:02}:{:02}",
            second / 3600,
            second / 60 % 60,
            second % 60
        );
        let (iso, name) = (format!("{year}-{month:02}-{day:02}"), MONTHS[month - 1]);
        let text = format!("job {number} due 2031-07-0{} 03:03:03", 1 + number % 9);
        match self {
            Self::Iso => format!("{iso} {clock} {text}\n"),
            Self::Offset => format!("[{iso}T{clock}+05:30] {text}\r\n"),
            Self::AfterLevel => format!(
                "\x1b[32mINFO\x1b[m [pool {}] {iso} {clock} {text}\n",
                number % 3
            ),
            Self::Web => format!(
                "10.0.0.{} - - [{day:02}/{name}/{year}:{clock} +0000] {text}\n",
                number % 7
            ),
            Self::Json => format!(
                "{{\"start_time\":\"2031-07-01T03:03:03Z\",\"say\":\"{text}\",\"timestamp\":\"{iso}T{clock}Z\"}}\n"
            ),
            Self::Logfmt => format!("level=info msg=\"{text}\" ts={time}000\n"),
            Self::Epoch => format!("{time} {text}\n"),
            Self::Column => format!("gate,{number},{iso} {clock},{text}\n"),
            Self::DayFirst => format!("{day:02}/{month:02}/{year} {clock} {text}\n"),
            Self::Klog => format!("I{month:02}{day:02} {clock}.000000 {text}\n"),
            Self::SyslogAndIso if number % 7 > 3 => Self::Iso.line(time, number),
            Self::Syslog | Self::SyslogAndIso => format!("{name} {day:2} {clock} gate {text}\n"),
        }
    }
}

/// The year, month and day, counted out.
fn date(time: i64) -> (i64, usize, i64) {
    let (mut year, mut month, mut day) = (1970, 0, time / DAY);
    loop {
        let february = if year % 4 == 0 { 29 } else { 28 };
        let len = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month];
        if day < len {
            return (year, month + 1, day + 1);
        }
        (day, year, month) = (day - len, year + i64::from(month == 11), (month + 1) % 12);
    }
}

/// A log, line by line.
pub struct Timeline {
    /// Each with its record's time.
    pub lines: Vec<(String, Option<i64>)>,
}

impl Timeline {
    /// Records that start before [`NEW_YEAR`] and run on for a year or so, with steps back, wild stamps
    /// and stack traces.
    pub fn new(seed: u64, style: Style, records: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut lines = vec![("starting\n".to_owned(), None); rng.usize(..3)];
        let mut now = NEW_YEAR - 5 * DAY;
        for number in 0..records {
            now += match rng.u8(..20) {
                0 => -rng.i64(0..3600),
                1 => rng.i64(0..20 * DAY).min(8000 * DAY / records as i64),
                _ => rng.i64(0..50),
            };
            let is_wild = rng.u8(..60) == 0 && (1..records - 1).contains(&number);
            let time = match style {
                Style::Syslog | Style::Klog | Style::SyslogAndIso if is_wild => now - 25 * DAY,
                _ if is_wild => now + rng.i64(-7000..7000) * DAY,
                _ => now,
            };
            lines.push((style.line(time, number), Some(time)));
            let depth = if rng.u8(..6) == 0 { rng.usize(..12) } else { 0 };
            let frame = |depth| {
                (
                    format!("\tat step {depth}, since 2019-01-01 03:03:03\n"),
                    Some(time),
                )
            };
            lines.extend((0..depth).map(frame));
        }
        Self { lines }
    }

    /// Its bytes.
    pub fn text(&self) -> Vec<u8> {
        self.lines.iter().flat_map(|line| line.0.bytes()).collect()
    }

    /// When it was last written to.
    pub fn modified(&self) -> Timestamp {
        at(self.lines.last().and_then(|line| line.1).unwrap_or(0) + 60)
    }

    /// What a scan from `since` up to `until` must give.
    pub fn within(&self, since: i64, until: i64) -> Vec<Row> {
        let row = |(number, (text, time)): (u64, &(String, Option<i64>))| {
            let time = time.filter(|time| (since..until).contains(time))?;
            Some((number, text.trim_end_matches('\n').into(), Some(at(time))))
        };
        (1..).zip(&self.lines).filter_map(row).collect()
    }
}

/// So many seconds after 1970.
pub fn at(seconds: i64) -> Timestamp {
    Timestamp { seconds, nanos: 0 }
}

/// A line's number, text and time.
pub type Row = (u64, Vec<u8>, Option<Timestamp>);

/// All the lines of `scan`, or its first error.
pub fn rows(scan: Scan) -> huffar::Result<Vec<Row>> {
    let mut rows = Vec::new();
    for batch in scan {
        rows.extend(
            batch?
                .lines()
                .map(|line| (line.number, line.text.to_vec(), line.time)),
        );
    }
    Ok(rows)
}

/// A query for every line, in UTC, on one thread, on a day that never changes.
pub fn query() -> Query {
    query_in("UTC")
}

fn query_in(zone: &str) -> Query {
    let options = StampOptions::new()
        .relative_to(at(NEW_YEAR + 1000 * DAY))
        .zone(zone);
    Query::new(options.expect("a known zone")).pool(&Pool::new(1))
}

/// Any text gives the same lines, times and overview as a plain file as it does in an archive, with a time
/// index and without, whole, packed and joined. The first three bytes choose the block size, the joint
/// and the window.
pub fn stamps(input: &[u8]) {
    let Some((&[block, joint, bound], text)) = input.split_first_chunk() else {
        return;
    };
    let query = query_in("CET-1CEST,M3.5.0,M10.5.0/3");
    let open = |bytes: &[u8], query: &Query| Scan::open(Cursor::new(bytes.to_vec()), query);
    let is_plain = open(text, &query).is_ok_and(|scan| scan.kind() == huffar::FileKind::Plain);
    let Some(all) = open(text, &query).and_then(rows).ok().filter(|_| is_plain) else {
        return;
    };
    let time = |share: u8| {
        all.get(all.len() * usize::from(share) / 16)
            .and_then(|row| row.2)
    };
    let (one, other) = (time(bound / 16), time(bound % 16));
    let windowed = query
        .clone()
        .window(Window::new(one.min(other), one.max(other)));
    let outcome = |bytes: &[u8]| {
        let rows = |query| match open(bytes, query).and_then(rows) {
            Err(Error::Time(error)) => Err(error.kind),
            rows => Ok(rows.expect("an intact file")),
        };
        let overview = open(bytes, &query).and_then(|scan| scan.overview(u64::MAX));
        (
            rows(&query),
            rows(&windowed),
            overview.expect("an intact file"),
        )
    };

    let options = forge::options(Method::Stored, 1 + usize::from(block).pow(2) / 8);
    let (front, back) = text.split_at(text.len() * usize::from(joint) / 255);
    let filler = (Entry::file("empty"), &b""[..]);
    let expected = outcome(text);
    for (form, archive) in [
        ("indexed", huffar::compress(text, &options)),
        (
            "unindexed",
            huffar::compress(text, &options.clone().time_index(false)),
        ),
        (
            "packed",
            forge::pack(&[filler, (Entry::file("log"), text)], &options),
        ),
        (
            "joined",
            [front, back]
                .map(|half| huffar::compress(half, &options))
                .concat(),
        ),
    ] {
        let found = outcome(&archive);
        assert!(found.0 == expected.0, "the lines differ when {form}");
        assert!(found.1 == expected.1, "the window differs when {form}");
        assert_eq!(found.2, expected.2, "the overview differs when {form}");
    }
}

/// A valid input for [`stamps`].
pub fn stamps_seed(seed: u64) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let mut log = |records| {
        let style = Style::ALL[rng.usize(..Style::ALL.len())];
        Timeline::new(rng.u64(..), style, records).text()
    };
    let text = [log(25), log(2 + seed as usize % 3 * 5)].concat();
    [vec![rng.u8(8..), rng.u8(..), rng.u8(..)], text].concat()
}

fn indexed_log() -> Vec<u8> {
    Timeline::new(1, Style::SyslogAndIso, 40).text()
}

fn indexed_options() -> Options {
    forge::options(Method::Stored, 500)
}

/// The payload of the first time index in `archive`.
pub fn time_index(archive: &[u8]) -> Option<&[u8]> {
    let mut records = forge::records(archive).into_iter();
    let (header, place) =
        records.find(|(header, _)| header.record == Record::Skippable(TimeIndex::KIND))?;
    Some(&archive[place.end - header.payload_len..place.end])
}

/// An archive of `text`, with `payload` for its time index.
pub fn with_time_index(text: &[u8], options: &Options, payload: &[u8]) -> Vec<u8> {
    let mut archive = huffar::compress(text, &options.clone().time_index(false));
    let (last, place) = forge::records(&archive).pop().expect("it has records");
    let Record::End(end) = last.record else {
        unreachable!("the end comes last");
    };
    let header =
        |record, payload| huffar_format::Header::new(last.archive, record, payload).to_bytes();
    archive.truncate(place.start);
    archive.extend(header(Record::Skippable(TimeIndex::KIND), payload));
    archive.extend(payload);
    let at = archive.len() as u64;
    archive.extend(header(Record::End(End { at, ..end }), &[]));
    archive
}

/// Whatever a time index says, reading by it ends without a panic and gives only true lines.
pub fn index(payload: &[u8]) {
    let text = indexed_log();
    let archive = with_time_index(&text, &indexed_options(), payload);
    assert!(huffar::decompress(&archive).is_ok_and(|content| content == text));
    let lines: Vec<_> = text.split(|&byte| byte == b'\n').collect();
    let window = Window::new(Some(at(NEW_YEAR)), None);
    for query in [query(), query().window(window)] {
        let open = || Scan::open(Cursor::new(&archive), &query).expect("an intact archive");
        drop((open().blocks(), open().overview(0)));
        for batch in open().bytes(900..u64::MAX).flatten() {
            assert!(
                batch
                    .lines()
                    .all(|line| lines[line.number as usize - 1] == line.text)
            );
        }
    }
}

/// A valid input for [`index`].
pub fn index_seed() -> Vec<u8> {
    let archive = huffar::compress(&indexed_log(), &indexed_options());
    time_index(&archive).expect("the log has stamps").to_vec()
}
