//! Checking a whole archive.

mod inventory;
mod report;
mod salvage;

use std::{io::Read, mem};

use huffar_format::{Admission, Extent, Fault, Record, Sequence};

use self::inventory::Inventory;
pub use self::{
    report::{Loss, Report},
    salvage::salvage,
};
use crate::{
    Damage, Error, Pool, Result,
    buffer::Buffer,
    input::read_fully,
    pipeline::{Flow, Pipeline},
    read::{Found, Location, Scanned, Scanner, known_coding},
};

/// Checks every byte of an archive in parallel, and reports all the damage that it finds.
///
/// ```
/// let mut archive = huffar::compress(b"one\ntwo\n", &huffar::Options::new());
/// assert!(huffar::Verifier::new().verify(&archive[..])?.is_intact());
///
/// archive[50] ^= 1;
/// let report = huffar::Verifier::new().verify(&archive[..])?;
/// assert_eq!(report.lost[0].to_string(), "bytes 0..8, lines 1..2");
/// # Ok::<(), huffar::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Verifier {
    pool: Pool,
    quick: bool,
}

/// One record or stretch of damage, checked.
struct Checked {
    found: Option<Found>,
    at: u64,
    /// Its place among the others.
    admission: Admission,
    /// A block's content, if it was decoded, or another record's payload.
    bytes: Result<Option<Buffer>>,
}

impl Verifier {
    /// A verifier that decodes every block, on every core.
    pub fn new() -> Self {
        Self::default()
    }

    /// A verifier that works on `pool`.
    pub fn with_pool(pool: &Pool) -> Self {
        Self {
            pool: pool.clone(),
            quick: false,
        }
    }

    /// Checks the stored bytes and the records' order without decoding. That finds any damage done
    /// after writing, but not a fault in the writer.
    #[must_use]
    pub fn quick(self, quick: bool) -> Self {
        Self { quick, ..self }
    }

    /// Checks `archive`. Damage goes into the report.
    ///
    /// # Errors
    /// Only where no verdict is possible: [`Error::Read`], [`Error::NotAnArchive`] and
    /// [`Error::Unsupported`].
    pub fn verify(&self, archive: impl Read) -> Result<Report> {
        Ok(self.check_all(archive, !self.quick, |_| Ok(()))?.0)
    }

    /// Decodes `archive`, even if [`quick`](Self::quick), and compares its content with `original`.
    ///
    /// # Errors
    /// As for [`verify`](Self::verify). Either input may be the one that cannot be read.
    pub fn verify_against(&self, archive: impl Read, mut original: impl Read) -> Result<Report> {
        let (mut compared, mut differs, mut expected) = (0, false, vec![0; 128 << 10]);
        let (mut report, _) = self.check_all(archive, true, |content| {
            for piece in content.chunks(expected.len()) {
                if differs {
                    break;
                }
                let count = read_fully(&mut original, &mut expected[..piece.len()])
                    .map_err(Error::reading)?;
                differs = piece != &expected[..count];
                let same = || {
                    piece
                        .iter()
                        .zip(&expected[..count])
                        .take_while(|(a, b)| a == b)
                        .count()
                };
                compared += if differs { same() } else { count } as u64;
            }
            Ok(())
        })?;
        if differs || read_fully(&mut original, &mut [0]).map_err(Error::reading)? > 0 {
            report.differs_at = Some(compared);
        }
        Ok(report)
    }

