//! Kriging of what another regression leaves of a response without noise.
//!
//! Only the mean is used: its error is measured by cross-validation, like that of any other trend.

use std::sync::Arc;

use rayon::prelude::*;

use super::candidate::{Candidate, Contest};
use super::chaos::Chaos;
use super::kernel::{Kernel, Observed, Shape, Sites};
use super::regression::{Predictor, Regression, left_by};
use super::specification::{Specification, Validated};
use super::transform::Transform;
use crate::math::elementary::apply;
use crate::math::{mean_and_std, pick, pick_rows, spread_out};

struct Settings {
    /// The runs that choose the kernel, and those that the process passes through. The work grows with
    /// their cubes.
    tuning_runs: usize,
    runs: usize,
    /// What the share of each input in a factored kernel must gain, in twice the logarithm of the likelihood.
    charge: f64,
}

const SETTINGS: Settings = Settings { tuning_runs: 128, runs: 416, charge: 5.0 };

/// Kriging on a constant, and on the best trend so far if that is in pieces.
pub(super) struct Krigings;

impl Candidate for Krigings {
    fn propose(&self, contest: &Contest<'_>, best: &Validated) -> Vec<Specification> {
        let (start, width) = (&contest.starts[0], contest.data.columns.len());
        let inputs: Vec<usize> = (0..width).filter(|&k| width <= 8 || best.trend.uses(k)).collect();
        let kriged = |base: Specification| {
            let (features, y) = base.all(base.most);
            let outer = base.transform;
            // A process may suit other variables than a polynomial does.
            let outputs = Vec::from_iter(y.iter().map(|&y| outer.undo(y)));
            let is_free = !contest.data.is_steering() && !base.regression.is_piecewise();
            let others =
                [Transform::candidates(&outputs, &[]), Transform::squares(&outputs)].concat();
            let transforms = [outer]
                .into_iter()
                .chain(others.into_iter().filter(|&other| is_free && other != outer));
            let tried = |own: Transform, first: &(dyn Fn(Observed<'_>) -> Kernel + Sync)| {
                Variables { base: base.regression.clone(), outer, own }.tuned(&features, &y, first)
            };
            let likeliest = |all: Vec<(Kriging, f64)>| {
                all.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("there is a kernel")
            };
            let smooth = |own: Transform| {
                tried(own, &|runs| Kernel::guessed(Shape::Gaussian, &inputs, runs))
            };
            let smooth =
                likeliest(Vec::from_iter(transforms).into_par_iter().map(smooth).collect());
            let Kriging(Variables { own, .. }, kernel) = &smooth.0;
            let (rough, factored) = rayon::join(
                || tried(*own, &|_| kernel.rougher()),
                || tried(*own, &|runs| Kernel::guessed(Shape::Factored, &inputs, runs)),
            );
            base.with(likeliest(vec![smooth, rough, factored]).0)
        };
        let pieces =
            best.specification.regression.is_piecewise().then(|| best.specification.clone());
        let bases = Vec::from_iter([start.with(Chaos::sparse(0, 1))].into_iter().chain(pieces));
        bases
            .into_par_iter()
            .filter(|_| contest.is_flexible() && !inputs.is_empty())
            .map(kriged)
            .collect()
    }
}

struct Kriging(Variables, Kernel);

/// What a process is fitted to.
#[derive(Clone)]
struct Variables {
    base: Arc<dyn Regression>,
    /// The transform of the output that it is given and gives, and the one that it works in.
    outer: Transform,
    own: Transform,
}

/// A value under one transform, as it is under another.
fn restated(y: f64, from: Transform, to: Transform) -> f64 {
    if from == to { y } else { to.apply(from.undo(y)).clamp(-1e100, 1e100) }
}

type Slopes = (f64, Vec<f64>);

impl Variables {
    /// The likeliest process from a `first` kernel, and its cost.
    fn tuned(
        self,
        features: &[Vec<f64>],
        y: &[f64],
        first: impl Fn(Observed<'_>) -> Kernel,
    ) -> (Kriging, f64) {
        let (_, features, left, slopes) = self.runs(features, y, &[], SETTINGS.tuning_runs);
        let runs = Observed { features: &features, y: &left, slopes: &slopes.1, factor: None };
        let (kernel, cost) = first(runs).tuned(runs);
        let charge = f64::from(kernel.shape == Shape::Factored)
            * SETTINGS.charge
            * kernel.inputs.len() as f64;
        (Kriging(self, kernel), cost + charge - 2.0 * slopes.0 * left.len() as f64)
    }

    /// The base's fit to some runs. Then for at `most` so many of them: their features, what it leaves, and the logarithm
    /// of the transform's slope as its mean and each run's distance from that.
    fn runs(
        &self,
        features: &[Vec<f64>],
        y: &[f64],
        kept: &[usize],
        most: usize,
    ) -> (Arc<dyn Predictor>, Vec<Vec<f64>>, Vec<f64>, Slopes) {
        let own = Vec::from_iter(y.iter().map(|&y| restated(y, self.outer, self.own)));
        let (base, rows) =
            (self.base.fit(features, &own, kept), spread_out(&Vec::from_iter(0..y.len()), most));
        let (left, features) =
            (pick(&left_by(&*base, features, &own), &rows), pick_rows(features, &rows));
        let slopes =
            Vec::from_iter(rows.iter().map(|&run| self.own.log_slope(self.outer.undo(y[run]))));
        let mean = mean_and_std(&slopes).0;
        (base, features, left, (mean, slopes.iter().map(|slope| slope - mean).collect()))
    }
}

impl Regression for Kriging {
    fn retuned(&self, features: &[Vec<f64>], y: &[f64]) -> Option<Arc<dyn Regression>> {
        Some(Arc::new(self.0.clone().tuned(features, y, |_| self.1.clone()).0))
    }

