//! Signals: leave no temporary file behind, and let a pipe's archive be finished first.
//!
//! All of it happens in the handler, since there may be no thread to spare.

use std::{
    ffi::c_int,
    mem, ptr,
    sync::{
        Once,
        atomic::{AtomicI32, AtomicU64, AtomicUsize, Ordering::SeqCst},
    },
    time::Duration,
};

use libc::{SIGALRM, SIGBUS, SIGHUP, SIGINT, SIGPIPE, SIGSEGV, SIGTERM, SIGXFSZ};
use rustix::time::{ClockId, clock_gettime};

/// Those that ask for an orderly end.
const REQUESTS: [c_int; 3] = [SIGINT, SIGTERM, SIGHUP];
/// Those after which the program cannot go on, even for a moment.
const FAULTS: [c_int; 7] = [
    SIGBUS,
    SIGSEGV,
    libc::SIGABRT,
    libc::SIGFPE,
    libc::SIGILL,
    libc::SIGSYS,
    libc::SIGTRAP,
];
/// The rest of those that end a program on any Unix.
const OTHERS: [c_int; 7] = [
    SIGALRM,
    libc::SIGPROF,
    libc::SIGQUIT,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGVTALRM,
    libc::SIGXCPU,
];
/// Signals this close together are one request: `timeout` signals its child and then its group.
const SAME_REQUEST: Duration = Duration::from_millis(300);

/// The first signal that came, or zero.
static RECEIVED: AtomicI32 = AtomicI32::new(0);
/// When that was, in milliseconds of the monotonic clock.
static RECEIVED_AT: AtomicU64 = AtomicU64::new(u64::MAX);
/// The signal to die of as soon as the temporary files are gone, or zero.
static FATAL: AtomicI32 = AtomicI32::new(0);
/// How many [`FinishFirst`] there are.
static FINISHING: AtomicUsize = AtomicUsize::new(0);

/// While this lives, the first request to end only makes [`is_stopped`] true.
pub struct FinishFirst(());

impl FinishFirst {
    pub fn new() -> Self {
        FINISHING.fetch_add(1, SeqCst);
        watch();
        Self(())
    }
}

impl Drop for FinishFirst {
    fn drop(&mut self) {
        FINISHING.fetch_sub(1, SeqCst);
    }
}

/// From now on, a signal that ends the program removes its temporary files.
pub fn watch() {
    static WATCHING: Once = Once::new();
    WATCHING.call_once(|| {
        let signals = REQUESTS.into_iter().chain(FAULTS).chain(OTHERS);
        #[cfg(target_os = "linux")]
        let signals = signals
            .chain([libc::SIGIO, libc::SIGPWR, libc::SIGSTKFLT])
            .chain(libc::SIGRTMIN()..=libc::SIGRTMAX());
        for signal in signals {
            // What `nohup` ignores stays ignored, and a profiler keeps its signal. Rust's own
            // handlers of two only explain a stack overflow.
            if action_of(signal) == libc::SIG_DFL || [SIGBUS, SIGSEGV].contains(&signal) {
                set_action(signal, on_signal as *const () as usize);
            }
        }
    });
}

extern "C" fn on_signal(signal: c_int) {
    let now = clock_gettime(ClockId::Monotonic);
    let now = now.tv_sec as u64 * 1000 + now.tv_nsec as u64 / 1_000_000;
    let first_at = RECEIVED_AT.fetch_min(now, SeqCst);
    let _ = RECEIVED.compare_exchange(0, signal, SeqCst, SeqCst);
    // A closed terminal hangs up once through its shell and once through the system.
    let insists =
        signal != SIGHUP && Duration::from_millis(now.saturating_sub(first_at)) > SAME_REQUEST;
    if REQUESTS.contains(&signal) && !insists && FINISHING.load(SeqCst) > 0 {
        return;
    }
    let _ = FATAL.compare_exchange(0, signal, SeqCst, SeqCst);
    if huffar::tree::try_remove_staged_files() || FAULTS.contains(&signal) {
        die(FATAL.load(SeqCst));
    }
    // A file is just being made, perhaps by this very thread. Let it be, and come back.
    set_action(SIGALRM, on_signal as *const () as usize);
    // SAFETY: it only sets a timer.
    unsafe { libc::alarm(1) };
}

pub fn is_stopped() -> bool {
    RECEIVED.load(SeqCst) != 0
}

/// Ends the program by the signal that it put off, so that its parent sees why it stopped.
pub fn die_if_stopped() {
    if let signal @ 1.. = RECEIVED.load(SeqCst) {
        tidy_and_die(signal);
    }
}

/// Ends the program if a signal is about to. What fails meanwhile is not worth a word.
pub fn die_if_dying() {
    if let signal @ 1.. = FATAL.load(SeqCst) {
        tidy_and_die(signal);
    }
}

/// Ends the program without a word, as a filter does when its reader has gone.
pub fn die_of_closed_pipe() -> ! {
    tidy_and_die(SIGPIPE)
}

fn tidy_and_die(signal: c_int) -> ! {
    huffar::tree::remove_staged_files();
    die(signal)
}

fn die(signal: c_int) -> ! {
    set_action(signal, libc::SIG_DFL);
    // SAFETY: the set is initialised before it is used, and a handler may make all of these calls.
    unsafe {
        let mut only: libc::sigset_t = mem::zeroed();
        libc::sigemptyset(&mut only);
        libc::sigaddset(&mut only, signal);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &only, ptr::null_mut());
        libc::raise(signal);
        // The first process of a container is immune to its own signals.
        libc::_exit(128 + signal)
    }
}

/// Makes a write beyond `ulimit -f` an error like any other.
pub fn survive_file_size_limit() {
    set_action(SIGXFSZ, libc::SIG_IGN);
}

fn set_action(signal: c_int, handler: libc::sighandler_t) {
    // SAFETY: all zeros is a valid `sigaction`, and the one handler neither waits nor allocates.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = handler;
        action.sa_flags = libc::SA_RESTART | libc::SA_ONSTACK;
        libc::sigfillset(&mut action.sa_mask);
        libc::sigaction(signal, &action, ptr::null_mut());
    }
}

fn action_of(signal: c_int) -> libc::sighandler_t {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut current: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut current);
        current.sa_sigaction
    }
}
