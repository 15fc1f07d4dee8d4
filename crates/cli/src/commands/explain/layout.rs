//! Tables, shares and symbols as `explain` shows them.

use crate::text::counted;

/// A byte as one word of printable ASCII.
pub fn label(byte: u8) -> String {
    match byte {
        b' ' => "space".into(),
        b'!'..=b'~' => char::from(byte).into(),
        _ => byte.escape_ascii().to_string(),
    }
}

/// `part` as a percentage of `whole`.
pub fn share(part: u64, whole: u64) -> String {
    format!("{:.1}%", 100.0 * part as f64 / whole.max(1) as f64)
}

/// Rows of cells in aligned columns, indented, with notes between them.
pub struct Table {
    /// `<` or `>` for each column: the side that it is aligned to.
    alignment: &'static str,
    rows: Vec<Row>,
}

enum Row {
    Cells(Vec<String>),
    Note(String),
}

impl Table {
    pub fn new(alignment: &'static str, headings: &[&str]) -> Self {
        let headings = headings.iter().map(|&heading| heading.into());
        Self {
            alignment,
            rows: vec![Row::Cells(headings.collect())],
        }
    }

    pub fn row(&mut self, cells: impl Into<Vec<String>>) {
        self.rows.push(Row::Cells(cells.into()));
    }

    /// Says that `count` rows are left out here, unless it is 0.
    pub fn cut(&mut self, count: usize, noun: &str) {
        if count > 0 {
            let rows = counted(count as u64, noun);
            self.rows
                .push(Row::Note(format!("... {rows} not shown; see --json")));
        }
    }

    pub fn render(&self) -> String {
        let mut widths = vec![0; self.alignment.len()];
        for row in &self.rows {
            if let Row::Cells(cells) = row {
                for (width, cell) in widths.iter_mut().zip(cells) {
                    *width = cell.chars().count().max(*width);
                }
            }
        }
        let pad = |((cell, &width), side): ((&String, &usize), char)| match side {
            '<' => format!("{cell:<width$}"),
            _ => format!("{cell:>width$}"),
        };
        let lines = self.rows.iter().map(|row| match row {
            Row::Note(note) => note.clone(),
            Row::Cells(cells) => {
                let padded = cells
                    .iter()
                    .zip(&widths)
                    .zip(self.alignment.chars())
                    .map(pad);
                padded.collect::<Vec<_>>().join("  ")
            }
        });
        lines
            .map(|line| format!("   {}\n", line.trim_end()))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_plain() {
        assert_eq!(
            b"'\\ \n\x1b\xff".map(label),
            ["'", "\\", "space", r"\n", r"\x1b", r"\xff"]
        );
    }
}