    fn fit(&self, features: &[Vec<f64>], y: &[f64], kept: &[usize]) -> Arc<dyn Predictor> {
        let Self(variables, kernel) = self;
        let (base, features, left, slopes) = variables.runs(features, y, kept, SETTINGS.runs);
        let (sites, weights) =
            kernel.fit(Observed { features: &features, y: &left, slopes: &slopes.1, factor: None });
        Arc::new(Process {
            base,
            inputs: kernel.inputs.clone(),
            sites,
            weights,
            transforms: (variables.own, variables.outer),
        })
    }
}

struct Process {
    base: Arc<dyn Predictor>,
    inputs: Vec<usize>,
    sites: Sites,
    weights: Vec<f64>,
    transforms: (Transform, Transform),
}

impl Predictor for Process {
    fn predict(&self, features: &[Vec<f64>], len: usize) -> Vec<f64> {
        let mut values = self.base.predict(features, len);
        let columns = Vec::from_iter(self.inputs.iter().map(|&k| &features[k][..]));
        self.sites.add_sums(&self.weights, &columns, &mut values);
        let (own, outer) = self.transforms;
        if own != outer {
            own.undo_all(&mut values);
            outer.apply_all(&mut values);
            apply(&mut values, |y| y.clamp(-1e100, 1e100));
        }
        values
    }

    fn uses(&self, feature: usize) -> bool {
        self.base.uses(feature) || self.inputs.contains(&feature)
    }

    fn turns(&self, feature: usize) -> f64 {
        // With long lengths, it is like a polynomial of a low degree.
        let own = self
            .inputs
            .iter()
            .position(|&k| k == feature)
            .map_or(0.0, |k| 2.0 + 1.5 * self.sites.lengths(k));
        self.base.turns(feature) + own
    }

    fn is_costly(&self) -> bool {
        true
    }

    fn describe(&self) -> String {
        format!("{}, plus kriging", self.base.describe())
    }
}
