//! The Huffman kernels beside huff0. Both sides count, build and store a table, and code.

use std::path::PathBuf;

use anyhow::Result;
use huffar_codec::{cpu::Cpu, stream, wire::Cursor};

use crate::{
    coders::{self, Coder, Effort, Entrant},
    corpus,
    huff0::{self, Huff0},
};

#[derive(clap::Args)]
pub struct Options {
    /// Files, or folders of files
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Code this many bytes at a time, each piece with its own table
    #[arg(long, default_value_t = huff0::MAX_LEN as u32)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=huff0::MAX_LEN as i64))]
    piece: u32,
    #[command(flatten)]
    effort: Effort,
}

struct Streams(stream::Encoder, stream::Decoder);

impl Coder for Streams {
    fn encode(&mut self, piece: &[u8], stored: &mut Vec<u8>) {
        stored.clear();
        self.0.write_as(stream::Style::Quick, piece, stored);
    }

    fn decode(&mut self, stored: &[u8], piece: &mut [u8]) -> Result<()> {
        Ok(self.1.read(&mut Cursor::new(stored), piece)?)
    }
}

pub fn run(options: &Options) -> Result<()> {
    let entrant = |name: &str, coder| Entrant {
        name: name.to_owned(),
        coder,
        piece_len: options.piece as usize,
    };
    let mut entrants = vec![entrant("huff0", Box::new(Huff0::new()))];
    for cpu in Cpu::supported() {
        let coder = Streams(stream::Encoder::on(cpu), stream::Decoder::on(cpu));
        entrants.push(entrant(cpu.name(), Box::new(coder)));
    }
    let results = coders::run(
        &mut entrants,
        &corpus::samples(&options.paths)?,
        &options.effort,
    )?;
    print!("{}\n{}", results.by_file(), results.summary(0));
    Ok(())
}
