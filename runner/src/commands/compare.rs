//! `runner compare A B…`: overlays results and prints their distance.

use std::path::PathBuf;

use crate::{
    comparison::{Comparison, DISTANCE_COLUMNS, EVENT_COLUMNS, Stored},
    error::{Result, print},
    findings::{columns, plain},
    folder::{self, Kind},
    report,
};

/// Overlay results and print how far each is from the first
#[derive(clap::Args)]
pub struct Compare {
    /// Result folders, or CSV tables with the columns x, lower and upper
    #[arg(required = true, num_args = 2.., value_name = "RESULT")]
    results: Vec<PathBuf>,
    /// Compare this output alone
    #[arg(long, value_name = "NAME")]
    output: Option<String>,
    /// The folder for the report and its figures
    #[arg(long, value_name = "DIR", default_value = "comparison.results")]
    out: PathBuf,
}

impl Compare {
    pub fn run(self) -> Result<()> {
        let mut results: Vec<_> =
            self.results.iter().map(|path| Stored::read(path)).collect::<Result<_>>()?;
        let labels: Vec<_> = results.iter().map(|result| result.label.clone()).collect();
        for (index, result) in results.iter_mut().enumerate() {
            if labels.iter().filter(|label| **label == result.label).count() > 1 {
                result.label = format!("{}: {}", index + 1, result.label);
            }
        }
        let comparison = Comparison::new(&results, self.output.as_deref())?;
        folder::prepare(&self.out, Kind::Comparison)?;
        folder::replace(
            &self.out,
            Kind::Comparison,
            &report::comparison::page(&comparison),
            comparison.summary(),
        )?;
        for overlay in &comparison.outputs {
            let table =
                columns([DISTANCE_COLUMNS.map(String::from)].into_iter().chain(overlay.rows()));
            print(format_args!(
                "{}: distance from {}\n{table}\n",
                plain(&overlay.label),
                plain(overlay.boxes[0].0)
            ))?;
        }
        if !comparison.events.is_empty() {
            let rows = [EVENT_COLUMNS.map(String::from)]
                .into_iter()
                .chain(comparison.events.iter().cloned());
            print(format_args!(
                "{}\n",
                columns(rows.map(|[event, _, result, probability, with_error]| [
                    event,
                    result,
                    probability,
                    with_error
                ]))
            ))?;
        }
        print(format_args!("Report: {}\n", self.out.join(folder::REPORT).display()))
    }
}
