//! The second pass: turns tokens into values, and files them by field.

use super::{infer::Style, intern::Interner, layout::Layout, scan::Scan};
use crate::log::{
    plan::{FieldId, MAX_PER_FIELD, Register, TEMPLATE_FIELD},
    shape::Shape,
    span::Span,
    value::{MAX_SHAPES, ShapeId, TEXT, Value, extend_trail},
};
use hashbrown::HashMap;
use std::ops::Range;

/// One field's values in the order of the text.
#[derive(Clone, Copy)]
pub struct Series<'a> {
    pub values: &'a [Value],
    /// How many values of any field come before each.
    pub positions: &'a [u32],
    pub slots: &'a [u32],
}

#[derive(Default)]
pub struct FieldData {
    range: Range<usize>,
    pub shapes: Vec<ShapeId>,
    /// The strings that this field is the first to hold, each with a newline.
    pub new_text: Vec<u8>,
    style: Style,
    latest_token: Span,
    latest: Value,
    latest_shape: ShapeId,
}

#[derive(Default)]
pub struct Table {
    pub fields: Vec<FieldData>,
    values: Vec<Value>,
    positions: Vec<u32>,
    slots: Vec<u32>,
    /// The field at each position.
    pub field_at: Vec<FieldId>,
    /// The trail after each record's template.
    trails: Vec<Value>,
    pub shapes: Vec<Shape>,
    shape_ids: HashMap<Shape, ShapeId>,
    strings: Interner,
    /// The position at which each string, and each template, is first seen.
    string_births: Vec<u32>,
    template_births: Vec<u32>,
}

impl Table {
    pub fn fill(&mut self, text: &[u8], scan: &Scan, layout: &Layout) {
        self.reset(text, layout);
        let mut slot_shapes = vec![TEXT; layout.slots.len()];
        let (mut slot, mut trail) = (0, Value::default());
        for (template, variables) in scan.records() {
            let value = Value::text(template + 1);
            if value.id() == self.template_births.len() {
                self.template_births.push(self.field_at.len() as u32);
            }
            self.push(TEMPLATE_FIELD, slot, value);
            trail = extend_trail(trail, value);
            self.trails.push(trail);
            slot = layout.first_slots[template] as usize;
            while layout.slots[slot].field != TEMPLATE_FIELD {
                let (field, token) = (
                    layout.slots[slot].field,
                    variables[usize::from(layout.slots[slot].variable)],
                );
                let value = self.value_of(token, text, field, &mut slot_shapes[slot]);
                self.push(field, slot, value);
                slot += 1;
            }
        }
    }

    fn reset(&mut self, text: &[u8], layout: &Layout) {
        let mut counts = vec![0; layout.styles.len()];
        for slot in &layout.slots {
            counts[usize::from(slot.field)] += slot.values as usize;
        }
        let mut total = 0;
        self.fields.clear();
        for (&style, count) in layout.styles.iter().zip(counts) {
            self.fields.push(FieldData {
                range: total..total,
                style,
                ..FieldData::default()
            });
            total += count;
        }
        self.values.resize(total, Value::default());
        self.positions.resize(total, 0);
        self.slots.resize(total, 0);
        self.field_at.clear();
        self.field_at.reserve(total);
        self.trails.clear();
        self.shapes = vec![Shape::default()];
        self.shape_ids.clear();
        self.strings.clear();
        self.strings.intern(Span::default(), text);
        self.string_births = vec![0];
        self.template_births = vec![0];
    }

    #[inline(always)]
    fn push(&mut self, field: FieldId, slot: usize, value: Value) {
        let range = &mut self.fields[usize::from(field)].range;
        self.values[range.end] = value;
        self.positions[range.end] = self.field_at.len() as u32;
        self.slots[range.end] = slot as u32;
        range.end += 1;
        self.field_at.push(field);
    }

    #[inline(always)]
    fn value_of(
        &mut self,
        token: Span,
        text: &[u8],
        id: FieldId,
        slot_shape: &mut ShapeId,
    ) -> Value {
        let field = &self.fields[usize::from(id)];
        if token.same_as(field.latest_token, text) {
            return field.latest;
        }
        let bytes = token.of(text);
        let in_shape = |shape: ShapeId| {
            (shape != TEXT)
                .then(|| self.shapes[usize::from(shape)].parse(bytes))?
                .map(|number| Value::new(shape, number))
        };
        let number = match field.style {
            Style::Text | Style::Id => None,
            _ => in_shape(field.latest_shape)
                .or_else(|| in_shape(*slot_shape))
                .or_else(|| self.in_new_shape(bytes, id)),
        };
        let field = &mut self.fields[usize::from(id)];
        field.latest_token = token;
        field.latest = if let Some(number) = number {
            (field.latest_shape, *slot_shape) = (number.shape(), number.shape());
            number
        } else {
            let (id, is_new) = self.strings.intern(token, text);
            if is_new {
                self.string_births.push(self.field_at.len() as u32);
                field.new_text.extend_from_slice(bytes);
                field.new_text.push(b'\n');
            }
            Value::text(id)
        };
        field.latest
    }

    #[inline(never)]
    fn in_new_shape(&mut self, token: &[u8], field: FieldId) -> Option<Value> {
        let field = &mut self.fields[usize::from(field)];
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

    pub fn series(&self, field: FieldId) -> Series<'_> {
        let range = &self.fields[usize::from(field)].range;
        Series {
            values: &self.values[range.clone()],
            positions: &self.positions[range.clone()],
            slots: &self.slots[range.clone()],
        }
    }

    /// The position at which each id of `field`'s text values is first seen.
    pub fn births(&self, field: FieldId) -> &[u32] {
        if field == TEMPLATE_FIELD {
            &self.template_births
        } else {
            &self.string_births
        }
    }

    /// What `register` holds as the decoder comes to each value of `series`.
    pub fn register(&self, register: Register, series: Series) -> Vec<Value> {
        let source = self.series(register.field().unwrap_or(TEMPLATE_FIELD));
        let values = match register {
            Register::ZERO => return vec![Value::default(); series.values.len()],
            Register::SLOT => {
                return series
                    .slots
                    .iter()
                    .map(|&slot| Value::text(slot as usize))
                    .collect();
            }
            Register::TRAIL => &self.trails,
            _ => source.values,
        };
        latest_before(source.positions, values, series.positions)
    }
}

/// For each of the rising `moments`, the last of `items` whose position is before it.
pub fn latest_before<T: Copy + Default>(positions: &[u32], items: &[T], moments: &[u32]) -> Vec<T> {
    let mut passed = 0;
    let latest = |&moment: &u32| {
        passed = count_before(positions, moment, passed);
        items
            .get(passed.wrapping_sub(1))
            .copied()
            .unwrap_or_default()
    };
    moments.iter().map(latest).collect()
}

/// How many of the rising `positions` are before `moment`, given that `known` are.
#[inline(always)]
pub fn count_before(positions: &[u32], moment: u32, known: usize) -> usize {
    // The answer is nearly always close by, where counting takes no branch.
    if let Some(near) = positions[known..].first_chunk::<8>()
        && near[7] >= moment
    {
        return known + near.iter().filter(|&&position| position < moment).count();
    }
    let rest = &positions[known..];
    let mut reach = 16;
    while reach < rest.len() && rest[reach] < moment {
        reach *= 4;
    }
    known + rest[..reach.min(rest.len())].partition_point(|&position| position < moment)
}
