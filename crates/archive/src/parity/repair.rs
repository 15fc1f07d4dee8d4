//! Rebuilds a damaged archive from its parity.

use std::{
    collections::{BTreeMap, BTreeSet},
    io::{self, BufRead, Read, Seek, Write},
};

use huffar_format::{Fault, Group, Manifest, Record, Sequence, Share};

use super::{
    protect::Protection,
    shards::{self, Shards},
};
use crate::{
    Damage, Error, Pool, Result, Verifier,
    input::read_buffered,
    read::{Found, Region, Scanned, Scanner},
};

const NO_PARITY: &str = "no usable parity is in the archive";
const UNFINISHED: &str = "a writer left its archive unfinished, or two wrote at once";
const TOO_MUCH: &str = "the damage is more than its parity can mend";

/// What a repair did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repair {
    /// How many bytes of the result were wrong or missing in the input.
    pub mended_bytes: u64,
}

/// Writes the archive that `damaged` once was to `out`, bit for bit.
///
/// The result is decoded and checked on its way out. On an error, discard what was written. To
/// learn whether a repair would work, write to [`io::sink`].
///
/// ```
/// use std::io::Cursor;
///
/// let archive = huffar::compress(b"one\ntwo\n", &huffar::Options::new().parity(5)?);
/// let mut damaged = archive.clone();
/// damaged[50] ^= 1;
///
/// let mut mended = Vec::new();
/// huffar::repair(Cursor::new(damaged), &mut mended, &huffar::Pool::default())?;
/// assert_eq!(mended, archive);
/// # Ok::<(), huffar::Error>(())
/// ```
///
/// # Errors
/// [`Error::Unrepairable`], and the [errors of reading](Error#reading-an-archive) other than damage.
pub fn repair(damaged: impl Read + Seek, out: impl Write, pool: &Pool) -> Result<Repair> {
    let input = Region::new(damaged, pool)?;
    let mut mender = Mender {
        input,
        out,
        pool,
        groups: BTreeMap::new(),
        starts: BTreeSet::new(),
        position: 0,
        mended: Vec::new(),
        consumed: 0,
        repair: Repair::default(),
    };
    let sound = mender.find_parity()?;
    if mender.groups.is_empty() && !sound {
        return Err(Error::Unrepairable { cause: NO_PARITY });
    }
    let has_parity = !mender.groups.is_empty();
    let report = Verifier::with_pool(pool).verify(&mut mender)?;
    let cause = match &report.damage[..] {
        _ if report.is_intact() => None,
        _ if !has_parity => Some(NO_PARITY),
        left @ [_, ..] if left.iter().all(Damage::is_passable) => Some(UNFINISHED),
        _ => Some(TOO_MUCH),
    };
    if let Some(cause) = cause {
        return Err(Error::Unrepairable { cause });
    }
    mender.out.flush().map_err(Error::Write)?;
    Ok(mender.repair)
}

/// Reads as the mended archive, and writes it out as it goes.
struct Mender<'a, R, W> {
    input: Region<R>,
    out: W,
    pool: &'a Pool,
    /// The intact records of each group, by where in the input the group starts.
    groups: BTreeMap<(u64, Group), Vec<Found>>,
    /// Where archives start.
    starts: BTreeSet<u64>,
    /// How much of the input has been dealt with.
    position: u64,
    mended: Vec<u8>,
    consumed: usize,
    repair: Repair,
}

