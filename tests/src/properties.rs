//! What must hold for any input at all. Each function panics if it does not.

use std::io::{self, Cursor};

use huffar::{
    Archive, Error, Level, Method, Part, Pool, Verifier,
    grep::{Input, Line, Observer, Pattern, Search, Subject, Syntax},
};
use huffar_codec::{BlockCoding, Decoder, Encoder, Settings};

use crate::{forge, sample};

/// Every way of reading `bytes` ends without a panic, and they agree on whether it is an archive
/// and on what it holds.
pub fn container(bytes: &[u8]) {
    let pool = Pool::new(1);
    let mut content = Vec::new();
    let decodes = huffar::copy_part(bytes, Part::All, &mut content, &pool).is_ok();
    let passes = |quick| {
        Verifier::with_pool(&pool)
            .quick(quick)
            .verify(bytes)
            .is_ok_and(|report| report.is_intact())
    };
    assert_eq!(passes(false), decodes, "verify and decompress disagree");
    assert!(
        passes(true) || !decodes,
        "a quick check fails an intact archive"
    );

    let mut salvaged = Vec::new();
    if let Ok(report) = huffar::salvage(Cursor::new(bytes), &mut salvaged, &pool) {
        assert_eq!(report.intact_bytes, salvaged.len() as u64);
    }
    assert!(
        !decodes || salvaged == content,
        "salvage changes an intact archive's content"
    );

    let mut mended = Vec::new();
    if huffar::repair(Cursor::new(bytes), &mut mended, &pool).is_ok() {
        huffar::copy_part(&mended[..], Part::All, io::sink(), &pool)
            .expect("a repaired archive decodes");
    }

    let mut sought = Vec::new();
    let seeks = seek_about(bytes, &mut sought, &pool).is_ok();
    assert!(
        !decodes || (seeks && sought == content),
        "the index leads to other content"
    );

    let mut search = Search::new(Pattern::new(&["7"], Syntax::default()).expect("a valid pattern"));
    // Inverted, it rules out no block, and so meets all damage.
    (search.before, search.after, search.invert) = (2, 1, true);
    let mut errors = ErrorCount(0);
    search
        .run([Ok(Input::archive(bytes))], &mut errors, &pool)
        .expect("the observer never fails");
    assert_eq!(errors.0 == 0, decodes, "grep and decompress disagree");
}

fn seek_about(bytes: &[u8], content: &mut Vec<u8>, pool: &Pool) -> huffar::Result<()> {
    let mut archive = Archive::with_pool(Cursor::new(bytes), pool)?;
    let files: Vec<_> = archive.entries().take(3).flatten().collect();
    for part in [Part::Tail(2), Part::Split { number: 2, of: 3 }] {
        // Errors here may be the right answer: an entry need not be a file.
        let _ = archive.copy_part(part, io::sink());
        files
            .iter()
            .for_each(|info| drop(archive.copy_entry(&info.entry.name, part, io::sink())));
    }
    archive.copy_part(Part::All, content).map(drop)
}

struct ErrorCount(usize);

impl Observer for ErrorCount {
    fn line(&mut self, _: Subject, line: Line) -> io::Result<()> {
        assert!(!(line.selected && line.text.contains(&b'7')));
        Ok(())
    }

    fn error(&mut self, _: usize, _: Error) -> io::Result<()> {
        self.0 += 1;
        Ok(())
    }

    /// An intact archive may hold a damaged gzip file.
    fn content_error(&mut self, _: Subject, _: Error) -> io::Result<()> {
        Ok(())
    }
}

/// Every block coding.
pub fn codings() -> impl Iterator<Item = BlockCoding> {
    (0..=u8::MAX).filter_map(BlockCoding::from_id)
}

/// The decoder of the coding with this name neither panics on `input` nor lets stale memory through.
/// The input is the block's length in two bytes, then its stored bytes.
pub fn block(coding: &str, input: &[u8]) {
    let coding = codings()
        .find(|known| known.name() == coding)
        .expect("a known coding");
    let Some((&len, stored)) = input.split_first_chunk() else {
        return;
    };
    let mut decoder = Decoder::new();
    let [first, second] = [0, 0xff].map(|stale| {
        let mut block = vec![stale; u16::from_le_bytes(len).into()];
        decoder.decode(coding, stored, &mut block).map(|()| block)
    });
    assert!(
        first == second,
        "the result depends on what the buffers held"
    );
}

/// Valid inputs for [`block`], from every method at three levels.
pub fn block_seeds() -> Vec<(BlockCoding, Vec<u8>)> {
    let (mut seeds, mut encoder) = (Vec::new(), Encoder::new());
    for &method in Method::ALL {
        for (level, len) in [
            (Level::FAST, 3000),
            (Level::DEFAULT, 700),
            (Level::DEFAULT, 40_000),
            (Level::BEST, 9000),
        ] {
            let log = sample::log(len, len as usize);
            let mut stored = Vec::new();
            let coding = encoder.encode(&log, Settings { method, level }, &mut stored);
            seeds.push((
                coding,
                [&(log.len() as u16).to_le_bytes()[..], &stored].concat(),
            ));
        }
    }
    seeds
}

/// Any content comes back from its archive. The first three bytes choose the options.
pub fn round_trip(input: &[u8]) {
    let Some((&[method, level, block], content)) = input.split_first_chunk() else {
        return;
    };
    let options = forge::options(
        Method::ALL[usize::from(method) % Method::ALL.len()],
        256 << (block % 16),
    );
    let archive = huffar::compress(
        content,
        &options.level(Level::new(1 + level % 9).expect("from 1 to 9")),
    );
    let mut restored = Vec::new();
    huffar::copy_part(&archive[..], Part::All, &mut restored, &Pool::new(1))
        .expect("a fresh archive decodes");
    assert!(restored == content, "the content changed");
}
