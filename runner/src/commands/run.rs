//! `runner STUDY`: runs a study and writes its results.

use std::{path::PathBuf, time::Instant};

use crate::{
    error::{Error, Result, print},
    findings::Findings,
    folder, numbers,
    progress::Meter,
    records::{
        self, Records,
        table::{self, Stored},
    },
    results,
    study::{Prepared, StudyFile},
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
    /// Make no model run: use a filled-in table of `runner points`, or an earlier result folder
    #[arg(long, value_name = "TABLE_OR_DIR", value_hint = clap::ValueHint::AnyPath)]
    runs: Option<PathBuf>,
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
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, usize::from));
        pool.build_global().map_err(|cause| {
            Error::new(format!("cannot start the threads: {cause}; try fewer with --threads"))
        })?;

        let setup = file
            .setup()
            .with_threads(rayon::current_num_threads())
            .with_work_folder(out.join("work"));
        let prepared = Prepared::open(file, &setup)?;
        let plan = prepared.plan()?;
        let stored = self.runs.map(|source| Stored::read(&source, &prepared)).transpose()?;
        folder::prepare(&out, folder::Kind::Study)?;
        let _lock = records::lock(&out)?;

        let (results, table, note) = match stored {
            Some(stored) => {
                let note = "No model run was made: all came from the table.\n".to_owned();
                (stored.analyse(&prepared)?, Some(stored.text.into_bytes()), note)
            }
            None => {
                let records = Records::open(&out, &prepared.plugin, self.retry_failed)?;
                let results = make_runs(&prepared, records.as_ref(), plan.runs)?;
                let table = results.runs.as_ref().and_then(|runs| table::runs(&prepared, runs));
                (results, table, records.map(|records| records.account()).unwrap_or_default())
            }
        };
        let found = Findings::new(&prepared, &results);
        results::write(&found, table, &out)?;
        let seconds = numbers::significant(start.elapsed().as_secs_f64(), 2);
        print(format_args!(
            "{found}\n{note}Done in {seconds} s. Report: {}\n",
            out.join(folder::REPORT).display()
        ))
    }
}

/// Runs the study, behind the records if the model has any.
fn make_runs(
    prepared: &Prepared,
    records: Option<&Records>,
    budget: usize,
) -> Result<mpdem::Results> {
    let model = match records {
        Some(records) => prepared.model(records)?,
        None => prepared.model(&prepared.plugin.instance)?,
    };
    let meter = Meter::new(budget);
    let results = prepared.resolved.study.run_observed(&model, &|progress| meter.show(progress));
    results.map_err(|error| prepared.file.explain(error))
}
