//! `runner STUDY`: runs a study and writes its results.

use std::path::PathBuf;

use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Run {
    /// The study file to run
    #[arg(required = true, value_name = "STUDY")]
    study: Option<PathBuf>,
}

impl Run {
    pub fn run(self) -> Result<()> {
        let path = self.study.unwrap_or_default();
        Err(Error::new("this build cannot run studies").at(&path, "", 0..0))
    }
}
