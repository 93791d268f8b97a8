//! Kriging of what another regression leaves of a response without noise.
//!
//! The kernel is Matérn 5/2 with a length for each feature, chosen by marginal likelihood. Only the
//! mean is used: its error is measured by cross-validation, like that of any other trend.

use std::sync::Arc;

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};
use rayon::prelude::*;

use super::candidate::{Candidate, Contest};
use super::chaos::Chaos;
use super::regression::{Predictor, Regression, left_by};
use super::specification::{Specification, Validated};
use crate::math::linear::{cholesky, column, dot, multiply, vectorised};
use crate::math::{lerp, pick, pick_rows, spread_out};
use crate::optimiser::{Effort, Height, Structure, maximise};

struct Settings {
    /// The runs that choose the kernel, and those that the process passes through. The work grows with
    /// their cubes.
    tuning_runs: usize,
    runs: usize,
    /// The ranges of the logarithms of an inverse length, in deviations of the runs, and of the nugget.
    ln_rates: (f64, f64),
    ln_nuggets: (f64, f64),
    effort: Effort,
}

const SETTINGS: Settings = Settings {
    tuning_runs: 128,
    runs: 400,
    ln_rates: (-4.5, 2.5),
    ln_nuggets: (-21.0, -2.0),
    effort: Effort { corners: 1, spans: (2, 2), turns: 2, climbs: 1 },
};

#[derive(Clone, Debug)]
pub(super) struct Kernel {
    /// Each feature in use, with the inverse of its length.
    rates: Vec<(usize, f64)>,
    nugget: f64,
}

/// eˣ for x ≥ 0 as (1 + u + … + u⁴/24)⁶⁴ with u = x/64, which vectorises. Being a little off
/// only makes it a slightly different kernel.
#[inline(always)]
fn growth(x: f64) -> f64 {
    let u = if x < 200.0 { x } else { 200.0 } / 64.0;
    let mut power = 1.0 + u * (1.0 + u * (0.5 + u * (1.0 / 6.0 + u * (1.0 / 24.0))));
    for _ in 0..6 {
        power *= power;
    }
    power
}

impl Kernel {
    /// The one over some features under which `y` is likeliest, and twice the logarithm of that likelihood. Its
    /// correlations are multiplied by those of a `factor`, if there is one.
    pub(super) fn tuned(
        (features, inputs): (&[Vec<f64>], &[usize]),
        y: &[f64],
        factor: Option<&DMatrix<f64>>,
    ) -> (Self, f64) {
        let within = |range: (f64, f64), share: f64| lerp(range.0, range.1, share).exp();
        let kernel = |place: &[f64]| Self {
            rates: inputs
                .iter()
                .zip(&place[1..])
                .map(|(&k, &at)| (k, within(SETTINGS.ln_rates, at)))
                .collect(),
            nugget: within(SETTINGS.ln_nuggets, place[0]),
        };
        let y = DVector::from_column_slice(y);
        let likelihood = |place: &[f64]| {
            let kernel = kernel(place);
            let value = kernel.factorised(&kernel.sites(features), y.len(), factor).map_or(
                -1e100,
                |factor| {
                    -(y.len() as f64) * factor.solve(&y).dot(&y).max(1e-300).ln()
                        - factor.ln_determinant()
                },
            );
            Height { value, slack: 0.03 * y.len() as f64 }
        };
        let axes = inputs.len() + 1;
        let mut heights =
            |_: &[usize], places: &[f64]| places.par_chunks(axes).map(likelihood).collect();
        let best =
            maximise(1, &Structure::unknown(axes), &[], SETTINGS.effort, &mut heights).remove(0);
        (kernel(&best.place), best.height)
    }

    /// Some points in its scaled features.
    pub(super) fn sites(&self, features: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.rates.iter().map(|&(k, rate)| features[k].iter().map(|t| t * rate).collect()).collect()
    }

