//! The `runner` command: from a study file to bounds, result files and a report.

mod commands;
mod csv_text;
mod error;
mod plugins;
mod figure;
mod files;
mod numbers;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    match commands::Cli::parse().run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            error.print();
            ExitCode::FAILURE
        }
    }
}
