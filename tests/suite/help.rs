//! Help, the man page and completions.

use crate::support::Sandbox;

/// The commands that `huffar --help` lists.
fn commands(dir: &Sandbox) -> Vec<String> {
    let script = r"huffar --help | sed -n '/^Commands:/,/^$/s/^  \([a-z][a-z]*\) .*/\1/p'";
    let listed = dir.sh(script).text();
    let names = listed.lines().filter(|&name| name != "help");
    let names: Vec<_> = names.map(String::from).collect();
    assert!(names.len() >= 13, "{names:?}");
    names
}

#[test]
fn the_man_page_is_clean_and_has_every_command_and_flag() {
    let dir = Sandbox::new();
    if !dir.has("command -v groff") {
        return;
    }
    let page = dir.sh("huffar man | groff -man -ww -Tascii -P-cbou").text();
    for command in commands(&dir) {
        assert!(page.contains(&format!("huffar {command}")), "{command}");
        let help = dir.sh(&format!("huffar help {command}")).text();
        let words = help.split(|letter: char| !(letter.is_ascii_lowercase() || letter == '-'));
        for flag in words.filter(|word| word.starts_with("--")) {
            assert!(page.contains(flag), "{command} {flag}");
        }
    }
    for part in ["EXIT STATUS", "HUFFAR_CPU", "NO_COLOR"] {
        assert!(page.contains(part), "{part}");
    }
}

#[test]
fn help_fits_a_narrow_terminal_and_keeps_its_examples_whole() {
    let dir = Sandbox::new();
    for command in ["", "pack", "cat"] {
        let help = |columns| {
            dir.sh(&format!("COLUMNS={columns} huffar {command} -h"))
                .text()
        };
        let (narrow, wide) = (help(50), help(100));
        let fits = |line: &str| line.len() <= 50 || line.starts_with("Usage:");
        assert!(narrow.lines().all(fits), "{narrow}");
        assert!(
            narrow.ends_with(wide.split_once("Examples:").unwrap().1),
            "{narrow}"
        );
    }
}

/// What is typed after `huffar `, and what a tab makes of its last word.
const COMPLETIONS: [(&str, &str); 8] = [
    ("verif", "verify"),
    ("app.l", "app.log"),
    ("-d cold", "cold.hfa"),
    ("app.log --pari", "--parity"),
    ("--method qu", "quaternary"),
    ("verify --agai", "--against"),
    ("verify app.l", "app.log"),
    ("completions zs", "zsh"),
];

fn with_files() -> Sandbox {
    let dir = Sandbox::with("app.log", b"");
    dir.write("cold.hfa", "");
    dir
}

/// Types each line and a tab into `shell`, where `huffar` only prints its last argument.
fn completes_on_a_terminal(shell: &str, setup: &str) {
    let dir = with_files();
    let run = format!("TERM=dumb HISTFILE= script -qec '{shell}' /dev/null");
    if !dir.has(&format!(
        "{} -c true; script -qec true /dev/null",
        shell.split(' ').next().unwrap()
    )) {
        return;
    }
    let typed = COMPLETIONS.map(|(typed, _)| format!("huffar {typed}\t\n"));
    let stub = r#"huffar() { for last; do :; done; echo "${last%=}" >> .got; }"#;
    dir.write(
        ".keys",
        format!("{setup}\n{stub}\n{}exit\n", typed.concat()),
    );
    dir.sh(&format!("{run} < .keys")).ok();
    let got = String::from_utf8(dir.read(".got")).unwrap();
    assert_eq!(
        Vec::from_iter(got.lines()),
        COMPLETIONS.map(|(_, word)| word)
    );
}

#[test]
fn bash_completes() {
    completes_on_a_terminal("bash --norc", "source <(huffar completions bash)");
}

#[test]
fn zsh_completes() {
    let setup = "huffar completions zsh > _huffar; fpath+=($PWD); autoload compinit; compinit -uD";
    completes_on_a_terminal("zsh -f", setup);
}

#[test]
fn fish_completes() {
    let dir = with_files();
    if dir.has("command -v fish") {
        for (typed, word) in COMPLETIONS {
            let script =
                format!("huffar completions fish | source; complete -C \"huffar {typed}\"");
            let offered = dir
                .sh(&format!("HOME=$PWD fish -N -c '{script}' | cut -f1"))
                .text();
            assert_eq!(offered.trim_end(), word);
        }
    }
}
