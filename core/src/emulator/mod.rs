//! Step 6: from the runs to the conditional law F(y | θ, z) of each quantity.
//!
//! The paper takes that law as a ratio of densities (Eq. 11). Here a trend in all inputs is taken
//! out first, as far as cross-validation supports it, and the ratio is taken of what is left. Fits
//! to halves of the runs, the *replicates*, show how much the result depends on which runs were made.

mod atoms;
mod basis;
mod calibration;
mod detrended;
mod failure;
mod focus;
mod lesson;
mod polynomial;
mod process;
mod residual;
mod response;
mod smoothing;
mod split;
pub(crate) mod table;
mod transform;
mod trend;

use std::sync::Arc;

use failure::FailureTree;
use focus::Threshold;
use lesson::Lesson;
use rayon::prelude::*;
pub(crate) use response::{At, Emulator, Response, Side};
use response::{Composite, Rule};
pub(crate) use trend::DENSE_INPUTS;

use crate::math::random::{derive, permutation, stream};
use crate::math::{mean_and_std, pick, root_mean_square};
use crate::model::Value;
use crate::results::Fit;
use crate::sample::{Condition, Quantity};
use crate::solver::PdeSolver;
use crate::space::Space;
use crate::{Role, Run};

/// The number of replicates, and Student's factor for 95% confidence from their spread.
const REPLICATES: usize = 12;
pub(crate) const CONFIDENCE_FACTOR: f64 = 2.2;

/// Parts whose trends leave less than this share of their variance count as deterministic.
const DETERMINED: f64 = 0.01;

/// How much work a fit is worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    /// For one of many time slices.
    Glance,
    /// To place the next runs.
    Steer,
    /// For a result, with replicates.
    Full,
}

/// What was learnt about one quantity.
#[derive(Clone)]
pub(crate) struct Learnt {
    pub(crate) emulator: Emulator,
    /// Empty where the fit is exact.
    pub(crate) replicates: Vec<Emulator>,
    pub(crate) fit: Fit,
    /// The error of the trend at each successful run, in cross-validation.
    pub(crate) misfits: Vec<f64>,
    /// Whether the trend, rather than the residual, decides where an event happens.
    pub(crate) is_decisive: bool,
}

impl Learnt {
    fn new(response: Arc<dyn Response>, replicates: Vec<Arc<dyn Response>>, fit: Fit) -> Self {
        let emulator = |response| Emulator { response, failures: None };
        Self {
            emulator: emulator(response),
            replicates: replicates.into_iter().map(emulator).collect(),
            fit,
            misfits: Vec::new(),
            is_decisive: false,
        }
    }

    fn composed(parts: &[Self], rule: &Rule, fit: Fit) -> Self {
        let compose = |index: usize| {
            let part =
                |part: &Self| part.replicates.get(index).unwrap_or(&part.emulator).response.clone();
            Arc::new(Composite { parts: parts.iter().map(part).collect(), rule: rule.clone() })
                as Arc<dyn Response>
        };
        let count = parts.iter().map(|part| part.replicates.len()).max().unwrap_or(0);
        let is_decisive = parts.iter().all(|part| part.is_decisive);
        Self {
            is_decisive,
            ..Self::new(compose(usize::MAX), (0..count).map(compose).collect(), fit)
        }
    }

    fn worst_fit(parts: &[Self]) -> Fit {
        let worse = |a: &&Self, b: &&Self| a.fit.explained.total_cmp(&b.fit.explained);
        parts.iter().min_by(worse).unwrap_or(&parts[0]).fit.clone()
    }
}

/// For each replicate, its half of `count` runs and the other half.
fn halves(count: usize, seed: u64) -> Vec<(Vec<usize>, Vec<usize>)> {
    let pair = |pair: usize| {
        let order = permutation(count, &mut stream(seed, "halves", pair));
        let (first, second): (Vec<usize>, Vec<usize>) =
            (0..count).partition(|&i| order[i].is_multiple_of(2));
        [(first.clone(), second.clone()), (second, first)]
    };
    (0..REPLICATES / 2).flat_map(pair).collect()
}

/// The runs that are learnt from.
pub(crate) struct Teacher<'a> {
    pub(crate) space: &'a Space,
    pub(crate) solver: &'a dyn PdeSolver,
    seed: u64,
    ratio: bool,
    /// The successful runs: their outputs, coordinates and assigned probabilities.
    pub(crate) outcomes: Vec<&'a [Value]>,
    pub(crate) columns: Vec<Vec<f64>>,
    pub(crate) probabilities: Vec<f64>,
    /// Which of those explore the whole space.
    pub(crate) explored: Vec<usize>,
    /// Where runs fail, from all of them and then from each replicate's half.
    failures: Vec<Arc<FailureTree>>,
}

