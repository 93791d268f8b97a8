//! The joint density p(z) = Σ_q P_q Π_i p_i^(q)(z_i) of Eqs. 23-24, kept factored.
//!
//! Each factor is normalised and the assigned probabilities stay apart, so nothing underflows, and
//! memory grows with the sum of the variables rather than their product.

use std::sync::Arc;

use super::{Grid, VirtualProcess};
use crate::math::{extent, mean_and_std};
use crate::solver::PdeSolver;

/// A joint density of several variables, which are addressed by their index in [`Self::names`].
#[derive(Clone, Debug)]
pub struct JointDensity {
    names: Vec<String>,
    factors: Vec<Arc<Factor>>,
    probabilities: Vec<f64>,
}

/// Every point's density of one variable.
#[derive(Debug)]
struct Factor {
    process: VirtualProcess,
    ends: Vec<f64>,
}

/// The most cells along a variable, which keeps a pair's table small enough to draw.
const CELLS: usize = 96;

impl JointDensity {
    /// Solves each variable's Li-Chen equations, given its value at each point.
    pub(crate) fn solve(
        solver: &dyn PdeSolver,
        variables: Vec<(String, Vec<f64>)>,
        probabilities: &[f64],
    ) -> Self {
        let total: f64 = probabilities.iter().sum();
        let probabilities: Vec<f64> = probabilities.iter().map(|p| p / total).collect();
        // The normal reference rule for a pair, a little narrowed as responses are seldom normal.
        let smoothing = 0.8 * probabilities.iter().map(|p| p * p).sum::<f64>().powf(1.0 / 6.0);
        let factor = |values: Vec<f64>| {
            let (mean, std) = mean_and_std(&values);
            // Drawing the points in gives back the variance that smoothing adds.
            let ends: Vec<f64> = values
                .iter()
                .map(|x| mean + (x - mean) * (1.0 - smoothing.powi(2)).sqrt())
                .collect();
            let (low, high) = extent(ends.iter().copied());
            let bandwidth = smoothing * std;
            let grid = Grid::spanning(
                low - 4.0 * bandwidth,
                high + 4.0 * bandwidth,
                solver.cells().min(CELLS),
            );
            Arc::new(Factor { process: VirtualProcess::solve(solver, grid, bandwidth), ends })
        };
        let (names, factors) =
            variables.into_iter().map(|(name, values)| (name, factor(values))).unzip();
        Self { names, factors, probabilities }
    }

    /// The variables' names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The cells along one variable.
    pub fn grid(&self, variable: usize) -> Grid {
        self.factors[variable].process.grid
    }

    /// The density at a point, given as variables with their values. The others are integrated out.
    pub fn evaluate(&self, point: &[(usize, f64)]) -> f64 {
        let factors = |q: usize| {
            point.iter().map(move |&(variable, at)| self.factors[variable].density(q, at))
        };
        self.probabilities.iter().enumerate().map(|(q, p)| p * factors(q).product::<f64>()).sum()
    }

    /// The density of one variable in each cell of its grid.
    pub fn marginal(&self, variable: usize) -> Vec<f64> {
        self.factors[variable].mixture(self.probabilities.iter().copied())
    }

    /// The density of two variables: for each cell of `first`, a value in each cell of `second`.
    pub fn pair(&self, first: usize, second: usize) -> Vec<Vec<f64>> {
        let row = |at: f64| {
            let weights = self
                .probabilities
                .iter()
                .enumerate()
                .map(|(q, p)| p * self.factors[first].density(q, at));
            self.factors[second].mixture(weights)
        };
        self.grid(first).centres().into_iter().map(row).collect()
    }

    /// The density of the other variables, given that one has `value` (Eq. 11). They keep their
    /// order. None where the density of `value` is zero.
    pub fn given(&self, variable: usize, value: f64) -> Option<Self> {
        let mut rest = self.clone();
        rest.names.remove(variable);
        let known = rest.factors.remove(variable);
        rest.probabilities.iter_mut().enumerate().for_each(|(q, p)| *p *= known.density(q, value));
        let total: f64 = rest.probabilities.iter().sum();
        rest.probabilities.iter_mut().for_each(|p| *p /= total);
        (total > 0.0).then_some(rest)
    }

    /// How many numbers the density is held in.
    pub fn stored_numbers(&self) -> usize {
        let factors =
            self.factors.iter().map(|factor| factor.ends.len() + factor.process.stored_numbers());
        self.probabilities.len() + factors.sum::<usize>()
    }
}

impl Factor {
    fn density(&self, point: usize, at: f64) -> f64 {
        self.process.density(self.ends[point], at)
    }

    fn mixture(&self, weights: impl Iterator<Item = f64>) -> Vec<f64> {
        let masses = self.process.mixture(self.ends.iter().copied().zip(weights));
        masses.into_iter().map(|mass| mass / self.process.grid.step).collect()
    }
}
