//! One study from its file to its result files, for the command and for a program that embeds it.

use std::path::{Path, PathBuf};

use mpdem::{
    Model, ModelError, Plan, Progress, Results, Runs,
    model::{Batch, Outcome, Signature},
    results::Warning,
};
use serde_json::Value;

use crate::{
    error::{Error, Result},
    findings::{Findings, verdict::Verdict},
    folder, numbers,
    plugins::Source,
    records::{
        self, Ledger, Records, Stop,
        table::{self, Stored},
    },
    results,
    study::{Prepared, StudyFile},
};

const INTERRUPTED: &str = "interrupted";

/// How a study is to be run.
pub struct Job<'a> {
    /// The model, in place of the plugin that the study names.
    pub model: Option<Source>,
    /// The folder for results and records. Without one, nothing is written.
    pub out: Option<&'a Path>,
    pub threads: Option<u16>,
    pub table: Option<Table>,
    /// Its sheet, if it is a workbook with several.
    pub sheet: Option<&'a str>,
    pub retry_failed: bool,
    pub stop: Stop<'a>,
    pub progress: &'a (dyn Fn(Progress) + Sync),
    /// Takes what the user should know before the first run.
    pub note: &'a (dyn Fn(&str) -> Result<()> + Sync),
}

/// A table of earlier runs, or a result folder that has one.
pub enum Table {
    /// No other run is made.
    Whole(PathBuf),
    /// The rest of the budget is spent.
    Start(PathBuf),
}

/// A finished study.
pub struct Done {
    /// The findings, and where the runs came from, in lines for the terminal.
    pub text: String,
    pub files: Vec<folder::File>,
    pub summary: Value,
    /// The worst verdict on a target.
    pub verdict: Option<Verdict>,
}

