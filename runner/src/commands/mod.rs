//! The command line. Each command is a file with its arguments and a `run` method.

mod check;
mod chosen;
mod compare;
mod completions;
mod describe;
mod eval;
mod example;
mod fit;
mod new;
mod plugins;
mod points;
mod run;

use std::{ffi::OsString, path::Path};

use clap::{CommandFactory, Parser, Subcommand, error::ErrorKind};

use crate::error::{Error, Result};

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
    Check(check::Check),
    Points(points::Points),
    Compare(compare::Compare),
    Fit(fit::Fit),
    Example(example::Example),
    Plugins(plugins::Plugins),
    Describe(describe::Describe),
    Eval(eval::Eval),
    New(new::New),
    Completions(completions::Completions),
}

impl Cli {
    /// Reads the command line. Ends the process with help or a message on usage, if that is the answer.
    pub fn read(arguments: &[OsString]) -> Self {
        Self::try_parse_from(arguments).unwrap_or_else(|error| {
            let mut cli = Self::command();
            let is_command = |word: &&OsString| cli.find_subcommand(word).is_some();
            match arguments.iter().skip(1).position(|word| is_command(&word)) {
                Some(place) if place > 0 && error.use_stderr() => {
                    let name = arguments[place + 1].to_string_lossy();
                    let cure = format!(
                        "`{name}` must come first, and has options of its own; see `runner {name} --help`"
                    );
                    cli.error(ErrorKind::ArgumentConflict, cure).exit()
                }
                _ => error.exit(),
            }
        })
    }

    /// Returns the exit status.
    pub fn run(self) -> Result<u8> {
        match self.command {
            None => return self.run.run(),
            Some(Command::Check(command)) => command.run(),
            Some(Command::Points(command)) => command.run(),
            Some(Command::Compare(command)) => command.run(),
            Some(Command::Fit(command)) => command.run(),
            Some(Command::Example(command)) => command.run(),
            Some(Command::Plugins(command)) => command.run(),
            Some(Command::Describe(command)) => command.run(),
            Some(Command::Eval(command)) => command.run(),
            Some(Command::New(command)) => command.run(),
            Some(Command::Completions(command)) => command.run(),
        }
        .map(|()| 0)
    }
}

/// A path in a command for the user to copy.
fn argument(path: &Path) -> String {
    let text = path.display().to_string();
    if text.contains(' ') { format!("\"{text}\"") } else { text }
}

/// A first argument that is no command is taken for a study, so `chek` would be a missing file.
fn refuse_misspelt_command(study: &Path) -> Result<()> {
    if study.exists() || study.extension().is_some() {
        return Ok(());
    }
    let (name, cli) = (study.to_string_lossy(), Cli::command());
    let file = study.with_extension("ron");
    let meant = match file.is_file() {
        true => Some(file.display().to_string()),
        false => mpdem_text::nearest(
            &name,
            cli.get_subcommands().map(|command| command.get_name().to_owned()),
        ),
    };
    meant.map_or(Ok(()), |meant| {
        Err(Error::new(format!(
            "`{name}` is neither a command nor a file; did you mean `{meant}`?"
        )))
    })
}
