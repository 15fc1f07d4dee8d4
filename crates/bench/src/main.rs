//! Side-by-side benchmarks. Each command checks its round trips and prints Markdown.

mod chart;
mod clp;
mod coders;
mod compare;
mod cores;
mod corpus;
mod costs;
mod grep;
mod huff0;
mod kernels;
mod measure;
mod queries;
mod ranges;
mod shell;
mod table;
mod time;
mod variants;

use clap::Parser;

/// Measures huffar beside other compressors.
#[derive(Parser)]
enum Command {
    /// The huffar program beside clp-s, on logs of JSON
    Clp(clp::Options),
    /// The huffar program beside gzip, zstd, xz and bzip3
    Compare(compare::Options),
    /// How much of compressing falls to the calling thread, which bounds the gain from more cores
    Cores(cores::Options),
    /// What a second thread gains, what parity costs, and the peak memory; needs GNU time
    Costs(shell::Options),
    /// The Huffman kernels on every CPU path, beside zstd's huff0
    Kernels(kernels::Options),
    /// `huffar grep` beside ripgrep on zstd and gzip files, and on the plain text
    Grep(shell::Options),
    /// Listing and reading lines of a large archive, beside decoding one of its blocks
    Ranges(ranges::Options),
    /// What the time index costs, and one minute of a large archive beside the same lines by number
    Time(time::Options),
    /// Binary, quaternary and m-gram coding: ratio, speed and table size
    Variants(variants::Options),
}

fn main() -> anyhow::Result<()> {
    match Command::parse() {
        Command::Clp(options) => clp::run(&options),
        Command::Compare(options) => compare::run(&options),
        Command::Cores(options) => cores::run(&options),
        Command::Costs(options) => costs::run(&options),
        Command::Kernels(options) => kernels::run(&options),
        Command::Grep(options) => grep::run(&options),
        Command::Ranges(options) => ranges::run(&options),
        Command::Time(options) => time::run(&options),
        Command::Variants(options) => variants::run(&options),
    }
}

#[test]
fn the_commands_are_well_defined() {
    <Command as clap::CommandFactory>::command().debug_assert();
}
