//! Recognises what a writer leaves when it stops inside a record, and the next one appends.

use huffar_format::{ArchiveId, Fault, Header, MAGIC, MAX_HEADER_LEN, Record};
use memchr::memmem;

pub(super) const START_LEN: usize = 18;

/// Whether `fault` says that no header that passes its CRC is there.
pub(super) fn is_no_header(fault: Fault) -> bool {
    matches!(
        fault,
        Fault::NoMarker | Fault::HeaderChecksum | Fault::Truncated
    )
}

/// Whether this is a start record, or may be a later version's.
pub(super) fn is_start(parsed: &Result<(Header, usize), Fault>) -> bool {
    match parsed {
        Ok((header, _)) => matches!(header.record, Record::Start { .. }),
        Err(fault) => matches!(fault, Fault::Unsupported(_)),
    }
}

/// How many of the first bytes may be the beginning of a header.
pub(super) fn header_len(bytes: &[u8]) -> usize {
    (1..=bytes.len().min(MAX_HEADER_LEN))
        .take_while(|&len| Header::parse(&bytes[..len]) == Err(Fault::Truncated))
        .count()
}

/// Whether a payload runs out in zeros, as after a power cut, with no record inside it.
pub(super) fn ends_unwritten(payload: &[u8]) -> bool {
    payload.ends_with(&[0]) && memmem::find(payload, &MAGIC).is_none()
}

/// Where an archive was appended within the first `len` of `bytes`, which a record has claimed for
/// its payload, and that archive's id. A start just after them counts too: a writer may have
/// stopped inside its own start record in between.
pub(super) fn find_appended(bytes: &[u8], len: usize) -> Option<(usize, ArchiveId)> {
    let reach = bytes.len().min(len + START_LEN + MAGIC.len());
    let mut from = 0;
    loop {
        let at = from + memmem::find(bytes.get(from..reach)?, &MAGIC)?;
        from = match Header::parse(&bytes[at..]) {
            parsed @ Ok((header, _)) if is_start(&parsed) => match other_data(bytes, at, len) {
                None => return Some((at, header.archive)),
                // Only an archive that the payload stores as a file has other data after it.
                Some(other) => other,
            },
            _ => at + 1,
        };
    }
}

/// Follows intact records from `at` up to `len`, and returns where something else follows one.
fn other_data(bytes: &[u8], mut at: usize, len: usize) -> Option<usize> {
    while at < len {
        at += match Header::parse(&bytes[at..]) {
            Ok((header, header_len)) => {
                let payload = bytes[at + header_len..].get(..header.payload_len)?;
                header.check(payload).ok()?;
                header_len + payload.len()
            }
            Err(_) if bytes[at] == 0 => 1,
            // It may be another cut.
            Err(_) if bytes[at] == MAGIC[0] => return None,
            Err(_) => return Some(at),
        };
    }
    None
}
