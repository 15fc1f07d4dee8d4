//! The time index: for each block of each log, a few stamps that stand for all of its own.

use crate::{
    Fault,
    fields::{Fields, Put, require},
    limits,
};

const DIGITS: u8 = 9;
const BILLION: u64 = 1_000_000_000;
/// Either way, so that no difference overflows.
const MOST_SECONDS: u64 = 1 << 48;
const MOST_OFFSET: u64 = 26 * 3600;

/// The payload of a time index.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TimeIndex {
    /// The version of the rules by which the stamps were found.
    pub recogniser: u64,
    /// In order of their starts.
    pub logs: Vec<IndexedLog>,
}

/// A plain archive's content, or a packed file, as far as it is in this archive.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IndexedLog {
    /// Its offset in the archive's content.
    pub start: u64,
    /// How many line feeds it has in its first block, if it starts within that. Otherwise 0.
    pub first_newlines: u64,
    /// Where its stamps stand, in the recogniser's terms.
    pub layout: Vec<u8>,
    /// For each block that it has bytes in, the marks of the lines that end there, if they are given.
    pub sections: Vec<Option<Vec<Mark>>>,
}

/// A stamp as it is written in the log.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mark {
    /// Its spelling and what it leaves out, in the recogniser's terms.
    pub form: u8,
    /// Seconds east of UTC.
    pub offset: Option<i32>,
    /// Its date and clock.
    pub seconds: i64,
    /// Their fraction.
    pub nanos: u32,
}

impl TimeIndex {
    /// The kind of the record, which a reader may skip.
    pub const KIND: u8 = 0x81;

    /// The payload, unless it would be over the limit.
    pub fn to_bytes(&self) -> Option<Vec<u8>> {
        let marks = || {
            let sections = self.logs.iter().flat_map(|log| &log.sections);
            sections.flatten().flatten()
        };
        let is_enough = |&digits: &u8| marks().all(|mark| mark.nanos % unit(digits) == 0);
        let digits = (0..DIGITS).find(is_enough).unwrap_or(DIGITS);

        let mut out = Vec::new();
        out.number(self.recogniser);
        out.push(digits);
        let (mut start, mut last) = (0, Mark::default());
        for log in &self.logs {
            out.number(log.start - start);
            start = log.start;
            out.number(log.first_newlines);
            out.size(log.layout.len());
            out.extend(&log.layout);
            out.size(log.sections.len());
            for section in &log.sections {
                out.size(section.as_ref().map_or(0, |marks| marks.len() + 1));
                for mark in section.iter().flatten() {
                    mark.put(&last, digits, &mut out);
                    last = *mark;
                }
            }
        }
        (out.len() <= limits::TIME_INDEX_LEN).then_some(out)
    }

    /// The index in `payload`, or `None` if another recogniser than this one made it.
    pub fn parse(payload: &[u8], recogniser: u64) -> Result<Option<Self>, Fault> {
        let mut fields = Fields(payload);
        if fields.number()? != recogniser {
            return Ok(None);
        }
        let digits = fields.byte()?;
        let is_sound = digits <= DIGITS && payload.len() <= limits::TIME_INDEX_LEN;
        require(is_sound, "the time index is malformed")?;
        let mut logs: Vec<IndexedLog> = Vec::new();
        let mut last = Mark::default();
        while !fields.0.is_empty() {
            let before = logs.last().map_or(0, |log| log.start);
            let start = before.saturating_add(fields.number()?);
            let first_newlines = fields.number()?;
            let layout = (0..count(&mut fields)?).map(|_| fields.byte());
            let layout = layout.collect::<Result<_, _>>()?;
            let mut sections = Vec::new();
            for _ in 0..count(&mut fields)? {
                let marks = count(&mut fields)?.checked_sub(1).map(|count| {
                    let next =
                        |_| Mark::parse(&last, digits, &mut fields).inspect(|mark| last = *mark);
                    (0..count).map(next).collect()
                });
                sections.push(marks.transpose()?);
            }
            logs.push(IndexedLog {
                start,
                first_newlines,
                layout,
                sections,
            });
        }
        Ok(Some(Self { recogniser, logs }))
    }
}

fn count(fields: &mut Fields) -> Result<usize, Fault> {
    fields.size("a count in the time index", limits::TIME_INDEX_LEN)
}

/// The nanoseconds in the last of so many decimal digits.
fn unit(digits: u8) -> u32 {
    10u32.pow(u32::from(DIGITS - digits))
}

impl Mark {
    fn put(&self, last: &Self, digits: u8, out: &mut Vec<u8>) {
        let is_new_form = (self.form, self.offset) != (last.form, last.offset);
        out.signed((self.seconds - last.seconds) * 2 + i64::from(is_new_form));
        if is_new_form {
            out.number(u64::from(self.form) * 2 + u64::from(self.offset.is_some()));
            if let Some(offset) = self.offset {
                out.signed(offset.into());
            }
        }
        if digits > 0 {
            out.number((self.nanos / unit(digits)).into());
        }
    }

    fn parse(last: &Self, digits: u8, fields: &mut Fields) -> Result<Self, Fault> {
        const MALFORMED: &str = "a time in the time index is malformed";
        let step = fields.signed()?;
        let mut mark = Self {
            seconds: last.seconds + (step >> 1),
            ..*last
        };
        require(mark.seconds.unsigned_abs() <= MOST_SECONDS, MALFORMED)?;
        if step & 1 == 1 {
            let form = fields.size("a form in the time index", 511)?;
            let offset = (form & 1 == 1).then(|| fields.signed()).transpose()?;
            require(offset.unwrap_or(0).unsigned_abs() <= MOST_OFFSET, MALFORMED)?;
            (mark.form, mark.offset) = ((form >> 1) as u8, offset.map(|offset| offset as i32));
        }
        let fraction = if digits > 0 { fields.number()? } else { 0 };
        let nanos = fraction.saturating_mul(unit(digits).into());
        require(nanos < BILLION, MALFORMED)?;
        mark.nanos = nanos as u32;
        Ok(mark)
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, option, prelude::*, test_runner::RngSeed};

    use super::*;

    fn log() -> impl Strategy<Value = IndexedLog> {
        let nanos = (0..=DIGITS, 0..BILLION as u32).prop_map(|(d, nanos)| nanos - nanos % unit(d));
        let mark = (
            any::<u8>(),
            option::of(-50_400..50_400),
            -1i64 << 39..1 << 39,
            nanos,
        )
            .prop_map(|(form, offset, seconds, nanos)| Mark {
                form,
                offset,
                seconds,
                nanos,
            });
        let sections = vec(option::of(vec(mark, 0..3)), 0..4);
        (0..1u64 << 50, 0..999u64, vec(any::<u8>(), 0..9), sections).prop_map(
            |(start, first_newlines, layout, sections)| IndexedLog {
                start,
                first_newlines,
                layout,
                sections,
            },
        )
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn indexes_round_trip_for_their_own_recogniser_alone(mut logs in vec(log(), 1..4)) {
            logs.sort_by_key(|log| log.start);
            let index = TimeIndex { recogniser: 7, logs };
            let bytes = index.to_bytes().unwrap();
            prop_assert_eq!(TimeIndex::parse(&bytes, 7), Ok(Some(index.clone())));
            prop_assert_eq!(TimeIndex::parse(&bytes, 8), Ok(None));
            for cut in 0..bytes.len() {
                prop_assert_ne!(TimeIndex::parse(&bytes[..cut], 7), Ok(Some(index.clone())));
            }
        }
    }
}
