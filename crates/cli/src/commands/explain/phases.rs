//! The four phases and the sizes, for a terminal of 80 columns.

use huffar::explain::{Symbol, Walkthrough};

use super::layout::{Table, label, share};
use crate::text::{self, counted, number};

/// With more symbols than `MOST_ROWS`, tables are cut to `CUT_ROWS`.
const MOST_ROWS: usize = 40;
const CUT_ROWS: usize = 16;

/// From about this length on, an archive may hold several codes.
const LONG_INPUT: u64 = 2048;

const LINE_WIDTH: usize = 76;
const BAR_WIDTH: u64 = 32;
const BYTES_IN_LINE: usize = 8;
/// How many lines of codewords, and of bytes, are shown.
const PACKED_LINES: usize = 4;

pub fn describe(steps: &Walkthrough) -> String {
    if steps.symbols.is_empty() {
        return format!(
            "The input is empty, so there is nothing to code.\n\n{}",
            archives(steps)
        );
    }
    [
        counts(steps),
        merges(steps),
        tree(steps),
        codes(steps),
        bits(steps),
        sizes(steps),
        archives(steps),
    ]
    .join("\n")
}

/// Adds a row for each of the commonest symbols, and says how many come before them.
fn by_symbol(
    steps: &Walkthrough,
    mut table: Table,
    row: impl Fn(&Symbol) -> Vec<String>,
) -> String {
    let hidden = match steps.symbols.len() {
        ..=MOST_ROWS => 0,
        rows => rows - CUT_ROWS,
    };
    table.cut(hidden, "rarer symbol");
    for symbol in &steps.symbols[hidden..] {
        table.row(row(symbol));
    }
    table.render()
}

fn counts(steps: &Walkthrough) -> String {
    let most = steps.symbols.last().map_or(1, |symbol| symbol.count);
    let table = Table::new("<>><", &["Symbol", "Count", "Share"]);
    let table = by_symbol(steps, table, |symbol| {
        let bar = "█".repeat((BAR_WIDTH * symbol.count).div_ceil(most) as usize);
        vec![
            label(symbol.byte),
            number(symbol.count),
            share(symbol.count, steps.len),
            bar,
        ]
    });
    let (len, symbols) = (
        counted(steps.len, "byte"),
        counted(steps.symbols.len() as u64, "symbol"),
    );
    format!("1. Count: {len}, {symbols}\n\n{table}")
}

/// A leaf by its symbol, a merged node by the number of its merge.
fn name(steps: &Walkthrough, node: usize) -> String {
    match steps.symbols.get(node) {
        Some(symbol) => label(symbol.byte),
        None => format!("#{}", node - steps.symbols.len() + 1),
    }
}

fn merges(steps: &Walkthrough) -> String {
    let (leaves, children) = (steps.symbols.len(), steps.arity.children());
    let title =
        format!("2. Build the tree: merge the {children} lightest nodes until one is left\n\n");
    if leaves == 1 {
        return title + "   One symbol is a tree already.\n";
    }
    let count = steps.nodes.len() - leaves;
    let hidden = if leaves > MOST_ROWS {
        count.saturating_sub(CUT_ROWS)
    } else {
        0
    };
    // Four long weights would not fit in a line.
    let with_weights = children * number(steps.len).len() <= 24;
    let skipped = leaves + CUT_ROWS / 2..leaves + CUT_ROWS / 2 + hidden;
    let mut table = Table::new("<><", &["Node", "Weight", "Merges"]);
    for (index, node) in steps.nodes.iter().enumerate().skip(leaves) {
        if index == skipped.start {
            table.cut(hidden, "merge");
        }
        if !skipped.contains(&index) {
            let part = |&child: &usize| match with_weights {
                true => format!(
                    "{} ({})",
                    name(steps, child),
                    number(steps.nodes[child].weight)
                ),
                false => name(steps, child),
            };
            let parts: Vec<_> = node.children.iter().map(part).collect();
            table.row([name(steps, index), number(node.weight), parts.join("  ")]);
        }
    }
    let first = steps.nodes[leaves].children.len();
    let note = match first < children {
        true => format!("\n   The first merge takes {first}, so that every later one is full.\n"),
        false => String::new(),
    };
    title + &table.render() + &note
}

fn tree(steps: &Walkthrough) -> String {
    let (leaves, root) = (steps.symbols.len(), steps.nodes.len() - 1);
    // Later merges are nearer the root, so opening only the last ones cuts the tree to its top.
    let first_open = match leaves > MOST_ROWS {
        true => root + 1 - CUT_ROWS / (steps.arity.children() - 1),
        false => leaves,
    };
    let mut text = format!(
        "   The tree has {}",
        counted(steps.nodes.len() as u64, "node")
    );
    text += if first_open > leaves {
        "; its top is shown, and --svg draws it all.\n\n"
    } else {
        ".\n\n"
    };
    let mut pending = vec![(root, String::new(), String::new())];
    while let Some((index, branch, indent)) = pending.pop() {
        let node = &steps.nodes[index];
        let closed = if (leaves..first_open).contains(&index) {
            " ..."
        } else {
            ""
        };
        text += &format!(
            "   {branch}{} ({}){closed}\n",
            name(steps, index),
            number(node.weight)
        );
        if index < first_open {
            continue;
        }
        let width = usize::from(steps.arity.bits());
        for (turn, &child) in node.children.iter().enumerate().rev() {
            let (corner, rail) = if turn + 1 == node.children.len() {
                ('└', ' ')
            } else {
                ('├', '│')
            };
            let branch = format!("{indent}{corner}{turn:0width$b}─ ");
            pending.push((child, branch, format!("{indent}{rail}{:width$}  ", "")));
        }
    }
    text
}

