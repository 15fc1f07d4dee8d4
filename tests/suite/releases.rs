//! Today's program beside a release's, which `tests/releases/check` builds from the history.

use std::{
    collections::BTreeMap,
    env, fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use huffar::{Method, Options, Part, Pool};
use huffar_tests::{golden, sample};
use serde_json::Value;

use crate::support::{Run, Sandbox};

const METHODS: [&str; 7] = [
    "auto",
    "log",
    "lz",
    "huffman",
    "quaternary",
    "mgram",
    "stored",
];

/// JSON keys whose text is for people.
const MESSAGES: [&str; 2] = ["error", "cause"];

fn setting(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("{name} is not set: run tests/releases/check"))
}

/// A sandbox in which `huffar` is the release's program.
fn released() -> Sandbox {
    let dir = Sandbox::running(setting("HUFFAR_RELEASE_PROGRAM"));
    let version = format!("huffar {}\n", setting("HUFFAR_RELEASE"));
    assert_eq!(dir.sh("huffar --version").text(), version);
    dir
}

fn recorded(name: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("releases");
    fs::read_to_string(folder.join(setting("HUFFAR_RELEASE")).join(name)).unwrap()
}

/// Logs of several shapes, and what is no log.
fn mixed_content() -> Vec<u8> {
    let shapes = golden::ALL.iter().filter(|golden| {
        ["v1-log-", "v1-lz", "v1-streams"]
            .iter()
            .any(|start| golden.name.starts_with(start))
    });
    let mut content = sample::log(7, 100_000);
    for golden in shapes {
        content.extend((golden.content)().into_iter().take(60_000));
    }
    content.extend(sample::noise(7, 20_000));
    content
}

#[test]
#[ignore = "needs a release's program: run tests/releases/check"]
fn its_archives_open_whole_at_each_level_and_method() {
    let (old, new, content) = (released(), Sandbox::new(), mixed_content());
    old.write("log", &content);
    new.write("log", &content);
    let mut joined = Vec::new();
    for method in METHODS {
        for level in 1..=9 {
            // Every method meets each of these at three levels.
            let layout = ["", "--block-size 100K", "--parity 5"][level % 3];
            let script = format!("huffar -c -{level} --method {method} {layout} log");
            let archive = old.sh(&script).ok();
            assert!(huffar::decompress(&archive).unwrap() == content, "{script}");
            joined.extend(&archive);

            let name = format!("{method}-{level}.hfa");
            new.write(&name, archive);
            new.sh(&format!(
                "huffar verify --against log {name}
                 HUFFAR_CPU=portable huffar -d < {name} | cmp - log
                 huffar cat --lines 900..3000 {name} | cmp - <(sed -n 900,3000p log)
                 huffar grep -n 'took=9.ms' {name} | cmp - <(grep -an 'took=9.ms' log)"
            ))
            .ok();
        }
    }
    new.write("joined.hfa", joined);
    assert!(new.sh("huffar cat joined.hfa").ok() == content.repeat(9 * METHODS.len()));
}

#[test]
#[ignore = "needs a release's program: run tests/releases/check"]
fn its_packs_are_extracted_and_its_parity_mends() {
    let (old, new) = (released(), Sandbox::new());
    old.write("tree/sub/mixed", mixed_content());
    old.write("tree/app.log", sample::log(8, 50_000));
    old.sh("touch tree/empty; ln -s app.log tree/link; chmod 600 tree/app.log")
        .ok();
    for method in METHODS {
        let script =
            format!("huffar pack -o - --method {method} --block-size 64K --parity 10 tree");
        let intact = old.sh(&script).ok();
        let mut damaged = intact.clone();
        damaged[intact.len() / 2..][..500].fill(0xaa);
        new.write("damaged.hfa", damaged);
        new.sh("rm -rf tree; huffar repair -f damaged.hfa -o a.hfa; huffar extract a.hfa")
            .ok();
        assert!(new.read("a.hfa") == intact, "{script}");
        assert!(
            files(&new.path("tree")) == files(&old.path("tree")),
            "{script}"
        );
    }
}

