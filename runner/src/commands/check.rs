//! `runner check STUDY`: validates a study and says what would be run.

use std::path::PathBuf;

use crate::{
    error::{Result, print},
    findings::{assessment, columns, plain, words},
    numbers,
    records::{self, Ledger, table::Stored},
    study::{Prepared, StudyFile},
};

/// Validate a study and say what would be run, without running it
#[derive(clap::Args)]
pub struct Check {
    /// The study file
    #[arg(value_hint = clap::ValueHint::FilePath)]
    study: PathBuf,
    /// The result folder whose records would be reused [default: <STUDY's name>.results, beside it]
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// The seed, in place of the study's
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// A table of runs, or an earlier result folder, to start from
    #[arg(long, value_name = "TABLE_OR_DIR", value_hint = clap::ValueHint::AnyPath)]
    from: Option<PathBuf>,
    /// The sheet of that table, if it is a workbook with several
    #[arg(long, value_name = "NAME", requires = "from")]
    sheet: Option<String>,
}

impl Check {
    pub fn run(self) -> Result<()> {
        let file = StudyFile::read(&self.study)?.with_seed(self.seed);
        let out = self.out.unwrap_or_else(|| file.default_results());
        let setup = file.setup();
        let prepared = Prepared::open(file, &setup)?;
        let (plan, study) = (prepared.plan()?, &prepared.resolved);
        let stored = self
            .from
            .map(|source| Stored::read(&source, self.sheet.as_deref(), &prepared))
            .transpose()?;
        let (ledger, table) =
            (Ledger::read(&out, &prepared, plan.seed)?, stored.as_ref().map(|stored| &stored.runs));
        let (reuse, notes) = records::reuse(&prepared, &plan, ledger.as_ref(), table)?;
        let noise = (plan.noise > 0).then(|| {
            [
                "noise".to_owned(),
                "random".to_owned(),
                format!("{} a run", numbers::count(plan.noise, "number")),
            ]
        });
        let sections = [
            (
                "Inputs",
                columns(
                    words::inputs(&plan, study)
                        .into_iter()
                        .chain(words::motions_and_ties(&prepared))
                        .chain(noise),
                ),
            ),
            ("Records", columns(words::records(&prepared))),
            ("Tables", columns(study.tables.iter().cloned())),
            (
                "Outputs",
                columns(plan.outputs.iter().map(|name| {
                    [study.label(name), prepared.about(name).unwrap_or_default().to_owned()]
                })),
            ),
            (
                "Events",
                columns(
                    study
                        .events
                        .iter()
                        .map(|(name, event)| [name.clone(), words::condition(event, study)]),
                ),
            ),
            ("Given", columns(assessment::observations(study).into_iter().map(|one| [one]))),
            ("Design", columns(prepared.file.goal_rows())),
            ("Method", columns(words::settings(&plan))),
        ];
        print(format_args!(
            "{}\nModel {} ({})\n",
            plain(&prepared.file.title()),
            plain(&prepared.plugin_version()),
            prepared.plugin.source
        ))?;
        for (heading, table) in sections.iter().filter(|(_, table)| !table.is_empty()) {
            print(format_args!("\n{heading}\n{table}"))?;
        }
        for warning in
            study.warnings.iter().chain(stored.iter().flat_map(|stored| &stored.warnings))
        {
            print(format_args!("\nWarning: {}\n", plain(&warning.message)))?;
        }
        notes.iter().try_for_each(|note| print(format_args!("\n{}\n", plain(note))))?;
        let (reused, new) = reuse.map_or((0, plan.runs), |reuse| (reuse.reused, reuse.new));
        if reused > 0 && prepared.file.verify_records().is_some() {
            print(format_args!(
                "\nOne recorded run would first be made again, to verify the records.\n"
            ))?;
        }
        let reusing = if reused > 0 {
            format!("reuse {} and ", numbers::count(reused, "earlier run"))
        } else {
            String::new()
        };
        print(format_args!(
            "\nThe study is valid. It would {reusing}make at most {}; none was made.\n",
            numbers::count(new, "model run")
        ))
    }
}
