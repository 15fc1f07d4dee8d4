//! Turns a section's ops into values, slot by slot.
//!
//! Each column holds a reference to every cell that it reads or writes, so a value takes no address
//! arithmetic but for a memo's hash. A guess takes no branch on which guess it is.

use super::{section::Section, speller::Speller};
use crate::{
    Error,
    Error::Corrupt,
    Result,
    log::{
        op::{self, MAX_MEMOS, MAX_PEERS},
        plan::{self, Base, FieldId, LanePicker, MAX_LANES, Register, Spelling},
        value::{Cell, Value, extend_trail, mix},
    },
    simd::prefetch,
};
use std::{cell::Cell as Shared, hint::select_unpredictable};

const NO_OP: Error = Corrupt("the ops end before the records");
const OPS_AHEAD: usize = 48;
/// The fewest cells that a memo can have.
const SPARE_CELLS: usize = 2;

/// Memory that is kept from one section to the next.
#[derive(Default)]
pub struct Scratch {
    /// The registers, then the cells of every memo.
    cells: Vec<Cell>,
    latest_ops: Vec<u8>,
}

/// A cell that several columns may hold.
#[derive(Clone, Copy)]
struct Place<'a>(&'a Shared<Cell>);

impl Place<'_> {
    #[inline(always)]
    fn newest(self) -> Value {
        self.0.get().0[0]
    }

    /// Changes the newest value alone, which is all that a register has.
    #[inline(always)]
    fn set(self, value: Value) {
        self.0.update(|Cell([_, older])| Cell([value, older]));
    }

    #[inline(always)]
    fn remember(self, value: Value) {
        let mut cell = self.0.get();
        cell.remember(value);
        self.0.set(cell);
    }
}

#[derive(Clone, Copy)]
struct Memo<'a> {
    key: [Place<'a>; 2],
    cells: &'a [Shared<Cell>],
}

impl<'a> Memo<'a> {
    #[inline(always)]
    fn place(&self) -> Place<'a> {
        let hash = mix(self.key[0].newest(), self.key[1].newest());
        // The count is a power of two, so the product's upper half is the hash's top bits.
        let top_bits = (u128::from(hash.0) * self.cells.len() as u128) >> u64::BITS;
        Place(&self.cells[top_bits as usize])
    }
}

/// The ops that are left in a lane.
struct Ops<'a>(Shared<&'a [u8]>);

impl Ops<'_> {
    #[inline(always)]
    fn next(&self) -> Option<u8> {
        // There are more streams than the CPU follows by itself.
        prefetch(self.0.get(), OPS_AHEAD);
        let (&op, rest) = self.0.get().split_first()?;
        self.0.set(rest);
        Some(op)
    }
}

/// The form of [`Column::value`] that a column takes.
#[derive(Clone, Copy)]
enum Routine {
    /// No memo, and not the slot's index either.
    Bare,
    OneMemo,
    TwoMemos,
    All,
}

/// The ops of a column that has several lanes, or whose ops pick another column's.
struct Lanes<'a> {
    ops: [Ops<'a>; MAX_LANES],
    picker: LanePicker,
    selector: &'a Shared<u8>,
    latest_op: &'a Shared<u8>,
}

