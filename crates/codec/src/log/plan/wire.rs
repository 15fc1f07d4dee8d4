//! A plan as bytes.

use super::*;
use crate::{
    Error::{self, Corrupt},
    MAX_BLOCK_LEN, Result,
    log::{
        op::{MAX_MEMOS, MAX_PEERS},
        value::MAX_SHAPES,
    },
    wire::{Cursor, put_len, put_varint},
};

/// The bits of a column's coding, which say what parts it has. Codings with both kinds of base, or
/// with a term that is both added and subtracted, are reserved.
mod has {
    pub const BASE: u8 = 1;
    pub const MEMO_BASE: u8 = 2;
    pub const ADDED_TERM: u8 = 4;
    pub const SUBTRACTED_TERM: u8 = 8;
    pub const OFFSET: u8 = 16;
    pub const STEP: u8 = 32;
    pub const LANES: u8 = 64;
    pub const LISTED: u8 = 128;

    pub const ANY_BASE: u8 = BASE | MEMO_BASE;
    pub const ANY_TERM: u8 = ADDED_TERM | SUBTRACTED_TERM;
}

impl Plan {
    pub fn write(&self, out: &mut Vec<u8>) {
        put_len(out, self.shapes.len() - 1);
        self.shapes[1..].iter().for_each(|shape| shape.write(out));
        put_len(out, self.fields.len() - 1);
        for (id, field) in (0..).zip(&self.fields) {
            field.write(id, out);
        }
    }

    pub fn read(input: &mut Cursor) -> Result<Self> {
        let mut plan = Self {
            shapes: vec![Shape::default()],
            fields: Vec::new(),
        };
        for _ in 0..input.count(MAX_SHAPES - 1)? {
            plan.shapes.push(Shape::read(input)?);
        }
        let fields = input.count(MAX_FIELDS - 1)? + 1;
        let mut columns = 0;
        for id in 0..fields as FieldId {
            let field = Field::read(input, id, fields, plan.shapes.len())?;
            columns += field.columns.len();
            if columns > MAX_COLUMNS {
                return Err(Corrupt("too many columns"));
            }
            plan.fields.push(field);
        }
        Ok(plan)
    }
}

impl Field {
    fn write(&self, id: FieldId, out: &mut Vec<u8>) {
        let (memos, peers) = (self.memos.len() as u8, self.peers.len() as u8);
        out.push(memos | peers << 3 | (self.recall as u8) << 5 | (self.text_coding as u8) << 6);
        for memo in &self.memos {
            memo.key.iter().for_each(|register| register.write(id, out));
            out.push(memo.bits);
        }
        self.peers.iter().for_each(|peer| peer.write(id, out));
        put_len(out, self.shapes.len());
        let mut previous = 0;
        for &shape in &self.shapes {
            put_varint(out, zigzag(i64::from(shape) - previous));
            previous = shape.into();
        }
        if self.shapes.len() > 1 {
            put_len(out, self.shape_picks);
        }
        put_len(out, self.text_len);
        put_len(out, self.raw_len);
        put_len(out, self.columns.len());
        self.columns.iter().for_each(|column| column.write(id, out));
    }

    fn read(input: &mut Cursor, id: FieldId, fields: usize, shapes: usize) -> Result<Self> {
        let head = input.byte()?;
        let (memos, peers) = (usize::from(head & 7), usize::from(head >> 3 & 3));
        let text_coding = [TextCoding::Shared, TextCoding::Transposed]
            .get(usize::from(head >> 6))
            .filter(|_| memos <= MAX_MEMOS && peers <= MAX_PEERS);
        let mut field = Self {
            recall: [Recall::Index, Recall::Age][usize::from(head >> 5 & 1)],
            text_coding: *text_coding.ok_or(Error::reserved("field coding", head))?,
            ..Self::default()
        };
        for _ in 0..memos {
            let key = [
                Register::read(input, id, fields)?,
                Register::read(input, id, fields)?,
            ];
            let bits = input.byte()?;
            if !(1..=MAX_MEMO_BITS).contains(&bits) {
                return Err(Corrupt("a memo's size is out of range"));
            }
            field.memos.push(Memo { key, bits });
        }
        for _ in 0..peers {
            field.peers.push(Register::read(input, id, fields)?);
        }
        let mut shape = 0;
        for _ in 0..input.count(MAX_PER_FIELD)? {
            shape += unzigzag(input.count(2 * MAX_SHAPES)? as u64);
            if !(1..shapes as i64).contains(&shape) {
                return Err(Corrupt("a field names no shape"));
            }
            field.shapes.push(shape as ShapeId);
        }
        if field.shapes.len() > 1 {
            field.shape_picks = input.count(MAX_VALUES)?;
        }
        field.text_len = input.count(MAX_BLOCK_LEN)?;
        field.raw_len = input.count(MAX_BLOCK_LEN)?;
        for _ in 0..input.count(MAX_PER_FIELD)? {
            field.columns.push(Column::read(input, id, fields, memos)?);
        }
        Ok(field)
    }
}

