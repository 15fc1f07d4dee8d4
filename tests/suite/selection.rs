//! Choosing files by glob and by list, and where their outputs go.

use crate::support::Sandbox;

fn tree() -> Sandbox {
    let dir = Sandbox::new();
    for name in [
        "d/a.log",
        "d/a.tmp",
        "d/cache/b.log",
        "d/web/a.log",
        "d/web/odd\nname",
    ] {
        dir.write(name, name);
    }
    dir
}

fn found(dir: &Sandbox, script: &str, folder: &str) -> String {
    dir.sh(&format!(
        "{script}; cd {folder}; find * -type f -print0 | sort -z | tr '\\0' ' '"
    ))
    .text()
}

#[test]
fn excluded_files_and_folders_are_left_out() {
    for (globs, left) in [
        (
            "--exclude '*.tmp' --exclude cache/ --exclude 'odd*'",
            "d/a.log d/web/a.log ",
        ),
        ("--exclude 'web/*' --exclude './d/a.*'", "d/cache/b.log "),
    ] {
        let dir = tree();
        let script = format!("huffar pack {globs} -o p.hfa ./d; huffar extract -C packed p.hfa");
        assert_eq!(found(&dir, &script, "packed"), left);
        let script = format!("huffar -r {globs} --output-dir out d");
        assert_eq!(found(&dir, &script, "out"), left.replace(' ', ".hfa "));
    }
    let dir = tree();
    dir.sh("huffar -r --exclude '[' d").fails("--exclude '['");
    dir.sh("huffar --exclude '*.tmp' d/a.tmp; test ! -e d/a.tmp.hfa")
        .ok();
}

#[test]
fn leaving_out_hidden_files_keeps_the_current_folder() {
    for script in [
        "cd d; huffar -r --exclude '.*' --output-dir ../out .",
        "cd d; find . -type f | huffar --exclude '.*' --output-dir ../out --files-from -",
        "cd d/.git; huffar pack --exclude '.*' -o - .. | huffar extract -C ../../out -",
    ] {
        let dir = Sandbox::with("d/a", b"shown");
        dir.write("d/.b", "hidden");
        dir.write("d/.git/c", "hidden");
        dir.sh(script).ok();
        let made = dir.sh("ls -A out").text();
        assert_eq!(made.replace(".hfa", ""), "a\n", "{script}");
    }
}

#[test]
fn names_come_from_a_list() {
    let dir = tree();
    let script = "find d/web -type f -print0 | huffar --rm -0 --files-from -
                  printf 'd/a.log\\r\\n\\nd/cache/b.log\\n' > list; huffar --rm --exclude cache --files-from list";
    assert_eq!(
        found(&dir, script, "d"),
        "a.log.hfa a.tmp cache/b.log web/a.log.hfa web/odd\nname.hfa "
    );
    dir.sh("find d -print0 | huffar pack -0 --files-from - -o listed.hfa; huffar pack -o - d | cmp - listed.hfa").ok();
    // Not a pipe: its writer could die of SIGPIPE, as nothing is read.
    assert_eq!(dir.sh("huffar --files-from /dev/null <<< text").text(), "");
    dir.sh("huffar --files-from - < <(find d -print0)")
        .fails("use -0");
    dir.sh("huffar --files-from absent")
        .fails("absent: No such file");
}

#[test]
fn an_output_folder_gets_the_tree_as_cp_would_copy_it() {
    let dir = tree();
    dir.sh("chmod 700 d/web; huffar -r --output-dir new/out d; huffar -dr --output-dir back new/out/d; diff -r d back/d
            test $(stat -c %a back/d/web) = 700").ok();
    let script = "gzip d/a.tmp; huffar --output-dir flat d/cache/b.log; huffar recompress --output-dir flat d/a.tmp.gz";
    assert_eq!(found(&dir, script, "flat"), "a.tmp.hfa b.log.hfa ");
    dir.sh("huffar --output-dir flat < d/a.log")
        .fails("has no name");
}

#[test]
fn two_sources_never_share_one_output() {
    for (flags, message) in [("-f", "is also the output of"), ("", "already exists")] {
        let dir = tree();
        dir.sh(&format!(
            "huffar -T1 {flags} --rm --output-dir out d/a.log d/web/a.log"
        ))
        .fails(message);
        assert_eq!(
            [dir.content("out/a.log.hfa"), dir.read("d/web/a.log")].concat(),
            b"d/a.logd/web/a.log"
        );
    }
}

#[test]
fn extract_takes_globs_and_names_that_look_like_them() {
    let dir = tree();
    dir.sh("touch 'd/x[1]' d/x1; huffar pack -o p.hfa d").ok();
    let script = "huffar extract -C logs p.hfa '*.log'; cat p.hfa | huffar extract -C piped - '*.log'; diff -r logs piped";
    assert_eq!(
        found(&dir, script, "logs"),
        "d/a.log d/cache/b.log d/web/a.log "
    );
    assert_eq!(
        found(&dir, "huffar extract -C some p.hfa 'd/c*' 'd/x[1]'", "some"),
        "d/cache/b.log d/x[1] "
    );
    dir.sh("huffar extract -C none p.hfa '*.gz'")
        .fails("no such entry: *.gz");
}
