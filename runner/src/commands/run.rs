//! `runner STUDY`: runs a study and writes its results.

use std::{path::PathBuf, time::Instant};

use crate::{
    error::{Result, print},
    findings::plain,
    folder,
    job::{Job, Table},
    numbers,
    progress::Meter,
    records::Stop,
    study::StudyFile,
};

#[derive(clap::Args)]
pub struct Run {
    /// The study file to run
    #[arg(required = true, value_name = "STUDY", value_hint = clap::ValueHint::FilePath)]
    study: Option<PathBuf>,
    /// The folder for the results [default: <STUDY's name>.results, beside it]
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// The seed, in place of the study's
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How many threads to use; the results do not depend on it [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Make no model run: use a table of runs, or an earlier result folder
    #[arg(long, value_name = "TABLE_OR_DIR", value_hint = clap::ValueHint::AnyPath)]
    runs: Option<PathBuf>,
    /// Start from a table of runs, or an earlier result folder, and make only the rest
    #[arg(long, value_name = "TABLE_OR_DIR", conflicts_with = "runs", value_hint = clap::ValueHint::AnyPath)]
    from: Option<PathBuf>,
    /// Make the runs again that are recorded as failed
    #[arg(long, conflicts_with = "runs")]
    retry_failed: bool,
}

impl Run {
    pub fn run(self) -> Result<()> {
        let start = Instant::now();
        let path = self.study.unwrap_or_default();
        super::refuse_misspelt_command(&path)?;
        let file = StudyFile::read(&path)?.with_seed(self.seed);
        let out = self.out.unwrap_or_else(|| file.default_results());
        let meter = Meter::new();
        let job = Job {
            model: None,
            out: Some(&out),
            threads: self.threads,
            table: self.runs.map(Table::Whole).or(self.from.map(Table::Start)),
            retry_failed: self.retry_failed,
            stop: Stop::Signal,
            progress: &|progress| meter.show(progress),
            note: &|note| print(format_args!("{}\n\n", plain(note))),
        };
        let done = job.run(file)?;
        drop(meter);
        let seconds = numbers::significant(start.elapsed().as_secs_f64(), 2);
        print(format_args!(
            "{}Done in {seconds} s. Report: {}\n",
            done.text,
            out.join(folder::REPORT).display()
        ))
    }
}
