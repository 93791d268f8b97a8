//! A response that is about linear in many random inputs z, with effects that a few unknowns θ change:
//! a₀(θ) + Σ aᵢ(θ) zᵢ. Its mean may then stay while its scatter moves, which no sparse polynomial can hold.
//!
//! It is kriging with the kernel (1 + z·z′) k(θ, θ′), which takes each effect for a smooth random function.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::candidate::{Candidate, Contest};
use super::kernel::{Kernel, Observed, Shape, Sites};
use super::regression::{Predictor, Regression};
use super::specification::{Specification, Validated};
use crate::math::linear::{add_columns, add_scaled, dots, multiply};
use crate::math::{mean_and_std, pick, pick_rows, spread, spread_out, value_at};

/// When it is tried, and on how many runs.
struct Settings {
    most_unknowns: usize,
    least_random: usize,
    /// The error of the best trend so far, as a share of the deviation.
    least_error: f64,
    /// The runs that choose the kernel and those that it passes through, for each random input and at most.
    tuning_runs: (usize, usize),
    runs: (usize, usize),
}

const SETTINGS: Settings = Settings {
    most_unknowns: 3,
    least_random: 6,
    least_error: 0.03,
    tuning_runs: (8, 500),
    runs: (20, 900),
};

pub(super) struct VaryingEffects;

impl Candidate for VaryingEffects {
    fn propose(
        &self,
        Contest { data, starts, runs, .. }: &Contest<'_>,
        best: &Validated,
    ) -> Vec<Specification> {
        let random = Vec::from_iter((0..data.columns.len()).filter(|k| !data.unknowns.contains(k)));
        let suits = (1..=SETTINGS.most_unknowns).contains(&data.unknowns.len())
            && random.len() >= SETTINGS.least_random
            && *runs >= 3 * random.len()
            && best.error() >= SETTINGS.least_error;
        let size = |(each, most): (usize, usize)| (each * (random.len() + 8)).min(most);
        let tuned = |start: Specification| {
            let (features, y) = start.all(size(SETTINGS.tuning_runs));
            let (mean, products) = (mean_and_std(&y).0, products(&features, &random, y.len()));
            let left: Vec<f64> = y.iter().map(|y| y - mean).collect();
            let runs =
                Observed { features: &features, y: &left, slopes: &[], factor: Some(&products) };
            let (kernel, cost) = Kernel::guessed(Shape::Matern, data.unknowns, runs).tuned(runs);
            let regression = Varying { kernel, random: random.clone(), runs: size(SETTINGS.runs) };
            (start.with(regression), cost)
        };
        // An unknown that spans powers of ten, such as a length, often acts evenly in its logarithm.
        let plain = starts.last().filter(|_| suits);
        let logarithmic = plain.and_then(|plain| plain.with_logarithms(data, data.unknowns));
        let all = plain.cloned().into_iter().chain(logarithmic).map(tuned);
        Vec::from_iter(all.min_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0))
    }
}

/// The lower triangle of 1 + z·z′ over `len` runs, with a mean diagonal of about 1.
fn products(features: &[Vec<f64>], random: &[usize], len: usize) -> DMatrix<f64> {
    let mut products = DMatrix::from_element(len, len, 1.0 / (1 + random.len()) as f64);
    for (j, column) in products.as_mut_slice().chunks_mut(len).enumerate() {
        for z in random.iter().map(|&k| &features[k]) {
            add_scaled(&mut column[j..], z[j] / (1 + random.len()) as f64, &z[j..]);
        }
    }
    products
}

struct Varying {
    kernel: Kernel,
    random: Vec<usize>,
    runs: usize,
}

impl Regression for Varying {
    fn fit(&self, features: &[Vec<f64>], y: &[f64], _: &[usize]) -> Arc<dyn Predictor> {
        let rows = spread_out(&Vec::from_iter(0..y.len()), self.runs);
        let (features, mean) = (pick_rows(features, &rows), mean_and_std(y).0);
        let left = Vec::from_iter(pick(y, &rows).iter().map(|y| y - mean));
        let products = products(&features, &self.random, rows.len());
        let (sites, weights) = self.kernel.fit(Observed {
            features: &features,
            y: &left,
            slopes: &[],
            factor: Some(&products),
        });
        let weights =
            Vec::from_iter(weights.iter().map(|weight| weight / (1 + self.random.len()) as f64));
        let weighed = |&k: &usize| {
            let mut own = weights.clone();
            multiply(&mut own, &features[k]);
            own
        };
        let weights =
            [weights.clone()].into_iter().chain(self.random.iter().map(weighed)).collect();
        Arc::new(Effects {
            unknowns: self.kernel.inputs.clone(),
            random: self.random.clone(),
            mean,
            sites,
            weights,
        })
    }
}

struct Effects {
    unknowns: Vec<usize>,
    random: Vec<usize>,
    mean: f64,
    sites: Sites,
    /// For a₀ and then each aᵢ, the weight of each site.
    weights: Vec<Vec<f64>>,
}

impl Predictor for Effects {
    fn predict(&self, features: &[Vec<f64>], len: usize) -> Vec<f64> {
        let at = |i: usize| self.unknowns.iter().map(move |&k| value_at(&features[k], i));
        let is_shared = self.unknowns.iter().all(|&k| features[k].len() == 1);
        let random = Vec::from_iter(self.random.iter().map(|&k| spread(&features[k], len)));
        let mut values = Vec::with_capacity(len);
        // The points of a cubature share their unknowns, and so their effects.
        while values.len() < len {
            let first = values.len();
            let end = (first + 1..len)
                .filter(|_| !is_shared)
                .find(|&i| !at(i).eq(at(first)))
                .unwrap_or(len);
            let row = self.sites.correlations(&Vec::from_iter(at(first)));
            let effects = dots(&row, self.weights.len(), |j| &self.weights[j]);
            values.resize(end, self.mean + effects[0]);
            add_columns(&mut values[first..], &effects[1..], |j| &random[j][first..]);
        }
        values
    }

    fn uses(&self, _: usize) -> bool {
        true
    }

    fn describe(&self) -> String {
        format!(
            "linear in {} random inputs, with effects that are kriged over the unknowns",
            self.random.len()
        )
    }
}
