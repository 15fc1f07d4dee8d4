//! The `huffar` program.

fn main() -> std::process::ExitCode {
    huffar_cli::main()
}
