//! Results, and their Markdown tables.

use crate::measure::Score;

/// Every contender's score on every file.
pub struct Results {
    contenders: Vec<String>,
    files: Vec<(String, Vec<Score>)>,
}

impl Results {
    pub fn new(contenders: impl IntoIterator<Item = String>) -> Self {
        Self {
            contenders: contenders.into_iter().collect(),
            files: Vec::new(),
        }
    }

    /// Adds a file's scores, in the order of the contenders.
    pub fn add(&mut self, file: &str, scores: Vec<Score>) {
        self.files.push((file.to_owned(), scores));
    }

    /// Each contender's name and mean score.
    pub fn means(&self) -> Vec<(&str, Score)> {
        let mean = |index: usize| {
            let scores: Vec<_> = self.files.iter().map(|(_, scores)| scores[index]).collect();
            Score::mean(&scores)
        };
        self.contenders
            .iter()
            .enumerate()
            .map(|(index, name)| (name.as_str(), mean(index)))
            .collect()
    }

    /// A table for each figure, with a row for each file and one for the mean.
    pub fn by_file(&self) -> String {
        let means = self.means().into_iter().map(|(_, mean)| mean).collect();
        let means = ("Geometric mean".to_owned(), means);
        let table = |title: &str, cell: fn(&Score) -> String| {
            let rows = self.files.iter().chain([&means]);
            let rows = rows.map(|(name, scores)| row(name, scores.iter().map(cell)));
            markdown(row(title, self.contenders.iter().cloned()), rows)
        };
        [
            table("Ratio", |score| format!("{:.3}", score.ratio)),
            table("Compress, MB/s", |score| speed(score.compress)),
            table("Decompress, MB/s", |score| speed(score.decompress)),
        ]
        .join("\n")
    }

    /// A table of the means, each also as a multiple of that of the contender at `baseline`.
    pub fn summary(&self, baseline: usize) -> String {
        let means = self.means();
        let base = means[baseline].1;
        let rows = means.iter().map(|(name, mean)| {
            let beside =
                |figure: f64, base: f64| format!("{} ({:.2}x)", speed(figure), figure / base);
            let ratio = format!("{:.3} ({:.3}x)", mean.ratio, mean.ratio / base.ratio);
            row(
                name,
                [
                    ratio,
                    beside(mean.compress, base.compress),
                    beside(mean.decompress, base.decompress),
                ],
            )
        });
        let titles = ["Ratio", "Compress, MB/s", "Decompress, MB/s"].map(String::from);
        markdown(row("Geometric mean", titles), rows)
    }
}

pub fn speed(megabytes: f64) -> String {
    format!("{megabytes:.*}", usize::from(megabytes < 100.0))
}

pub fn row(name: &str, cells: impl IntoIterator<Item = String>) -> Vec<String> {
    let cells = [name.to_owned()].into_iter().chain(cells);
    cells.map(|cell| cell.replace('|', "\\|")).collect()
}

/// A table that is aligned as plain text too: names to the left, figures to the right.
pub fn markdown(header: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut rows: Vec<_> = [header].into_iter().chain(rows).collect();
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .fold(3, usize::max)
    };
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    let rule = widths[1..].iter().map(|width| "-".repeat(width - 1) + ":");
    rows.insert(1, row(&"-".repeat(widths[0]), rule));

    let mut text = String::new();
    for row in rows {
        text += &format!("| {:1$} |", row[0], widths[0]);
        for (cell, width) in row.iter().zip(&widths).skip(1) {
            text += &format!(" {cell:>width$} |");
        }
        text.push('\n');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_are_aligned_and_escaped() {
        let table = markdown(
            row("File", ["Ratio".into()]),
            [row("a|b.log", ["2".into()])].into_iter(),
        );
        assert_eq!(
            table,
            "| File     | Ratio |\n| -------- | ----: |\n| a\\|b.log |     2 |\n"
        );
    }
}