impl<'a> Teacher<'a> {
    /// Learns from `runs`, of which at least two must have succeeded; by the paper's `ratio`, or not.
    pub(crate) fn new(
        space: &'a Space,
        runs: &[&'a Run],
        solver: &'a dyn PdeSolver,
        ratio: bool,
        seed: u64,
    ) -> Self {
        let column = |slot: usize| runs.iter().map(|run| run.inputs[slot]).collect();
        let columns: Vec<Vec<f64>> = space.coordinates.iter().map(|c| column(c.slot)).collect();
        let failed: Vec<bool> = runs.iter().map(|run| run.outcome.is_err()).collect();
        let all: Vec<usize> = (0..runs.len()).collect();
        let good: Vec<usize> = all.iter().copied().filter(|&i| !failed[i]).collect();
        let mut failures = Vec::new();
        if good.len() < runs.len() {
            let rows =
                [all].into_iter().chain(halves(runs.len(), seed).into_iter().map(|pair| pair.0));
            failures.extend(rows.map(|rows| Arc::new(FailureTree::fit(&columns, &failed, &rows))));
        }
        let mut explored: Vec<usize> =
            (0..good.len()).filter(|&j| runs[good[j]].role == Role::Explore).collect();
        if explored.is_empty() {
            explored.extend(0..good.len());
        }
        Self {
            space,
            solver,
            seed,
            ratio,
            outcomes: runs.iter().filter_map(|run| run.outcome.as_deref().ok()).collect(),
            columns: columns.iter().map(|column| pick(column, &good)).collect(),
            probabilities: good.iter().map(|&i| runs[i].probability).collect(),
            explored,
            failures,
        }
    }

    /// A number from each successful run, given its outputs and a seed for its known laws.
    pub(crate) fn read(&self, read: impl Fn(&[Value], u64) -> f64) -> Vec<f64> {
        self.outcomes
            .iter()
            .enumerate()
            .map(|(i, values)| read(values, derive(self.seed, "draw", i)))
            .collect()
    }

    /// The conditional law of a quantity.
    pub(crate) fn quantity(&self, quantity: Quantity, effort: Effort) -> Learnt {
        self.with_failures(self.part(quantity, &[], effort), effort)
    }

    /// The conditional law of an event's margin, in units of its quantities' spreads.
    ///
    /// Quantities are learnt apart where that loses nothing. Where several have residuals, these
    /// depend on each other, so the margin is learnt as one number.
    pub(crate) fn margin(&self, condition: &Condition, effort: Effort) -> Learnt {
        let observed = |quantity: &Quantity| self.read(|run, draw| quantity.read(run, draw));
        let (condition, quantities) = (condition.scaled(&observed), condition.quantities());
        let apart = |effort: Effort| {
            quantities
                .par_iter()
                .map(|&q| self.part(q, &condition.thresholds(q), effort))
                .collect::<Vec<_>>()
        };
        let is_known_law =
            |q: &Quantity| matches!(self.outcomes[0][q.output], Value::Normal { .. });
        let separable = quantities.len() == 1
            || !self.space.is_aleatory() && !quantities.iter().any(is_known_law)
            || self.space.noise.count() == 0
                && !quantities.iter().any(is_known_law)
                && apart(effort.min(Effort::Steer))
                    .iter()
                    .all(|part| part.is_decisive && part.fit.explained > 1.0 - DETERMINED);
        let learnt = if separable {
            let parts = apart(effort);
            let predict = |(quantity, part): (&Quantity, &Learnt)| {
                let misfits = part.misfits.iter().chain(std::iter::repeat(&0.0));
                observed(quantity).iter().zip(misfits).map(|(y, misfit)| y - misfit).collect()
            };
            let predicted: Vec<Vec<f64>> = quantities.iter().zip(&parts).map(predict).collect();
            let margins = self.read(|run, draw| condition.read(run, draw)).into_iter();
            let misfits = margins
                .zip(response::margins(&condition, &quantities, &predicted))
                .map(|(y, fit)| y - fit)
                .collect();
            let rule = Rule::Margin(condition.clone(), quantities);
            Learnt { misfits, ..Learnt::composed(&parts, &rule, Learnt::worst_fit(&parts)) }
        } else {
            self.number(
                self.read(|run, draw| condition.read(run, draw)),
                &[(0.0, 1.0)],
                true,
                effort,
            )
        };
        self.with_failures(learnt, effort)
    }

    fn part(&self, quantity: Quantity, thresholds: &[Threshold], effort: Effort) -> Learnt {
        let law = |values: &&[Value]| match values[quantity.output] {
            Value::Normal { mean, std } => Some((mean, std)),
            _ => None,
        };
        let laws: Option<(Vec<f64>, Vec<f64>)> = self.outcomes.iter().map(law).collect();
        let is_law = laws.is_some();
        if let Some((means, deviations)) = laws {
            let size = root_mean_square(deviations.iter().copied()).hypot(mean_and_std(&means).1);
            let parts = [means, deviations].map(|y| self.number(y, &[], false, effort));
            let small = |part: &Learnt| {
                root_mean_square(part.misfits.iter().copied()) <= DETERMINED.sqrt() * size
            };
            if !self.space.is_aleatory() || parts.iter().all(small) {
                let trend = format!(
                    "{} for the mean; {} for the deviation",
                    parts[0].fit.trend, parts[1].fit.trend
                );
                let fit = Fit {
                    trend,
                    residual: "the normal law that the model gives".into(),
                    ..Learnt::worst_fit(&parts)
                };
                return Learnt::composed(&parts, &Rule::NormalLaw, fit);
            }
        }
        self.number(
            self.read(|run, draw| quantity.read(run, draw)),
            thresholds,
            is_law || self.space.is_aleatory(),
            effort,
        )
    }

    fn number(
        &self,
        y: Vec<f64>,
        thresholds: &[Threshold],
        carries_residual: bool,
        effort: Effort,
    ) -> Learnt {
        // Without a residual the conditional law is a Dirac, which the ratio would blur (Eq. 10).
        let ratio = self.ratio && carries_residual;
        Lesson { teacher: self, y, thresholds, carries_residual, ratio, effort }.learn()
    }

    fn with_failures(&self, mut learnt: Learnt, effort: Effort) -> Learnt {
        let Some((all, halves)) = self.failures.split_first() else { return learnt };
        if effort == Effort::Full {
            learnt.replicates.resize(REPLICATES, learnt.emulator.clone());
        }
        learnt.emulator.failures = Some(all.clone());
        learnt
            .replicates
            .iter_mut()
            .zip(halves)
            .for_each(|(one, tree)| one.failures = Some(tree.clone()));
        learnt
    }
}
