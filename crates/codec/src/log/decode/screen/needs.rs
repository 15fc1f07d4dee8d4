//! Works out which fields must be followed to know the values under suspicion.

use super::suspects::Suspicion;
use crate::log::{
    decode::section::Section,
    op::{NEW_TEXT, RECALL},
    plan::{Base, Field, FieldId, Register, TEMPLATE_FIELD},
};

/// How much of a field is needed. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    Nothing,
    /// Its ops pick another field's lanes, or give out strings' ids.
    Ops,
    Values,
}

pub struct Needs {
    /// For each field, whether any of its slots' values is under suspicion.
    pub is_suspect: Vec<bool>,
    pub of_field: Vec<Need>,
}

impl Needs {
    pub fn new(section: &Section, suspicions: &[Suspicion]) -> Self {
        let mut is_suspect = vec![false; section.plan.fields.len()];
        for (slot, suspicion) in section.slots.iter().zip(suspicions) {
            is_suspect[usize::from(slot.field)] |= suspicion.value;
        }
        let suspects = (0..)
            .zip(&is_suspect)
            .filter_map(|(field, &is)| is.then_some(field));
        Self {
            of_field: of_each_field(section, suspects),
            is_suspect,
        }
    }

    /// About how long following them takes, as a percentage of replaying and searching the section.
    pub fn cost(&self, section: &Section) -> u64 {
        // In like units of time: an op alone, a value, and this much content written and searched.
        const OP: u64 = 1;
        const VALUE: u64 = 3;
        const BYTES_PER_UNIT: u64 = 32;
        let (mut needed, mut all) = (0, (section.len as u64).div_ceil(BYTES_PER_UNIT));
        for (field, need) in section.plan.fields.iter().zip(&self.of_field) {
            let values = field.values();
            all += VALUE * values;
            needed += match need {
                Need::Nothing => 0,
                Need::Ops => OP * values,
                Need::Values => VALUE * values,
            };
        }
        100 * needed / all
    }
}

/// What is needed of each field for the templates' order and for the values of `wanted`.
fn of_each_field(section: &Section, wanted: impl Iterator<Item = FieldId>) -> Vec<Need> {
    let fields = &section.plan.fields;
    let mut needs = vec![Need::Nothing; fields.len()];
    let mut pending: Vec<_> = wanted
        .chain([TEMPLATE_FIELD])
        .map(|id| (id, Need::Values))
        .collect();
    let mut counts_strings = false;
    while let Some((id, need)) = pending.pop() {
        if needs[usize::from(id)] >= need {
            continue;
        }
        needs[usize::from(id)] = need;
        let field = &fields[usize::from(id)];
        let with_lanes = field
            .columns
            .iter()
            .filter(|column| !column.thresholds.is_empty());
        pending.extend(with_lanes.map(|column| (column.selector, Need::Ops)));
        if need == Need::Values {
            pending.extend(
                registers(field)
                    .filter_map(Register::field)
                    .map(|id| (id, Need::Values)),
            );
            // Strings take their ids in turn, whatever their fields.
            if !counts_strings && id != TEMPLATE_FIELD && names_strings(section, id) {
                counts_strings = true;
                let with_strings = (0..).zip(fields).filter(|(_, field)| field.text_len > 0);
                pending.extend(with_strings.map(|(id, _)| (id, Need::Ops)));
            }
        }
    }
    needs
}

/// Every register that the values of `field` depend on.
fn registers(field: &Field) -> impl Iterator<Item = Register> {
    let operands = field.columns.iter().flat_map(|column| {
        let formula = column.spelling.formula;
        match formula.base {
            Base::Register(base) => [base, formula.term],
            Base::Memo(_) => [Register::ZERO, formula.term],
        }
    });
    let keys = field.memos.iter().flat_map(|memo| memo.key);
    operands.chain(keys).chain(field.peers.iter().copied())
}

/// Whether `field` can hold a string other than by copying another field's.
fn names_strings(section: &Section, field: FieldId) -> bool {
    // A slot's index or a template's id, once copied, is taken for a string's.
    const IDS: [Register; 3] = [
        Register::SLOT,
        Register::TRAIL,
        Register::of(TEMPLATE_FIELD),
    ];
    let peers = &section.plan.fields[usize::from(field)].peers;
    let names_one = |any: bool, op: &u8| any | (RECALL.end()..=NEW_TEXT).contains(op);
    peers.iter().any(|peer| IDS.contains(peer))
        || section
            .lanes(field)
            .any(|ops| ops.iter().fold(false, names_one))
}
