//! Signals: leave no temporary file behind, and let a pipe's archive be finished first.

use std::{
    ffi::c_int,
    io, mem, process, ptr,
    sync::{
        Arc, LazyLock, Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    thread,
};

use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXFSZ},
    flag,
    iterator::Signals,
    low_level::emulate_default_handler,
};

/// The signal that has come, or zero.
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
/// How many [`FinishFirst`] there are.
static FINISHING: AtomicUsize = AtomicUsize::new(0);

/// While this lives, the first SIGINT or SIGTERM only makes [`is_stopped`] true.
pub struct FinishFirst(());

impl FinishFirst {
    pub fn new() -> io::Result<Self> {
        FINISHING.fetch_add(1, SeqCst);
        let guard = Self(());
        watch().map(|()| guard)
    }
}

impl Drop for FinishFirst {
    fn drop(&mut self) {
        FINISHING.fetch_sub(1, SeqCst);
    }
}

/// From now on, a signal that ends the program removes its temporary files.
pub fn watch() -> io::Result<()> {
    static WATCHING: Mutex<bool> = Mutex::new(false);
    let mut watching = WATCHING.lock().unwrap_or_else(PoisonError::into_inner);
    if *watching {
        return Ok(());
    }
    // What `nohup` or a shell has set to be ignored stays ignored.
    let heeded: Vec<_> = [SIGINT, SIGTERM, SIGHUP]
        .into_iter()
        .filter(|&signal| !is_ignored(signal))
        .collect();
    let mut signals = Signals::new(&heeded)?;
    for signal in heeded {
        flag::register_usize(signal, Arc::clone(&RECEIVED), signal as usize)?;
    }
    thread::Builder::new().stack_size(64 << 10).spawn(move || {
        for (earlier, signal) in signals.forever().enumerate() {
            if earlier > 0 || signal == SIGHUP || FINISHING.load(SeqCst) == 0 {
                die(signal);
            }
        }
    })?;
    *watching = true;
    Ok(())
}

pub fn is_stopped() -> bool {
    RECEIVED.load(SeqCst) != 0
}

/// Ends the program by the signal that it put off, so that its parent sees why it stopped.
pub fn die_if_stopped() {
    if let signal @ 1.. = RECEIVED.load(SeqCst) {
        die(signal as c_int);
    }
}

/// Ends the program without a word, as a filter does when its reader has gone.
pub fn die_of_closed_pipe() -> ! {
    die(SIGPIPE)
}

fn die(signal: c_int) -> ! {
    huffar::tree::remove_staged_files();
    let _ = emulate_default_handler(signal);
    // The first process of a container is immune to its own signals.
    process::exit(128 + signal)
}

/// Makes a write beyond `ulimit -f` an error like any other.
pub fn survive_file_size_limit() {
    // SAFETY: ignoring a signal installs no handler.
    unsafe { libc::signal(SIGXFSZ, libc::SIG_IGN) };
}

fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut current: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut current) == 0
            && current.sa_sigaction == libc::SIG_IGN
    }
}
