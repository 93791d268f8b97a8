//! Step 2: the model's runs, and the numbers that are read from them.

mod experiment;
mod history;
mod quantity;
mod shown;

use std::sync::atomic::{AtomicUsize, Ordering};

pub(crate) use experiment::{Experiment, Proposal, chosen_design, samples};
pub(crate) use history::{span, thin};
pub(crate) use quantity::{Condition, Quantity, Reading};
use rayon::prelude::*;
pub(crate) use shown::{Gauge, Shown};

use crate::error::LARGEST;
use crate::model::{Batch, Model, Outcome, Value};
use crate::motion::Motions;
use crate::{Error, Progress, Role};

/// Calls the model, checks what it gives, and keeps count.
pub(crate) struct Executor<'a> {
    model: &'a dyn Model,
    motions: &'a Motions,
    observer: &'a (dyn Fn(Progress) + Sync),
    budget: usize,
    started: AtomicUsize,
    finished: AtomicUsize,
}

/// A cheap model gets this many runs at a time: enough to fill SIMD lanes and to repay a call.
const CHUNK: usize = 64;
/// A costly one gets as many as have this much noise and so many samples of motions between them.
const NUMBERS: usize = 1 << 23;

impl<'a> Executor<'a> {
    /// For a study that has some `earlier` runs, and may go on to `budget` in all.
    pub(crate) fn new(
        (model, motions): (&'a dyn Model, &'a Motions),
        (earlier, budget): (usize, usize),
        observer: &'a (dyn Fn(Progress) + Sync),
    ) -> Self {
        Self { model, motions, observer, budget, started: earlier.into(), finished: earlier.into() }
    }

    /// Tells the observer what goes on between runs.
    pub(crate) fn announce(&self, stage: &'static str) {
        self.advance(0, stage);
    }

    fn advance(&self, by: usize, stage: &'static str) {
        let runs = self.finished.fetch_add(by, Ordering::Relaxed) + by;
        (self.observer)(Progress { runs: runs.min(self.budget), budget: self.budget, stage });
    }

    /// Makes `count` runs, with their `placements` if any.
    /// `inputs` gives the rows of a range of them, `noise` fills one run's
    /// noise, and `keep` boils each outcome down as it arrives.
    pub(crate) fn run<T: Send>(
        &self,
        stage: &'static str,
        (count, placements): (usize, &[(Role, f64)]),
        inputs: impl Fn(std::ops::Range<usize>) -> Vec<f64> + Sync,
        noise: impl Fn(usize, &mut [f64]) + Sync,
        keep: impl Fn(usize, &[f64], Outcome) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        let signature = self.model.signature();
        let before = self.started.fetch_add(count, Ordering::Relaxed);
        let width = signature.noise.count() + self.motions.noise();
        let held = NUMBERS / (width + self.motions.samples()).max(1);
        let size = if signature.costly { held.max(CHUNK) } else { CHUNK };
        let chunk = |numbers: &mut Vec<f64>, first: usize| {
            let len = size.min(count - first);
            let rows = inputs(first..first + len);
            numbers.resize(len * width, 0.0);
            (first..).zip(numbers.chunks_mut(width.max(1))).for_each(|(run, row)| noise(run, row));

            let told = AtomicUsize::new(0);
            let one_more = || {
                told.fetch_add(1, Ordering::Relaxed);
                self.advance(1, stage);
            };
            let mut batch = Batch::new(len, &rows, numbers);
            batch.motions = Some(self.motions);
            batch.first_run = before + first;
            batch.placements = placements.get(first..first + len).unwrap_or_default();
            batch.on_finished = Some(&one_more);
            let outcomes = self.model.evaluate(&batch).map_err(Error::Model)?;
            if outcomes.len() != len {
                let given = outcomes.len();
                return Err(broken(format!("gave {given} outcomes for {len} runs")));
            }
            self.advance(len.saturating_sub(told.load(Ordering::Relaxed)), stage);
            let kept = outcomes.into_iter().enumerate().map(|(run, outcome)| {
                Ok(keep(first + run, batch.inputs(run), checked(outcome, &signature.outputs)?))
            });
            kept.collect::<Result<Vec<T>, Error>>()
        };
        self.announce(stage);
        if signature.costly {
            let chunks = (0..count).step_by(size).map(|first| chunk(&mut Vec::new(), first));
            return Ok(chunks.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect());
        }
        let chunks = (0..count.div_ceil(size)).into_par_iter().with_max_len(4);
        let chunks = chunks.map_init(Vec::new, |numbers, index| chunk(numbers, index * size));
        Ok(chunks.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
    }
}

fn broken(how: String) -> Error {
    Error::Model(format!("the model {how}").into())
}

/// The outcome, as a failure if it holds a number that nothing can be computed with.
pub(crate) fn checked(outcome: Outcome, outputs: &[String]) -> Result<Outcome, Error> {
    let Ok(values) = &outcome else { return Ok(outcome) };
    if values.len() != outputs.len() {
        return Err(broken(format!("gave {} values for {} outputs", values.len(), outputs.len())));
    }
    for (value, name) in values.iter().zip(outputs) {
        let numbers = match value {
            Value::Number(number) => std::slice::from_ref(number),
            Value::Normal { std, .. } if *std < 0.0 => {
                return Ok(Err(format!("`{name}` has the negative deviation {std}")));
            }
            Value::Normal { mean, std } => &[*mean, *std],
            Value::History { times, values } => {
                let finite =
                    [times.first(), times.last()].map(|t| t.is_some_and(|t| t.is_finite()));
                if finite != [true; 2] || times.len() != values.len() || !times.is_sorted() {
                    return Ok(Err(format!("`{name}` needs ascending times, one for each value")));
                }
                values
            }
        };
        if let Some(number) = numbers.iter().find(|x| x.is_nan() || x.abs() > LARGEST) {
            return Ok(Err(format!("`{name}` is {number:e}")));
        }
    }
    Ok(outcome)
}
