//! Binary, quaternary and m-gram coding side by side: whole blocks, as the program cuts them.

use std::path::PathBuf;

use anyhow::Result;
use huffar_codec::{
    BlockCoding, Decoder, Encoder, Method, Settings,
    huffman::{Arity, CodeBuilder, Histogram},
    stream,
    wire::Cursor,
};

use crate::{
    coders::{self, Coder, Effort, Entrant},
    corpus,
    table::{markdown, row},
};

const METHODS: [Method; 3] = [Method::Huffman, Method::Quaternary, Method::Mgram];

#[derive(clap::Args)]
pub struct Options {
    /// Files, or folders of files
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    effort: Effort,
}

/// Stores a block and then the id of its coding.
struct Blocks(Settings, Encoder, Decoder);

impl Coder for Blocks {
    fn encode(&mut self, piece: &[u8], stored: &mut Vec<u8>) {
        stored.clear();
        let coding = self.1.encode(piece, self.0, stored);
        stored.push(coding.id());
    }

    fn decode(&mut self, stored: &[u8], piece: &mut [u8]) -> Result<()> {
        let (&id, stored) = stored.split_last().expect("it ends in an id");
        let coding = BlockCoding::from_id(id).expect("it was just written");
        Ok(self.2.decode(coding, stored, piece)?)
    }
}

fn settings(method: Method) -> Settings {
    Settings {
        method,
        ..Settings::default()
    }
}

pub fn run(options: &Options) -> Result<()> {
    let samples = corpus::samples(&options.paths)?;
    let mut entrants = METHODS.map(|method| Entrant {
        name: method.name().to_owned(),
        coder: Box::new(Blocks(settings(method), Encoder::new(), Decoder::new())),
        piece_len: settings(method).block_size(),
    });
    let results = coders::run(&mut entrants, &samples, &options.effort)?;

    let (mut tables, mut rates) = (Vec::new(), Vec::new());
    for sample in &samples {
        let bytes = options.effort.read(sample)?;
        let sizes = METHODS
            .into_iter()
            .map(|method| describe_tables(method, &bytes));
        tables.push(row(&sample.name, sizes.collect::<Result<Vec<_>>>()?));
        let rate = |arity| format!("{:.3}", optimal_rate(arity, &bytes));
        rates.push(row(
            &sample.name,
            [Arity::Binary, Arity::Quaternary].map(rate),
        ));
    }
    let names = METHODS.map(|method| method.name().to_owned());
    let tables = markdown(
        row("Table bytes a block (share of output)", names),
        tables.into_iter(),
    );
    let arities = ["binary", "four-way"].map(String::from);
    let rates = markdown(
        row("One optimal code, bits a byte", arities),
        rates.into_iter(),
    );
    print!(
        "{}\n{tables}\n{rates}\n{}",
        results.by_file(),
        results.summary(0)
    );
    Ok(())
}

fn describe_tables(method: Method, bytes: &[u8]) -> Result<String> {
    let blocks = bytes.chunks(settings(method).block_size());
    let (block_count, mut tables, mut total) = (blocks.len() as f64, 0.0, 0.0);
    for block in blocks {
        let mut stored = Vec::new();
        let coding = Encoder::new().encode(block, settings(method), &mut stored);
        tables += table_bytes(coding, &stored, block.len())?;
        total += stored.len() as f64;
    }
    Ok(format!(
        "{:.0} ({:.2}%)",
        tables / block_count,
        100.0 * tables / total
    ))
}

/// The bytes of a block's Huffman tables and, for m-gram, of its list of grams.
fn table_bytes(coding: BlockCoding, stored: &[u8], mut symbol_count: usize) -> Result<f64> {
    let read = |input: &mut Cursor, len: usize| -> Result<_> {
        let (mut decoder, mut symbols) = (stream::Decoder::default(), vec![0; len]);
        decoder.read(input, &mut symbols)?;
        Ok((symbols, decoder.table_bits()))
    };
    let mut input = Cursor::new(stored);
    match coding {
        BlockCoding::Stored => return Ok(0.0),
        BlockCoding::Mgram => {
            let gram_count = input.count(symbol_count)?;
            symbol_count = input.count(symbol_count)?;
            let (lens, _) = read(&mut input, gram_count)?;
            read(&mut input, lens.into_iter().map(usize::from).sum())?;
        }
        _ => {}
    }
    let grams = stored.len() - input.rest().len();
    Ok(grams as f64 + read(&mut input, symbol_count)?.1 as f64 / 8.0)
}

fn optimal_rate(arity: Arity, bytes: &[u8]) -> f64 {
    let counts = Histogram::of(bytes);
    let bits = CodeBuilder::default()
        .code(&counts, arity)
        .map_or(0.0, |code| {
            let bits = code.codewords().map(|(symbol, word)| {
                f64::from(counts.0[usize::from(symbol)]) * f64::from(word.len)
            });
            bits.sum()
        });
    bits / bytes.len() as f64
}
