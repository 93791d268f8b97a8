//! What stands in for the model: a trend in all its inputs, and how far to trust it.
//!
//! [`selection`] chooses among the [regressions](regression). Fits to parts of the runs, the
//! *replicates*, show how much the trend depends on which runs were made.

mod basis;
mod candidate;
mod categories;
mod censored;
mod censored_modes;
mod champions;
mod chaos;
mod curves;
mod failure;
mod kernel;
mod kriging;
mod link;
mod modes;
mod modulation;
mod partition;
mod polynomial;
mod probit;
mod regression;
mod scale;
mod selection;
mod specification;
mod subsampling;
mod transform;
mod trend;
mod varying;

pub(crate) use categories::Categories;
pub(crate) use champions::Champions;
pub(crate) use chaos::Chaos;
pub(crate) use failure::FailureTree;
pub(crate) use link::Link;
use rayon::prelude::*;
pub(crate) use regression::Predictor;
pub(crate) use scale::Scale;
use selection::select;
pub(crate) use selection::{DENSE_INPUTS, has_atoms};
pub(crate) use specification::Data;
use specification::Validated;
pub(crate) use subsampling::Subsampling;
pub(crate) use transform::{Transform, Warp};
pub(crate) use trend::Trend;

use crate::math::random::{stream, uniform};
use crate::math::{lerp, mean_and_std, mean_size, normal, pick, pick_rows, root_mean_square};

/// A part of the runs that predicts this much worse than cross-validation has gone astray.
const ASTRAY: f64 = 2.5;

#[derive(Clone)]
pub(crate) struct Surrogate {
    fit: Validated,
    y: Vec<f64>,
    /// The trend at each run.
    fitted: Vec<f64>,
    is_glance: bool,
    seed: u64,
}

impl Surrogate {
    /// The one that predicts the runs best.
    pub(crate) fn new(data: &Data<'_>) -> Self {
        let fit = select(data);
        let fitted = fit.trend.predict(&fit.specification.features, data.y.len());
        Self { fit, y: data.y.to_vec(), fitted, is_glance: data.is_glance, seed: data.seed }
    }

    pub(crate) fn trend(&self) -> &Trend {
        &self.fit.trend
    }

    /// How far a trend is from giving the outputs of some runs.
    fn errors_of(&self, trend: &Trend, runs: &[usize]) -> Vec<f64> {
        let predicted = trend.predict(&self.features(runs), runs.len());
        runs.iter().zip(predicted).map(|(&i, m)| trend.error(self.y[i], m)).collect()
    }

    /// Whether a trend gives every run's output to rounding, and not merely an interval that holds it.
    pub(crate) fn is_met_by(&self, trend: &Trend) -> bool {
        trend.predictor.censoring().is_none()
            && self.fit.are_rounding(&self.errors_of(trend, &Vec::from_iter(0..self.y.len())))
    }

    /// The trend's features at some runs.
    pub(crate) fn features(&self, runs: &[usize]) -> Vec<Vec<f64>> {
        pick_rows(&self.fit.specification.features, runs)
    }

    /// The trend at each run, by a fit without that run.
    pub(crate) fn predicted(&self) -> &[f64] {
        &self.fit.predicted
    }

    /// How far that is from giving the run's output.
    pub(crate) fn errors(&self) -> &[f64] {
        &self.fit.errors
    }

    /// The size of the residual at some runs, as a share of the deviation there, both with a further
    /// `scatter`.
    pub(crate) fn unexplained(&self, runs: &[usize], scatter: f64) -> f64 {
        let residuals = self.residuals(self.trend(), runs);
        let latent: Vec<f64> =
            runs.iter().zip(&residuals).map(|(&i, r)| self.fit.predicted[i] + r).collect();
        let share = root_mean_square(residuals).hypot(scatter)
            / mean_and_std(&latent).1.hypot(scatter).max(f64::MIN_POSITIVE);
        let is_rounding = self.trend().predictor.censoring().is_none() && self.fit.error() == 0.0;
        if is_rounding && scatter == 0.0 { 0.0 } else { share.clamp(f64::MIN_POSITIVE, 1.0) }
    }

    /// What the trend, or a replicate's, would leave of some runs that it had not seen. Where a run
    /// shows only an interval, its residual is drawn within that.
    pub(crate) fn residuals(&self, trend: &Trend, runs: &[usize]) -> Vec<f64> {
        let own = trend.predictor.censoring().map(|(_, scatter)| scatter);
        let scatter =
            own.unwrap_or_else(|| root_mean_square(pick(self.errors(), runs))).max(1e-300);
        let residual = |(&i, fitted): (&usize, f64)| {
            // A censored fit has few terms, and its folds have links of their own.
            let optimism = if own.is_some() { 0.0 } else { self.fit.predicted[i] - self.fitted[i] };
            let (from, to) = trend.interval(self.y[i]);
            let (from, to) = (from - fitted - optimism, to - fitted - optimism);
            if from == to {
                return from.clamp(-1e150, 1e150);
            }
            let sign = if from > -to { -1.0 } else { 1.0 };
            let [a, b] = [from, to].map(|end| normal::cdf(sign * end / scatter));
            let level = lerp(a, b, uniform(&mut stream(self.seed, "censored", i)));
            let drawn = if level > 0.0 { sign * scatter * normal::score(level) } else { 0.0 };
            drawn.max(from).min(to).clamp(-1e150, 1e150)
        };
        runs.iter().zip(trend.predict(&self.features(runs), runs.len())).map(residual).collect()
    }

    /// Whether a trend from some `runs` misses the others far worse than cross-validation did. Its choice of terms has
    /// then gone astray, in a way that the runs rule out for the fit to all of them.
    pub(crate) fn refutes(&self, trend: &Trend, runs: &[usize]) -> bool {
        let rest = Vec::from_iter((0..self.y.len()).filter(|run| runs.binary_search(run).is_err()));
        let usual = mean_size(&pick(self.errors(), &rest)) + mean_size(self.errors());
        mean_size(&self.errors_of(trend, &rest)) > ASTRAY * usual && !self.is_met_by(trend)
    }

    /// The same for other outputs of the same runs, of which only replicates are then fitted.
    pub(crate) fn retargeted(&self, y: Vec<f64>) -> Self {
        let mut other = self.clone();
        other.fit.specification = self.fit.specification.retargeted(&y);
        Self { y, ..other }
    }

    /// The fit to some runs, in which the features `kept` have an effect whatever the runs show.
    pub(crate) fn replicate(&self, runs: &[usize], kept: &[usize]) -> Trend {
        self.fit.specification.fit(runs, kept).unwrap_or_else(|| self.trend().clone())
    }

    /// How the runs are parted for the replicates.
    pub(crate) fn subsampling(&self) -> Subsampling {
        if self.is_glance {
            return Subsampling::FEW_HALVES;
        }
        let count = self.y.len();
        let missed = |own: &Vec<usize>| {
            let Some(trend) = self.fit.specification.fit(own, &[]) else { return f64::INFINITY };
            let rest = Vec::from_iter((0..count).filter(|run| own.binary_search(run).is_err()));
            if self.is_met_by(&trend) { 0.0 } else { mean_size(&self.errors_of(&trend, &rest)) }
        };
        let halves: Vec<f64> =
            Subsampling::HALVES.subsamples(count, self.seed)[..2].par_iter().map(missed).collect();
        // Cross-validation has seven eighths of the runs.
        let loss = mean_and_std(&halves).0 / mean_size(self.errors()).max(1e-300);
        Subsampling::for_rate(loss.max(1.0).ln() / 1.75f64.ln())
    }
}

#[cfg(test)]
mod tests;
