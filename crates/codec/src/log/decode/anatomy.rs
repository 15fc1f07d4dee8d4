//! Where a log block's bytes go.

use super::section::{Section, Slot};
use crate::log::plan::TEMPLATE_FIELD;

/// What stands for a slot in the texts here.
const PLACEHOLDER: &[u8] = b"{}";
/// Bytes of template text that label a field.
const LABEL_LEN: usize = 24;

/// What a block of the log model is made of. Stored bytes that are in neither `text_bytes` nor a
/// field are the plan, and the streams too short to stand alone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Anatomy {
    /// Each template that a record uses.
    pub templates: Vec<TemplateUse>,
    /// Each field, with the sequence of templates first.
    pub fields: Vec<FieldCost>,
    /// Stored bytes of the templates' text and of the strings that share its LZ stream.
    pub text_bytes: usize,
}

/// A template and how often it is used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TemplateUse {
    /// The template, with `{}` for each slot.
    pub text: Vec<u8>,
    /// The records that have it.
    pub records: usize,
}

/// A field and what it costs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FieldCost {
    /// The end of a template up to the field's busiest slot, or `None` for the sequence of templates.
    pub label: Option<Vec<u8>>,
    /// How many values it has.
    pub values: usize,
    /// Stored bytes of its ops, raw bits and transposed strings.
    pub bytes: usize,
}

impl Anatomy {
    pub(super) fn add(&mut self, section: &Section, template_uses: &[u32]) {
        let fields = &section.plan.fields;
        let mut labels: Vec<(u32, Option<Vec<u8>>)> = vec![(0, None); fields.len()];
        for (&first_slot, &records) in section
            .templates
            .iter()
            .zip(template_uses)
            .filter(|&(_, &records)| records > 0)
        {
            let mut text = Vec::new();
            for &Slot { lead, field, .. } in &section.slots[first_slot as usize..] {
                text.extend_from_slice(lead.of(&section.text));
                if field == TEMPLATE_FIELD {
                    break;
                }
                text.extend_from_slice(PLACEHOLDER);
                let busiest = &mut labels[usize::from(field)];
                if records > busiest.0 {
                    *busiest = (
                        records,
                        Some(text[text.len().saturating_sub(LABEL_LEN)..].to_vec()),
                    );
                }
            }
            self.templates.push(TemplateUse {
                text,
                records: records as usize,
            });
        }
        for ((field, (_, label)), &bytes) in fields.iter().zip(labels).zip(&section.field_costs) {
            self.fields.push(FieldCost {
                label,
                values: field.values() as usize,
                bytes,
            });
        }
        self.text_bytes += section.text_cost;
    }
}
