//! What a person at a terminal sees.

use huffar_tests::sample;

use crate::support::Sandbox;

fn on_terminal(command: &str) -> String {
    format!("TERM=xterm script -qec '{command}' /dev/null")
}

#[test]
fn a_terminal_gets_a_bar_and_a_summary() {
    let dir = Sandbox::with("app.log", &sample::log(1, 500_000));
    if dir.has(&on_terminal("true")) {
        let screen = |command| dir.sh(&on_terminal(command)).text();
        let coloured = screen("env -u NO_COLOR huffar --block-size 64K app.log");
        assert!(
            ["left", "app.log -> app.log.hfa: 488 KiB -> ", "\x1b[36m"]
                .iter()
                .all(|part| coloured.contains(part)),
            "{coloured}"
        );
        let plain = screen("NO_COLOR=1 huffar -df app.log.hfa");
        assert!(
            plain.contains("left") && !plain.contains("\x1b[3"),
            "{plain}"
        );
        assert!(screen("huffar -t app.log.hfa").contains("intact"));
        assert_eq!(screen("huffar -qf app.log"), "");
    }
}

#[test]
fn many_files_get_one_summary_and_none_get_a_word() {
    let dir = Sandbox::new();
    (0..3).for_each(|number| dir.write(format!("d/{number}"), "text\n"));
    if dir.has(&on_terminal("true")) {
        for (command, summary) in [
            ("huffar -tr d", "found no archive"),
            ("huffar pack -o p.hfa d", "d -> p.hfa: 15 B -> "),
            ("huffar extract -C out p.hfa", "p.hfa: extracted into out/"),
            ("huffar -r d", "3 files: 15 B -> "),
            ("huffar -tr d", "3 of 3 archives intact, holding 15 B"),
        ] {
            let screen = dir.sh(&on_terminal(command)).text();
            assert!(screen.contains(summary), "{screen}");
            assert_eq!(screen.matches('\n').count(), 1, "{screen}");
        }
    }
}

#[test]
fn archive_bytes_reach_a_terminal_only_by_force() {
    let dir = Sandbox::with("log", b"text\n");
    if dir.has(&on_terminal("true")) {
        for command in [
            "huffar -c log",
            "huffar",
            "huffar -d",
            "huffar pack -o - log",
        ] {
            let screen = String::from_utf8(dir.sh(&on_terminal(command)).exits(1, "")).unwrap();
            assert!(screen.contains("is a terminal"), "{command}: {screen}");
        }
        assert!(
            dir.sh(&on_terminal("huffar -cf log"))
                .ok()
                .starts_with(b"\x89HFA")
        );
    }
}

#[test]
fn a_histogram_fits_a_narrow_terminal() {
    let dir = Sandbox::with("app.log", b"2024-03-01T10:14:07Z ERROR\n");
    if dir.has(&on_terminal("true")) {
        let command = "stty cols 30; LC_ALL=C huffar grep --tz UTC --histogram=1m ERROR app.log";
        assert_eq!(
            dir.sh(&on_terminal(command)).text(),
            "2024-03-01 10:14  1  #########\r\n"
        );
    }
}

#[test]
fn an_empty_window_gets_a_word_about_zones() {
    let dir = Sandbox::with("log", b"2024-03-01 00:30:00 CET up\n");
    let cat = |zone| format!("TZ={zone} huffar cat --since 2024-03-01 log");
    assert_eq!(dir.sh(&cat("UTC")).text(), "");
    if dir.has(&on_terminal("true")) {
        let screen = |zone| dir.sh(&on_terminal(&cat(zone))).text();
        assert!(screen("UTC").starts_with("huffar: no record is in that window"));
        assert_eq!(screen("CET-1"), "2024-03-01 00:30:00 CET up\r\n");
    }
}
