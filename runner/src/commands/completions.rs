//! `runner completions SHELL`.

use clap::CommandFactory;

use crate::error::{Result, print};

/// Print the script that completes runner's commands in a shell
#[derive(clap::Args)]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut super::Cli::command(), "runner", &mut script);
        print(String::from_utf8_lossy(&script))
    }
}
