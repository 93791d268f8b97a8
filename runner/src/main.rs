//! The `runner` command: from a study file to bounds, result files and a report.

mod commands;
mod comparison;
mod csv_text;
mod error;
mod figure;
mod files;
mod findings;
mod folder;
mod numbers;
mod plugins;
mod progress;
mod records;
mod report;
mod results;
mod study;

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
