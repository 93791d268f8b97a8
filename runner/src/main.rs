//! The `runner` command.

fn main() -> std::process::ExitCode {
    mpdem_runner::embed::command(std::env::args_os()).into()
}
