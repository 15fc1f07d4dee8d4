//! Lines for standard error, made safe for a terminal and kept clear of the progress bar.

use std::{
    fmt::Display,
    io::{self, Write},
};

use crate::{os::stream::Stream, terminal, text};

/// Writes one line to standard error, under the program's name.
pub fn say(message: impl Display) {
    note(format_args!("huffar: {message}"));
}

/// Writes one line to standard error.
pub fn note(message: impl Display) {
    let line = text::escaped(message.to_string().as_bytes()) + "\n";
    let _turn = io::stderr().lock();
    // With standard error gone there is nobody left to tell.
    let _ = terminal::suspended(|| Stream::stderr().write_all(line.as_bytes()));
}
