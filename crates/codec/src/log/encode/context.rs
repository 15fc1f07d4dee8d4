//! What every step of coding a field is given.

use super::{
    effort::Effort,
    layout::Layout,
    parts::Parts,
    table::{Series, Table},
    timeline::count_before,
};
use crate::log::{
    op::{self, Code},
    plan::FieldId,
    shape::Decimals,
    value::Value,
};

/// What the search knows about the section.
pub struct Context<'a> {
    pub layout: &'a Layout,
    pub table: &'a Table,
    pub parts: &'a Parts,
    pub effort: Effort,
    pub decimals: Decimals,
}

/// A field's values, and the part that each belongs to.
pub struct FieldValues<'a> {
    pub id: FieldId,
    pub series: Series<'a>,
    pub parts: Vec<u8>,
    pub part_count: usize,
    pub has_numbers: bool,
    /// How many strings, or templates, the section has.
    pub texts: usize,
}

impl<'a> FieldValues<'a> {
    pub fn new(context: &Context, id: FieldId, series: Series<'a>) -> Self {
        Self {
            id,
            series,
            parts: context.parts.of_values(id, series.slots),
            part_count: context.parts.sizes(id).len(),
            has_numbers: !context.table.fields[usize::from(id)].shapes.is_empty(),
            texts: context.table.births(id).len(),
        }
    }
}

impl Context<'_> {
    /// `operand`'s number in the units of `value`.
    #[inline(always)]
    pub fn operand(&self, operand: Value, value: Value) -> i64 {
        self.decimals.rescale(operand, value.shape())
    }

    /// How the text value at `at` is spelled.
    #[inline(always)]
    pub fn text_code(&self, field: &FieldValues, at: usize) -> Code {
        let (id, position) = (field.series.values[at].id(), field.series.positions[at]);
        let births = self.table.births(field.id);
        if id > 0 && births[id] == position {
            return Code::bare(op::NEW_TEXT);
        }
        op::OLD_TEXT.code((count_before(births, position, id + 1) - 1 - id) as u64)
    }
}
