//! The density of what the trend leaves, conditional on the epistemic inputs (Eqs. 11, 23-24, 26).
//!
//! The residual is divided by a fitted scale, and its tails are drawn in. Each run's density of it
//! then comes from the Li-Chen solver. The joint density with the variables that are conditioned on
//! is the sum of each run's product of factors, and dividing by its marginal gives the conditional
//! law at each node of a table. Without a trend and a scale this is the paper's ratio.

use rayon::prelude::*;

use super::polynomial::{Limits, Polynomial};
use super::smoothing::{NODES, PRIOR_RUNS, Scatter, Smoothing, bell};
use super::table::{LEVELS, LawTable};
use super::transform::Transform;
use crate::density::{Grid, VirtualProcess};
use crate::math::linear::{dot, multiply};
use crate::math::quantiles::{Quantiles, weighted};
use crate::math::{
    argsort, cumulative, distinct, extent, linspace, mean_and_std, pick, position, spread_out,
};
use crate::solver::PdeSolver;

/// A CDF wants less smoothing than the density that the likelihood judges.
const UNDERSMOOTHING: f64 = 0.7;
/// The most nodes of a table.
const TABLE_NODES: f64 = 6600.0;

/// The logarithm of the residual's size, as a small polynomial of the features and the trend.
#[derive(Clone, Debug)]
pub(super) struct Scale {
    polynomial: Polynomial,
    /// The centre and the spread of the trend, which is the last feature.
    trend: (f64, f64),
    range: (f64, f64),
}

impl Scale {
    /// A generalised linear model of the absolute residual, if any term earns its place.
    pub(super) fn fit(features: &[Vec<f64>], trend: &[f64], residuals: &[f64]) -> Option<Self> {
        const LIMITS: Limits = Limits { terms: 8, degree: 3, dense: false };
        let rows = spread_out(&(0..trend.len()).collect::<Vec<_>>(), 8000);
        let sizes: Vec<f64> = rows.iter().map(|&i| residuals[i].abs()).collect();
        let usual = mean_and_std(&sizes).0;
        if usual <= 0.0 || rows.len() < 30 {
            return None;
        }
        let (centre, spread) = mean_and_std(trend);
        let trend_scale = (centre, spread.max(f64::MIN_POSITIVE));
        let mut features: Vec<Vec<f64>> = features.iter().map(|t| pick(t, &rows)).collect();
        features.push(rows.iter().map(|&i| (trend[i] - centre) / trend_scale.1).collect());
        let (mut logs, mut scale) = (vec![usual.ln(); rows.len()], None);
        for _ in 0..3 {
            let working = |(log, size): (&f64, &f64)| log + (size / log.exp()).min(6.0) - 1.0;
            let working: Vec<f64> = logs.iter().zip(&sizes).map(working).collect();
            let polynomial = Polynomial::fit(&features, &working, LIMITS).0;
            if polynomial.terms() == 0 {
                return None;
            }
            logs = polynomial.predict(&features, rows.len());
            logs.iter_mut().for_each(|log| *log = log.max(usual.ln() - 5.0));
            let range = borne_out(&logs, &sizes);
            scale = Some(Self { polynomial, trend: trend_scale, range });
        }
        scale
    }

    pub(super) fn uses(&self, k: usize) -> bool {
        self.polynomial.uses(k)
    }

    pub(super) fn predict(&self, features: &mut Vec<Vec<f64>>, trend: &[f64]) -> Vec<f64> {
        features.push(trend.iter().map(|m| (m - self.trend.0) / self.trend.1).collect());
        let logs = self.polynomial.predict(features, trend.len());
        features.pop();
        logs.into_iter().map(|log| log.clamp(self.range.0, self.range.1).exp()).collect()
    }
}

/// The range of fitted logarithms of a size, cut back to what the runs at each end bear out. A
/// polynomial overshoots at its last few runs, which would give the residual far too long a tail.
fn borne_out(logs: &[f64], sizes: &[f64]) -> (f64, f64) {
    const BEYOND_THE_MEAN: f64 = 0.3;
    let (order, count) = (argsort(logs), (logs.len() / 50).max(12));
    let mean = |end: &[usize]| mean_and_std(&pick(sizes, end)).0.max(f64::MIN_POSITIVE).ln();
    let (low, high) = extent(logs.iter().copied());
    let high = high.min(mean(&order[order.len() - count..]) + BEYOND_THE_MEAN).max(low);
    (low.max(mean(&order[..count]) - BEYOND_THE_MEAN).min(high), high)
}

