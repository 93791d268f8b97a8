//! One variable's factor of the joint density: each point's solution of its Li-Chen equation
//! (Eq. 20), from a smoothed Dirac (Eq. 22).
//!
//! A history is followed along its own motion. A number enters through a virtual process that moves
//! from the grid's centre to it at constant speed (Eq. 26). All points then differ only in how far
//! they go, so one solve in each direction passes through every point's final density.

use rayon::prelude::*;

use super::Grid;
use crate::math::linear::add_scaled;
use crate::math::{extent, mean_and_std, normal};
use crate::solver::{Density, PdeSolver};

/// The kernel's widths that a grid reaches beyond the outermost point.
const ROOM: f64 = 5.0;
/// A history may stray over so many times its grid. A finer grid would make a stepping solver crawl.
const STRAYING: f64 = 8.0;

/// A normal law of deviation `width` about `position`, both in cells.
pub(crate) fn kernel(position: f64, width: f64) -> Density {
    let width = width.max(1e-3);
    let (first, last) =
        ((position - 6.5 * width).round() as isize, (position + 6.5 * width).round() as isize);
    let edges: Vec<f64> = (first..=last + 1)
        .map(|cell| normal::cdf((cell as f64 - 0.5 - position) / width))
        .collect();
    let total = edges[edges.len() - 1] - edges[0];
    Density::new(first, edges.windows(2).map(|pair| (pair[1] - pair[0]) / total).collect())
}

#[derive(Clone, Debug)]
pub(crate) struct Factor {
    pub(crate) grid: Grid,
    /// The solver's final densities.
    densities: Vec<Density>,
    /// For each point, the fractional index of its density.
    indices: Vec<f64>,
}

/// The map that draws values in towards their mean, by as much as gives back the variance that
/// smoothing by `bandwidth` adds.
pub(crate) fn drawing_in(values: &[f64], bandwidth: f64) -> impl Fn(f64) -> f64 + use<> {
    let (mean, std) = mean_and_std(values);
    let share = (1.0 - (bandwidth / std).powi(2)).max(0.5).sqrt();
    move |x| mean + (x - mean) * share
}

impl Factor {
    /// For a number at each point, smoothed by `bandwidth`, on so many `cells`.
    pub(crate) fn of_numbers(
        solver: &dyn PdeSolver,
        values: &[f64],
        bandwidth: f64,
        cells: usize,
    ) -> Self {
        let (low, high) = extent(values.iter().copied());
        let grid = Grid::spanning(low - ROOM * bandwidth, high + ROOM * bandwidth, cells);
        let centre = cells / 2;
        let initial = kernel(centre as f64, bandwidth / grid.step);
        let travel = |direction: f64, cells: usize| {
            let path: Vec<f64> = (1..=cells).map(|cell| direction * cell as f64).collect();
            let mut passed = Vec::with_capacity(cells);
            solver.solve(&initial, &path, &mut |density| passed.push(density.clone()));
            passed.resize(cells, Density::default());
            passed
        };
        let mut densities = travel(-1.0, centre);
        densities.reverse();
        densities.push(initial.clone());
        densities.extend(travel(1.0, cells - 1 - centre));
        let index = |&end: &f64| grid.position(end).clamp(0.0, (cells - 1) as f64);
        Self { grid, densities, indices: values.iter().map(index).collect() }
    }

    /// The same for the last value of a history at each point, drawn in.
    pub(crate) fn of_histories(
        solver: &dyn PdeSolver,
        histories: &[&[f64]],
        bandwidth: f64,
        cells: usize,
    ) -> Self {
        let lasts: Vec<f64> = histories.iter().map(|values| values[values.len() - 1]).collect();
        let drawn_in = drawing_in(&lasts, bandwidth);
        let (low, high) = extent(lasts.iter().map(|&last| drawn_in(last)));
        let (least, most) = extent(histories.iter().flat_map(|values| values.iter().copied()));
        let room = (ROOM * bandwidth).max(0.5 * ((most - least) / STRAYING - (high - low)));
        let grid = Grid::spanning(low - room, high + room, cells);
        let solve = |values: &&[f64]| {
            let start = grid.position(drawn_in(values[0]));
            let path: Vec<f64> =
                values.iter().map(|&x| grid.position(drawn_in(x)) - start).collect();
            let (mut last, mut left) = (Density::default(), path.len());
            solver.solve(&kernel(start, bandwidth / grid.step), &path, &mut |density| {
                left = left.saturating_sub(1);
                if left == 0 {
                    last.clone_from(density);
                }
            });
            last
        };
        let indices = (0..histories.len()).map(|point| point as f64).collect();
        Self { grid, densities: histories.par_iter().map(solve).collect(), indices }
    }

    /// The two densities between which a point's lies, each with its share.
    fn straddle(&self, point: usize) -> [(usize, f64); 2] {
        let (below, share) = (self.indices[point] as usize, self.indices[point].fract());
        [(below, 1.0 - share), ((below + 1).min(self.densities.len() - 1), share)]
    }

    /// Each point's density at `at`, linear between the centres of the cells.
    pub(crate) fn densities_at(&self, at: f64) -> Vec<f64> {
        let position = self.grid.position(at).clamp(-1e9, 1e9);
        let (cell, share) = (position.floor() as isize, position - position.floor());
        let value = |density: &Density| {
            let mass = |cell: isize| {
                let index = usize::try_from(cell - density.first).ok();
                index.and_then(|i| density.masses.get(i)).copied().unwrap_or(0.0)
            };
            ((1.0 - share) * mass(cell) + share * mass(cell + 1)) / self.grid.step
        };
        let values: Vec<f64> = self.densities.iter().map(value).collect();
        let of_point =
            |q: usize| self.straddle(q).iter().map(|&(i, share)| share * values[i]).sum();
        (0..self.indices.len()).map(of_point).collect()
    }

    /// The mass in each cell of the points' weighted sum (Eq. 24).
    pub(crate) fn mixture(&self, weights: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; self.densities.len()];
        for (point, weight) in weights.iter().enumerate() {
            self.straddle(point).iter().for_each(|&(i, share)| totals[i] += share * weight);
        }
        let mut masses = vec![0.0; self.grid.cells];
        for (density, &total) in self.densities.iter().zip(&totals).filter(|pair| *pair.1 > 0.0) {
            let first = usize::try_from(density.first).ok();
            match first.and_then(|i| masses.get_mut(i..i + density.masses.len())) {
                Some(cells) => add_scaled(cells, total, &density.masses),
                None => density
                    .cells()
                    .for_each(|(cell, mass)| masses[self.grid.fold(cell)] += total * mass),
            }
        }
        masses
    }

    /// How many numbers it holds.
    pub(crate) fn stored_numbers(&self) -> usize {
        self.indices.len() + self.densities.iter().map(|one| one.masses.len()).sum::<usize>()
    }
}
