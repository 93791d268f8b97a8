//! Kriging of what another regression leaves of a response without noise.
//!
//! Only the mean is used: its error is measured by cross-validation, like that of any other trend.

use std::sync::Arc;

use rayon::prelude::*;

use super::candidate::{Candidate, Contest};
use super::chaos::Chaos;
use super::kernel::{Kernel, Shape, Sites};
use super::regression::{Predictor, Regression, left_by};
use super::specification::{Specification, Validated};
use crate::math::{pick, pick_rows, spread_out};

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
            let rows = spread_out(&Vec::from_iter(0..y.len()), SETTINGS.tuning_runs);
            let left =
                pick(&left_by(&*base.regression.fit(&features, &y, &[]), &features, &y), &rows);
            let features = pick_rows(&features, &rows);
            let tuned = |kernel: Kernel| kernel.tuned(&features, &left, None);
            let (smooth, mut factored) = rayon::join(
                || tuned(Kernel::new(Shape::Gaussian, &inputs)),
                || tuned(Kernel::new(Shape::Factored, &inputs)),
            );
            factored.1 += SETTINGS.charge * inputs.len() as f64;
            let all = [tuned(smooth.0.rougher()), smooth, factored];
            let kernel =
                all.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("there are kernels").0;
            base.with(Kriging { base: base.regression.clone(), kernel })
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

struct Kriging {
    base: Arc<dyn Regression>,
    kernel: Kernel,
}

impl Regression for Kriging {
    fn fit(&self, features: &[Vec<f64>], y: &[f64], kept: &[usize]) -> Arc<dyn Predictor> {
        let (base, rows) = (
            self.base.fit(features, y, kept),
            spread_out(&Vec::from_iter(0..y.len()), SETTINGS.runs),
        );
        let sites = self.kernel.sites(&pick_rows(features, &rows), rows.len());
        let weights =
            self.kernel.weights(&sites, &pick(&left_by(&*base, features, y), &rows), None);
        Arc::new(Process { base, inputs: self.kernel.inputs.clone(), sites, weights })
    }
}

struct Process {
    base: Arc<dyn Predictor>,
    inputs: Vec<usize>,
    sites: Sites,
    weights: Vec<f64>,
}

impl Predictor for Process {
    fn predict(&self, features: &[Vec<f64>], len: usize) -> Vec<f64> {
        let mut values = self.base.predict(features, len);
        let columns = Vec::from_iter(self.inputs.iter().map(|&k| &features[k][..]));
        self.sites.add_sums(&self.weights, &columns, &mut values);
        values
    }

    fn uses(&self, feature: usize) -> bool {
        self.base.uses(feature) || self.inputs.contains(&feature)
    }

    fn is_costly(&self) -> bool {
        true
    }

    fn describe(&self) -> String {
        format!("{}, plus kriging", self.base.describe())
    }
}
