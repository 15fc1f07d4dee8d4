//! Turns a field's tokens into values: numbers in its shapes, or else the ids of strings.
//!
//! It takes many tokens of one field at a time, so that a run in one shape is a loop of its own.

use super::{
    dictionary::{Dictionary, Vocabulary},
    infer::Style,
};
use crate::{
    cpu::Cpu,
    log::{
        plan::FieldId,
        shape::{Notation, Shape},
        span::Span,
        value::{ShapeId, TEXT, Value},
    },
};

/// Some of a field's tokens, in order.
pub struct Batch<'a> {
    pub field: FieldId,
    /// Each is [`Batch::unread`] until it is read.
    pub values: &'a mut [Value],
    pub positions: &'a [u32],
    pub slots: &'a [u32],
}

impl Batch<'_> {
    /// `token`, in the place of its value.
    #[inline(always)]
    pub fn unread(token: Span) -> Value {
        Value(u64::from(token.len) << 32 | u64::from(token.start))
    }
}

#[inline(always)]
fn token_of(unread: Value) -> Span {
    Span {
        start: unread.0 as u32,
        len: (unread.0 >> 32) as u32,
    }
}

/// What a field's last tokens say of its next.
#[derive(Clone, Default)]
struct Hints {
    last: Value,
    /// The shape of the last number.
    shape: ShapeId,
    /// The shape last inferred for a token of each length, modulo their number.
    shape_by_len: [ShapeId; 16],
    /// The last token that was a string, and its value.
    string: (Span, Value),
    /// Whether over a quarter of the tokens of the last batch differed from the one before.
    is_lively: bool,
}

pub struct Reader<'a> {
    text: &'a [u8],
    hints: Vec<Hints>,
    /// The shape that each slot last changed to.
    slot_shapes: Vec<ShapeId>,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a [u8], fields: usize, slots: usize) -> Self {
        Self {
            text,
            hints: vec![Hints::default(); fields],
            slot_shapes: vec![TEXT; slots],
        }
    }

    pub fn read(&mut self, mut batch: Batch, field: &mut Vocabulary, dictionary: &mut Dictionary) {
        let id = usize::from(batch.field);
        let changes = Cpu::detect().run(
            #[inline(always)]
            || {
                match field.style {
                    Style::Text | Style::Id => self.read_strings(&mut batch, field, dictionary),
                    _ => self.read_numbers(&mut batch, field, dictionary),
                }
                let (values, last) = (&*batch.values, &mut self.hints[id].last);
                let pairs = values.iter().zip(&values[1..]);
                usize::from(std::mem::replace(last, values[values.len() - 1]) != values[0])
                    + pairs.filter(|(a, b)| a != b).count()
            },
        );
        field.changes += changes;
        self.hints[id].is_lively = 4 * changes > batch.values.len();
    }

    #[inline(always)]
    fn read_strings(
        &mut self,
        batch: &mut Batch,
        field: &mut Vocabulary,
        dictionary: &mut Dictionary,
    ) {
        let hints = &mut self.hints[usize::from(batch.field)];
        let (mut last_token, mut last) = hints.string;
        for (value, &position) in batch.values.iter_mut().zip(batch.positions) {
            let token = token_of(*value);
            if !token.same_as(last_token, self.text) {
                last = dictionary.string(self.text, token, batch.field, position);
            }
            (*value, last_token) = (last, token);
        }
        (hints.string, field.has_strings) = ((last_token, last), true);
    }

    #[inline(always)]
    fn read_numbers(
        &mut self,
        batch: &mut Batch,
        field: &mut Vocabulary,
        dictionary: &mut Dictionary,
    ) {
        let mut at = 0;
        while at < batch.values.len() {
            let hints = &self.hints[usize::from(batch.field)];
            if hints.shape != TEXT {
                let run = Run {
                    text: self.text,
                    id: hints.shape,
                    shape: &dictionary.shapes[usize::from(hints.shape)],
                };
                at += run.read(&mut batch.values[at..], hints.is_lively);
            }
            if at < batch.values.len() {
                batch.values[at] = self.read_misfit(batch, at, field, dictionary);
                at += 1;
            }
        }
    }

    /// The value at `at`, given that the field's latest shape does not write it.
    #[inline(never)]
    fn read_misfit(
        &mut self,
        batch: &Batch,
        at: usize,
        field: &mut Vocabulary,
        dictionary: &mut Dictionary,
    ) -> Value {
        let (text, token) = (self.text, token_of(batch.values[at]));
        let hints = &mut self.hints[usize::from(batch.field)];
        if token.same_as(hints.string.0, text) {
            return hints.string.1;
        }
        let slot_shape = &mut self.slot_shapes[batch.slots[at] as usize];
        let by_len = token.len as usize % hints.shape_by_len.len();
        let in_shape = |id: ShapeId| {
            let shape =
                (id != TEXT && id != hints.shape).then(|| &dictionary.shapes[usize::from(id)]);
            Some(Value::new(id, shape?.parse_within(text, token)?))
        };
        let number = [*slot_shape, hints.shape_by_len[by_len]]
            .into_iter()
            .find_map(in_shape)
            .or_else(|| {
                let number = dictionary.number(token.of(text), field)?;
                hints.shape_by_len[by_len] = number.shape();
                Some(number)
            });
        if let Some(number) = number {
            (hints.shape, *slot_shape) = (number.shape(), number.shape());
            return number;
        }
        let string = dictionary.string(text, token, batch.field, batch.positions[at]);
        (hints.string, field.has_strings) = ((token, string), true);
        string
    }
}

/// Tokens that follow each other in one shape.
#[derive(Clone, Copy)]
struct Run<'a> {
    text: &'a [u8],
    id: ShapeId,
    shape: &'a Shape,
}

impl Run<'_> {
    /// Reads `values` for as long as they fit the shape, and returns how many did.
    #[inline(always)]
    fn read(self, values: &mut [Value], is_lively: bool) -> usize {
        let is_bare = self.shape.prefix.len | self.shape.suffix.len == 0;
        // Each arm is compiled for what it knows of the shape.
        match (is_lively, self.shape.notation, self.shape.decimals, is_bare) {
            (false, ..) => self.read_changes(values),
            (_, Notation::Decimal, 0, true) => self.read_all(values),
            (_, Notation::Decimal, ..) => self.read_all(values),
            (_, Notation::Clock, ..) => self.read_all(values),
            _ => self.read_changes(values),
        }
    }

    #[inline(always)]
    fn read_all(self, values: &mut [Value]) -> usize {
        for (at, value) in values.iter_mut().enumerate() {
            match self.shape.parse_within(self.text, token_of(*value)) {
                Some(number) => *value = Value::new(self.id, number),
                None => return at,
            }
        }
        values.len()
    }

    #[inline(always)]
    fn read_changes(self, values: &mut [Value]) -> usize {
        let mut last = None;
        for (at, value) in values.iter_mut().enumerate() {
            let token = token_of(*value);
            *value = match last {
                Some((same, value)) if token.same_as(same, self.text) => value,
                _ => match self.shape.parse_within(self.text, token) {
                    Some(number) => Value::new(self.id, number),
                    None => return at,
                },
            };
            last = Some((token, *value));
        }
        values.len()
    }
}