#[test]
#[ignore = "needs a release's program: run tests/releases/check"]
fn it_reads_todays_archives_or_asks_for_a_newer_huffar() {
    let (old, new, content) = (released(), Sandbox::new(), mixed_content());
    new.write("log", &content);
    let methods = METHODS.map(|method| format!("--method {method} --parity 5"));
    for flags in (1..=9).map(|level| format!("-{level}")).chain(methods) {
        old.write("a.hfa", new.sh(&format!("huffar -c {flags} log")).ok());
        let run = old.sh("huffar -dc a.hfa");
        match run.output.status.success() {
            true => assert!(run.ok() == content, "{flags}"),
            false => assert!(content.starts_with(&run.fails("needs a newer huffar"))),
        }
    }
}

#[test]
#[ignore = "needs a release's program: run tests/releases/check"]
fn its_command_lines_give_the_same_output_statuses_and_files() {
    let start = released();
    start.write("log", sample::log(1, 100_000));
    start.sh(&recorded("files.sh")).ok();

    let (old, new, commands) = (released(), Sandbox::new(), recorded("commands.sh"));
    let is_command = |line: &&str| !line.is_empty() && !line.starts_with('#');
    let commands = Vec::from_iter(commands.lines().filter(is_command));
    assert!(!commands.is_empty());
    let mut breaks = String::new();
    for command in commands {
        let [was, is] = [&old, &new].map(|dir| Outcome::of(command, dir, &start));
        assert_ne!(was.status, Some(127), "`{command}` cannot be run here");
        if let Some(change) = was.change_to(&is) {
            breaks += &format!("{command}\n    {change}\n");
        }
    }
    assert!(breaks.is_empty(), "these have changed:\n{breaks}");
}

/// What a script can see of a command's work.
struct Outcome {
    status: Option<i32>,
    stdout: Vec<u8>,
    stderr: String,
    files: BTreeMap<PathBuf, Node>,
}

impl Outcome {
    /// Runs `command` in `dir`, on a fresh copy of the files in `start`.
    fn of(command: &str, dir: &Sandbox, start: &Sandbox) -> Self {
        let from = start.path(".");
        let reset = format!("find . -mindepth 1 -delete; cp -a '{}' .", from.display());
        dir.sh(&reset).ok();
        let run = Run::of(dir.command("bash").args(["-o", "pipefail", "-c", command]));
        Self {
            status: run.output.status.code(),
            stderr: run.stderr(),
            stdout: run.output.stdout,
            files: files(&dir.path("")),
        }
    }

    /// The first way in which `now` breaks a promise that this made.
    fn change_to(&self, now: &Self) -> Option<String> {
        if self.status != now.status {
            let (was, is) = (self.status, now.status);
            return Some(format!("status {was:?} is now {is:?}: {}", now.stderr));
        }
        // The words may change, but cron sends mail for any.
        if self.stderr.is_empty() != now.stderr.is_empty() {
            let (was, is) = (&self.stderr, &now.stderr);
            return Some(format!("the message {was:?} is now {is:?}"));
        }
        if !same_content(&self.stdout, &now.stdout) {
            let [was, is] = [self, now].map(|run| run.stdout.split(|&byte| byte == b'\n'));
            let mut pairs = was.map(Some).chain([None]).zip(is.map(Some).chain([None]));
            let changed = pairs.find(|pair| match *pair {
                (Some(was), Some(is)) => !same_line(was, is),
                (was, is) => was != is,
            });
            if let Some((was, is)) = changed {
                let [was, is] = [was, is].map(|line| line.map(String::from_utf8_lossy));
                return Some(format!("the line {was:?} is now {is:?}"));
            }
        }
        let mut names = self.files.keys().chain(now.files.keys());
        let name = names.find(|&name| match (self.files.get(name), now.files.get(name)) {
            (Some(was), Some(is)) => was.mode != is.mode || !same_content(&was.bytes, &is.bytes),
            _ => true,
        })?;
        Some(format!("{name:?} is left otherwise"))
    }
}

