//! How often, and how much, a seekable archive reads of an input for which each read is a request.

use std::{
    cell::Cell,
    io::{self, Cursor, Read, Seek, SeekFrom},
};

use huffar::{Archive, Error, Method, Options, Part, Pool};
use huffar_tests::{forge, sample};

use crate::support::flipped;

#[derive(Clone, Copy, Debug, Default)]
struct Traffic {
    requests: usize,
    bytes: usize,
}

struct Remote<'a> {
    object: Cursor<&'a [u8]>,
    traffic: &'a Cell<Traffic>,
}

impl Read for Remote<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let (count, so_far) = (self.object.read(into)?, self.traffic.get());
        self.traffic.set(Traffic {
            requests: so_far.requests + 1,
            bytes: so_far.bytes + count,
        });
        Ok(count)
    }
}

impl Seek for Remote<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.object.seek(to)
    }
}

fn open<'a>(object: &'a [u8], traffic: &'a Cell<Traffic>) -> Archive<Remote<'a>> {
    let object = Cursor::new(object);
    Archive::with_pool(Remote { object, traffic }, &Pool::new(2)).unwrap()
}

/// The traffic of opening `object`, which holds `len` bytes of content.
#[track_caller]
fn opening(object: &[u8], len: usize) -> Traffic {
    let traffic = Cell::default();
    assert_eq!(open(object, &traffic).content().bytes, len as u64);
    traffic.get()
}

fn stored(block_size: usize) -> Options {
    forge::options(Method::Stored, block_size)
}

#[test]
fn a_finished_archive_opens_in_two_requests() {
    let content = sample::noise(1, 3 << 20);
    for (options, share) in [
        (stored(100_000), 50),
        (stored(500), 10),
        (stored(100_000).parity(5).unwrap(), 50),
    ] {
        let archive = huffar::compress(&content, &options);
        let traffic = opening(&archive, content.len());
        assert!(
            traffic.requests <= 2 && traffic.bytes < archive.len() / share,
            "{traffic:?}"
        );
    }
    assert_eq!(opening(&huffar::compress(b"x", &stored(9)), 1).requests, 1);
}

#[test]
fn a_start_that_opening_did_not_read_is_checked_before_any_content() {
    let options = stored(100_000).parity(5).unwrap();
    let archive = flipped(&huffar::compress(&sample::noise(1, 2 << 20), &options), 9);
    let traffic = Cell::default();
    let mut archive = open(&archive, &traffic);
    assert!(archive.has_parity() && archive.read(&mut [0]).is_err());
    let copied = archive.copy_part(Part::Tail(1), io::sink());
    assert!(matches!(copied, Err(Error::Damaged(damage)) if damage.offset == 0));
}

#[test]
fn neighbouring_blocks_come_in_one_request() {
    let content = sample::noise(1, 4 << 20);
    let (object, traffic) = (huffar::compress(&content, &stored(50_000)), Cell::default());
    let mut archive = open(&object, &traffic);
    for (start, end) in [(2_000_000, 2_000_001), (500_000, 1_500_000)] {
        traffic.take();
        let mut part = Vec::new();
        archive
            .copy_part(Part::Bytes { start, end }, &mut part)
            .unwrap();
        let Traffic { requests, bytes } = traffic.get();
        assert!(part == content[start as usize..end as usize]);
        assert!(
            requests == 1 && bytes < part.len() + 110_000,
            "{requests} {bytes}"
        );
    }

    traffic.take();
    archive.seek(SeekFrom::Start(1000)).unwrap();
    archive.read_exact(&mut [0; 10]).unwrap();
    assert!(traffic.get().requests == 1 && traffic.get().bytes < 51_000);
    let mut rest = Vec::new();
    archive.read_to_end(&mut rest).unwrap();
    assert!(rest == content[1010..]);
    assert!(traffic.get().requests <= 6 && traffic.get().bytes <= object.len());
}

#[test]
fn blocks_are_read_ahead_from_the_first_if_that_is_asked() {
    let content = sample::noise(1, 1 << 20);
    let (object, traffic) = (huffar::compress(&content, &stored(50_000)), Cell::default());
    let mut archive = open(&object, &traffic);
    archive.set_read_ahead(2);
    traffic.take();
    let mut read = vec![0];
    archive.read_exact(&mut read).unwrap();
    assert!(traffic.get().bytes >= 150_000, "{:?}", traffic.get());
    archive.read_to_end(&mut read).unwrap();
    assert!(read == content);
}

#[test]
fn joined_archives_take_at_most_a_request_each() {
    for (len, count, most) in [(5000, 365, 8), (300_000, 20, 21)] {
        let one = huffar::compress(&sample::noise(1, len), &stored(100_000));
        let traffic = opening(&one.repeat(count), len * count);
        assert!(traffic.requests <= most, "{traffic:?}");
    }
}

#[test]
fn an_unfinished_archive_is_skimmed() {
    let content = sample::noise(1, 4 << 20);
    let unfinished = |block_size| {
        let archive = huffar::compress(&content, &stored(block_size));
        archive[..forge::blocks(&archive).last().unwrap().0.end].to_vec()
    };
    let (long, short) = (unfinished(100_000), unfinished(500));
    let traffic = opening(&long, content.len());
    assert!(
        traffic.requests <= 48 && traffic.bytes < long.len() / 10,
        "{traffic:?}"
    );
    assert!(opening(&short, content.len()).requests <= 10);

    // What was appended after it is found by its index.
    let cut = &long[..long.len() / 10];
    let whole = forge::blocks(&huffar::compress(&content, &stored(100_000)));
    let kept = whole
        .iter()
        .rfind(|(place, _)| place.end <= cut.len())
        .unwrap()
        .1
        .end;
    let object = [cut, &huffar::compress(&content, &stored(90_000))].concat();
    let seam = usize::from(content[kept - 1] != b'\n');
    assert!(opening(&object, kept + seam + content.len()).requests <= 12);
}
