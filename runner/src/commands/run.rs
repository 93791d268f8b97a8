//! `runner STUDY`: runs a study and writes its results.

use std::{path::PathBuf, time::Instant};

use crate::{
    error::{Error, Result, print},
    findings::{plain, verdict::Verdict},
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
    #[arg(long, group = "table", value_name = "TABLE_OR_DIR", value_hint = clap::ValueHint::AnyPath)]
    runs: Option<PathBuf>,
    /// Start from a table of runs, or an earlier result folder, and make only the rest
    #[arg(long, group = "table", value_name = "TABLE_OR_DIR", value_hint = clap::ValueHint::AnyPath)]
    from: Option<PathBuf>,
    /// Make the runs again that are recorded as failed
    #[arg(long, conflicts_with = "runs")]
    retry_failed: bool,
    /// The sheet of the table of runs, if it is a workbook with several
    #[arg(long, value_name = "NAME", requires = "table")]
    sheet: Option<String>,
    /// Exit with 3 if a target is undecided, and with 4 if one is missed
    #[arg(long)]
    strict: bool,
}

impl Run {
    /// Returns the exit status.
    pub fn run(self) -> Result<u8> {
        let start = Instant::now();
        let path = self.study.unwrap_or_default();
        super::refuse_misspelt_command(&path)?;
        let file = StudyFile::read(&path)?.with_seed(self.seed);
        if self.strict && !file.has_targets() {
            return Err(Error::file(
                "judge",
                &path,
                "--strict needs a target; add one, such as `targets: {\"damage\": 1e-3}`",
            ));
        }
        let out = self.out.unwrap_or_else(|| file.default_results());
        let meter = Meter::new();
        let job = Job {
            model: None,
            out: Some(&out),
            threads: self.threads,
            table: self.runs.map(Table::Whole).or(self.from.map(Table::Start)),
            sheet: self.sheet.as_deref(),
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
        ))?;
        Ok(match done.verdict.filter(|_| self.strict) {
            None | Some(Verdict::Met) => 0,
            Some(Verdict::Undecided) => 3,
            Some(Verdict::Missed) => 4,
        })
    }
}
