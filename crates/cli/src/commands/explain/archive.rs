//! Where an archive's bytes go, for a terminal.

use huffar::explain::Breakdown;

use super::layout::{Table, share};
use crate::text::{self, counted, number};

const ROWS: usize = 12;
const TEMPLATE_WIDTH: usize = 120;

pub fn describe(breakdown: &Breakdown) -> String {
    let mut parts = vec![methods(breakdown)];
    if !breakdown.templates.is_empty() {
        parts.extend([templates(breakdown), columns(breakdown)]);
    }
    parts.join("\n")
}

fn methods(breakdown: &Breakdown) -> String {
    let mut table = Table::new(
        "<>>>>>",
        &["Method", "Stored", "Share", "Blocks", "Content", "Ratio"],
    );
    let (mut content, mut in_blocks) = (0, 0);
    for method in &breakdown.methods {
        let ratio = format!("{:.2}", text::ratio(method.content, method.stored));
        table.row([
            method.name.into(),
            number(method.stored),
            share(method.stored, breakdown.stored),
            number(method.blocks),
            number(method.content),
            ratio,
        ]);
        (content, in_blocks) = (content + method.content, in_blocks + method.stored);
    }
    let rest = breakdown.stored - in_blocks;
    table.row([
        "(container)".into(),
        number(rest),
        share(rest, breakdown.stored),
    ]);
    format!(
        "An archive of {} that holds {}, a ratio of {:.2}\n\n{}\n   The container is the start, entries, index, parity and end.\n",
        counted(breakdown.stored, "byte"),
        number(content),
        text::ratio(content, breakdown.stored),
        table.render(),
    )
}

fn templates(breakdown: &Breakdown) -> String {
    let mut table = Table::new(">><", &["Records", "Share", "Template"]);
    for template in breakdown.templates.iter().take(ROWS) {
        let mut text = text::escaped(template.text.strip_suffix(b"\n").unwrap_or(&template.text));
        if let Some((end, _)) = text.char_indices().nth(TEMPLATE_WIDTH) {
            text.replace_range(end.., "...");
        }
        table.row([
            number(template.records),
            share(template.records, breakdown.records),
            text,
        ]);
    }
    table.cut(
        breakdown.templates.len().saturating_sub(ROWS),
        "rarer template",
    );
    format!(
        "The log model's commonest templates; {{}} stands for a value\n\n{}",
        table.render()
    )
}

fn columns(breakdown: &Breakdown) -> String {
    let mut table = Table::new(
        ">>>><",
        &["Stored", "Share", "Values", "Bits each", "Column"],
    );
    for column in breakdown.columns.iter().take(ROWS) {
        let rate = format!(
            "{:.2}",
            8.0 * column.stored as f64 / column.values.max(1) as f64
        );
        let label = column
            .label
            .as_deref()
            .map_or("(which template comes next)".into(), text::escaped);
        table.row([
            number(column.stored),
            share(column.stored, breakdown.stored),
            number(column.values),
            rate,
            label,
        ]);
    }
    table.cut(
        breakdown.columns.len().saturating_sub(ROWS),
        "cheaper column",
    );
    format!(
        "Its costliest columns, each named by the text that leads up to it\n\n{}\n   The text of templates and strings takes {}, {} of the archive.\n",
        table.render(),
        counted(breakdown.text_bytes, "byte"),
        share(breakdown.text_bytes, breakdown.stored),
    )
}
