//! The `hwgen` command.

fn main() -> std::process::ExitCode {
    hwgen::cli::main()
}
