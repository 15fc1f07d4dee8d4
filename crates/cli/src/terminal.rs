//! The terminal: its width, colour and encoding, and the line that a progress bar holds, which any
//! thread may need for a message.

use std::{env, io, sync::OnceLock, thread, time::Duration};

use indicatif::ProgressBar;

const TICK: Duration = Duration::from_millis(200);

static BAR: OnceLock<ProgressBar> = OnceLock::new();

/// Makes `bar` the one that is shown, unless there is one.
pub fn show(bar: ProgressBar) -> &'static ProgressBar {
    let bar = BAR.get_or_init(|| bar);
    // With no thread to spare, it only moves with the work.
    let _ = thread::Builder::new().spawn(move || {
        while !bar.is_finished() {
            bar.tick();
            thread::sleep(TICK);
        }
    });
    bar
}

/// Runs `print` with the bar out of the way.
pub fn suspended<T>(print: impl FnOnce() -> T) -> T {
    match BAR.get() {
        Some(bar) if !bar.is_finished() => bar.suspend(print),
        _ => print(),
    }
}

/// How wide standard output is, if it is a terminal that knows.
pub fn columns() -> Option<usize> {
    let size = rustix::termios::tcgetwinsize(io::stdout()).ok()?;
    (size.ws_col > 0).then_some(size.ws_col.into())
}

/// Whether the user has not asked for plain output.
pub fn colour_is_welcome() -> bool {
    env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Whether grep would take characters to be UTF-8.
pub fn locale_is_utf8() -> bool {
    let set = |name| env::var_os(name).filter(|value| !value.is_empty());
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
        .into_iter()
        .find_map(set)
        .unwrap_or_default();
    locale
        .to_string_lossy()
        .to_ascii_lowercase()
        .replace('-', "")
        .contains("utf8")
}
