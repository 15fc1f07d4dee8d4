//! The flags of `explain`.

use std::{ffi::OsString, path::PathBuf};

use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
};
use huffar::explain::Arity;

use super::CommonArgs;

#[derive(Args, Debug)]
pub struct ExplainArgs {
    /// A file to code, or an archive to take apart; with none, standard input
    #[arg(value_name = "FILE", conflicts_with = "text")]
    pub file: Option<PathBuf>,

    /// Code TEXT instead of a file
    #[arg(long, allow_hyphen_values = true)]
    pub text: Option<OsString>,

    /// How many children a node of the tree has
    #[arg(long, value_name = "N", default_value = "2", value_parser = arity())]
    pub arity: Arity,

    /// Print JSON, with no table cut short
    #[arg(long)]
    pub json: bool,

    /// Draw the tree to PATH; with -, print the drawing and nothing else
    #[arg(long, value_name = "PATH")]
    pub svg: Option<PathBuf>,

    /// Replace an existing drawing
    #[arg(short, long)]
    pub force: bool,

    #[command(flatten)]
    pub common: CommonArgs,
}

fn arity() -> impl TypedValueParser<Value = Arity> {
    PossibleValuesParser::new(["2", "4"]).map(|children| match &*children {
        "2" => Arity::Binary,
        _ => Arity::Quaternary,
    })
}
