//! The law of what a trend leaves, by the paper's path: a factor for the residual and for each
//! variable that it is conditioned on, their joint density, and Eq. 11.
//!
//! The residual is divided by a fitted scale and its tails are drawn in; the other variables enter
//! by their ranks. Neither changes a conditional law, and both suit an even grid.

use std::sync::Arc;

use super::smoothing::{NODES, PRIOR_RUNS, Residuals, Smoothing};
use crate::math::quantiles::weighted;
use crate::math::{distinct, linspace, mean_and_std, position};
use crate::pdem::{Factor, JointDensity, LawTable, drawing_in};
use crate::solver::PdeSolver;
use crate::surrogate::Transform;

/// A CDF wants less smoothing than the density that the likelihood judges.
const UNDERSMOOTHING: f64 = 0.7;
/// The robust deviations within which the residual is left as it is.
const BODY: f64 = 3.0;

/// The nodes along a variable: even steps of its rank.
pub(super) fn nodes(values: &[f64]) -> Vec<f64> {
    distinct(weighted(values, &vec![1.0; values.len()], &linspace(0.0, 1.0, NODES)))
}

/// Scaled residuals at some runs, beside the variables that they may depend on.
pub(super) struct ResidualSample {
    taming: Transform,
    residuals: Vec<f64>,
    weights: Vec<f64>,
    axes: Vec<Vec<f64>>,
    positions: Vec<Vec<f64>>,
}

impl ResidualSample {
    /// `variables` holds, for each that may be conditioned on, its nodes and its values.
    pub(super) fn new(
        residuals: &[f64],
        weights: &[f64],
        variables: Vec<(Vec<f64>, Vec<f64>)>,
    ) -> Self {
        let (taming, mean) = (Transform::taming(residuals, BODY), mean_and_std(weights).0);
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

    /// The smoothing under which each run is likeliest when it is left out, with its `family` of siblings.
    pub(super) fn smoothing(&self, family: usize) -> Smoothing {
        Residuals {
            residuals: &self.residuals,
            weights: &self.weights,
            positions: &self.positions,
            family,
        }
        .choose()
    }

    /// The conditional laws of the residual.
    pub(super) fn condition(&self, smoothing: &Smoothing, solver: &dyn PdeSolver) -> LawTable {
        let factor = |values: &[f64], bandwidth: f64, cells: usize| {
            (String::new(), Arc::new(Factor::of_numbers(solver, values, bandwidth, cells)))
        };
        let bandwidth = UNDERSMOOTHING * smoothing.bandwidth * mean_and_std(&self.residuals).1;
        let ends: Vec<f64> =
            self.residuals.iter().copied().map(drawing_in(&self.residuals, bandwidth)).collect();
        let mut factors = vec![factor(&ends, bandwidth, solver.cells())];
        // The ranks' kernels are at least half a node wide, so a coarse grid resolves them.
        let ranks =
            |&(k, reach): &(usize, f64)| factor(&self.positions[k], reach, solver.cells().min(128));
        factors.extend(smoothing.given.iter().map(ranks));

        let axes: Vec<Vec<f64>> =
            smoothing.given.iter().map(|&(k, _)| self.axes[k].clone()).collect();
        let given: Vec<(usize, Vec<f64>)> = (1..)
            .zip(axes.iter().map(|axis| (0..axis.len()).map(|node| node as f64).collect()))
            .collect();
        let mut laws = JointDensity::new(factors, &self.weights).conditional(0, &given, PRIOR_RUNS);
        laws.iter_mut().flatten().for_each(|quantile| *quantile = self.taming.undo(*quantile));
        LawTable::new(axes, laws)
    }
}
