//! `runner check STUDY`: validates a study and says what would be run.

use std::path::PathBuf;

use crate::{
    error::{Result, print},
    findings::{columns, plain, words},
    numbers,
    study::{Prepared, StudyFile},
};

/// Validate a study and say what would be run, without running it
#[derive(clap::Args)]
pub struct Check {
    /// The study file
    #[arg(value_hint = clap::ValueHint::FilePath)]
    study: PathBuf,
}

impl Check {
    pub fn run(self) -> Result<()> {
        let file = StudyFile::read(&self.study)?;
        let setup = file.setup();
        let prepared = Prepared::open(file, &setup)?;
        let (plan, study) = (prepared.plan()?, &prepared.resolved);
        let noise = (plan.noise > 0).then(|| {
            [
                "noise".to_owned(),
                "random".to_owned(),
                format!("{} a run", numbers::count(plan.noise, "number")),
            ]
        });
        let sections = [
            ("Inputs", columns(words::inputs(&plan, study).into_iter().chain(noise))),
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
        for warning in &study.warnings {
            print(format_args!("\nWarning: {}\n", plain(warning)))?;
        }
        print(format_args!(
            "\nThe study is valid. It would make at most {}; none was made.\n",
            numbers::count(plan.runs, "model run")
        ))
    }
}