    /// Reads the whole input, and returns its intact blocks too. `inspect` sees each one's content.
    fn check_all(
        &self,
        input: impl Read,
        decode: bool,
        mut inspect: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<(Report, Vec<Location>)> {
        let mut scanner = Scanner::new(input, &self.pool);
        let foreign = scanner.foreign()?;
        let (mut report, mut inventory, mut sequence) =
            (Report::default(), Inventory::default(), Sequence::default());
        let (mut pipeline, mut ended, mut any_record) = (Pipeline::new(&self.pool), false, false);
        let mut submit_next = |pipeline: &mut Pipeline<Result<Checked>>| {
            let check_next = |pipeline: &mut _| {
                let scanned = scanner.next()?;
                Ok(scanned
                    .map(|scanned| self.check(scanned, decode, &mut sequence, pipeline))
                    .is_some())
            };
            ended = ended || !pipeline.goes_on(check_next);
            if ended { Flow::Pause } else { Flow::More }
        };

        let mut mid_line = false;
        while let Some(Checked {
            found,
            at,
            admission,
            bytes,
        }) = pipeline.pull(&mut submit_next).transpose()?
        {
            if let Some(fault) = admission.fault {
                report.note(Damage { offset: at, fault });
            }
            if admission.fault == Some(Fault::Unfinished) {
                inventory.add_cut(at);
                if mem::take(&mut mid_line) {
                    inspect(Location::SEAM)?;
                }
            }
            let bytes = match bytes {
                Ok(bytes) => Some(bytes),
                Err(Error::Damaged(damage)) => {
                    report.damage.push(damage);
                    None
                }
                Err(other) => return Err(other),
            };
            let Some(found) = found else {
                inventory.add_junk(at);
                continue;
            };
            any_record = true;
            let mut kept = Vec::new();
            match (found.header.record, &bytes) {
                (Record::Block(block), Some(Some(content))) => {
                    mid_line = block.size.mid_line;
                    inspect(content)?;
                }
                (Record::Table(_) | Record::Index, Some(Some(payload))) => kept = payload.to_vec(),
                (Record::Parity(_), _) => report.has_parity = true,
                _ => {}
            }
            inventory.add(found, admission, bytes.map(|_| kept));
        }
        if let Some(foreign) = foreign.filter(|_| !any_record) {
            return Err(Error::NotAnArchive(foreign));
        }
        report
            .damage
            .extend(sequence.finish().err().map(|fault| Damage {
                offset: scanner.position(),
                fault,
            }));
        let locations = inventory.conclude(&mut report, &self.pool);
        Ok((report, locations))
    }

    fn check(
        &self,
        scanned: Scanned,
        decode: bool,
        sequence: &mut Sequence,
        pipeline: &mut Pipeline<Result<Checked>>,
    ) {
        let (found, payload) = match scanned {
            Scanned::Intact(found, payload) => (found, payload),
            Scanned::Cut => return sequence.cut(),
            Scanned::Broken { at, fault, found } => {
                sequence.interrupt();
                let bytes = Err(Error::at(at, fault));
                return pipeline.push_ready(Ok(Checked {
                    found,
                    at,
                    admission: Admission::default(),
                    bytes,
                }));
            }
        };
        let admission = sequence.admit(found.at, found.len, &found.header, &payload);
        let checked = move |bytes| {
            Ok(Checked {
                found: Some(found),
                at: found.at,
                admission,
                bytes,
            })
        };
        let (location, pool) = (Location::new(found, Extent::default()), self.pool.clone());
        match (location.block(), location.record) {
            (Some(block), _) if decode => {
                pipeline.push(block.len(), move |scratch| {
                    checked(block.decode(&payload, &pool, scratch).map(Some))
                });
            }
            (Some(block), _) => pipeline.push_ready(checked(block.method().map(|_| None))),
            (_, Record::Table(table)) if decode => pipeline.push(table.len, move |scratch| {
                checked(
                    location
                        .entries(&table, &payload, scratch)
                        .map(|_| Some(payload)),
                )
            }),
            (_, Record::Table(table)) => {
                let known =
                    known_coding(table.coding).map_err(|fault| Error::at(location.at, fault));
                pipeline.push_ready(checked(known.map(|_| Some(payload))));
            }
            (_, Record::Index) => pipeline.push_ready(checked(Ok(Some(payload)))),
            _ => pipeline.push_ready(checked(Ok(None))),
        }
    }
}
