//! Saving what is left of a damaged archive.

use std::io::{Read, Seek, Write};

use super::{Report, Verifier};
use crate::{
    Error, Pool, Result,
    read::{Decoder, Fetcher, Region, Want},
};

/// Writes the content of every intact block of `archive` to `out`, in order, and reports what is
/// missing. It needs no start, index or end, and bytes may have been inserted or deleted. Where writers
/// overlapped, each one's content comes in one piece.
///
/// ```
/// use std::io::Cursor;
///
/// let mut archive = huffar::compress(b"one\ntwo\n", &huffar::Options::new().block_size(4)?);
/// archive[50] ^= 1;
///
/// let mut saved = Vec::new();
/// let report = huffar::salvage(Cursor::new(archive), &mut saved, &huffar::Pool::default())?;
/// assert_eq!(saved, b"two\n");
/// assert_eq!(report.lost[0].first_line(), 1);
/// # Ok::<(), huffar::Error>(())
/// ```
///
/// # Errors
/// As for [`Verifier::verify`], and [`Error::Write`].
pub fn salvage(archive: impl Read + Seek, mut out: impl Write, pool: &Pool) -> Result<Report> {
    let input = &mut Region::new(archive, pool)?;
    let (report, locations) =
        Verifier::with_pool(pool).check_all(input.at(0)?, true, |_| Ok(()))?;
    let mut decoder = Decoder::new(Fetcher::new(input, &locations, true, pool), pool);
    while let Some((_, content)) = decoder.next(|_| Ok(Want::ALL))? {
        out.write_all(content?.as_deref().unwrap_or_default())
            .map_err(Error::Write)?;
    }
    out.flush().map_err(Error::Write)?;
    Ok(report)
}
