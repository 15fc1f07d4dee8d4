//! Huge inputs, and small machines.

use std::{
    fs::{self, File},
    io::Write,
    os::unix::fs::FileExt,
    process::Stdio,
};

use huffar_tests::sample;

use crate::support::{HAS_TIME, Sandbox, json};

#[test]
fn a_sparse_file_over_4_gib_keeps_its_size_and_needs_little_memory() {
    const HOLE: u64 = (4 << 30) + 5;
    let dir = Sandbox::new();
    if !dir.has(HAS_TIME) {
        return;
    }
    File::create(dir.path("log"))
        .unwrap()
        .write_all_at(b"\nafter the hole\n", HOLE)
        .unwrap();
    for script in ["huffar -T2 --method huffman log", "huffar -T2 -t log.hfa"] {
        let (run, peak) = dir.sh_with_peak(script);
        run.ok();
        assert!(peak < 128, "{script}: {peak} MiB");
    }
    assert_eq!(
        json(&dir.sh("huffar list --json log.hfa").ok())["bytes"],
        HOLE + 16
    );
    assert_eq!(
        dir.sh(&format!("huffar cat --bytes {}.. log.hfa", HOLE - 1))
            .text(),
        "\0\nafter the hole\n"
    );
}

#[test]
fn one_line_of_1_gib_streams_through_in_bounded_memory() {
    let dir = Sandbox::new();
    if dir.has(HAS_TIME) {
        let line = "head -c 1G /dev/zero";
        let (run, peak) = dir.sh_with_peak(&format!("{line} | huffar -T2 > line.hfa"));
        run.ok();
        assert!(peak < 256, "{peak} MiB");
        dir.sh(&format!("huffar -dc line.hfa | cmp - <({line})"))
            .ok();
        assert!(dir.read("line.hfa").len() < 1 << 20);
    }
}

#[test]
fn a_limit_on_address_space_is_kept_to() {
    let dir = Sandbox::with("log", &sample::log(1, 20_000_000));
    dir.sh(
        "ulimit -v 200000; huffar -T16 -1 --block-size 8M log; huffar -T16 -dc log.hfa | cmp - log",
    )
    .ok();
    // A file that could never be mapped whole.
    File::options()
        .write(true)
        .open(dir.path("log"))
        .unwrap()
        .set_len(300 << 20)
        .unwrap();
    dir.sh("ulimit -v 100000; huffar -f -1 log; huffar verify --against log log.hfa")
        .ok();
    dir.sh("ulimit -v 70000; huffar --block-size 64M -o other.hfa log")
        .fails("out of memory");
    assert_eq!(dir.names(), ["log", "log.hfa"]);
}

/// A script that runs `command` where the control groups, in either layout, seem to allow one core
/// and 100 MB.
fn in_container(dir: &Sandbox, command: &str) -> String {
    let script = "mount -t tmpfs none /sys/fs/cgroup
        for group in $(cut -d: -f3 /proc/self/cgroup); do
            for folder in /sys/fs/cgroup{,/cpu,/memory}$group; do
                mkdir -p $folder; cd $folder; : > cgroup.controllers
                echo 100000000 | tee memory.max > memory.limit_in_bytes
                echo 100000 | tee cpu.cfs_quota_us > cpu.cfs_period_us; echo 100000 100000 > cpu.max
                cd - > /dev/null
            done
        done
        exec \"$@\"";
    dir.write("container", script);
    format!("unshare -rm bash -e container {command}")
}

#[test]
fn blocks_in_flight_follow_a_containers_memory_limit() {
    let dir = Sandbox::new();
    if dir.has(HAS_TIME) && dir.has(&in_container(&dir, "true")) {
        dir.write_zeros("log", 160 << 20);
        let command = "huffar -T4 --method huffman --block-size 32M -c log > /dev/null";
        let peak = |script: &str| {
            let (run, peak) = dir.sh_with_peak(script);
            run.ok();
            peak
        };
        let limited = [
            peak(&in_container(&dir, command)),
            peak(&command.replace("-T4", "-T4 --memory-limit 100M")),
        ];
        assert!(
            limited.iter().all(|&limited| limited < 60) && peak(command) > 64,
            "{limited:?}"
        );
    }
}

#[test]
fn threads_follow_a_containers_cpu_quota() {
    let dir = Sandbox::new();
    if dir.has(&in_container(&dir, "true")) {
        let threads = |flags: &str| {
            let script = in_container(
                &dir,
                &format!("huffar -1 --block-size 64K {flags} > /dev/null"),
            );
            let mut shell = dir.command("bash");
            let mut child = shell
                .args(["-c", &format!("exec {script}")])
                .stdin(Stdio::piped())
                .spawn()
                .unwrap();
            child
                .stdin
                .as_mut()
                .unwrap()
                .write_all(&sample::log(1, 3_000_000))
                .unwrap();
            let count = fs::read_dir(format!("/proc/{}/task", child.id()))
                .unwrap()
                .count();
            assert!(child.wait().unwrap().success());
            count
        };
        assert_eq!(threads("-T3"), threads("-T0") + 3);
    }
}

#[test]
fn grep_out_of_memory_is_an_error_and_not_a_miss() {
    let dir = Sandbox::new();
    dir.sh(
        "{ head -c 64M /dev/zero; echo ERROR; } | huffar --method stored --block-size 64M > a.hfa",
    )
    .ok();
    dir.sh("ulimit -v 60000; huffar grep -q ERROR a.hfa")
        .exits(2, "out of memory");
}

#[test]
fn everything_works_when_no_thread_can_be_started() {
    let dir = Sandbox::with("d/log", &sample::log(1, 300_000));
    let alone = "strace -f -o /dev/null -e inject=clone,clone3:error=EAGAIN huffar";
    if dir.has("strace -o /dev/null true; script -qec true /dev/null") {
        dir.sh(&format!(
            "h='{alone}'; cp d/log log; gzip -k d/log; $h -T2 --block-size 16K --parity 5 -f log d/log; $h -T2 -t log.hfa
             cat log | $h -T2 -o piped.hfa; $h -T2 -dc piped.hfa | cmp - log; $h grep -T2 -q GET log.hfa
             $h pack -T2 -o p.hfa d; $h extract -T2 -C out p.hfa; $h recompress -T2 -f --rm d/log.gz log.hfa
             script -qec \"$h -T2 -f --rm log\" /dev/null > /dev/null; huffar -dc log.hfa | cmp - out/d/log"
        )).ok();
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_pipe_is_enlarged_only_while_it_is_busy() {
    let dir = Sandbox::new();
    let mut child = dir.spawn("-1 -o a.hfa");
    let mut pipe = child.stdin.take().unwrap();
    let capacity = |pipe: &_| rustix::pipe::fcntl_getpipe_size(pipe).unwrap();
    let (usual, log) = (capacity(&pipe), sample::log(1, 500_000));
    crate::support::wait_until(|| pipe.write_all(&log).is_ok() && capacity(&pipe) > usual);
    crate::support::wait_until(|| capacity(&pipe) == usual);
    drop(pipe);
    assert!(child.wait().unwrap().success());
}
