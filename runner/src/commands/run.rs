//! `runner STUDY`: runs a study and writes its results.

use std::{
    path::{Path, PathBuf},
    time::Instant,
};

use mpdem::{Model, Plan, Results, Runs};

use crate::{
    error::{Error, Result, print},
    findings::{Findings, plain},
    folder, numbers,
    progress::Meter,
    records::{
        self, Ledger, Records,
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
        let is_analysis = self.runs.is_some();
        let stored =
            self.runs.or(self.from).map(|source| Stored::read(&source, &prepared)).transpose()?;
        folder::prepare(&out, folder::Kind::Study)?;
        let _lock = records::lock(&out)?;

        let assumed = stored.iter().flat_map(|stored| stored.warnings.clone()).collect::<Vec<_>>();
        let (mut results, table, note) = match stored {
            Some(stored) if is_analysis => {
                let mut results = stored.analyse(&prepared)?;
                if results.model_runs != plan.runs {
                    let cure = if results.model_runs < plan.runs {
                        " To make the rest, use --from, or `runner points` with --runs."
                    } else {
                        ""
                    };
                    results.warnings.push(format!("--runs overrides the study's budget of {}: the result rests on the table's {}.{cure}", plan.runs, results.model_runs));
                }
                (
                    results,
                    Some(stored.text.into_bytes()),
                    "No model run was made: all came from the table.\n".to_owned(),
                )
            }
            stored => {
                let table = stored.as_ref().map(|stored| &stored.runs);
                let (results, note) = make_runs(&prepared, &plan, table, &out, self.retry_failed)?;
                let table = results.runs.as_ref().and_then(|runs| table::runs(&prepared, runs));
                (results, table, note)
            }
        };
        results.warnings.extend(assumed);
        let found = Findings::new(&prepared, &results);
        results::write(&found, table, &out)?;
        let seconds = numbers::significant(start.elapsed().as_secs_f64(), 2);
        print(format_args!(
            "{found}\n{note}Done in {seconds} s. Report: {}\n",
            out.join(folder::REPORT).display()
        ))
    }
}

/// Runs the study from a `table` and from the records, if there are any. Also says where its runs came
/// from, in lines for the terminal.
fn make_runs(
    prepared: &Prepared,
    plan: &Plan,
    table: Option<&Runs>,
    out: &Path,
    retry_failed: bool,
) -> Result<(Results, String)> {
    let (study, instance) = (&prepared.resolved.study, &prepared.plugin.instance);
    let explain = |error| prepared.file.explain(error);
    let run = |model: &dyn Model, earlier: &[Runs]| {
        let meter = Meter::new(plan.runs);
        let observer = |progress| meter.show(progress);
        let results = if earlier.is_empty() {
            study.run_observed(model, &observer)
        } else {
            study.resume(earlier, model, &observer)
        };
        results.map_err(explain)
    };
    let ledger = Ledger::read(out, prepared, plan.seed)?;
    if ledger.is_none() && table.is_none() {
        return Ok((run(&prepared.model(instance)?, &[])?, String::new()));
    }
    let (reuse, notes) = records::reuse(prepared, plan, ledger.as_ref(), table)?;
    notes.iter().try_for_each(|note| print(format_args!("{}\n\n", plain(note))))?;
    let has_records = ledger.is_some();
    let (results, made) = match ledger {
        Some(ledger) => {
            let records = Records::open(out, instance, ledger, retry_failed)?;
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
