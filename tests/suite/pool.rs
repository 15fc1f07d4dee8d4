//! The default pool in a host program: shared, idle, forked, and refused its threads. Each test has a
//! process to itself.

use std::{
    env, fs,
    io::{BufRead, Cursor, Read},
    panic::{self, AssertUnwindSafe},
    path::Path,
    process::Command,
    thread,
};

use huffar::{Archive, Method, Options, Pool, Reader, Writer};
use huffar_tests::sample;
use rustix::process::{
    Pid, Resource, Rlimit, Signal, WaitOptions, kill_process, setrlimit, waitpid,
};

use crate::support::wait_until;

/// Runs the calling test again in a new process, unless this is that one.
fn is_alone() -> bool {
    const MARK: &str = "HUFFAR_TEST_ALONE";
    if env::var_os(MARK).is_some() {
        return true;
    }
    let output = Command::new(env::current_exe().unwrap())
        .args(["--exact", thread::current().name().unwrap(), "--nocapture"])
        .env(MARK, "1")
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(said.contains("1 passed"), "{said}");
    false
}

/// Whether `check` holds in a forked child.
#[expect(unsafe_code, reason = "only C can fork")]
fn holds_in_child(check: impl FnOnce() -> bool) -> bool {
    unsafe extern "C" {
        fn fork() -> i32;
        fn _exit(status: i32) -> !;
    }
    /// Ends a child that hangs.
    struct Reaper(Option<Pid>);
    impl Drop for Reaper {
        fn drop(&mut self) {
            self.0.map(|child| kill_process(child, Signal::KILL));
        }
    }
    // SAFETY: the child runs only `check`, and the C library's allocator is safe after a fork.
    let child = unsafe {
        match fork() {
            0 => _exit((!panic::catch_unwind(AssertUnwindSafe(check)).unwrap_or(false)).into()),
            child => Pid::from_raw(child),
        }
    };
    let (mut reaper, mut ended) = (Reaper(child), None);
    wait_until(|| {
        ended = waitpid(child, WaitOptions::NOHANG).unwrap();
        ended.is_some()
    });
    reaper.0 = None;
    ended.is_some_and(|(_, status)| status.exit_status() == Some(0))
}

fn own_status(field: &str) -> usize {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(field));
    line.unwrap()
        .split_whitespace()
        .next()
        .unwrap()
        .parse()
        .unwrap()
}

fn round_trips(log: &[u8], pool: &Pool) -> bool {
    let options = Options::new().pool(pool).method(Method::Lz);
    let archive = huffar::compress(log, &options.block_size(20_000).unwrap().parity(5).unwrap());
    let mut read = Vec::new();
    Reader::with_pool(&archive[..], pool)
        .copy_to(&mut read)
        .is_ok()
        && read == log
}

#[test]
fn a_forked_child_can_use_any_pool_that_its_parent_is_using() {
    if !is_alone() {
        return;
    }
    let log = sample::log(1, 200_000);
    for pool in [Pool::default(), Pool::new(3)] {
        assert!(round_trips(&log, &pool));
        thread::scope(|scope| {
            let busy = scope.spawn(|| (0..10).all(|_| round_trips(&log, &pool)));
            for _ in 0..5 {
                let grandchild = || holds_in_child(|| round_trips(&log, &pool));
                assert!(holds_in_child(|| round_trips(&log, &pool) && grandchild()));
            }
            assert!(busy.join().unwrap());
        });
    }
}

#[test]
fn in_a_forked_child_a_half_read_archive_goes_on_and_a_half_read_stream_fails() {
    if !is_alone() {
        return;
    }
    let (log, pool) = (sample::log(1, 200_000), Pool::new(3));
    let bytes = huffar::compress(&log, &Options::new().block_size(10_000).unwrap());
    let mut archive = Archive::with_pool(Cursor::new(&bytes), &pool).unwrap();
    let mut reader = Reader::with_pool(&bytes[..], &pool);
    archive.read_exact(&mut [0; 50_000]).unwrap();
    reader.read_exact(&mut [0; 50_000]).unwrap();
    assert!(holds_in_child(|| {
        let mut rest = Vec::new();
        let error = reader.read_to_end(&mut Vec::new()).unwrap_err();
        archive.read_to_end(&mut rest).unwrap();
        rest == log[50_000..] && error.to_string().contains("forked")
    }));
}

