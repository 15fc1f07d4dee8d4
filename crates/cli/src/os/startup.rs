//! A quicker start with glibc. Most logs take a few milliseconds, so each tenth of one shows.

use std::{
    panic,
    process::{self, ExitCode},
};

// The unwinder is linked in, which spares loading libgcc_s.
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}

// So are these two, which spares loading libm: only the progress bar and `explain` call it.
// SAFETY: each has the type and the meaning that C gives its name.
#[unsafe(no_mangle)]
extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}

// SAFETY: likewise.
#[unsafe(no_mangle)]
extern "C" fn log2(number: f64) -> f64 {
    libm::log2(number)
}

/// Runs `main` as Rust's runtime would, but does not prepare to explain a stack overflow, for which
/// glibc reads all of /proc/self/maps. `stdio.rs` has seen to closed streams already.
pub fn without_runtime(main: fn() -> ExitCode) -> ! {
    const PANICKED: u8 = 101;
    // SAFETY: no handler is installed.
    unsafe { libc::signal(libc::SIGPIPE, libc::SIG_IGN) };
    let code = panic::catch_unwind(main).ok();
    // An `ExitCode` shows its number in no other way.
    let status = (0..=u8::MAX).find(|&status| code == Some(status.into()));
    process::exit(status.unwrap_or(PANICKED).into())
}
