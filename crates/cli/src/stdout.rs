//! Printing a command's whole answer.

use std::io::{self, Write};

use crate::{
    failure::{About, Outcome},
    os::stream::Stream,
    terminal,
};

pub const STDOUT_NAME: &str = "(standard output)";

/// Writes `text` to standard output in one piece.
pub fn print(text: impl AsRef<[u8]>) -> Outcome<()> {
    let _turn = io::stdout().lock();
    terminal::suspended(|| Stream::stdout().write_all(text.as_ref())).about(STDOUT_NAME)
}

/// Prints one line of JSON.
pub fn print_json(value: &serde_json::Value) -> Outcome<()> {
    print(format!("{value}\n"))
}
