//! Turns a field's tokens into values: numbers in its shapes, or else the ids of strings.

use super::{infer::Style, intern::Interner};
use crate::log::{
    plan::MAX_PER_FIELD,
    shape::Shape,
    span::Span,
    value::{MAX_SHAPES, ShapeId, TEXT, Value},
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
    style: Style,
    latest_shape: ShapeId,
    /// The shape last inferred for a token of each length, modulo their number.
    shape_by_len: [ShapeId; 16],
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
}

impl Dictionary {
    pub fn reset(&mut self) {
        self.shapes = vec![Shape::default()];
        self.shape_ids.clear();
        self.strings.clear();
        self.strings.intern(Span::default(), &[]);
        self.births = vec![0];
    }

    /// The value of `token`, which stands at `position`, in a slot whose last number had `slot_shape`.
    #[inline(always)]
    pub fn value_of(
        &mut self,
        text: &[u8],
        token: Span,
        position: u32,
        field: &mut Vocabulary,
        slot_shape: &mut ShapeId,
    ) -> Value {
        if !matches!(field.style, Style::Text | Style::Id) {
            let mut number = self.in_shape(field.latest_shape, text, token);
            if number.is_none() {
                number = self.in_other_shape(text, token, field, *slot_shape);
            }
            if let Some(number) = number {
                (field.latest_shape, *slot_shape) = (number.shape(), number.shape());
                return number;
            }
        }
        self.string(text, token, position, field)
    }

    #[inline(never)]
    fn string(&mut self, text: &[u8], token: Span, position: u32, field: &mut Vocabulary) -> Value {
        let (id, is_new) = self.strings.intern(token, text);
        if is_new {
            self.births.push(position);
            field.new_strings.push(token);
        }
        Value::text(id)
    }

    #[inline(always)]
    fn in_shape(&self, shape: ShapeId, text: &[u8], token: Span) -> Option<Value> {
        if shape == TEXT {
            return None;
        }
        let number = self.shapes[usize::from(shape)].parse_within(text, token)?;
        Some(Value::new(shape, number))
    }

    /// `token` as a number, given that the field's latest shape does not write it.
    #[inline(never)]
    fn in_other_shape(
        &mut self,
        text: &[u8],
        token: Span,
        field: &mut Vocabulary,
        slot_shape: ShapeId,
    ) -> Option<Value> {
        let len = token.len as usize % field.shape_by_len.len();
        for shape in [slot_shape, field.shape_by_len[len]] {
            if shape != field.latest_shape
                && let Some(value) = self.in_shape(shape, text, token)
            {
                return Some(value);
            }
        }
        let value = self.in_new_shape(token.of(text), field)?;
        field.shape_by_len[len] = value.shape();
        Some(value)
    }

    fn in_new_shape(&mut self, token: &[u8], field: &mut Vocabulary) -> Option<Value> {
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
