//! The shapes and strings that a section's values name.

use super::{infer::Style, intern::Interner};
use crate::log::{
    plan::{FieldId, MAX_PER_FIELD},
    shape::Shape,
    span::Span,
    value::{MAX_SHAPES, ShapeId, Value},
};
use hashbrown::HashMap;

/// The shapes and strings that one field is given.
#[derive(Default)]
pub struct Vocabulary {
    pub shapes: Vec<ShapeId>,
    /// The strings that this field is the first to hold.
    pub new_strings: Vec<Span>,
    /// About how many of its values differ from the one before.
    pub changes: usize,
    pub style: Style,
    pub has_strings: bool,
}

impl Vocabulary {
    pub fn new(style: Style) -> Self {
        Self {
            style,
            ..Self::default()
        }
    }
}

/// The shapes and strings of a section.
#[derive(Default)]
pub struct Dictionary {
    pub shapes: Vec<Shape>,
    shape_ids: HashMap<Shape, ShapeId>,
    strings: Interner,
    /// The position at which each string is first seen.
    pub births: Vec<u32>,
    /// The field that holds each string there.
    owners: Vec<FieldId>,
}

impl Dictionary {
    pub fn reset(&mut self) {
        self.shapes = vec![Shape::default()];
        self.shape_ids.clear();
        self.strings.clear();
        // String 0 is the empty one.
        self.strings.intern(Span::default(), &[]);
        (self.births, self.owners) = (vec![0], vec![0]);
    }

    /// The string that `field` holds at `position`. Its id stands until [`Self::order_strings`].
    #[inline(always)]
    pub fn string(&mut self, text: &[u8], token: Span, field: FieldId, position: u32) -> Value {
        let (id, is_new) = self.strings.intern(token, text);
        if is_new {
            self.births.push(position);
            self.owners.push(field);
        } else if position < self.births[id] {
            // A field that was read earlier holds it later in the text.
            (self.births[id], self.owners[id]) = (position, field);
        }
        Value::text(id)
    }

    /// Numbers the strings in the order of the text, and gives each to the field that is first to
    /// hold it. Returns the value that takes the place of each earlier id.
    pub fn order_strings(&mut self, fields: &mut [Vocabulary]) -> Vec<Value> {
        let key = |(id, &birth): (u64, &u32)| u64::from(birth) << 32 | id;
        let mut order: Vec<u64> = (0..).zip(&self.births).map(key).collect();
        // They come in sorted runs, which this sort merges.
        order.sort();
        let mut values = vec![Value::default(); order.len()];
        for (new, key) in order.into_iter().enumerate().skip(1) {
            let old = key as u32 as usize;
            (values[old], self.births[new]) = (Value::text(new), (key >> 32) as u32);
            let owner = &mut fields[usize::from(self.owners[old])];
            owner.new_strings.push(self.strings.spans[old]);
        }
        values
    }

    /// `token` as a number in the shape that the style of `field` sees in it.
    pub fn number(&mut self, token: &[u8], field: &mut Vocabulary) -> Option<Value> {
        let (shape, number) = field.style.infer(token)?;
        let known = self.shape_ids.get(&shape).copied();
        if let Some(id) = known.filter(|id| field.shapes.contains(id)) {
            return Some(Value::new(id, number));
        }
        if field.shapes.len() == MAX_PER_FIELD
            || (known.is_none() && self.shapes.len() == MAX_SHAPES)
        {
            return None;
        }
        let id = known.unwrap_or_else(|| {
            let id = self.shapes.len() as ShapeId;
            self.shapes.push(shape);
            self.shape_ids.insert(shape, id);
            id
        });
        field.shapes.push(id);
        Some(Value::new(id, number))
    }
}
