//! `huffar grep` beside ripgrep, on a rare literal.

use anyhow::{Context, Result, ensure};

use crate::{
    corpus,
    measure::geometric_mean,
    shell::{Options, Shell, beside},
    table::{markdown, row},
};

/// The rarest of some strings taken from all over `content`.
fn rare_literal(content: &[u8]) -> Option<&str> {
    const LEN: usize = 20;
    let printable = |window: &&[u8]| window.iter().all(|byte| (b' '..=b'~').contains(byte));
    let candidates = (0..64).filter_map(|step| {
        content[content.len() / 64 * step..]
            .windows(LEN)
            .find(printable)
    });
    let rarest = candidates.min_by_key(|literal| {
        memchr::memmem::find_iter(content, literal)
            .take(1000)
            .count()
    });
    str::from_utf8(rarest?).ok()
}

pub fn run(options: &Options) -> Result<()> {
    let shell = Shell::new(options)?;
    let mut searches = [
        r#""$huffar" grep -F -e "$1" log.hfa"#,
        r#"zstd -dc log.zst | rg --no-config -aF -e "$1""#,
        r#"rg --no-config -zaF -e "$1" log.gz"#,
    ];
    let mut rows = Vec::new();
    for sample in corpus::samples(&options.paths)? {
        eprintln!("measuring {}", sample.name);
        let content = sample.head(usize::MAX)?;
        let literal =
            rare_literal(&content).with_context(|| format!("{} holds no text", sample.name))?;
        let compress = format!(
            r#""$huffar" -{} < "$1" > log.hfa; zstd < "$1" > log.zst; gzip < "$1" > log.gz"#,
            options.level
        );
        shell.output(&compress, std::path::absolute(&sample.path)?)?;
        let found = searches
            .iter()
            .map(|search| shell.output(search, literal))
            .collect::<Result<Vec<_>>>()?;
        ensure!(
            found.iter().all(|lines| *lines == found[0]),
            "the searches disagree on {}",
            sample.name
        );
        rows.push((sample.name, shell.race(&mut searches, literal)?));
    }
    let means = (0..searches.len())
        .map(|search| geometric_mean(rows.iter().map(|(_, times)| times[search])))
        .collect();
    rows.push(("Geometric mean".into(), means));
    let titles = ["huffar grep", "zstd -dc | rg", "rg -z, gzip"].map(String::from);
    let rows = rows
        .iter()
        .map(|(name, times)| row(name, times.iter().map(|&time| beside(time, times[0]))));
    print!("{}", markdown(row("A rare literal, ms", titles), rows));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_literal_is_rare_and_within_one_line() {
        let common = "the same line, again and again\n".repeat(50);
        let content = format!(
            "{common}{}\n{common}",
            "0123456789 once only 9876543210 and never seen after that"
        );
        let literal = rare_literal(content.as_bytes()).unwrap();
        assert!(content.matches(literal).count() == 1 && !literal.contains('\n'));
    }
}
