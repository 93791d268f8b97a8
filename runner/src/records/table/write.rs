//! Writes a table of runs. Every number reads back exactly.

use std::sync::Arc;

use mpdem::{Runs, model::Value};
use mpdem_plugin::OutputKind;

use super::{ANY_MODEL, FAILURE, KEY, Key, NO_SAMPLE, RUN, declared, model_digest, stem};
use crate::{
    csv_text::{Csv, exact, inert},
    findings::plain,
    study::Prepared,
};

/// A cheap model is run again sooner than a larger table is written and read.
const MOST_CHEAP_CELLS: usize = 2_000_000;

/// Runs of which all but the first so many are yet to be `made`, with empty cells for their outputs.
pub fn points(prepared: &Prepared, design: &Runs, made: usize) -> Vec<u8> {
    write(design, &kinds(prepared, design), ANY_MODEL, made)
}

/// The runs of a finished study, unless they are very many and cheap.
pub fn runs(prepared: &Prepared, runs: &Runs) -> Option<Vec<u8>> {
    let kinds = kinds(prepared, runs);
    let columns = runs.inputs.len() + kinds.iter().map(OutputKind::width).sum::<usize>();
    let worthwhile = prepared.plugin.instance.description().costly
        || columns * runs.runs.len() <= MOST_CHEAP_CELLS;
    worthwhile.then(|| write(runs, &kinds, &model_digest(prepared), runs.runs.len()))
}

/// Each output's kind. A history has the times of the runs themselves, which may be thinned.
fn kinds(prepared: &Prepared, runs: &Runs) -> Vec<OutputKind> {
    let kind = |(output, name): (usize, &String)| {
        let values = runs.runs.iter().flat_map(|run| &run.outcome).map(|values| &values[output]);
        let mut grids: Vec<&Arc<[f64]>> = values
            .filter_map(
                |value| if let Value::History { times, .. } = value { Some(times) } else { None },
            )
            .collect();
        grids.dedup();
        let mut times: Vec<f64> = grids.iter().flat_map(|grid| grid.iter().copied()).collect();
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();
        if times.is_empty() {
            declared(prepared, name).clone()
        } else {
            OutputKind::History { times }
        }
    };
    runs.outputs.iter().enumerate().map(kind).collect()
}

fn columns(stem: String, kind: &OutputKind) -> Vec<String> {
    match kind {
        OutputKind::Normal => vec![format!("{stem}@mean"), format!("{stem}@std")],
        OutputKind::History { times } => {
            times.iter().map(|&time| format!("{stem}@{}", exact(time))).collect()
        }
        _ => vec![stem],
    }
}

fn cells(value: &Value, kind: &OutputKind) -> Vec<String> {
    match (value, kind) {
        (Value::Number(number), _) => vec![exact(*number)],
        (Value::Normal { mean, std }, _) => vec![exact(*mean), exact(*std)],
        (Value::History { times, values }, OutputKind::History { times: all }) => {
            let mut samples = times.iter().zip(values).peekable();
            let mut at =
                |time| samples.next_if(|(own, _)| *own == time).map(|(_, value)| exact(*value));
            all.iter().map(|time| at(time).unwrap_or_else(|| NO_SAMPLE.into())).collect()
        }
        _ => vec![String::new(); kind.width()],
    }
}

fn write(runs: &Runs, kinds: &[OutputKind], model: &str, made: usize) -> Vec<u8> {
    let outputs = runs
        .outputs
        .iter()
        .zip(kinds)
        .flat_map(|(name, kind)| columns(stem(name, &runs.inputs), kind));
    let header = [RUN.to_owned()].into_iter().chain(runs.inputs.clone()).chain(outputs);
    let mut csv = Csv::new(header.chain([FAILURE, KEY].map(String::from)));
    let width: usize = kinds.iter().map(OutputKind::width).sum();
    for (index, run) in runs.runs.iter().enumerate() {
        let key = Key {
            run: index + 1,
            of: runs.runs.len(),
            role: run.role,
            probability: run.probability,
            model,
            note: run.note.as_deref(),
        };
        let mut row = vec![key.run.to_string()];
        row.extend(run.inputs.iter().copied().map(exact));
        match &run.outcome {
            Ok(values) => {
                row.extend(values.iter().zip(kinds).flat_map(|(value, kind)| cells(value, kind)))
            }
            Err(_) => row.resize(row.len() + width, String::new()),
        }
        let failure = run.outcome.as_ref().err().filter(|_| index < made);
        row.extend([
            failure.map(|cause| inert(&plain(cause))).unwrap_or_default(),
            key.to_string(),
        ]);
        csv.cells(row);
    }
    csv.finish()
}
