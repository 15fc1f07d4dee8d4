//! A variable's value in one word, so that comparing, hashing and remembering it are all cheap.

/// Bits that name a value's shape.
const SHAPE_BITS: u32 = 12;
/// Bits of a value's number, which is signed. All arithmetic on numbers wraps at this width.
pub const NUMBER_BITS: u32 = u64::BITS - SHAPE_BITS;
/// The most shapes in a section, [`TEXT`] included.
pub const MAX_SHAPES: usize = 1 << SHAPE_BITS;

/// An index into a section's shapes.
pub type ShapeId = u16;
/// The shape of a value whose number is the id of a string, or of a template.
pub const TEXT: ShapeId = 0;

/// A number and the shape it is written in. The default is the empty string.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Value(pub u64);

impl Value {
    #[inline(always)]
    pub fn new(shape: ShapeId, number: i64) -> Self {
        Self((number as u64) << SHAPE_BITS | u64::from(shape))
    }

    #[inline(always)]
    pub fn text(id: usize) -> Self {
        Self::new(TEXT, id as i64)
    }

    #[inline(always)]
    pub fn shape(self) -> ShapeId {
        self.0 as ShapeId % MAX_SHAPES as ShapeId
    }

    #[inline(always)]
    pub fn is_text(self) -> bool {
        self.shape() == TEXT
    }

    #[inline(always)]
    pub fn number(self) -> i64 {
        self.0 as i64 >> SHAPE_BITS
    }

    /// The id of the string or template that a text value names.
    #[inline(always)]
    pub fn id(self) -> usize {
        self.number() as usize
    }
}

/// `number` wrapped to [`NUMBER_BITS`].
#[inline(always)]
pub fn wrap(number: i64) -> i64 {
    Value::new(TEXT, number).number()
}

/// The last two different values seen in some context, newest first.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(16))]
pub struct Cell(pub [Value; 2]);

impl Cell {
    #[inline(always)]
    pub fn remember(&mut self, value: Value) {
        let [newest, older] = self.0;
        self.0 = [
            value,
            std::hint::select_unpredictable(value == newest, older, newest),
        ];
    }
}

/// Mixes two words into one whose high bits depend on both.
#[inline(always)]
pub fn mix(a: Value, b: Value) -> Value {
    // Past the shape's bits these are the fractions of the golden ratio and of the root of two, which
    // spread a run of numbers evenly.
    Value(
        a.0.wrapping_mul(0x5bd9_e377_9b97_f4a7)
            .wrapping_add(b.0.wrapping_mul(0xc2b6_a09e_667f_3bcd)),
    )
}

/// Adds `template` to `trail`, whose number holds the ids of the last two templates.
#[inline(always)]
pub fn extend_trail(trail: Value, template: Value) -> Value {
    let older = trail.number() << (NUMBER_BITS / 2);
    Value::new(TEXT, older.wrapping_add(template.number()))
}

/// A hash that is the same on every run, for keys whose collisions would change the output.
#[inline]
pub fn digest(seed: u64, bytes: &[u8]) -> u64 {
    let step =
        |hash: u64, word: u64| (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let (words, tail) = bytes.as_chunks();
    let hash = words
        .iter()
        .fold(step(seed, bytes.len() as u64 + 1), |hash, &word| {
            step(hash, u64::from_le_bytes(word))
        });
    let last = match (bytes.last_chunk(), tail.first_chunk(), tail.last_chunk()) {
        (Some(&word), ..) => u64::from_le_bytes(word),
        (_, Some(&low), Some(&high)) => {
            u64::from(u32::from_le_bytes(low)) | u64::from(u32::from_le_bytes(high)) << 32
        }
        _ => (tail.iter()).fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    step(hash, last)
}