impl Column {
    fn write(&self, field: FieldId, out: &mut Vec<u8>) {
        let Spelling {
            formula,
            offset,
            step,
            listed,
        } = self.spelling;
        let has_term = formula.term != Register::ZERO;
        let parts = [
            (has::LISTED, listed),
            (
                has::BASE,
                matches!(formula.base, Base::Register(base) if base != Register::ZERO),
            ),
            (has::MEMO_BASE, matches!(formula.base, Base::Memo(_))),
            (has::ADDED_TERM, has_term && !formula.subtract),
            (has::SUBTRACTED_TERM, has_term && formula.subtract),
            (has::OFFSET, offset != 0),
            (has::STEP, step != 1),
            (has::LANES, !self.thresholds.is_empty()),
        ];
        out.push(
            parts
                .iter()
                .map(|&(flag, present)| flag * u8::from(present))
                .sum(),
        );
        match formula.base {
            Base::Register(Register::ZERO) => {}
            Base::Register(base) => base.write(field, out),
            Base::Memo(memo) => out.push(memo),
        }
        if has_term {
            formula.term.write(field, out);
        }
        if offset != 0 {
            put_varint(out, zigzag(offset));
        }
        if step != 1 {
            put_varint(out, zigzag(step));
        }
        if !self.thresholds.is_empty() {
            Register::of(self.selector).write(field, out);
            put_len(out, self.thresholds.len());
            out.extend_from_slice(&self.thresholds);
        }
        self.lane_lens.iter().for_each(|&len| put_len(out, len));
    }

    fn read(input: &mut Cursor, field: FieldId, fields: usize, memos: usize) -> Result<Self> {
        let flags = input.byte()?;
        if flags & has::ANY_BASE == has::ANY_BASE || flags & has::ANY_TERM == has::ANY_TERM {
            return Err(Error::reserved("column coding", flags));
        }
        let mut column = Self::default();
        let spelling = &mut column.spelling;
        spelling.listed = flags & has::LISTED != 0;
        spelling.formula.subtract = flags & has::SUBTRACTED_TERM != 0;
        spelling.formula.base = match flags & has::ANY_BASE {
            0 => Base::default(),
            has::BASE => Base::Register(Register::read(input, field, fields)?),
            has::MEMO_BASE if memos > 0 => Base::Memo(input.count(memos - 1)? as u8),
            _ => return Err(Corrupt("a column's base names no memo")),
        };
        if flags & has::ANY_TERM != 0 {
            spelling.formula.term = Register::read(input, field, fields)?;
        }
        if flags & has::OFFSET != 0 {
            spelling.offset = unzigzag(input.varint()?);
        }
        if flags & has::STEP != 0 {
            spelling.step = unzigzag(input.varint()?);
        }
        if flags & has::LANES != 0 {
            let selector = Register::read(input, field, fields)?.field();
            column.selector = selector.ok_or(Corrupt("a column's selector is no field"))?;
            let thresholds = input.count(MAX_LANES - 1)?;
            column.thresholds = input.take(thresholds)?.to_vec();
        }
        for _ in 0..=column.thresholds.len() {
            column.lane_lens.push(input.count(MAX_VALUES)?);
        }
        Ok(column)
    }
}

impl Register {
    /// Registers are stored relative to the field that uses them, since most are its neighbours.
    fn write(self, user: FieldId, out: &mut Vec<u8>) {
        let code = match self.field() {
            Some(field) if field != TEMPLATE_FIELD => {
                u64::from(Self::FIRST_FIELD) + 1 + zigzag(i64::from(field) - i64::from(user))
            }
            _ => self.0.into(),
        };
        put_varint(out, code);
    }

    fn read(input: &mut Cursor, user: FieldId, fields: usize) -> Result<Self> {
        let code = input.count(2 * Self::COUNT)?;
        let Some(relative) = code.checked_sub(usize::from(Self::FIRST_FIELD) + 1) else {
            return Ok(Self(code as u16));
        };
        FieldId::try_from(i64::from(user) + unzigzag(relative as u64))
            .ok()
            .filter(|&field| usize::from(field) < fields)
            .map(Self::of)
            .ok_or(Corrupt("a register names no field"))
    }
}

fn zigzag(number: i64) -> u64 {
    (number << 1 ^ number >> 63) as u64
}

fn unzigzag(code: u64) -> i64 {
    (code >> 1) as i64 ^ -((code & 1) as i64)
}
