//! The command line. Each command is a file with its arguments and a `run` method.

mod completions;
mod example;
mod plugins;
mod run;

use clap::{Parser, Subcommand};

use crate::error::Result;

/// Bounds on a response's distribution when inputs are partly random and partly unknown.
#[derive(Parser)]
#[command(name = "runner", version, arg_required_else_help = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(after_help = "To begin: runner example bouc-wen && runner bouc-wen.ron")]
pub struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: run::Run,
}

#[derive(Subcommand)]
enum Command {
    Plugins(plugins::Plugins),
    Example(example::Example),
    Completions(completions::Completions),
}

impl Cli {
    pub fn run(self) -> Result<()> {
        match self.command {
            None => self.run.run(),
            Some(Command::Plugins(command)) => command.run(),
            Some(Command::Example(command)) => command.run(),
            Some(Command::Completions(command)) => command.run(),
        }
    }
}
