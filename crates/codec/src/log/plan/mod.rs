//! A section's plan: how each field is predicted and where its streams lie.

mod wire;

use super::{
    shape::Shape,
    value::{ShapeId, Value, mix},
};

/// The most fields in a section.
pub const MAX_FIELDS: usize = 4093;
/// The most columns, and the most shapes, in a field: a byte picks one.
pub const MAX_PER_FIELD: usize = 256;
/// The most columns in a section.
pub const MAX_COLUMNS: usize = 1 << 14;
/// The most slots in a section's templates.
pub const MAX_SLOTS: usize = 1 << 21;
/// The most values in a section, templates included.
pub const MAX_VALUES: usize = 1 << 23;
/// The most cells in a section's memos.
pub const MAX_CELLS: usize = 1 << 21;
/// The log of the most cells in one memo.
pub const MAX_MEMO_BITS: u8 = 18;
/// The most lanes in a column.
pub const MAX_LANES: usize = 4;

/// In a template's text: ends the template, and stands for the slot that holds the next one's id.
pub const END: u8 = 0xfd;
/// In a template's text: a slot, whose field is in the next byte.
pub const NEAR_SLOT: u8 = 0xfe;
/// In a template's text: a slot, whose field is in the next two bytes, low byte first.
pub const FAR_SLOT: u8 = 0xff;

/// An index into a section's fields.
pub type FieldId = u16;
/// The field whose values are templates.
pub const TEMPLATE_FIELD: FieldId = 0;

/// Names a word of the decoder's state that predictions may depend on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Register(pub u16);

impl Register {
    pub const ZERO: Self = Self(0);
    /// The index of the slot being filled.
    pub const SLOT: Self = Self(1);
    /// The last two templates.
    pub const TRAIL: Self = Self(2);
    const FIRST_FIELD: u16 = 3;
    pub const COUNT: usize = Self::FIRST_FIELD as usize + MAX_FIELDS;

    /// The latest value of `field`.
    pub const fn of(field: FieldId) -> Self {
        Self(Self::FIRST_FIELD + field)
    }

    /// Its place among the registers.
    #[inline(always)]
    pub fn index(self) -> usize {
        usize::from(self.0) % Self::COUNT
    }

    pub fn field(self) -> Option<FieldId> {
        self.0.checked_sub(Self::FIRST_FIELD)
    }
}

/// A hash table from the values of two registers to what the field held when they last had them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Memo {
    pub key: [Register; 2],
    /// The log of the number of cells, at least 1.
    pub bits: u8,
}

impl Memo {
    #[inline(always)]
    pub fn cell(self, key: [Value; 2]) -> usize {
        (mix(key[0], key[1]).0 >> (64 - self.bits)) as usize
    }
}

/// How a field's recall list is kept and indexed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Recall {
    /// Values are listed once, and counted from the first: good when some are always popular.
    #[default]
    Index,
    /// Values are listed again when recalled, and counted from the last: good when they come and go.
    Age,
}

/// Where a number's prediction starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    Register(Register),
    /// The newest value in this memo's cell.
    Memo(u8),
}

impl Default for Base {
    fn default() -> Self {
        Self::Register(Register::ZERO)
    }
}

/// The part of a number that is predicted from other values: `base`, plus or minus `term`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Formula {
    pub base: Base,
    pub term: Register,
    pub subtract: bool,
}

/// How a column spells out values: a number is `formula + offset + step * residual`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spelling {
    pub formula: Formula,
    pub offset: i64,
    pub step: i64,
    /// Whether values that are spelled out join the field's recall list.
    pub listed: bool,
}

impl Default for Spelling {
    fn default() -> Self {
        Self {
            formula: Formula::default(),
            offset: 0,
            step: 1,
            listed: false,
        }
    }
}

/// The slots of a field that share a spelling and op streams.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Column {
    pub spelling: Spelling,
    /// The field whose latest op picks the lane.
    pub selector: FieldId,
    /// The lane is the number of these that the selector's op exceeds.
    pub thresholds: Vec<u8>,
    /// The ops in each lane.
    pub lane_lens: Vec<usize>,
}

/// How a field's new strings are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TextCoding {
    /// In the section's LZ text.
    #[default]
    Shared,
    /// As a stream for each position in the string.
    Transposed,
}

/// The slots that hold one kind of value, and so share their history.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Field {
    pub memos: Vec<Memo>,
    pub peers: Vec<Register>,
    pub recall: Recall,
    pub shapes: Vec<ShapeId>,
    /// Entries in the stream that picks among `shapes`; none if there is no choice.
    pub shape_picks: usize,
    pub text_coding: TextCoding,
    /// Bytes of new strings, each with its newline; for the template field, of templates.
    pub text_len: usize,
    /// Bytes of raw bits.
    pub raw_len: usize,
    pub columns: Vec<Column>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    /// The first stands for text, and is not stored.
    pub shapes: Vec<Shape>,
    pub fields: Vec<Field>,
}

impl Field {
    /// How many values it has, which is how many ops.
    pub fn values(&self) -> u64 {
        let lanes = self.columns.iter().flat_map(|column| &column.lane_lens);
        lanes.map(|&len| len as u64).sum()
    }

    /// The length of each lane of each column, and then of the shape picks.
    pub fn stream_lens(&self) -> impl Iterator<Item = usize> + Clone {
        self.columns
            .iter()
            .flat_map(|column| column.lane_lens.iter().copied())
            .chain([self.shape_picks])
    }
}

/// A column's thresholds, padded so that picking a lane takes no branch.
#[derive(Clone, Copy)]
pub struct LanePicker([u8; MAX_LANES - 1]);

impl LanePicker {
    pub fn new(thresholds: &[u8]) -> Self {
        let mut padded = [u8::MAX; MAX_LANES - 1];
        padded[..thresholds.len()].copy_from_slice(thresholds);
        Self(padded)
    }

    #[inline(always)]
    pub fn lane(self, op: u8) -> usize {
        self.0
            .iter()
            .map(|&threshold| usize::from(op > threshold))
            .sum()
    }
}
