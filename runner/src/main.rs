//! The `runner` command.

/// An analysis makes millions of short-lived vectors, on which the system's allocator spends a sixth of its time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    mpdem_runner::embed::command(std::env::args_os()).into()
}
