//! The memory limit holds on content that swells the models' tables.

use crate::support::{HAS_TIME, Sandbox};

/// `len` random bytes of `alphabet`.
fn babble(alphabet: &[u8], len: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..len)
        .map(|_| alphabet[random.usize(..alphabet.len())])
        .collect()
}

#[track_caller]
fn assert_fits(dir: &Sandbox, arguments: &str, limit_mib: u64) {
    let script = format!("huffar {arguments} -T4 --memory-limit {limit_mib}M > out");
    let (run, peak) = dir.sh_with_peak(&script);
    run.ok();
    assert!(peak <= limit_mib + limit_mib / 10, "{script}: {peak} MiB");
}

#[test]
fn random_text_and_dense_numbers_are_coded_and_read_within_the_limit() {
    let printable: Vec<u8> = (b' '..=b'~').chain([b'\n']).collect();
    let content = [
        babble(&printable, 3 << 20),
        babble(b"1 2,3;4=5(6)7[8]\n", 3 << 20),
    ];
    let dir = Sandbox::with("log", &content.concat());
    if dir.has(HAS_TIME) {
        assert_fits(&dir, "--block-size 1M --method log log", 72);
        assert_fits(&dir, "-c --block-size 1M --method mgram log", 40);
        assert_fits(&dir, "-dc log.hfa", 36);
    }
}

#[test]
fn many_files_at_once_share_the_limit() {
    let dir = Sandbox::new();
    if dir.has(HAS_TIME) {
        (1..=4).for_each(|number| drop(dir.write_zeros(&format!("{number}.log"), 32 << 20)));
        assert_fits(&dir, "--method stored --block-size 32M *.log", 100);
        assert_fits(&dir, "-t *.hfa", 100);
        assert_fits(&dir, "-f --method stored --parity 20 *.log", 80);
    }
}
