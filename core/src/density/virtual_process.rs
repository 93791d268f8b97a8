//! The density of a number, through a virtual process that moves from the grid's centre to it at
//! constant speed (Eq. 26).
//!
//! All points start from the same smoothed Dirac and differ only in how far they go. So one solve
//! in each direction passes through every point's final density, and the cost does not grow with
//! the number of points.

use super::Grid;
use crate::math::normal;
use crate::solver::{Density, PdeSolver};

/// The initial condition of Eq. 22, smoothed to a normal law of deviation `width` about
/// `position`, both in cells.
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

/// The solver's final density for a point that ends at each cell of a grid.
#[derive(Clone, Debug)]
pub(crate) struct VirtualProcess {
    pub(crate) grid: Grid,
    arrivals: Vec<Density>,
}

impl VirtualProcess {
    /// Solves for points smoothed by `bandwidth`, in the grid's unit.
    pub(crate) fn solve(solver: &dyn PdeSolver, grid: Grid, bandwidth: f64) -> Self {
        let centre = grid.cells / 2;
        let initial = kernel(centre as f64, bandwidth / grid.step);
        let travel = |direction: f64, cells: usize| {
            let path: Vec<f64> = (1..=cells).map(|cell| direction * cell as f64).collect();
            let mut passed = Vec::with_capacity(cells);
            solver.solve(&initial, &path, &mut |density| passed.push(density.clone()));
            passed.resize(cells, Density::default());
            passed
        };
        let mut arrivals = travel(-1.0, centre);
        arrivals.reverse();
        arrivals.push(initial.clone());
        arrivals.extend(travel(1.0, grid.cells - 1 - centre));
        Self { grid, arrivals }
    }

    /// The two cells between which a point ends, each with its share of the point.
    fn straddle(&self, x: f64) -> [(usize, f64); 2] {
        let position = self.grid.position(x).clamp(0.0, (self.grid.cells - 1) as f64);
        let below = (position as usize).min(self.grid.cells - 2);
        [(below, 1.0 - (position - below as f64)), (below + 1, position - below as f64)]
    }

    /// The mass that the point ending at `x` leaves in `cell`.
    pub(crate) fn mass_in(&self, x: f64, cell: isize) -> f64 {
        let mass = |density: &Density| {
            usize::try_from(cell - density.first)
                .ok()
                .and_then(|i| density.masses.get(i))
                .copied()
                .unwrap_or(0.0)
        };
        self.straddle(x).iter().map(|&(end, share)| share * mass(&self.arrivals[end])).sum()
    }

    /// The density at `at` of the point ending at `x`, linear between the centres of the cells.
    pub(crate) fn density(&self, x: f64, at: f64) -> f64 {
        let position = self.grid.position(at).clamp(-1e9, 1e9);
        let (cell, share) = (position.floor() as isize, position - position.floor());
        ((1.0 - share) * self.mass_in(x, cell) + share * self.mass_in(x, cell + 1)) / self.grid.step
    }

    /// The mass in each cell of points given as where they end and their weight (Eq. 24).
    pub(crate) fn mixture(&self, points: impl IntoIterator<Item = (f64, f64)>) -> Vec<f64> {
        let mut ending = vec![0.0; self.grid.cells];
        for (x, weight) in points {
            for (end, share) in self.straddle(x) {
                ending[end] += share * weight;
            }
        }
        let mut masses = vec![0.0; self.grid.cells];
        for (arrival, &weight) in
            self.arrivals.iter().zip(&ending).filter(|(_, weight)| **weight > 0.0)
        {
            let inside = usize::try_from(arrival.first)
                .ok()
                .and_then(|i| masses.get_mut(i..i + arrival.masses.len()));
            match inside {
                Some(cells) => cells
                    .iter_mut()
                    .zip(&arrival.masses)
                    .for_each(|(sum, mass)| *sum += weight * mass),
                None => arrival
                    .cells()
                    .for_each(|(cell, mass)| masses[self.grid.fold(cell)] += weight * mass),
            }
        }
        masses
    }

    /// How many numbers it holds.
    pub(crate) fn stored_numbers(&self) -> usize {
        self.arrivals.iter().map(|arrival| arrival.masses.len()).sum()
    }
}
