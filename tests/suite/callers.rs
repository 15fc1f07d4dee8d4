//! Other programs that run a compressor.

use huffar_tests::sample;

use crate::support::Sandbox;

#[test]
fn the_other_names_decompress_without_flags() {
    let dir = Sandbox::with("log", b"content\n");
    let script = "huffar --rm log; cp log.hfa list; huffarcat log.hfa list; unhuffar < log.hfa; unhuffar log.hfa; cat log";
    assert_eq!(dir.sh(script).text(), "content\n".repeat(4));
}

#[test]
fn logrotate_compresses_and_rotates_again() {
    let dir = Sandbox::new();
    if !dir.has("command -v logrotate") {
        return;
    }
    dir.sh(r#"cat > rules <<END
$PWD/logs/app.log {
    rotate 2
    compress
    compresscmd $(command -v huffar)
    uncompresscmd $(command -v unhuffar)
    compressext .hfa
    mail nobody
}
END
        printf '#!/bin/sh\ncat > %s/mailed\n' "$PWD" > mail; chmod 755 mail; chmod 644 rules; mkdir -m 755 logs"#)
    .ok();
    let logs = [1, 2, 3].map(|seed| sample::log(seed, 50_000));
    for log in &logs {
        dir.write("logs/app.log", log);
        dir.sh("logrotate -f -s state -m $PWD/mail rules").ok();
    }
    assert!(
        [
            dir.read("mailed"),
            dir.content("logs/app.log.2.hfa"),
            dir.content("logs/app.log.1.hfa")
        ] == logs
    );
}

#[test]
fn tar_packs_and_unpacks_through_it() {
    let dir = Sandbox::with("d/app.log", &sample::log(1, 50_000));
    if dir.has("tar --version | grep GNU") {
        dir.sh("tar -I 'huffar -9' -cf d.tar.hfa d; mkdir a b; tar -I 'huffar -9' -xf d.tar.hfa -C a; diff -r d a/d").ok();
        // As tar pads for a tape.
        dir.sh("dd if=d.tar.hfa of=padded bs=10240 conv=sync status=none; tar -I huffar -xf padded -C b; diff -r d b/d").ok();
    }
}

#[test]
fn ripgrep_searches_through_it_and_may_stop_early() {
    let dir = Sandbox::with("app.log", &sample::log(1, 3_000_000));
    if dir.has("command -v rg") {
        dir.sh(
            "huffar -1 app.log; rg --pre huffarcat ERROR app.log.hfa | cmp - <(grep ERROR app.log)",
        )
        .ok();
        assert_eq!(
            dir.sh("rg --pre huffarcat --pre-glob '*.hfa' --sort path -l GET .")
                .text(),
            "./app.log\n./app.log.hfa\n"
        );
    }
}