#[test]
fn idle_archives_share_their_threads_and_give_their_memory_back() {
    if !cfg!(target_os = "linux") || !is_alone() {
        return;
    }
    let options = Options::new().pool(&Pool::new(1)).method(Method::Lz);
    let bytes = huffar::compress(&b"one line\n".repeat(2 << 20), &options);
    let (threads, resident_kib) = (own_status("Threads:"), own_status("RssAnon:"));
    let mut archives = Vec::new();
    for _ in 0..10 {
        let mut archive = Archive::open(Cursor::new(&bytes)).unwrap();
        let len = archive.fill_buf().unwrap().len();
        archive.consume(len);
        archive.read_exact(&mut [0; 9]).unwrap();
        archives.push(archive);
    }
    assert!(own_status("Threads:") <= threads + 2 * Pool::default().threads());
    wait_until(|| own_status("Threads:") == threads);
    wait_until(|| own_status("RssAnon:") < resident_kib + 16_000);
    for archive in archives {
        assert_eq!(archive.lines().next().unwrap().unwrap(), "one line");
    }
}

#[test]
fn a_pool_works_when_no_thread_can_be_started() {
    if !cfg!(target_os = "linux") || !is_alone() {
        return;
    }
    let log = sample::log(1, 200_000);
    assert!(holds_in_child(|| {
        // The limit does not bind root.
        let nobody = rustix::process::Uid::from_raw(65534);
        let _ = rustix::thread::set_thread_uid(nobody);
        let none = Rlimit {
            current: Some(0),
            maximum: Some(0),
        };
        setrlimit(Resource::Nproc, none).unwrap();
        thread::Builder::new().spawn(|| ()).is_err()
            && round_trips(&log, &Pool::new(4))
            && round_trips(&log, &Pool::default())
    }));
}

/// Whether this test can see huge pages asked for, and has a process to itself.
fn is_alone_with_huge_pages() -> bool {
    cfg!(target_env = "gnu")
        && Path::new("/sys/kernel/mm/transparent_hugepage").exists()
        && is_alone()
}

/// Whether huge pages were asked for there. That shows even if the system has none to spare.
fn is_advised(address: usize) -> bool {
    let maps = fs::read_to_string("/proc/self/smaps").unwrap();
    let holds_it = |line: &str| {
        let (start, end) = line.split(' ').next()?.split_once('-')?;
        let [start, end] = [start, end].map(|bound| usize::from_str_radix(bound, 16).ok());
        Some((start?..end?).contains(&address))
    };
    let mut lines = maps.lines().skip_while(|line| holds_it(line) != Some(true));
    let flags = lines.find(|line| line.starts_with("VmFlags:"));
    flags.unwrap().contains(" hg")
}

#[test]
fn a_reader_asks_for_huge_pages_unless_memory_is_limited() {
    if !is_alone_with_huge_pages() {
        return;
    }
    let limited = Pool::with_memory_limit(1, 1 << 30);
    let options = Options::new().pool(&limited).method(Method::Lz);
    let bytes = huffar::compress(&b"one line\n".repeat(200_000), &options);
    for (pool, expected) in [(limited, false), (Pool::new(1), true)] {
        let mut reader = Reader::with_pool(&bytes[..], &pool);
        let block = reader.fill_buf().unwrap();
        assert_eq!(
            is_advised(block[block.len() / 2..].as_ptr().addr()),
            expected
        );
    }
}

#[test]
fn a_writer_asks_for_huge_pages_for_its_first_block() {
    /// Fills each buffer, and notes where the last one ends.
    struct Spy(usize);
    impl Read for Spy {
        fn read(&mut self, into: &mut [u8]) -> std::io::Result<usize> {
            self.0 = into.as_ptr_range().end.addr();
            Ok(into.len())
        }
    }
    if !is_alone_with_huge_pages() {
        return;
    }
    let (mut writer, mut spy) = (Writer::new(Vec::new(), &Options::new()), Spy(0));
    writer.copy_from((&mut spy).take(1 << 20)).unwrap();
    assert!(is_advised(spy.0));
}