/// What the values of a column need. The first cache line is enough for most.
#[repr(C, align(64))]
pub struct Column<'a> {
    /// Empty if there are `lanes`.
    ops: Ops<'a>,
    own: Place<'a>,
    field: FieldId,
    routine: Routine,
    memo_count: u8,
    /// Which memo gives a number's base, counting from 1. If none does, `base` does.
    base_memo: u8,
    /// Those past `memo_count` have cells that nothing reads.
    memos: [Memo<'a>; MAX_MEMOS],
    peers: [Place<'a>; MAX_PEERS],
    lanes: Option<Box<Lanes<'a>>>,
    term: Option<Place<'a>>,
    base: Place<'a>,
    spelling: Spelling,
}

impl Column<'_> {
    /// Takes the next op, and does only what other fields can see of it without its value.
    #[inline(always)]
    pub fn skip(&self, speller: &mut Speller) -> Result<()> {
        if self.next_op()? == op::NEW_TEXT {
            speller.new_text(self.field)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn next_op(&self) -> Result<u8> {
        if let Some(op) = self.ops.next() {
            return Ok(op);
        }
        let lanes = self.lanes.as_ref().ok_or(NO_OP)?;
        let lane = lanes.picker.lane(lanes.selector.get());
        let op = lanes.ops[lane].next().ok_or(NO_OP)?;
        lanes.latest_op.set(op);
        Ok(op)
    }

    fn is_used_up(&self) -> bool {
        let lanes = self.lanes.iter().flat_map(|lanes| &lanes.ops);
        lanes.chain([&self.ops]).all(|ops| ops.next().is_none())
    }

    /// The value that `op` gives, which the field's cell and its first `MEMOS` memos all learn.
    #[inline(always)]
    fn value<const MEMOS: usize>(&self, op: u8, speller: &mut Speller) -> Result<Value> {
        let memos: [Place; MEMOS] = std::array::from_fn(|index| self.memos[index].place());
        let memo_or = |number: u8, other| {
            let pick = |picked, (at, &memo)| select_unpredictable(number == at, memo, picked);
            (1..).zip(&memos).fold(other, pick)
        };
        let cells = 1 + if MEMOS == MAX_MEMOS {
            self.memo_count
        } else {
            MEMOS as u8
        };
        let value = if op < 2 * cells {
            let Cell([newest, older]) = memo_or(op / 2, self.own).0.get();
            select_unpredictable(op.is_multiple_of(2), newest, older)
        } else if op > op::NEW_TEXT {
            let base = memo_or(self.base_memo, self.base).newest();
            let term = self.term.map(Place::newest);
            speller.number(op, self.field, &self.spelling, base, term)?
        } else if op >= op::GUESSES {
            speller.recalled_or_text(op, self.field, self.spelling.listed)?
        } else {
            let peer = self.peers.get(usize::from(op.wrapping_sub(op::FIRST_PEER)));
            peer.ok_or(Corrupt("an op names no memo"))?.newest()
        };
        self.own.remember(value);
        for memo in memos {
            memo.remember(value);
        }
        Ok(value)
    }
}

/// The columns of all fields.
pub struct Columns<'a> {
    all: Vec<Column<'a>>,
    slot: Place<'a>,
    trail: Place<'a>,
}

impl<'a> Columns<'a> {
    /// Columns that give the values of each field that `is_wanted`, and the ops of any.
    pub fn new(
        section: &'a Section,
        scratch: &'a mut Scratch,
        is_wanted: impl Fn(FieldId) -> bool,
    ) -> Self {
        let fields = &section.plan.fields;
        let memos_of = |id: FieldId| match is_wanted(id) {
            true => &fields[usize::from(id)].memos[..],
            false => &[],
        };
        let ids = 0..fields.len() as FieldId;
        let register_count = Register::of(ids.end).0.into();
        let memo_cells = ids.clone().flat_map(memos_of).map(|memo| 1 << memo.bits);
        let cell_count = register_count + SPARE_CELLS + memo_cells.sum::<usize>();
        let (registers, cells) = cleared(&mut scratch.cells, cell_count).split_at(register_count);
        let (spare_cells, mut cells) = cells.split_at(SPARE_CELLS);
        let latest_ops = cleared(&mut scratch.latest_ops, fields.len());
        let place = |register: Register| Place(&registers[register.index()]);
        let memo = |key: [Register; 2], cells: &'a [Shared<Cell>]| Memo {
            key: key.map(place),
            cells,
        };

        let mut is_selector = vec![false; fields.len()];
        let all_columns = fields.iter().flat_map(|field| &field.columns);
        for column in all_columns.clone() {
            is_selector[usize::from(column.selector)] |= !column.thresholds.is_empty();
        }
        let mut columns = Vec::with_capacity(all_columns.count());
        for (id, field) in ids.zip(fields) {
            let mut memos = [memo([Register::ZERO; 2], spare_cells); MAX_MEMOS];
            for (placed, &plan::Memo { key, bits }) in memos.iter_mut().zip(memos_of(id)) {
                let own;
                (own, cells) = cells.split_at(1 << bits);
                *placed = memo(key, own);
            }
            let peer = |at: usize| place(field.peers.get(at).copied().unwrap_or_default());
            let mut lanes = section.lanes(id);
            columns.extend(field.columns.iter().map(|column| {
                let mut lanes = lanes.by_ref().take(column.lane_lens.len());
                let mut next_lane = || Ops(lanes.next().unwrap_or_default().into());
                let has_lanes = !column.thresholds.is_empty() || is_selector[usize::from(id)];
                let lanes = has_lanes.then(|| Lanes {
                    ops: std::array::from_fn(|_| next_lane()),
                    picker: LanePicker::new(&column.thresholds),
                    selector: &latest_ops[usize::from(column.selector)],
                    latest_op: &latest_ops[usize::from(id)],
                });
                let formula = column.spelling.formula;
                let (base_memo, base) = match formula.base {
                    Base::Register(register) => (0, register),
                    Base::Memo(memo) => (memo + 1, Register::ZERO),
                };
                let mut operands = field.peers.iter().copied().chain([base, formula.term]);
                Column {
                    routine: match field.memos.len() {
                        0 if operands.all(|register| register != Register::SLOT) => Routine::Bare,
                        1 => Routine::OneMemo,
                        2 => Routine::TwoMemos,
                        _ => Routine::All,
                    },
                    own: place(Register::of(id)),
                    field: id,
                    memo_count: field.memos.len() as u8,
                    base_memo,
                    base: place(base),
                    term: (formula.term != Register::ZERO).then(|| place(formula.term)),
                    spelling: column.spelling,
                    ops: next_lane(),
                    memos,
                    peers: std::array::from_fn(peer),
                    lanes: lanes.map(Box::new),
                }
            }));
        }
        Self {
            all: columns,
            slot: place(Register::SLOT),
            trail: place(Register::TRAIL),
        }
    }

    #[inline(always)]
    pub fn get(&self, column: u16) -> &Column<'a> {
        &self.all[usize::from(column)]
    }

    /// The next op of `column` and the value that it gives, for the slot with this index.
    #[inline(always)]
    pub fn next(&self, column: &Column, slot: u32, speller: &mut Speller) -> Result<(u8, Value)> {
        let op = column.next_op()?;
        if let Routine::Bare = column.routine {
            return Ok((op, column.value::<0>(op, speller)?));
        }
        self.slot.set(Value::text(slot as usize));
        let value = match column.routine {
            Routine::OneMemo => column.value::<1>(op, speller),
            Routine::TwoMemos => column.value::<2>(op, speller),
            _ => column.value::<MAX_MEMOS>(op, speller),
        };
        Ok((op, value?))
    }

    /// Starts a record of `template`, and returns its entry in `templates`.
    #[inline(always)]
    pub fn start_record<'t, T>(&self, template: Value, templates: &'t [T]) -> Result<&'t T> {
        let entry = templates.get(template.id()).filter(|_| template.is_text());
        self.trail.set(extend_trail(self.trail.newest(), template));
        entry.ok_or(Corrupt("a record names no template"))
    }

    /// Checks that every stream is used up.
    pub fn finish(&self, speller: &Speller) -> Result<()> {
        if self.all.iter().all(Column::is_used_up) && speller.is_used_up() {
            Ok(())
        } else {
            Err(Corrupt("a section's streams do not end with its records"))
        }
    }
}

/// `len` default items in `scratch`, which many may then hold.
fn cleared<T: Clone + Default>(scratch: &mut Vec<T>, len: usize) -> &[Shared<T>] {
    scratch.clear();
    scratch.resize(len, T::default());
    Shared::from_mut(&mut scratch[..]).as_slice_of_cells()
}
