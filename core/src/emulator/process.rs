//! A Gaussian process for what a polynomial leaves of a response without noise.
//!
//! The kernel is Matérn 5/2 with a length for each feature, chosen by marginal likelihood. Only the
//! mean is used: its error is measured by cross-validation, like that of any other trend.

use nalgebra::{DMatrix, DVector};

use crate::math::linear::{dot, vectorised};
use crate::math::{pick, spread_out};

/// The runs that choose the kernel, and those that the process passes through.
const TUNING_RUNS: usize = 128;
const RUNS: usize = 400;

#[derive(Clone, Debug)]
pub(super) struct Kernel {
    /// Each feature in use, with the inverse of its length.
    rates: Vec<(usize, f64)>,
    nugget: f64,
}

/// e⁻ˣ for x ≥ 0 as (1 + u + … + u⁴/24)⁻⁶⁴ with u = x/64, which vectorises. Being a little off
/// only makes it a slightly different kernel.
#[inline(always)]
fn decay(x: f64) -> f64 {
    let u = x / 64.0;
    let mut power = 1.0 / (1.0 + u * (1.0 + u * (0.5 + u * (1.0 / 6.0 + u / 24.0))));
    for _ in 0..6 {
        power = if power > 1e-100 { power * power } else { 0.0 };
    }
    power
}

impl Kernel {
    /// The kernel between one point and many, both in scaled features.
    fn row(sites: &[Vec<f64>], point: impl Fn(usize) -> f64, out: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                out.fill(0.0);
                for (k, sites) in sites.iter().enumerate() {
                    let at = point(k);
                    out.iter_mut().zip(sites).for_each(|(sum, x)| *sum += (x - at) * (x - at));
                }
                for value in out {
                    let distance = value.sqrt();
                    *value = (1.0 + distance + *value / 3.0) * decay(distance);
                }
            },
        );
    }

    fn scaled(&self, features: &[Vec<f64>], rows: &[usize]) -> Vec<Vec<f64>> {
        let scale =
            |&(k, rate): &(usize, f64)| rows.iter().map(|&i| features[k][i] * rate).collect();
        self.rates.iter().map(scale).collect()
    }

    /// The lower Cholesky factor of the covariance of some sites, row after row.
    fn factor(&self, sites: &[Vec<f64>], count: usize) -> Option<DMatrix<f64>> {
        // Held transposed, so that each row of the factor is contiguous.
        let mut upper = DMatrix::zeros(count, count);
        let all = upper.as_mut_slice();
        for i in 0..count {
            let (done, row) = all.split_at_mut(i * count);
            let row = &mut row[..=i];
            Self::row(sites, |k| sites[k][i], row);
            for j in 0..i {
                let above = &done[j * count..][..=j];
                row[j] = (row[j] - dot(&row[..j], &above[..j])) / above[j];
            }
            let pivot = row[i] + self.nugget - dot(&row[..i], &row[..i]);
            row[i] = Some(pivot).filter(|pivot| *pivot > 0.0)?.sqrt();
        }
        Some(upper)
    }

    /// The kernel over some of the features under which `y` is likeliest, by compass search.
    pub(super) fn tuned(features: &[Vec<f64>], inputs: &[usize], y: &[f64]) -> Self {
        let rows = spread_out(&(0..y.len()).collect::<Vec<_>>(), TUNING_RUNS);
        let y = DVector::from_vec(pick(y, &rows));
        let kernel = |logs: &[f64]| Self {
            rates: inputs.iter().zip(&logs[1..]).map(|(&k, log)| (k, log.exp())).collect(),
            nugget: (4.0 * logs[0]).exp().clamp(1e-9, 0.1),
        };
        let cost = |logs: &[f64]| {
            let kernel = kernel(logs);
            let factor = kernel.factor(&kernel.scaled(features, &rows), rows.len());
            factor.map_or(f64::INFINITY, |upper| {
                let whitened = upper.tr_solve_upper_triangular(&y).unwrap_or_else(|| y.clone());
                let volume: f64 = upper.diagonal().iter().map(|pivot| pivot.ln()).sum();
                0.5 * rows.len() as f64 * whitened.norm_squared().ln() + volume
            })
        };
        let mut logs = vec![-0.5 * (inputs.len() as f64).ln(); inputs.len() + 1];
        logs[0] = -3.0;
        let mut least = cost(&logs);
        for step in [1.0, 1.0, 1.0, 0.5, 0.25] {
            // The last move is of all lengths together.
            for axes in (0..logs.len()).map(|axis| axis..axis + 1).chain(Some(1..logs.len())) {
                for step in [step, -step] {
                    let mut tried = logs.clone();
                    tried[axes.clone()].iter_mut().for_each(|log| *log += step);
                    let cost = cost(&tried);
                    if cost < least {
                        (least, logs) = (cost, tried);
                        break;
                    }
                }
            }
        }
        kernel(&logs)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Process {
    kernel: Kernel,
    sites: Vec<Vec<f64>>,
    weights: Vec<f64>,
}

impl Process {
    /// The process through `y`, or through as much of it as its cost allows.
    pub(super) fn fit(kernel: &Kernel, features: &[Vec<f64>], y: &[f64]) -> Option<Self> {
        let rows = spread_out(&(0..y.len()).collect::<Vec<_>>(), RUNS);
        let sites = kernel.scaled(features, &rows);
        let upper = kernel.factor(&sites, rows.len())?;
        let whitened = upper.tr_solve_upper_triangular(&DVector::from_vec(pick(y, &rows)))?;
        let weights = upper.solve_upper_triangular(&whitened)?.data.into();
        Some(Self { kernel: kernel.clone(), sites, weights })
    }

    pub(super) fn uses(&self, feature: usize) -> bool {
        self.kernel.rates.iter().any(|(k, _)| *k == feature)
    }

    /// Adds its mean at each point to `out`.
    pub(super) fn add_to(&self, features: &[Vec<f64>], out: &mut [f64]) {
        let (rates, mut row) = (&self.kernel.rates, vec![0.0; self.weights.len()]);
        for (i, out) in out.iter_mut().enumerate() {
            Kernel::row(&self.sites, |k| features[rates[k].0][i] * rates[k].1, &mut row);
            *out += dot(&row, &self.weights);
        }
    }
}
