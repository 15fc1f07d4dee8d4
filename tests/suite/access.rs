//! No output is more readable than its sources.

use crate::support::Sandbox;

const HAS_ACLS: &str = "touch probe; setfacl -m u:1234:r probe; rm probe";

#[test]
fn an_acl_is_carried_over() {
    let dir = Sandbox::with("log", b"private\n");
    if dir.has(HAS_ACLS) {
        dir.sh("chmod 600 log; setfacl -m u:1234:r,g:77:rw log; getfacl -c log > want; gzip -c log > z.gz
                getfacl -c log | setfacl --set-file - z.gz; huffar --rm log; huffar -d log.hfa; huffar recompress z.gz log.hfa
                huffar salvage -o saved log.hfa; for made in log.hfa log z.hfa saved; do getfacl -c $made | cmp - want; done").ok();
    }
}

#[test]
fn a_mask_never_becomes_the_groups_rights() {
    let dir = Sandbox::with("log", b"private\n");
    if dir.has(HAS_ACLS) && dir.has("strace -o /dev/null true") {
        let script = "chmod 600 log; setfacl -m u:1234:r log; huffar pack -o p.hfa log; huffar extract -C out p.hfa
                      strace -f -o /dev/null -e inject=fsetxattr:error=EOPNOTSUPP huffar log || test $? = 2
                      stat -c %a log p.hfa out/log log.hfa";
        assert_eq!(
            dir.sh(script).exits(0, "could not be set"),
            b"640\n600\n600\n600\n"
        );
    }
}

#[test]
fn a_folders_default_acl_lets_in_nobody_whom_the_source_keeps_out() {
    let dir = Sandbox::with("log", b"private\n");
    if dir.has(HAS_ACLS) {
        let script = "chmod 640 log; mkdir out; setfacl -dm u:1234:r out
                      huffar -o out/a.hfa log; huffar -o out/b.hfa < log; huffar pack -o out/p.hfa log; huffar extract -C out out/p.hfa
                      getfacl -c out/* | grep -c 1234:r || true";
        assert_eq!(dir.sh(script).text(), "0\n");
    }
}

#[test]
fn a_pack_is_as_private_as_its_most_private_file_or_folder() {
    let dir = Sandbox::new();
    for (change, mode) in [
        ("true", "644\n"),
        ("chmod 640 d/b", "640\n"),
        ("chmod 400 d/sub/a", "600\n"),
        ("chmod 700 d/sub", "600\n"),
        ("umask 077", "600\n"),
    ] {
        let script = format!(
            "umask 022; rm -rf d; mkdir -p d/sub; touch d/sub/a d/b; {change}; huffar pack -f -o p.hfa d; stat -c %a p.hfa"
        );
        assert_eq!(dir.sh(&script).text(), mode, "{change}");
    }
}

#[test]
fn a_private_standard_input_or_fifo_gives_a_private_output() {
    let dir = Sandbox::with("log", b"private\n");
    let script = "umask 022; chmod 600 log; huffar -o a.hfa < log; mkfifo -m 600 fifo; cat log > fifo & huffar fifo
                  huffar -o piped.hfa <(cat log); stat -c %a a.hfa fifo.hfa piped.hfa";
    assert_eq!(dir.sh(script).text(), "600\n600\n644\n");
}

#[test]
fn owner_mode_and_times_survive_without_cap_fowner() {
    let dir = Sandbox::with("log", b"text\n");
    if dir.has("chown 65534:65534 log; setpriv --bounding-set=-fowner true") {
        let script =
            "chmod 640 log; touch -d 2020-01-01 log; setpriv --bounding-set=-fowner huffar --rm log
                      stat -c '%a %u:%g' log.hfa; date -r log.hfa +%Y";
        assert_eq!(dir.sh(script).text(), "640 65534:65534\n2020\n");
    }
}
