//! `runner STUDY`: runs a study and writes its results.

use std::{path::PathBuf, time::Instant};

use crate::{
    error::{Error, Result, print},
    findings::Findings,
    folder, numbers,
    progress::Meter,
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
        folder::prepare(&out, folder::Kind::Study)?;

        let model = prepared.model(&prepared.plugin.instance)?;
        let meter = Meter::new(plan.runs);
        let results =
            prepared.resolved.study.run_observed(&model, &|progress| meter.show(progress));
        drop(meter);
        let results = results.map_err(|error| prepared.file.explain(error))?;

        let found = Findings::new(&prepared, &results);
        results::write(&found, &out)?;
        let seconds = numbers::significant(start.elapsed().as_secs_f64(), 2);
        print(format_args!(
            "{found}\nDone in {seconds} s. Report: {}\n",
            out.join(folder::REPORT).display()
        ))
    }
}
