//! The `external` plugin: a model made of a solver's own files.
//!
//! For each run, templates are filled in a fresh folder, a command is run there, and numbers or
//! histories are extracted from what it wrote:
//!
//! `params -> job -> round -> executor (local or Slurm) -> extractors -> the runner's records`

mod executor;
mod extract;
mod job;
mod motion;
mod number;
mod params;
mod round;
mod run_folder;
mod template;

use std::path::PathBuf;

use mpdem_plugin::{Batch, BatchModel, Description, Input, Output, Param, Result, Setup, Signal};

use job::Job;
use params::{Executor, Params};
use round::Round;

/// A solver behind templates, a command and extractors.
pub struct External {
    job: Job,
    work_folder: Option<PathBuf>,
    threads: usize,
}

impl BatchModel for External {
    type Params = Params;

    const PARAMS: &'static [Param] = &[
        Param::new("templates", "[]", "decks with {{name}} or {{name:10}} placeholders"),
        Param::new("files", "[]", "files and folders copied as they are"),
        Param::new(
            "motions",
            "{}",
            "names with Values(file: …), Pairs(…), Amplitude(…) or Curve(…)",
        ),
        Param::new("command", "", "the program and its arguments, as a list"),
        Param::new("outputs", "", "names with Regex(…), Csv(…), Glstat(…) or Matsum(…)"),
        Param::new("success", "None", "a pattern that the log must hold"),
        Param::new("failure", "None", "a pattern that the log must not hold"),
        Param::new("logs", "[]", "more files to search for those two patterns"),
        Param::new("env", "{}", "environment variables for the command"),
        Param::new("timeout", "None", "seconds after which a run is ended and fails"),
        Param::new("retries", "0", "further attempts at a failed run"),
        Param::new("parallel", "None", "the most runs at once; locally, the number of threads"),
        Param::new("keep", "false", "keep the folders of successful runs too"),
        Param::new("executor", "Local", "Local, or Slurm(options: [\"--time=01:00:00\"])"),
    ];

    fn open(params: Params, setup: &Setup) -> Result<(Self, Description)> {
        let job = Job::new(params, &std::path::absolute(setup.folder().join("."))?)?;
        let mut description = Description::new().costly(&job.fingerprint);
        description.former_fingerprint.clone_from(&job.former_fingerprint);
        description.inputs.extend(job.inputs().map(Input::new));
        description.signals.extend(job.motions.keys().map(Signal::new));
        for (name, extractor) in &job.outputs {
            let mut output = match extractor.take.times() {
                Some(times) => Output::history(name, times),
                None => Output::number(name),
            };
            output.unit.clone_from(&extractor.unit);
            description.outputs.push(output);
        }
        let work_folder = setup.work_folder().map(std::path::absolute).transpose()?;
        Ok((Self { job, work_folder, threads: setup.threads() }, description))
    }

    fn evaluate(&self, batch: &Batch) -> Result<()> {
        let work = self.work_folder.as_deref().ok_or("an external model needs a work folder")?;
        let round = Round::new(&self.job, work, batch)?;
        Ok(match &self.job.executor {
            Executor::Local => {
                executor::local::execute(&round, self.job.parallel.unwrap_or(self.threads))
            }
            Executor::Slurm(slurm) => slurm.execute(&round),
        }?)
    }
}

mpdem_plugin::export!(External);