fn codes(steps: &Walkthrough) -> String {
    let table = Table::new("<><><", &["Symbol", "Count", "Code", "Bits", "Canonical"]);
    let table = by_symbol(steps, table, |symbol| {
        let bits = number(symbol.count * symbol.code.len() as u64);
        vec![
            label(symbol.byte),
            number(symbol.count),
            symbol.code.clone(),
            bits,
            symbol.canonical.clone(),
        ]
    });
    let title = "3. Assign codes: each is the path from the root";
    if steps.symbols.len() == 1 {
        return format!(
            "{title}\n\n{table}\n   An archive stores a lone symbol once, and no bits.\n"
        );
    }
    let mut text = format!("{title}\n\n{table}\n");
    text += "   Archives use the canonical codes, which follow from their lengths alone.\n";
    if steps
        .symbols
        .iter()
        .any(|s| s.code.len() != s.canonical.len())
    {
        text += "   The encoder breaks ties another way, which gives the same total.\n";
    }
    if steps.len >= LONG_INPUT {
        text += "   Each stretch of a long input gets codes of its own.\n";
    }
    text
}

fn bits(steps: &Walkthrough) -> String {
    let mut text = String::from("4. Pack the bits\n");
    let mut coded = steps
        .head
        .iter()
        .map(|&byte| label(byte))
        .zip(steps.head_codes())
        .peekable();
    let mut shown = 0;
    for _ in 0..PACKED_LINES {
        let (mut labels, mut codes) = (String::new(), String::new());
        while let Some((label, code)) =
            coded.next_if(|(label, code)| codes.len() + label.len().max(code.len()) <= LINE_WIDTH)
        {
            let width = label.len().max(code.len()) + 1;
            labels += &format!("{label:width$}");
            codes += &format!("{code:width$}");
            shown += 1;
        }
        if !codes.is_empty() {
            text += &format!("\n   {}\n   {}\n", labels.trim_end(), codes.trim_end());
        }
    }
    text += &rest(steps.len - shown, "more symbol");

    let packed = &steps.packed[..steps.packed.len().min(PACKED_LINES * BYTES_IN_LINE)];
    text += "\n   Eight bits make a byte:\n";
    for line in packed.chunks(BYTES_IN_LINE) {
        let cells = |cell: fn(&u8) -> String| line.iter().map(cell).collect::<Vec<_>>().join(" ");
        text += &format!(
            "\n   {}\n   {}\n",
            cells(|byte| format!("{byte:08b}")),
            cells(|byte| format!("{byte:8}"))
        );
    }
    text + &rest(
        steps.total_bits.div_ceil(8) - packed.len() as u64,
        "more byte",
    )
}

fn rest(count: u64, noun: &str) -> String {
    match count {
        0 => String::new(),
        _ => format!("   ... {} not shown\n", counted(count, noun)),
    }
}

fn saving(original: u64, coded: u64) -> String {
    match original.checked_sub(coded) {
        Some(saved) => share(saved, original),
        None => "none".into(),
    }
}

fn sizes(steps: &Walkthrough) -> String {
    let mut table = Table::new("<>>>>", &["", "Bits", "Bits/symbol", "Bytes", "Saving"]);
    let rows = [
        ("Original", 8.0 * steps.len as f64),
        ("This code", steps.total_bits as f64),
        ("Entropy bound", steps.entropy_bits),
    ];
    for (name, bits) in rows {
        let (whole_bits, rate) = (bits.ceil() as u64, bits / steps.len as f64);
        let bytes = whole_bits.div_ceil(8);
        table.row([
            name.into(),
            number(whole_bits),
            format!("{rate:.3}"),
            number(bytes),
            saving(steps.len, bytes),
        ]);
    }
    format!("Sizes, before the code's table\n\n{}", table.render())
}

fn archives(steps: &Walkthrough) -> String {
    let mut table = Table::new("<>>>", &["--method", "Bytes", "Ratio", "Saving"]);
    for trial in &steps.archives {
        let (method, stored) = (trial.method, trial.stored);
        let ratio = format!("{:.2}", text::ratio(steps.len, stored));
        table.row([
            method.name().into(),
            number(stored),
            ratio,
            saving(steps.len, stored),
        ]);
    }
    format!(
        "Real archives, with their tables, headers and checksums\n\n{}",
        table.render()
    )
}
