//! A history through time: its density p(x, t) by the Li-Chen equation (Eqs. 20-24), and bounds on
//! its mean and quantiles at each time slice.

use rayon::prelude::*;

use crate::bounds::{Propagator, Resolution, Scene, Setting, Spread, retouch};
use crate::density::{Grid, kernel};
use crate::emulator::{Effort, Side, Teacher};
use crate::math::quantiles::or_infinite;
use crate::math::{extent, linspace, mean_and_std, spread_out};
use crate::results::{Bounds, Evolution};
use crate::sample::{Quantity, Reading};

const LEVELS: [f64; 3] = [0.05, 0.5, 0.95];
/// The most runs and cells that the density is built from.
const RUNS: usize = 2048;
const CELLS: usize = 160;
/// The runs that one thread sums, which is fixed so that the order of the sum is too.
const CHUNK: usize = 128;

/// The evolution of one output at `times`. The density is that of the `runs` among the teacher's, at
/// `steps` even steps, and the envelopes are searched from the final time's `anchors`.
pub(crate) fn evolution(
    scene: &Scene<'_>,
    teacher: &Teacher<'_>,
    output: usize,
    (times, anchors): (&[f64], &[Vec<f64>]),
    (runs, steps): (&[usize], usize),
) -> Evolution {
    let at = |time: f64| Quantity { output, reading: Reading::At(time) };
    let setting = Setting::at(scene.space, 0.0);
    let slice = |&time: &f64| {
        let emulator = teacher.quantity(at(time), Effort::Glance).emulator;
        let propagator = |resolution| Propagator::new(scene, &setting, &[&emulator], resolution);
        let anchors = retouch(
            scene,
            &setting,
            &emulator,
            &anchors[..anchors.len().min(4)],
            &propagator(Resolution::Coarse),
        );
        propagator(Resolution::Medium).over(&emulator, &anchors)
    };
    let spreads: Vec<Spread> = times.par_iter().map(slice).collect();
    let envelope = |value: &dyn Fn(&Spread, Side) -> f64| {
        let bounds = |spread| Side::BOTH.map(|side| or_infinite(value(spread, side)));
        spreads.iter().map(bounds).map(|[lower, upper]| Bounds { lower, upper }).collect::<Vec<_>>()
    };

    let density_times = linspace(times[0], times[times.len() - 1], steps + 1);
    let path = |&run: &usize| {
        let values = density_times.iter().map(|&time| at(time).read(teacher.outcomes[run], 0));
        (values.collect(), teacher.probabilities[run])
    };
    let paths: Vec<(Vec<f64>, f64)> = spread_out(runs, RUNS).par_iter().map(path).collect();
    let (grid, density) = density(teacher, &paths);
    Evolution {
        density_times,
        grid,
        density,
        times: times.to_vec(),
        mean: envelope(&|spread, side| spread.mean[side as usize]),
        quantiles: LEVELS
            .map(|level| (level, envelope(&|spread, side| spread.side(side).at(level))))
            .to_vec(),
    }
}

/// The sum of the densities that the solver carries along some paths, each with its probability.
fn density(teacher: &Teacher<'_>, paths: &[(Vec<f64>, f64)]) -> (Grid, Vec<Vec<f64>>) {
    let steps = paths[0].0.len();
    let deviation =
        |step: usize| mean_and_std(&paths.iter().map(|path| path.0[step]).collect::<Vec<_>>()).1;
    let bandwidth = 0.5
        * mean_and_std(&(0..steps).map(deviation).collect::<Vec<_>>()).0
        * (paths.len() as f64).powf(-0.2);
    let (low, high) = extent(paths.iter().flat_map(|path| path.0.iter().copied()));
    let room = (4.0 * bandwidth).max(0.03 * (high - low));
    let grid = Grid::spanning(low - room, high + room, teacher.solver.cells().min(CELLS));
    let total: f64 = paths.iter().map(|path| path.1).sum();
    let sum = |paths: &[(Vec<f64>, f64)]| {
        let mut sum = vec![vec![0.0; grid.cells]; steps];
        for (values, probability) in paths {
            let initial = kernel(grid.position(values[0]), (bandwidth / grid.step).max(0.6));
            let moves: Vec<f64> =
                values.iter().map(|value| (value - values[0]) / grid.step).collect();
            let (mut rows, weight) = (sum.iter_mut(), probability / total / grid.step);
            teacher.solver.solve(&initial, &moves, &mut |density| {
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
        density
            .iter_mut()
            .zip(sum)
            .for_each(|(row, more)| crate::math::linear::add_scaled(row, 1.0, &more));
    }
    (grid, density)
}
