//! Running the program.

use std::{
    fs::{self, File},
    io::{self, Write},
    os::unix::fs::symlink,
    path::{Path, PathBuf},
    process::{Child, Command, Output, Stdio},
    thread,
    time::{Duration, Instant, UNIX_EPOCH},
};

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process, waitid};
use tempfile::TempDir;

/// The probe for what [`Sandbox::sh_with_peak`] needs.
pub const HAS_TIME: &str = "env time -q -f %M true";

/// A scratch folder, with the program on the `PATH` under its three names.
pub struct Sandbox {
    root: TempDir,
}

impl Sandbox {
    /// With the program that `HUFFAR_PROGRAM` names, or else the one that was built for the tests.
    pub fn new() -> Self {
        let built = env!("CARGO_BIN_EXE_huffar-under-test");
        Self::running(std::env::var_os("HUFFAR_PROGRAM").unwrap_or(built.into()))
    }

    pub fn running(program: impl AsRef<Path>) -> Self {
        let program = fs::canonicalize(program).expect("the program under test");
        let root = tempfile::tempdir().unwrap();
        for folder in ["bin", "work"] {
            fs::create_dir(root.path().join(folder)).unwrap();
        }
        for name in ["huffar", "unhuffar", "huffarcat"] {
            symlink(&program, root.path().join("bin").join(name)).unwrap();
        }
        Self { root }
    }