impl<R: Read + Seek, W: Write> Mender<'_, R, W> {
    /// Scans the input, and returns whether all its records are there and pass their CRCs.
    fn find_parity(&mut self) -> Result<bool> {
        let mut scanner = Scanner::new(self.input.at(0)?, self.pool);
        let foreign = scanner.foreign()?;
        let (mut sequence, mut sound, mut any_record) = (Sequence::default(), true, false);
        while let Some(scanned) = scanner.next()? {
            let (found, payload) = match scanned {
                Scanned::Intact(found, payload) => (found, payload),
                Scanned::Broken {
                    fault: Fault::Unsupported(novelty),
                    ..
                } => return Err(Error::Unsupported(novelty)),
                Scanned::Broken { .. } | Scanned::Cut => {
                    sound = false;
                    continue;
                }
            };
            any_record = true;
            sound &= sequence
                .admit(found.at, found.len, &found.header, &payload)
                .fault
                .is_none();
            match found.header.record {
                Record::Start { .. } => drop(self.starts.insert(found.at)),
                Record::Parity(parity) if parity.at <= found.at => {
                    let start = found.at - parity.at + parity.group.start;
                    self.groups
                        .entry((start, parity.group))
                        .or_default()
                        .push(found);
                }
                _ => {}
            }
        }
        sound &= sequence.finish().is_ok();
        foreign
            .filter(|_| !any_record)
            .map_or(Ok(sound), |foreign| Err(Error::NotAnArchive(foreign)))
    }

    /// Makes the next group, or copies some of what no group covers.
    fn advance(&mut self) -> Result<()> {
        // A group that starts inside another belongs to a file that the archive stored as it was.
        while let Some(inner) = self
            .groups
            .first_entry()
            .filter(|first| first.key().0 < self.position)
        {
            inner.remove();
        }
        match self.groups.first_entry() {
            Some(first) if first.key().0 == self.position => {
                let ((_, group), records) = first.remove_entry();
                self.mend(group, &records)?;
            }
            first => {
                let uncovered = first.map_or(u64::MAX, |first| first.key().0 - self.position);
                self.mended.resize(uncovered.min(1 << 20) as usize, 0);
                let count = self.input.read_at(self.position, &mut self.mended)?;
                self.mended.truncate(count);
                self.position += count as u64;
            }
        }
        self.consumed = 0;
        self.out.write_all(&self.mended).map_err(Error::Write)
    }

    fn mend(&mut self, group: Group, records: &[Found]) -> Result<()> {
        let beyond_reach = || Error::Unrepairable { cause: TOO_MUCH };
        let share = |found: &Found| match found.header.record {
            Record::Parity(parity) => Some(parity.share),
            _ => None,
        };
        let &first = records
            .iter()
            .find(|found| share(found) == Some(Share::Manifest))
            .ok_or_else(beyond_reach)?;
        let manifest = Manifest::parse(&group, &self.input.payload(first, self.pool)?)
            .map_err(|_| beyond_reach())?;

        self.mended.clear();
        self.mended.resize(group.len, 0);
        self.input.read_at(self.position, &mut self.mended)?;
        let checksums = |data: &[u8]| Shards::new(group, data).checksums(0..group.data_shards());
        let crcs = checksums(&self.mended);
        let lost: Vec<usize> = (0..crcs.len())
            .filter(|&shard| crcs[shard] != manifest.crcs[shard])
            .collect();
        if !lost.is_empty() {
            let usable = records
                .iter()
                .filter(|found| found.header.payload_len == group.shard_len());
            let mut recovery = Vec::new();
            for found in usable {
                if let Some(Share::Shard(number)) =
                    share(found).filter(|_| recovery.len() < lost.len())
                {
                    recovery.push((number, self.input.payload(*found, self.pool)?.to_vec()));
                }
            }
            shards::restore(group, &mut self.mended, &lost, &recovery)
                .map_err(|_| beyond_reach())?;
            if checksums(&self.mended) != manifest.crcs {
                return Err(beyond_reach());
            }
        }

        let data_end = self.position + group.len as u64;
        if let Some(end) = manifest.end {
            let tail =
                Protection::new(Shards::new(group, &self.mended)).tail(first.header.archive, end);
            self.mended.extend(tail);
        }
        // An archive that was appended after a cut starts where the tail should have been.
        let end = self.position + self.mended.len() as u64;
        let end = self
            .starts
            .range(data_end..end)
            .next()
            .map_or(end, |&appended| appended);
        self.count_changes(end)?;
        self.position = end;
        Ok(())
    }

    /// Compares what was made with the input up to `end`, which it replaces.
    fn count_changes(&mut self, end: u64) -> Result<()> {
        let mut old = vec![0; 64 << 10];
        let mut at = self.position;
        for new in self.mended.chunks(old.len()) {
            let present = end.saturating_sub(at).min(new.len() as u64) as usize;
            let count = self.input.read_at(at, &mut old[..present])?;
            let same = new
                .iter()
                .zip(&old[..count])
                .filter(|(new, old)| new == old)
                .count();
            self.repair.mended_bytes += (new.len() - same) as u64;
            at += new.len() as u64;
        }
        Ok(())
    }
}

impl<R: Read + Seek, W: Write> BufRead for Mender<'_, R, W> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.mended.len() {
            self.advance()?;
        }
        Ok(&self.mended[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}

impl<R: Read + Seek, W: Write> Read for Mender<'_, R, W> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, into)
    }
}
