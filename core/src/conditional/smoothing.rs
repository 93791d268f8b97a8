//! What the residual is conditioned on, and how much it is smoothed: whatever makes each run
//! likeliest when it is left out. Runs are binned first, so the cost hardly grows with their number.

use crate::math::linear::add_scaled;
use crate::math::{extent, mean_and_std};

/// The nodes along a variable that is conditioned on.
pub(super) const NODES: usize = 17;
/// So many runs' worth of the unconditioned law is mixed into each conditional one, which keeps it
/// defined where there are no runs.
pub(super) const PRIOR_RUNS: f64 = 0.1;

const BINS: usize = 128;
/// Kernel widths to try: along a variable in nodes, and of the residual in its deviations.
const REACHES: [f64; 4] = [0.6, 1.2, 2.4, 5.0];
const BANDWIDTHS: [f64; 5] = [0.04, 0.08, 0.14, 0.22, 0.35];
/// The gain in log-likelihood that conditioning on one more variable must bring.
const CHARGE: f64 = 4.0;
/// From so many runs' worth on, the best epistemic variable is always taken. A change of shape that is too slight for the
/// likelihood to show then moves a CDF by more than conditioning scatters it.
const PLENTY: f64 = 1500.0;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Smoothing {
    /// The variables that are conditioned on, each with its kernel's width in nodes.
    pub(super) given: Vec<(usize, f64)>,
    /// The residual's kernel, in its deviations.
    pub(super) bandwidth: f64,
}

fn bell(distance: f64, width: f64) -> f64 {
    (-0.5 * (distance / width).powi(2)).exp()
}

/// Residuals with weights of mean 1, and their positions among the nodes of each variable.
pub(super) struct Residuals<'a> {
    pub(super) residuals: &'a [f64],
    pub(super) weights: &'a [f64],
    pub(super) positions: &'a [Vec<f64>],
    /// So many in a row are siblings. They share their run's error, and are left out together.
    pub(super) family: usize,
}

impl Residuals<'_> {
    /// The best of conditioning on none, one or two of the variables, of which all but the last are epistemic.
    pub(super) fn choose(&self) -> Smoothing {
        let none = self.best(&[], &BANDWIDTHS);
        let near = [0.5 * none.1.bandwidth, none.1.bandwidth, 1.4 * none.1.bandwidth];
        let mut singles: Vec<_> =
            (0..self.positions.len()).map(|k| self.best(&[k], &near)).collect();
        singles.sort_by(|a, b| b.0.total_cmp(&a.0));
        let is_plenty = self.residuals.len() as f64 / (self.family as f64).sqrt() >= PLENTY;
        let epistemic = singles.iter().position(|one| one.1.given[0].0 + 1 < self.positions.len());
        let first = epistemic.filter(|_| is_plenty).map_or(none, |place| {
            singles[..=place].rotate_right(1);
            singles[0].clone()
        });
        let variable = |i: usize| singles[i].1.given[0].0;
        let pairs =
            (1..singles.len().min(3)).map(|i| self.best(&[variable(0), variable(i)], &near));
        let worth = |choice: &(f64, Smoothing)| choice.0 - CHARGE * choice.1.given.len() as f64;
        let all = singles.iter().take(1).cloned().chain(pairs);
        all.fold(first, |best, next| if worth(&next) > worth(&best) { next } else { best }).1
    }

    fn best(&self, variables: &[usize], bandwidths: &[f64]) -> (f64, Smoothing) {
        let count = self.residuals.len();
        let (low, high) = extent(self.residuals.iter().copied());
        let per_unit = (BINS - 1) as f64 / (high - low).max(f64::MIN_POSITIVE);
        let bin = |i: usize| ((self.residuals[i] - low) * per_unit).round() as usize;
        let cell = |i: usize| {
            variables
                .iter()
                .rev()
                .fold(0, |cell, &k| cell * NODES + self.positions[k][i].round() as usize)
        };
        let places: Vec<(usize, usize)> = (0..count).map(|i| (cell(i), bin(i))).collect();
        let deviation = mean_and_std(self.residuals).1 * per_unit;

        let mut best = (f64::NEG_INFINITY, Smoothing { given: Vec::new(), bandwidth: 0.0 });
        for &bandwidth in bandwidths {
            let width = (bandwidth * deviation).max(0.3);
            let mut kernel: Vec<f64> =
                (0..2 * BINS - 1).map(|i| bell(i as f64 - (BINS - 1) as f64, width)).collect();
            let total: f64 = kernel.iter().sum();
            kernel.iter_mut().for_each(|k| *k = if *k > 1e-30 { *k / total } else { 0.0 });
            // Each cell holds its runs' smoothed residuals, and last their total weight.
            let mut cells = vec![vec![0.0; BINS + 1]; NODES.pow(variables.len() as u32)];
            for (&(cell, bin), &weight) in places.iter().zip(self.weights) {
                add_scaled(&mut cells[cell][..BINS], weight, &kernel[BINS - 1 - bin..]);
                cells[cell][BINS] += weight;
            }
            let shared = |family: &[(usize, usize)]| {
                let own = |one: &(_, usize)| {
                    family.iter().map(|other| kernel[BINS - 1 + one.1 - other.1]).sum()
                };
                family.iter().map(own).collect::<Vec<f64>>()
            };
            let shared: Vec<f64> = places.chunks(self.family).flat_map(shared).collect();
            let (family, mut all) = (self.family as f64, vec![0.0; BINS + 1]);
            cells.iter().for_each(|cell| add_scaled(&mut all, 1.0, cell));
            let likelihood = |cells: &[Vec<f64>]| {
                let term = |i: usize| {
                    let ((cell, bin), weight) = (places[i], self.weights[i]);
                    let (own, prior) = (weight * shared[i], 10.0 * PRIOR_RUNS * family);
                    let anywhere = ((all[bin] - own).max(0.0) + 1.0 / BINS as f64) / count as f64;
                    let here = (cells[cell][bin] - own).max(0.0) + prior * anywhere;
                    weight * (here / ((cells[cell][BINS] - family * weight).max(0.0) + prior)).ln()
                };
                // A family tells more than one run, and less than as many runs.
                (0..count).map(term).sum::<f64>() / family.sqrt()
            };
            let mut blurred = vec![(Vec::new(), cells)];
            for (axis, &k) in variables.iter().enumerate() {
                let wider = |(given, cells): &(Vec<(usize, f64)>, Vec<Vec<f64>>)| {
                    REACHES.map(|reach| {
                        ([&given[..], &[(k, reach)]].concat(), blur(cells, axis, reach))
                    })
                };
                blurred = blurred.iter().flat_map(wider).collect();
            }
            for (given, cells) in blurred {
                let likelihood = likelihood(&cells);
                if likelihood > best.0 {
                    best = (likelihood, Smoothing { given, bandwidth });
                }
            }
        }
        best
    }
}

fn blur(cells: &[Vec<f64>], axis: usize, reach: f64) -> Vec<Vec<f64>> {
    let stride = NODES.pow(axis as u32);
    let kernel: [f64; NODES] = std::array::from_fn(|distance| bell(distance as f64, reach));
    let blurred = |cell: usize| {
        let (here, mut sum) = (cell / stride % NODES, vec![0.0; BINS + 1]);
        for other in (0..NODES).filter(|other| kernel[other.abs_diff(here)] > 1e-4) {
            add_scaled(
                &mut sum,
                kernel[other.abs_diff(here)],
                &cells[cell - here * stride + other * stride],
            );
        }
        sum
    };
    (0..cells.len()).map(blurred).collect()
}