    /// A sandbox that holds `content` as `name`.
    pub fn with(name: &str, content: &[u8]) -> Self {
        let sandbox = Self::new();
        sandbox.write(name, content);
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.path().join("work").join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn append(&self, name: &str, content: &[u8]) {
        File::options()
            .append(true)
            .open(self.path(name))
            .unwrap()
            .write_all(content)
            .unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The content of the archive `name`, which must be whole.
    pub fn content(&self, name: impl AsRef<Path>) -> Vec<u8> {
        huffar::decompress(&self.read(name)).unwrap()
    }

    /// The names in the folder, hidden ones too, in order.
    pub fn names(&self) -> Vec<String> {
        let name = |entry: io::Result<fs::DirEntry>| {
            entry.unwrap().file_name().to_string_lossy().into_owned()
        };
        let mut names: Vec<_> = fs::read_dir(self.path("")).unwrap().map(name).collect();
        names.sort();
        names
    }

    pub fn command(&self, program: &str) -> Command {
        let path = format!(
            "{}:{}:/usr/sbin",
            self.root.path().join("bin").display(),
            std::env::var("PATH").unwrap()
        );
        let mut command = Command::new(program);
        command
            .current_dir(self.path(""))
            .env("PATH", path)
            .env("LC_ALL", "C")
            .env_remove("COLUMNS")
            .stdin(Stdio::null());
        command
    }

    /// Runs a script in which any command's failure, in a pipeline too, is the script's.
    pub fn sh(&self, script: &str) -> Run {
        Run::of(
            self.command("bash")
                .args(["-e", "-o", "pipefail", "-c", script]),
        )
    }

    /// As [`Self::sh`], with the peak resident memory in MiB of the script's first `huffar`.
    pub fn sh_with_peak(&self, script: &str) -> (Run, u64) {
        let run = self.sh(&script.replacen("huffar", "env time -q -f %M -o peak huffar", 1));
        let kib = String::from_utf8(self.read("peak")).unwrap();
        (run, kib.trim().parse::<u64>().unwrap() >> 10)
    }

    /// Starts the program with pipes on all three streams, and signals as they are by default.
    pub fn spawn(&self, arguments: &str) -> Child {
        let mut command = self.command("env");
        command
            .args(["--default-signal", "huffar"])
            .args(arguments.split(' '));
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    /// Makes `name` a sparse file of `len` zeros.
    pub fn write_zeros(&self, name: &str, len: u64) -> File {
        let file = File::create(self.path(name)).unwrap();
        file.set_len(len).unwrap();
        file
    }

    /// A path to the output that `child` has begun, which may have no name of its own.
    fn temporary_file(&self, child: &Child) -> Option<PathBuf> {
        if let Some(name) = self.names().into_iter().find(|name| name.ends_with(".tmp")) {
            return Some(self.path(name));
        }
        let open = fs::read_dir(format!("/proc/{}/fd", child.id())).ok()?;
        let is_unnamed = |path: &PathBuf| {
            fs::read_link(path).is_ok_and(|target| {
                target.starts_with(self.path(""))
                    && target.to_string_lossy().ends_with(" (deleted)")
            })
        };
        open.flatten().map(|entry| entry.path()).find(is_unnamed)
    }

    /// Waits until `child` has begun a named output.
    pub fn await_temporary_file(&self, child: &Child) -> PathBuf {
        let mut found = None;
        wait_until(|| {
            found = self.temporary_file(child);
            found.is_some()
        });
        found.unwrap()
    }

    /// Runs `huffar --rm log` in a new sandbox, and holds it with SIGSTOP when its temporary file has
    /// some blocks and no end. If it gets to the end first, that is tried again.
    pub fn held_midway() -> (Self, Child) {
        let start = || {
            let dir = Self::new();
            // Any change to the file then shows in its time, however coarse the clock.
            dir.write_zeros("log", 64 << 20)
                .set_modified(UNIX_EPOCH)
                .unwrap();
            let child = dir.spawn("--rm --method huffman --block-size 64K log");
            (dir, child)
        };
        let (mut dir, mut child) = start();
        wait_until(|| {
            signal(&child, Signal::STOP);
            let change = WaitIdOptions::STOPPED | WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
            waitid(WaitId::Pid(Pid::from_child(&child)), change).unwrap();
            if child.try_wait().unwrap().is_some() {
                (dir, child) = start();
                return false;
            }
            let is_midway = dir.temporary_file(&child).is_some_and(|path| {
                let so_far = huffar::Archive::open(File::open(path).unwrap());
                so_far.is_ok_and(|so_far| so_far.blocks().count() > 1 && so_far.damage().is_some())
            });
            if !is_midway {
                signal(&child, Signal::CONT);
            }
            is_midway
        });
        (dir, child)
    }

    /// Whether `probe` succeeds here. If not, says that the calling test is skipped.
    pub fn has(&self, probe: &str) -> bool {
        let works = self.sh(probe).output.status.success();
        if !works {
            // Past the harness, which hides what passing tests print.
            let line = format!(
                "skipped {}: `{probe}` fails here\n",
                thread::current().name().unwrap()
            );
            io::stderr().write_all(line.as_bytes()).unwrap();
        }
        works
    }
}

/// A command that has ended.
pub struct Run {
    what: String,
    pub output: Output,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        Self {
            what: format!("{:?}", command.get_args().collect::<Vec<_>>()),
            output: command.output().unwrap(),
        }
    }

    pub fn wait(child: Child) -> Self {
        Self {
            what: "huffar".into(),
            output: child.wait_with_output().unwrap(),
        }
    }

    pub fn stderr(&self) -> String {
        String::from_utf8_lossy(&self.output.stderr).into_owned()
    }

    /// Asserts status 0 and silence on standard error, and returns standard output.
    #[track_caller]
    pub fn ok(self) -> Vec<u8> {
        assert_eq!(self.stderr(), "", "{}", self.what);
        self.exits(0, "")
    }

    #[track_caller]
    pub fn text(self) -> String {
        String::from_utf8(self.ok()).unwrap()
    }

    /// Asserts the status and that standard error holds `message`, and returns standard output.
    #[track_caller]
    pub fn exits(self, status: i32, message: &str) -> Vec<u8> {
        let (what, stderr) = (&self.what, self.stderr());
        assert_eq!(self.output.status.code(), Some(status), "{what}: {stderr}");
        assert!(
            stderr.contains(message) && !stderr.contains("panicked"),
            "{what}: expected {message:?} in: {stderr}"
        );
        self.output.stdout
    }

    /// Asserts status 1 and one line on standard error that holds `message`.
    #[track_caller]
    pub fn fails(self, message: &str) -> Vec<u8> {
        assert_eq!(
            self.stderr().lines().count(),
            1,
            "{}: {}",
            self.what,
            self.stderr()
        );
        self.exits(1, message)
    }
}

pub fn json(bytes: &[u8]) -> serde_json::Value {
    serde_json::from_slice(bytes).unwrap()
}

pub fn signal(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

#[track_caller]
pub fn wait_until(mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !holds() {
        assert!(Instant::now() < deadline, "waited in vain");
        thread::sleep(Duration::from_millis(1));
    }
}

/// The lines of `content`, with their line feeds.
pub fn lines(content: &[u8]) -> Vec<&[u8]> {
    content.split_inclusive(|&byte| byte == b'\n').collect()
}

/// `bytes` with one bit changed.
pub fn flipped(bytes: &[u8], at: usize) -> Vec<u8> {
    let mut flipped = bytes.to_vec();
    flipped[at] ^= 0x10;
    flipped
}
