//! The joint density p(z) = Σ_q P_q Π_i p_i^(q)(z_i) of Eqs. 23-24, kept factored, and the
//! conditional law that Eq. 11 takes from it.
//!
//! Each factor is normalised and the assigned probabilities stay apart, so nothing underflows, and
//! memory grows with the sum of the variables rather than their product.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Factor, Grid, LEVELS, LawTable};
use crate::math::linear::{dot, multiply};
use crate::math::quantiles::Quantiles;
use crate::math::{cumulative, linspace};

/// The most cells that a variable is shown on, which keeps a pair's table small enough to draw.
const SHOWN_CELLS: usize = 128;

/// A joint density of several variables, which are addressed by their index in [`Self::names`].
#[derive(Clone, Debug)]
pub struct JointDensity {
    names: Vec<String>,
    factors: Vec<Arc<Factor>>,
    probabilities: Vec<f64>,
}

impl JointDensity {
    /// The sum over points with these assigned probabilities of the product of their factors.
    pub(crate) fn new(variables: Vec<(String, Arc<Factor>)>, probabilities: &[f64]) -> Self {
        let (total, (names, factors)) =
            (probabilities.iter().sum::<f64>(), variables.into_iter().unzip());
        let total = total.max(f64::MIN_POSITIVE);
        Self { names, factors, probabilities: probabilities.iter().map(|p| p / total).collect() }
    }

    /// The same with one more variable, which comes last.
    pub(crate) fn with(&self, factor: Factor) -> Self {
        let mut joint = self.clone();
        joint.names.push(String::new());
        joint.factors.push(Arc::new(factor));
        joint
    }

    /// The same from some of its points alone.
    pub(crate) fn of_points(&self, points: &[usize]) -> Self {
        let mut probabilities = vec![0.0; self.probabilities.len()];
        points.iter().for_each(|&q| probabilities[q] = self.probabilities[q]);
        Self::new(self.names.iter().cloned().zip(self.factors.clone()).collect(), &probabilities)
    }

    /// Eq. 11: the law of the `response` at each node of a grid of the variables `given`, as the
    /// joint density over the marginal one. So many points' worth of the unconditioned law, the
    /// `prior`, is mixed in, which keeps the ratio defined where there are no points.
    pub(crate) fn conditional(
        &self,
        response: usize,
        given: &[(usize, Vec<f64>)],
        prior: f64,
    ) -> Vec<Vec<f64>> {
        let relative = |variable: usize, node: f64| {
            let densities = self.factors[variable].densities_at(node);
            let peak = densities.iter().fold(f64::MIN_POSITIVE, |peak, &p| peak.max(p));
            densities.into_iter().map(|p| p / peak).collect::<Vec<f64>>()
        };
        let densities: Vec<Vec<Vec<f64>>> = given
            .iter()
            .map(|(variable, nodes)| nodes.iter().map(|&node| relative(*variable, node)).collect())
            .collect();
        let axes: Vec<Vec<f64>> = given.iter().map(|(_, nodes)| nodes.clone()).collect();
        let (factor, count) = (&self.factors[response], self.probabilities.len());
        let Grid { start, step, cells } = factor.grid;
        let edges = linspace(start - 0.5 * step, start + (cells as f64 - 0.5) * step, cells + 1);
        let law = |node: usize| {
            let mut weights = vec![1.0; count];
            for (densities, index) in densities.iter().zip(LawTable::indices(&axes, node)) {
                multiply(&mut weights, &densities[index]);
            }
            weights.iter_mut().for_each(|weight| *weight += prior / count as f64);
            multiply(&mut weights, &self.probabilities);
            let joint = cumulative([0.0].into_iter().chain(factor.mixture(&weights)));
            let marginal = joint[cells].max(f64::MIN_POSITIVE);
            let levels = joint.iter().map(|p| p / marginal).collect();
            let law = Quantiles { levels, values: edges.clone() };
            law.at_each(&LEVELS)
        };
        (0..axes.iter().map(Vec::len).product()).into_par_iter().map(law).collect()
    }

    /// The variables' names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The cells along one variable.
    pub fn grid(&self, variable: usize) -> Grid {
        let Grid { start, step, cells } = self.factors[variable].grid;
        let merged = cells.div_ceil(SHOWN_CELLS);
        let start = start + 0.5 * (merged - 1) as f64 * step;
        Grid { start, step: step * merged as f64, cells: cells.div_ceil(merged) }
    }

    /// The density at a point, given as variables with their values. The others are integrated out.
    pub fn evaluate(&self, point: &[(usize, f64)]) -> f64 {
        let mut products = vec![1.0; self.probabilities.len()];
        for &(variable, at) in point {
            multiply(&mut products, &self.factors[variable].densities_at(at));
        }
        dot(&products, &self.probabilities)
    }

    /// The density of one variable in each cell of its grid.
    pub fn marginal(&self, variable: usize) -> Vec<f64> {
        self.mixture(variable, &self.probabilities)
    }

    /// The density of two variables: for each cell of `first`, a value in each cell of `second`.
    pub fn pair(&self, first: usize, second: usize) -> Vec<Vec<f64>> {
        let row = |at: f64| self.mixture(second, &self.weights(first, at));
        self.grid(first).centres().into_iter().map(row).collect()
    }

    /// The density of the other variables, given that one has `value` (Eq. 11). They keep their
    /// order. None where the density of `value` is zero.
    pub fn given(&self, variable: usize, value: f64) -> Option<Self> {
        let weights = self.weights(variable, value);
        let mut rest: Vec<_> = self.names.iter().cloned().zip(self.factors.clone()).collect();
        rest.remove(variable);
        weights.iter().any(|&weight| weight > 0.0).then(|| Self::new(rest, &weights))
    }

    /// How many numbers the density is held in.
    pub fn stored_numbers(&self) -> usize {
        self.probabilities.len()
            + self.factors.iter().map(|one| one.stored_numbers()).sum::<usize>()
    }

    /// Each point's share of one variable's density at a value.
    fn weights(&self, variable: usize, at: f64) -> Vec<f64> {
        let mut weights = self.factors[variable].densities_at(at);
        multiply(&mut weights, &self.probabilities);
        weights
    }

    fn mixture(&self, variable: usize, weights: &[f64]) -> Vec<f64> {
        let (masses, step) = (self.factors[variable].mixture(weights), self.grid(variable).step);
        let merged = masses.chunks(masses.len().div_ceil(SHOWN_CELLS));
        merged.map(|masses| masses.iter().sum::<f64>() / step).collect()
    }
}