impl Job<'_> {
    pub fn run(&self, file: StudyFile) -> Result<Done> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, usize::from));
        let pool = pool.build().map_err(|cause| {
            Error::new(format!("cannot start the threads: {cause}; try fewer with --threads"))
        })?;
        let mut setup = file.setup().with_threads(pool.current_num_threads());
        if let Some(out) = self.out {
            setup = setup.with_work_folder(out.join("work"));
        }
        let prepared = Prepared::open_from(file, self.model.clone(), &setup)?;
        pool.install(|| self.run_prepared(&prepared))
    }

    fn run_prepared(&self, prepared: &Prepared) -> Result<Done> {
        let plan = prepared.plan()?;
        let read = |(Table::Whole(source) | Table::Start(source)): &Table| {
            Stored::read(source, self.sheet, prepared)
        };
        let stored = self.table.as_ref().map(read).transpose()?;
        let _lock = self.claim_folder(prepared)?;

        let assumed = stored.iter().flat_map(|stored| stored.warnings.clone()).collect::<Vec<_>>();
        let (mut results, table, note) = match stored {
            Some(stored) if matches!(self.table, Some(Table::Whole(_))) => (
                analyse(&stored, prepared, &plan, self.progress)?,
                Some(stored.text.into_bytes()),
                "No model run was made: all came from the table.\n".to_owned(),
            ),
            stored => {
                let table = stored.as_ref().map(|stored| &stored.runs);
                let (results, note) = self.make_runs(prepared, &plan, table)?;
                let table = results.runs.as_ref().and_then(|runs| table::runs(prepared, runs));
                (results, table, note)
            }
        };
        assumed.into_iter().for_each(|warning| results.warn(warning));
        let found = Findings::new(prepared, &results);
        let (files, summary) = results::files(&found, table, self.out);
        if self.stop.is_flagged() {
            return Err(Error::new(INTERRUPTED));
        }
        if let Some(out) = self.out {
            folder::replace(out, folder::Kind::Study, &files, summary.clone())?;
        }
        Ok(Done { text: format!("{found}\n{note}"), files, summary, verdict: found.verdict() })
    }

    fn claim_folder(&self, prepared: &Prepared) -> Result<Option<records::Lock>> {
        let model = prepared.plugin.instance.description();
        match self.out {
            Some(out) => {
                folder::prepare(out, folder::Kind::Study)?;
                records::lock(out).map(Some)
            }
            None if model.costly && model.fingerprint.is_some() => Err(prepared.file.model_error(
                "this model's runs are costly, and need a folder for their records; name one with --out",
                None,
            )),
            None => Ok(None),
        }
    }

    /// Runs the study from a `table` and from the records, if there are any. Also says where its runs came
    /// from, in lines for the terminal.
    fn make_runs(
        &self,
        prepared: &Prepared,
        plan: &Plan,
        table: Option<&Runs>,
    ) -> Result<(Results, String)> {
        let (study, instance) = (&prepared.resolved.study, &prepared.plugin.instance);
        let run = |model: &dyn Model, earlier: &[Runs]| {
            let model = &Stoppable { model, stop: self.stop };
            let results = if earlier.is_empty() {
                study.run_observed(model, self.progress)
            } else {
                study.resume(earlier, model, self.progress)
            };
            results.map_err(|error| prepared.file.explain(error))
        };
        let (ledger, difference) = match (self.out, prepared.file.verify_records()) {
            (Some(out), Some(tolerance)) => {
                records::verified(out, prepared, (plan.seed, tolerance), self.stop)?
            }
            (Some(out), None) => (Ledger::read(out, prepared, plan.seed)?, None),
            (None, _) => (None, None),
        };
        difference.iter().try_for_each(|note| (self.note)(note))?;
        if ledger.is_none() && table.is_none() {
            return Ok((run(&prepared.model(instance)?, &[])?, String::new()));
        }
        let (reuse, notes) = records::reuse(prepared, plan, ledger.as_ref(), table)?;
        notes.iter().try_for_each(|note| (self.note)(note))?;
        let has_records = ledger.is_some();
        let (results, made) = match ledger.zip(self.out) {
            Some((ledger, out)) => {
                let records = Records::open(out, instance, ledger, self.retry_failed, self.stop)?;
                let model = prepared.model(&records)?;
                let results = if reuse.is_some() {
                    records.resume(table, &model, |earlier| run(&model, earlier))
                } else {
                    run(&model, &[])
                }?;
                (results, records.made())
            }
            None => {
                let results = run(&prepared.model(instance)?, &Vec::from_iter(table.cloned()))?;
                let made = results.model_runs - reuse.map_or(0, |reuse| reuse.reused);
                (results, made)
            }
        };
        let source = if table.is_some() { "earlier runs" } else { "the records" };
        let account = format!(
            "Made {}, and took {} from {source}.",
            numbers::count(made, "run"),
            results.model_runs.saturating_sub(made)
        );
        let retry = if has_records && results.failed_runs > 0 {
            "Failed runs are recorded too; --retry-failed makes them again.\n"
        } else {
            ""
        };
        Ok((results, format!("{account}\n{retry}")))
    }
}

fn analyse(
    stored: &Stored,
    prepared: &Prepared,
    plan: &Plan,
    progress: &dyn Fn(Progress),
) -> Result<Results> {
    let runs = stored.runs.runs.len();
    progress(Progress::new(runs, runs, "analysing the table"));
    let mut results = stored.analyse(prepared)?;
    if results.model_runs != plan.runs {
        let cure = if results.model_runs < plan.runs {
            " To make the rest, use --from, or `runner points` with --runs."
        } else {
            ""
        };
        let message = format!(
            "--runs overrides the study's budget of {}: the result rests on the table's {}.{cure}",
            plan.runs, results.model_runs
        );
        let warning = Warning::new("other-budget", message).with("budget", plan.runs as f64);
        results.warn(warning.with("model_runs", results.model_runs as f64));
    }
    Ok(results)
}

/// A model that starts no batch once the study is asked to stop.
struct Stoppable<'a> {
    model: &'a dyn Model,
    stop: Stop<'a>,
}

impl Model for Stoppable<'_> {
    fn signature(&self) -> &Signature {
        self.model.signature()
    }

    fn evaluate(&self, batch: &Batch<'_>) -> Result<Vec<Outcome>, ModelError> {
        if self.stop.is_flagged() { Err(INTERRUPTED.into()) } else { self.model.evaluate(batch) }
    }
}
