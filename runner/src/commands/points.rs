//! `runner points STUDY`: writes the study's points as a table, for runs that are made elsewhere.

use std::{fs, path::PathBuf};

use mpdem::Model;

use crate::{
    error::{Error, Result, print},
    files, numbers,
    records::table,
    study::{Prepared, StudyFile},
};

/// Write a study's points as a CSV table, to make the runs with your own tools
#[derive(clap::Args)]
pub struct Points {
    /// The study file
    #[arg(value_hint = clap::ValueHint::FilePath)]
    study: PathBuf,
    /// The table to write [default: <STUDY's name>.points.csv, beside it]
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    out: Option<PathBuf>,
    /// The seed, in place of the study's
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

impl Points {
    pub fn run(self) -> Result<()> {
        let file = StudyFile::read(&self.study)?.with_seed(self.seed);
        let setup = file.setup();
        let prepared = Prepared::open(file, &setup)?;
        let model = prepared.model(&prepared.plugin.instance)?;
        let design = prepared.resolved.study.design(model.signature());
        let design = design.map_err(|error| prepared.file.explain(error))?;

        let out = self.out.unwrap_or_else(|| self.study.with_extension("points.csv"));
        let content = table::points(&prepared, &design);
        if out.exists() && fs::read(&out).ok().as_ref() != Some(&content) {
            let cure =
                "it exists, and may hold results; move it away, or name another file with --out";
            return Err(Error::file("write", &out, cure));
        }
        files::write(&out, content)?;
        print(format_args!(
            "Wrote {} to {out}\nFill in the outputs, leave those of a failed run empty, and then: runner {} --runs {out}\n",
            numbers::count(design.runs.len(), "point"),
            super::argument(&self.study),
            out = super::argument(&out),
        ))
    }
}