/// Scaled residuals, ready to be smoothed.
pub(super) struct Points {
    taming: Transform,
    residuals: Vec<f64>,
    weights: Vec<f64>,
    axes: Vec<Vec<f64>>,
    positions: Vec<Vec<f64>>,
}

/// The nodes along a variable: even steps of its rank.
pub(super) fn nodes(values: &[f64]) -> Vec<f64> {
    distinct(weighted(values, &vec![1.0; values.len()], &linspace(0.0, 1.0, NODES)))
}

impl Points {
    /// `variables` holds, for each that may be conditioned on, its nodes and its values.
    pub(super) fn new(
        residuals: &[f64],
        weights: &[f64],
        variables: Vec<(Vec<f64>, Vec<f64>)>,
    ) -> Self {
        let taming = Transform::taming(residuals, 3.0);
        let mean = mean_and_std(weights).0;
        let place = |(nodes, values): &(Vec<f64>, Vec<f64>)| {
            values.iter().map(|&x| position(nodes, x)).collect()
        };
        Self {
            taming,
            residuals: residuals.iter().map(|&r| taming.apply(r)).collect(),
            weights: weights.iter().map(|weight| weight / mean).collect(),
            positions: variables.iter().map(place).collect(),
            axes: variables.into_iter().map(|(nodes, _)| nodes).collect(),
        }
    }

    pub(super) fn scatter(&self) -> Scatter<'_> {
        Scatter { residuals: &self.residuals, weights: &self.weights, positions: &self.positions }
    }

    /// The conditional laws of the residual.
    pub(super) fn condition(&self, smoothing: &Smoothing, solver: &dyn PdeSolver) -> LawTable {
        let bandwidth = UNDERSMOOTHING * smoothing.bandwidth * mean_and_std(&self.residuals).1;
        let (low, high) = extent(self.residuals.iter().copied());
        let grid = Grid::spanning(low - 6.0 * bandwidth, high + 6.0 * bandwidth, solver.cells());
        let process = VirtualProcess::solve(solver, grid, bandwidth);
        let centres = grid.centres();
        let edges = linspace(
            grid.start - 0.5 * grid.step,
            centres[grid.cells - 1] + 0.5 * grid.step,
            grid.cells + 1,
        );

        let per_axis = TABLE_NODES.powf(1.0 / smoothing.given.len().max(1) as f64) as usize;
        let (mut axes, mut factors) = (Vec::new(), Vec::new());
        for &(k, reach) in &smoothing.given {
            let kept = spread_out(&(0..self.axes[k].len()).collect::<Vec<_>>(), per_axis);
            let factor = |&node: &usize| {
                self.positions[k].iter().map(|at| bell(at - node as f64, reach)).collect()
            };
            factors.push(kept.iter().map(factor).collect::<Vec<Vec<f64>>>());
            axes.push(pick(&self.axes[k], &kept));
        }
        let prior = PRIOR_RUNS / self.weights.len() as f64;
        let law = |node: usize| {
            let mut weights = vec![1.0; self.weights.len()];
            for (factors, index) in factors.iter().zip(LawTable::indices(&axes, node)) {
                multiply(&mut weights, &factors[index]);
            }
            weights
                .iter_mut()
                .zip(&self.weights)
                .for_each(|(w, assigned)| *w = (*w + prior) * assigned);
            let masses =
                process.mixture(self.residuals.iter().copied().zip(weights.iter().copied()));
            let mut cdf = cumulative([0.0].into_iter().chain(masses.iter().copied()));
            let total = cdf[grid.cells].max(f64::MIN_POSITIVE);
            cdf.iter_mut().for_each(|p| *p /= total);
            // Drawing the law in gives back the variance that smoothing added.
            let (mean, variance) = moments(&self.residuals, &weights);
            let (centre, smoothed) = moments(&centres, &masses);
            let shrink = (variance / smoothed.max(f64::MIN_POSITIVE)).sqrt().min(1.0);
            let quantiles = Quantiles::of_cdf(&edges, &cdf, &LEVELS).values.into_iter();
            quantiles.map(|q| self.taming.undo(mean + (q - centre) * shrink)).collect()
        };
        let laws = (0..axes.iter().map(Vec::len).product()).into_par_iter().map(law).collect();
        LawTable::new(axes, laws)
    }
}

/// The mean and the variance of weighted values.
fn moments(values: &[f64], weights: &[f64]) -> (f64, f64) {
    let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let mean = dot(values, weights) / total;
    (mean, values.iter().zip(weights).map(|(x, w)| w * (x - mean).powi(2)).sum::<f64>() / total)
}