    /// The kernel between one point and the last of many, both in scaled features.
    pub(super) fn correlations(sites: &[Vec<f64>], point: impl Fn(usize) -> f64, out: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                out.fill(0.0);
                for (k, sites) in sites.iter().enumerate() {
                    let at = point(k);
                    let sites = &sites[sites.len() - out.len()..];
                    out.iter_mut().zip(sites).for_each(|(sum, x)| *sum += (x - at) * (x - at));
                }
                for value in out {
                    let distance = value.sqrt();
                    *value = (1.0 + distance + *value * (1.0 / 3.0)) / growth(distance);
                }
            },
        );
    }

    fn factorised(
        &self,
        sites: &[Vec<f64>],
        len: usize,
        factor: Option<&DMatrix<f64>>,
    ) -> Option<Cholesky<f64, Dyn>> {
        let mut covariance = DMatrix::zeros(len, len);
        for (i, own) in covariance.as_mut_slice().chunks_mut(len).enumerate() {
            Self::correlations(sites, |k| sites[k][i], &mut own[i..]);
            factor.iter().for_each(|factor| multiply(&mut own[i..], &column(factor, i)[i..]));
            own[i] += self.nugget;
        }
        cholesky(covariance)
    }

    /// The weight of each site in the mean through `y`. All are zero if rounding leaves no such mean.
    pub(super) fn weights(
        &self,
        sites: &[Vec<f64>],
        y: &[f64],
        factor: Option<&DMatrix<f64>>,
    ) -> Vec<f64> {
        let solve =
            |factor: Cholesky<f64, Dyn>| factor.solve(&DVector::from_column_slice(y)).data.into();
        self.factorised(sites, y.len(), factor).map_or_else(|| vec![0.0; y.len()], solve)
    }
}

/// Kriging on a small polynomial or on a trend in pieces, and on none. A polynomial beneath it helps a smooth
/// response, but strays beyond the runs of a rough one.
pub(super) struct Krigings;

impl Candidate for Krigings {
    fn propose(&self, contest: &Contest<'_>, best: &Validated) -> Vec<Specification> {
        let (start, width) = (&contest.starts[0], contest.data.columns.len());
        let smooth = match best.specification.regression.is_piecewise() {
            true => best.specification.clone(),
            false => start.with(Chaos { terms: 12, degree: 2, ..contest.chaos }),
        };
        let inputs: Vec<usize> = (0..width).filter(|&k| width <= 6 || best.trend.uses(k)).collect();
        let kriged = |base: Specification| {
            let (features, y) = base.all(base.most);
            let rows = spread_out(&Vec::from_iter(0..y.len()), SETTINGS.tuning_runs);
            let left =
                pick(&left_by(&*base.regression.fit(&features, &y, &[]), &features, &y), &rows);
            let kernel = Kernel::tuned((&pick_rows(&features, &rows), &inputs), &left, None).0;
            base.with(Kriging { base: base.regression.clone(), kernel })
        };
        let bases = [smooth, start.with(Chaos::sparse(0, 8))];
        bases.into_par_iter().filter(|_| contest.is_flexible()).map(kriged).collect()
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
        let sites = self.kernel.sites(&pick_rows(features, &rows));
        let weights =
            self.kernel.weights(&sites, &pick(&left_by(&*base, features, y), &rows), None);
        Arc::new(Process { base, kernel: self.kernel.clone(), sites, weights })
    }
}

struct Process {
    base: Arc<dyn Predictor>,
    kernel: Kernel,
    sites: Vec<Vec<f64>>,
    weights: Vec<f64>,
}

impl Predictor for Process {
    fn predict(&self, features: &[Vec<f64>], len: usize) -> Vec<f64> {
        let (rates, mut row) = (&self.kernel.rates, vec![0.0; self.weights.len()]);
        let mut values = self.base.predict(features, len);
        for (i, value) in values.iter_mut().enumerate() {
            Kernel::correlations(&self.sites, |k| features[rates[k].0][i] * rates[k].1, &mut row);
            *value += dot(&row, &self.weights);
        }
        values
    }

    fn uses(&self, feature: usize) -> bool {
        self.base.uses(feature) || self.kernel.rates.iter().any(|(k, _)| *k == feature)
    }

    fn is_costly(&self) -> bool {
        true
    }

    fn describe(&self) -> String {
        format!("{}, plus kriging", self.base.describe())
    }
}
