//! Kriging of what another regression leaves of a response without noise.
//!
//! The kernel is Matérn 5/2 with a length for each feature, chosen by marginal likelihood. Only the
//! mean is used: its error is measured by cross-validation, like that of any other trend.

use std::sync::Arc;

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use super::regression::{Predictor, Regression};
use crate::math::linear::{add_scaled, cholesky, dot, vectorised};
use crate::math::{lerp, pick, spread_out};
use crate::optimiser::{Effort, Structure, maximise};

/// The runs that choose the kernel, and those that the process passes through. The work grows with
/// their cubes.
const TUNING_RUNS: usize = 128;
const RUNS: usize = 400;
/// The ranges of the logarithms of an inverse length, in deviations of the runs, and of the nugget.
const LN_RATES: (f64, f64) = (-4.5, 2.5);
const LN_NUGGETS: (f64, f64) = (-21.0, -2.0);

#[derive(Clone, Debug)]
struct Kernel {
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

/// The kernel between one point and the last of many, both in scaled features.
fn correlations(sites: &[Vec<f64>], point: impl Fn(usize) -> f64, out: &mut [f64]) {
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

impl Kernel {
    /// Some rows in scaled features, and the factor of their covariance.
    fn factor(
        &self,
        features: &[Vec<f64>],
        rows: &[usize],
    ) -> (Vec<Vec<f64>>, Option<Cholesky<f64, Dyn>>) {
        let scale =
            |&(k, rate): &(usize, f64)| rows.iter().map(|&i| features[k][i] * rate).collect();
        let sites: Vec<Vec<f64>> = self.rates.iter().map(scale).collect();
        let mut covariance = DMatrix::zeros(rows.len(), rows.len());
        for (i, column) in covariance.as_mut_slice().chunks_mut(rows.len()).enumerate() {
            correlations(&sites, |k| sites[k][i], &mut column[i..]);
            column[i] += self.nugget;
        }
        (sites, cholesky(covariance))
    }
}

/// What the `base` leaves of `y`.
fn left_by(base: &dyn Predictor, features: &[Vec<f64>], y: &[f64]) -> Vec<f64> {
    let mut left = y.to_vec();
    add_scaled(&mut left, -1.0, &base.predict(features, y.len()));
    left
}

pub(super) struct Kriging {
    base: Arc<dyn Regression>,
    kernel: Kernel,
}

impl Kriging {
    /// With the kernel over some `inputs` under which what the `base` leaves is likeliest.
    pub(super) fn tuned(
        base: Arc<dyn Regression>,
        features: &[Vec<f64>],
        inputs: &[usize],
        y: &[f64],
    ) -> Self {
        let rows = spread_out(&(0..y.len()).collect::<Vec<_>>(), TUNING_RUNS);
        let left =
            DVector::from_vec(pick(&left_by(&*base.fit(features, y, &[]), features, y), &rows));
        let within = |range: (f64, f64), share: f64| lerp(range.0, range.1, share).exp();
        let kernel = |place: &[f64]| Kernel {
            rates: inputs
                .iter()
                .zip(&place[1..])
                .map(|(&k, &at)| (k, within(LN_RATES, at)))
                .collect(),
            nugget: within(LN_NUGGETS, place[0]),
        };
        let likelihood = |place: &[f64]| {
            kernel(place).factor(features, &rows).1.map_or(f64::MIN, |factor| {
                -(rows.len() as f64) * factor.solve(&left).dot(&left).max(1e-300).ln()
                    - factor.ln_determinant()
            })
        };
        let axes = inputs.len() + 1;
        let effort = Effort::new(1, 2, 1.0 / 32.0, 1);
        let mut heights =
            |_: &[usize], places: &[f64]| places.chunks(axes).map(likelihood).collect();
        let best = maximise(1, &Structure::unknown(axes), &[], effort, &mut heights);
        Self { base, kernel: kernel(&best[0].place) }
    }
}

impl Regression for Kriging {
    fn fit(&self, features: &[Vec<f64>], y: &[f64], kept: &[usize]) -> Arc<dyn Predictor> {
        let (base, rows) = (self.base.fit(features, y, kept), (0..y.len()).collect::<Vec<_>>());
        let rows = spread_out(&rows, RUNS);
        let (sites, Some(factor)) = self.kernel.factor(features, &rows) else { return base };
        let left = DVector::from_vec(pick(&left_by(&*base, features, y), &rows));
        let weights = factor.solve(&left).data.into();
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
            correlations(&self.sites, |k| features[rates[k].0][i] * rates[k].1, &mut row);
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
