//! A history through time: its density p(x, t) by the Li-Chen equation (Eqs. 20-24), and bounds on
//! its mean and quantiles at each time slice.

use rayon::prelude::*;

use super::output::series;
use super::{AdmissibleSet, Distribution, Points};
use crate::conditional::{Estimate, FittedLaw};
use crate::math::linear::add_scaled;
use crate::math::{extent, linspace, mean_and_std, spread_out};
use crate::pdem::{Grid, kernel};
use crate::results::{Evolution, Swept};
use crate::sample::{Quantity, Reading};
use crate::solver::PdeSolver;

/// The most runs and cells that the density is built from.
const RUNS: usize = 2048;
const CELLS: usize = 160;
/// The runs that one thread sums, which is fixed so that the order of the sum is too.
const CHUNK: usize = 128;

/// The evolution of one output at `times`. The density is that of the representative runs at `steps`
/// even steps, and the envelopes are searched from the points of the final time, which is `like` them.
pub(crate) fn evolution(
    fitted: &FittedLaw<'_>,
    (solver, steps): (&dyn PdeSolver, usize),
    output: usize,
    times: &[f64],
    like: &[Points],
) -> Option<Evolution> {
    let (training, at) =
        (&fitted.training, |time: f64| Quantity { output, reading: Reading::At(time) });
    let runs =
        Some(training.representative()).filter(|runs| runs.len() > 1 && !times.is_empty())?;
    let slices: Vec<Estimate> = times.par_iter().map(|&time| fitted.slice(at(time))).collect();
    let set = AdmissibleSet::new(training.space);
    let functionals = slices.iter().map(|slice| Distribution::new(set.clone(), slice)).collect();
    let Swept { mean, mean_confidence, quantiles, quantile_confidence, .. } =
        series(fitted, times, functionals, like).0;

    let density_times = linspace(times[0], times[times.len() - 1], steps + 1);
    let path = |&run: &usize| {
        let values = density_times.iter().map(|&time| at(time).read(training.outcomes[run], 0));
        (values.collect(), training.probabilities[run])
    };
    let paths: Vec<(Vec<f64>, f64)> = spread_out(&runs, RUNS).par_iter().map(path).collect();
    let (grid, density) = density(solver, &paths);
    Some(Evolution {
        density_times,
        grid,
        density,
        times: times.to_vec(),
        mean,
        mean_confidence,
        quantiles,
        quantile_confidence,
    })
}

/// The sum of the densities that the solver carries along some paths, each with its probability.
fn density(solver: &dyn PdeSolver, paths: &[(Vec<f64>, f64)]) -> (Grid, Vec<Vec<f64>>) {
    let steps = paths[0].0.len();
    let deviation =
        |step: usize| mean_and_std(&paths.iter().map(|path| path.0[step]).collect::<Vec<_>>()).1;
    let bandwidth = 0.5
        * mean_and_std(&(0..steps).map(deviation).collect::<Vec<_>>()).0
        * (paths.len() as f64).powf(-0.2);
    let (low, high) = extent(paths.iter().flat_map(|path| path.0.iter().copied()));
    let room = (4.0 * bandwidth).max(0.03 * (high - low));
    let grid = Grid::spanning(low - room, high + room, solver.cells().min(CELLS));
    let total: f64 = paths.iter().map(|path| path.1).sum();
    let sum = |paths: &[(Vec<f64>, f64)]| {
        let mut sum = vec![vec![0.0; grid.cells]; steps];
        for (values, probability) in paths {
            let initial = kernel(grid.position(values[0]), (bandwidth / grid.step).max(0.6));
            let moves: Vec<f64> =
                values.iter().map(|value| (value - values[0]) / grid.step).collect();
            let (mut rows, weight) = (sum.iter_mut(), probability / total / grid.step);
            solver.solve(&initial, &moves, &mut |density| {
                if let Some(row) = rows.next() {
                    density.cells().for_each(|(cell, mass)| row[grid.fold(cell)] += weight * mass);
                }
            });
        }
        sum
    };
    let mut sums: Vec<Vec<Vec<f64>>> = paths.par_chunks(CHUNK).map(sum).collect();
    let mut density = sums.swap_remove(0);
    for sum in sums {
        density.iter_mut().zip(sum).for_each(|(row, more)| add_scaled(row, 1.0, &more));
    }
    (grid, density)
}