/// Equal bytes, or archives of equal bytes: an encoder may improve.
fn same_content(was: &[u8], is: &[u8]) -> bool {
    let content = |archive| {
        let mut content = Vec::new();
        let copied = huffar::copy_part(archive, Part::All, &mut content, &Pool::new(1));
        copied.ok().map(|_| content)
    };
    was == is || content(was).is_some_and(|was| Some(was) == content(is))
}

fn same_line(was: &[u8], is: &[u8]) -> bool {
    match [was, is].map(serde_json::from_slice) {
        [Ok(was @ Value::Object(_)), Ok(is)] => keeps(&was, &is),
        _ => was == is,
    }
}

/// Whether `is` has every key and value of `was`. It may have more keys, and other messages.
fn keeps(was: &Value, is: &Value) -> bool {
    match (was, is) {
        (Value::Object(was), Value::Object(is)) => was.iter().all(|(key, was)| {
            is.get(key).is_some_and(|is| {
                let is_message = MESSAGES.contains(&key.as_str());
                (is_message && was.is_string() && is.is_string()) || keeps(was, is)
            })
        }),
        (Value::Array(was), Value::Array(is)) => {
            was.len() == is.len() && was.iter().zip(is).all(|(was, is)| keeps(was, is))
        }
        _ => was == is,
    }
}

/// A file, a folder or a link.
#[derive(PartialEq)]
struct Node {
    /// Its kind and permissions.
    mode: u32,
    /// A file's content, or a link's target.
    bytes: Vec<u8>,
}

/// Everything below `root`, by its path from there.
fn files(root: &Path) -> BTreeMap<PathBuf, Node> {
    let node = |entry: walkdir::DirEntry| {
        let (path, metadata) = (entry.path(), entry.path().symlink_metadata().unwrap());
        let bytes = match fs::read_link(path) {
            Ok(target) => target.into_os_string().into_encoded_bytes(),
            Err(_) if metadata.is_file() => fs::read(path).unwrap(),
            Err(_) => Vec::new(),
        };
        let (name, mode) = (path.strip_prefix(root).unwrap(), metadata.mode());
        (name.to_owned(), Node { mode, bytes })
    };
    let entries = walkdir::WalkDir::new(root).into_iter();
    entries.map(Result::unwrap).map(node).collect()
}

#[test]
fn only_what_is_not_promised_may_change() {
    let outcome = |status, stdout: &str, stderr: &str, file: &[u8]| Outcome {
        status: Some(status),
        stdout: stdout.into(),
        stderr: stderr.into(),
        files: BTreeMap::from([(
            "a".into(),
            Node {
                mode: 0o600,
                bytes: file.into(),
            },
        )]),
    };
    let archive = |text: &[u8], method| huffar::compress(text, &Options::new().method(method));
    let [file, recoded, other] = [
        archive(&[b'a'; 999], Method::Stored),
        archive(&[b'a'; 999], Method::Lz),
        archive(&[b'b'; 999], Method::Stored),
    ];
    let json = r#"{"a":[{"b":1}],"error":"x"}"#;
    let was = outcome(1, json, "oops", &file);

    let grown = r#"{"error":"y","a":[{"b":1,"c":2}],"d":3}"#;
    assert_eq!(was.change_to(&outcome(1, grown, "no", &recoded)), None);
    for (is, change) in [
        (outcome(2, json, "oops", &file), "status"),
        (outcome(1, json, "", &file), "the message"),
        (
            outcome(1, &json.replace('b', "c"), "oops", &file),
            "the line",
        ),
        (
            outcome(1, &json.replace('1', "2"), "oops", &file),
            "the line",
        ),
        (outcome(1, &format!("{json}\n"), "oops", &file), "the line"),
        (outcome(1, json, "oops", &other), "\"a\" is left"),
    ] {
        assert!(was.change_to(&is).unwrap().starts_with(change), "{change}");
    }
}
