//! Entry tables. They hold entries a column at a time, which compresses far better than a row at a
//! time.

use crate::{
    Entry, EntryKind, Fault, Novelty, Table, Timestamp,
    fields::{Fields, Put, require, within},
    limits,
};

const FILE: u8 = 0;
const DIRECTORY: u8 = 1;
const SYMLINK: u8 = 2;
const KIND: u8 = 3;
const HAS_MODE: u8 = 4;
const HAS_MTIME: u8 = 8;

const MAX_MODE: u32 = 0o7777;
const NANOS_PER_SECOND: u32 = 1_000_000_000;

/// An entry and where in the content it starts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Placed {
    /// The offset of its first byte.
    pub offset: u64,
    /// The entry.
    pub entry: Entry,
}

/// Checks that a table can hold `entry`, and returns the most bytes that it takes there.
pub fn row_len(entry: &Entry) -> Result<usize, Fault> {
    const NUMBERS_AND_NULS: usize = 32;
    let target = link_target(entry).unwrap_or_default();
    for text in [&entry.name[..], target] {
        within(
            "a name's length",
            text.len() as u64,
            limits::NAME_LEN as u64,
        )?;
        require(!text.contains(&0), "a name holds a NUL")?;
    }
    require(
        entry.mode.unwrap_or(0) <= MAX_MODE,
        "a mode has more than permission bits",
    )?;
    require(
        entry.mtime.unwrap_or_default().nanos < NANOS_PER_SECOND,
        "a time is malformed",
    )?;
    Ok(entry.name.len() + target.len() + NUMBERS_AND_NULS)
}

fn link_target(entry: &Entry) -> Option<&[u8]> {
    match &entry.kind {
        EntryKind::Symlink(target) => Some(target),
        _ => None,
    }
}

fn flags(entry: &Entry) -> u8 {
    let kind = match entry.kind {
        EntryKind::File => FILE,
        EntryKind::Directory => DIRECTORY,
        EntryKind::Symlink(_) => SYMLINK,
    };
    kind | entry.mode.map_or(0, |_| HAS_MODE) | entry.mtime.map_or(0, |_| HAS_MTIME)
}

/// The table of `entries`, which are in order of offset and have passed [`row_len`].
pub fn encode_table(entries: &[Placed]) -> Vec<u8> {
    let each = || entries.iter().map(|placed| &placed.entry);
    let mut out: Vec<u8> = each().map(flags).collect();
    for text in each()
        .flat_map(|entry| [Some(&entry.name[..]), link_target(entry)])
        .flatten()
    {
        out.extend(text);
        out.push(0);
    }
    for pair in entries.windows(2) {
        out.number(pair[1].offset - pair[0].offset);
    }
    for mode in each().filter_map(|entry| entry.mode) {
        out.number(mode.into());
    }
    let times = || each().filter_map(|entry| entry.mtime);
    put_differences(&mut out, times().map(|time| time.seconds));
    put_differences(&mut out, times().map(|time| time.nanos.into()));
    out
}

fn put_differences(out: &mut Vec<u8>, values: impl Iterator<Item = i64>) {
    let mut previous = 0;
    for value in values {
        out.signed(value.wrapping_sub(previous));
        previous = value;
    }
}

/// The entries in `bytes`, which are the decoded payload of `table`.
pub fn decode_table(table: &Table, bytes: &[u8]) -> Result<Vec<Placed>, Fault> {
    let mut fields = Fields(bytes);
    let flags = (0..table.count).map(|_| fields.flags(KIND | HAS_MODE | HAS_MTIME));
    let flags = flags.collect::<Result<Vec<_>, _>>()?;

    let mut entries = Vec::with_capacity(flags.len());
    for flags in flags {
        let name = fields.name()?.to_vec();
        let kind = match flags & KIND {
            FILE => EntryKind::File,
            DIRECTORY => EntryKind::Directory,
            SYMLINK => EntryKind::Symlink(fields.name()?.to_vec()),
            _ => return Err(Fault::Unsupported(Novelty::Flags(flags))),
        };
        let mode = (flags & HAS_MODE != 0).then_some(0);
        let mtime = (flags & HAS_MTIME != 0).then(Timestamp::default);
        entries.push(Placed {
            offset: table.first_offset,
            entry: Entry {
                name,
                kind,
                mode,
                mtime,
            },
        });
    }

    let mut offset = table.first_offset;
    for placed in entries.iter_mut().skip(1) {
        offset = offset.saturating_add(fields.number()?);
        placed.offset = offset;
    }
    require(
        offset == table.last_offset,
        "entries do not start where their table says",
    )?;

    for mode in entries
        .iter_mut()
        .filter_map(|placed| placed.entry.mode.as_mut())
    {
        *mode = fields.size("a mode", MAX_MODE as usize)? as u32;
    }
    let mut times: Vec<_> = entries
        .iter_mut()
        .filter_map(|placed| placed.entry.mtime.as_mut())
        .collect();
    let (mut seconds, mut nanos) = (0i64, 0i64);
    for time in &mut times {
        seconds = seconds.wrapping_add(fields.signed()?);
        time.seconds = seconds;
    }
    for time in &mut times {
        nanos = nanos.wrapping_add(fields.signed()?);
        require(
            (0..NANOS_PER_SECOND.into()).contains(&nanos),
            "a time is malformed",
        )?;
        time.nanos = nanos as u32;
    }
    fields.finish()?;
    Ok(entries)
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, option, prelude::*, test_runner::RngSeed};

    use super::*;

    fn entry() -> impl Strategy<Value = Entry> {
        let name = || vec(1..=255u8, 0..20);
        let kind = prop_oneof![
            Just(EntryKind::File),
            Just(EntryKind::Directory),
            name().prop_map(EntryKind::Symlink)
        ];
        let time = (any::<i64>(), 0..NANOS_PER_SECOND)
            .prop_map(|(seconds, nanos)| Timestamp { seconds, nanos });
        (name(), kind, option::of(0..=MAX_MODE), option::of(time)).prop_map(
            |(name, kind, mode, mtime)| Entry {
                name,
                kind,
                mode,
                mtime,
            },
        )
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn tables_round_trip_and_no_prefix_decodes(mut rows in vec((0..1u64 << 50, entry()), 1..8)) {
            rows.sort_by_key(|row| row.0);
            let entries: Vec<_> = rows.into_iter().map(|(offset, entry)| Placed { offset, entry }).collect();
            let bytes = encode_table(&entries);
            let bound: usize = entries.iter().map(|placed| row_len(&placed.entry).unwrap()).sum();
            prop_assert!(bytes.len() <= bound);

            let (count, len) = (entries.len(), bytes.len());
            let (first_offset, last_offset) = (entries[0].offset, entries[count - 1].offset);
            let table = Table { before: 0, count, first_offset, last_offset, len, coding: 0, crc: 0 };
            prop_assert_eq!(decode_table(&table, &bytes), Ok(entries));
            for cut in 0..len {
                prop_assert!(decode_table(&table, &bytes[..cut]).is_err());
            }
        }
    }
}
