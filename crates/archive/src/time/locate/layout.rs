//! What a log's sample says about its stamps.

use super::{
    Hints,
    fields::Field,
    pairs::{Key, Notation},
};
use crate::time::TimeErrorKind;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::time) struct Layout {
    pub places: Places,
    pub outlook: Outlook,
}

/// Where stamps count. Two logs with the same places give any line the same stamp.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::time) struct Places {
    /// A bit for each usual place that does not count.
    pub(super) struck: u8,
    pub(super) fields: Vec<Field>,
    pub(super) key: Option<Key>,
    /// Whatever fits the user's format is a stamp.
    pub(super) anywhere: bool,
}

/// What the sample's stamps leave open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::time) struct Outlook {
    pub has_stamps: bool,
    pub lacks_year: bool,
    pub lacks_order: bool,
    /// Its lines have clocks where stamps would be.
    pub lacks_date: bool,
    /// Its first line has no stamp.
    pub has_preamble: bool,
    /// Its records are divided by carriage returns alone, and so make one line.
    pub lacks_line_feeds: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Usual {
    Start,
    AfterLevel,
    AfterClient,
    Audit,
    JsonKey,
    LogfmtKey,
}

impl Outlook {
    pub fn why_unstamped(self, hints: &Hints) -> TimeErrorKind {
        match (hints.is_empty(), self.lacks_date) {
            (false, _) => TimeErrorKind::NoMatch,
            (true, true) => TimeErrorKind::NoDate,
            (true, false) => TimeErrorKind::NoStamps,
        }
    }
}

impl Places {
    pub(super) fn allows(&self, place: Usual) -> bool {
        self.struck & 1 << place as u8 == 0
    }

    pub(super) fn strike(&mut self, place: Usual) {
        self.struck |= 1 << place as u8;
    }
}

/// In the time index, the places after the first two bytes each start with one of these.
const FIELD: u8 = 0;
const KEYS: [Notation; 4] = [
    Notation::Json,
    Notation::Member,
    Notation::Logfmt,
    Notation::Python,
];

impl Layout {
    pub fn to_bytes(&self) -> Vec<u8> {
        let Outlook {
            has_stamps,
            lacks_year,
            lacks_order,
            lacks_date,
            has_preamble,
            lacks_line_feeds,
        } = self.outlook;
        let outlook = bits([
            has_stamps,
            lacks_year,
            lacks_order,
            lacks_date,
            has_preamble,
            lacks_line_feeds,
        ]);
        let mut bytes = vec![outlook, self.places.struck];
        for field in &self.places.fields {
            let flags = bits([field.is_indented, field.is_count]);
            bytes.extend([FIELD, field.delimiter, field.number, flags]);
        }
        if let Some(key) = &self.places.key {
            bytes.extend([1 + key.notation as u8, key.depth]);
            bytes.extend(&key.name);
        }
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (&[outlook, struck], mut rest) = bytes.split_first_chunk()?;
        let bit = |flags: u8, number: u8| flags >> number & 1 == 1;
        let mut places = Places {
            struck,
            ..Places::default()
        };
        while let &[FIELD, delimiter, number, flags, ref later @ ..] = rest {
            places.fields.push(Field {
                delimiter,
                number,
                is_indented: bit(flags, 0),
                is_count: bit(flags, 1),
            });
            rest = later;
        }
        if let &[tag, depth, ref name @ ..] = rest {
            places.key = Some(Key {
                notation: *KEYS.get(usize::from(tag.checked_sub(1)?))?,
                depth,
                name: name.to_vec(),
            });
        }
        let outlook = Outlook {
            has_stamps: bit(outlook, 0),
            lacks_year: bit(outlook, 1),
            lacks_order: bit(outlook, 2),
            lacks_date: bit(outlook, 3),
            has_preamble: bit(outlook, 4),
            lacks_line_feeds: bit(outlook, 5),
        };
        Some(Self { places, outlook })
    }
}

fn bits<const N: usize>(flags: [bool; N]) -> u8 {
    flags
        .iter()
        .rfold(0, |bits, &set| bits << 1 | u8::from(set))
}
