//! Makes the values that no guess gives: numbers, recalled values, and strings new or old.

use super::section::Section;
use crate::{
    Error::Corrupt,
    Result,
    huffman::bits::BitReader,
    log::{
        op::{self, BUCKETS},
        plan::{FieldId, Recall, Spelling, TEMPLATE_FIELD},
        shape::Decimals,
        span::Span,
        value::{ShapeId, TEXT, Value},
    },
};
use std::ops::Range;

/// What is left of a field's streams, other than its ops. The first cache line is enough for most.
#[repr(C, align(64))]
struct Field<'a> {
    raw: BitReader<'a>,
    list: Vec<Value>,
    /// [`TEXT`] if it has several shapes, or none.
    only_shape: ShapeId,
    recall: Recall,
    raw_len: usize,
    shapes: &'a [ShapeId],
    shape_picks: &'a [u8],
    text: Range<usize>,
}

pub struct Speller<'a> {
    text: &'a [u8],
    fields: Vec<Field<'a>>,
    decimals: Decimals,
    /// Where each string that has been given out is in `text`.
    strings: Vec<Span>,
    newest_template: usize,
}

impl<'a> Speller<'a> {
    pub fn new(section: &'a Section) -> Self {
        let mut raw = &section.raw[..];
        let plans = (0..).zip(&section.plan.fields).zip(&section.text_starts);
        let fields = plans.map(|((id, field), &text_start)| Field {
            // It may look into the next field's bits, which keeps it on its quick path.
            raw: {
                let own = raw;
                raw = &raw[field.raw_len..];
                BitReader::new(own)
            },
            raw_len: field.raw_len,
            only_shape: match field.shapes[..] {
                [only] => only,
                _ => TEXT,
            },
            recall: field.recall,
            list: Vec::new(),
            shapes: &field.shapes,
            shape_picks: section.shape_picks(id),
            text: text_start..text_start + field.text_len,
        });
        Self {
            text: &section.text,
            fields: fields.collect(),
            decimals: Decimals::of(&section.plan.shapes),
            strings: vec![Span::default()],
            newest_template: 0,
        }
    }

    /// The number that `op`, a residual, gives with these operands.
    #[inline(always)]
    pub fn number(
        &mut self,
        op: u8,
        field: FieldId,
        spelling: &Spelling,
        base: Value,
        term: Option<Value>,
    ) -> Result<Value> {
        let field = &mut self.fields[usize::from(field)];
        let residual = BUCKETS[usize::from(op)].read(&mut field.raw);
        let shape = field.next_shape().ok_or(Corrupt("a number has no shape"))?;
        let mut number = (residual.wrapping_mul(spelling.step))
            .wrapping_add(spelling.offset)
            .wrapping_add(self.decimals.rescale(base, shape));
        if let Some(term) = term.map(|term| self.decimals.rescale(term, shape)) {
            number = match spelling.formula.subtract {
                true => number.wrapping_sub(term),
                false => number.wrapping_add(term),
            };
        }
        let value = Value::new(shape, number);
        if spelling.listed {
            field.list.push(value);
        }
        Ok(value)
    }

    /// The value that `op`, which is neither a guess nor a residual, gives.
    #[inline(always)]
    pub fn recalled_or_text(&mut self, op: u8, id: FieldId, is_listed: bool) -> Result<Value> {
        let field = &mut self.fields[usize::from(id)];
        // These ops give no negative number.
        let number = BUCKETS[usize::from(op)].read(&mut field.raw) as u64;
        if op < op::RECALL.end() {
            let value = usize::try_from(number).ok().and_then(|n| field.recalled(n));
            return value.ok_or(Corrupt("a recalled value is out of range"));
        }
        self.text(op, id, number, is_listed)
    }

    /// The string or template that is `age` before the newest, once `op` has added any new one.
    fn text(&mut self, op: u8, field: FieldId, age: u64, is_listed: bool) -> Result<Value> {
        if op == op::NEW_TEXT {
            self.new_text(field)?;
        }
        let newest = match field {
            TEMPLATE_FIELD => self.newest_template,
            _ => self.strings.len() - 1,
        };
        let id = (newest as u64).checked_sub(age);
        let value = Value::text(id.ok_or(Corrupt("an old string is out of range"))? as usize);
        if is_listed {
            self.fields[usize::from(field)].list.push(value);
        }
        Ok(value)
    }

    /// Gives out the id of the next string or template of `field`.
    #[inline]
    pub fn new_text(&mut self, field: FieldId) -> Result<()> {
        if field == TEMPLATE_FIELD {
            self.newest_template += 1;
            return Ok(());
        }
        let left = &mut self.fields[usize::from(field)].text;
        let len = memchr::memchr(b'\n', &self.text[left.clone()]);
        let end = left.start + len.ok_or(Corrupt("a field runs out of strings"))?;
        self.strings.push(Span::new(left.start, end));
        left.start = end + 1;
        Ok(())
    }

    /// Where the string that `value` names is in the section's text.
    #[inline(always)]
    pub fn string(&self, value: Value) -> Result<Span> {
        let string = self.strings.get(value.id());
        string.copied().ok_or(Corrupt("a value names no string"))
    }

    /// Whether all raw bits and shape picks have been read.
    pub fn is_used_up(&self) -> bool {
        (self.fields.iter())
            .all(|field| field.raw.finish() == Ok(field.raw_len) && field.shape_picks.is_empty())
    }
}

impl Field<'_> {
    #[inline(always)]
    fn next_shape(&mut self) -> Option<ShapeId> {
        if self.only_shape != TEXT {
            return Some(self.only_shape);
        }
        let pick = self.shape_picks.split_off_first()?;
        self.shapes.get(usize::from(*pick)).copied()
    }

    #[inline(always)]
    fn recalled(&mut self, number: usize) -> Option<Value> {
        match self.recall {
            Recall::Index => self.list.get(number).copied(),
            Recall::Age => {
                let value = *self.list.iter().nth_back(number)?;
                self.list.push(value);
                Some(value)
            }
        }
    }
}
