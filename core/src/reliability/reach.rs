//! How far the runs reach into the tails in each direction.
//!
//! A failure mode beyond a plane at the distance β has the probability Φ(-β), and no run has seen it
//! if none reaches that far along the plane's normal. This says how likely an unseen mode can be, and
//! in which directions to look next.

use crate::math::linear::dot;
use crate::math::quantiles::quantile;
use crate::math::{argsort, normal, transposed};
use crate::points::Sequence;
use crate::space::Space;

const DIRECTIONS: usize = 512;
/// Only the runs farthest from the centre can reach farthest in any direction.
const RUNS: usize = 1000;

pub(crate) struct Reach {
    /// The coordinates that have tails.
    pub(crate) axes: Vec<usize>,
    /// Even directions among them, and the farthest score of any run along each.
    directions: Vec<Vec<f64>>,
    reached: Vec<f64>,
}

impl Reach {
    /// That of the runs with these values of the coordinates.
    pub(crate) fn new(space: &Space, columns: &[Vec<f64>], seed: u64) -> Self {
        let axes: Vec<usize> =
            (0..columns.len()).filter(|&k| space.coordinates[k].has_tails()).collect();
        let unit = |levels: &[f64]| {
            let scores: Vec<f64> = levels.iter().map(|&level| normal::score(level)).collect();
            let length = dot(&scores, &scores).sqrt();
            scores.iter().map(|score| score / length).collect()
        };
        let directions: Vec<Vec<f64>> = Sequence::new(axes.len(), seed)
            .rows(DIRECTIONS)
            .chunks(axes.len().max(1))
            .map(unit)
            .collect();
        let mut scores = space.scores(columns);
        let scores: Vec<Vec<f64>> = axes.iter().map(|&k| std::mem::take(&mut scores[k])).collect();
        let points = transposed(&scores, columns.first().map_or(0, Vec::len));
        let order = argsort(&points.iter().map(|point| -dot(point, point)).collect::<Vec<_>>());
        let mut reach =
            Self { reached: vec![f64::NEG_INFINITY; directions.len()], axes, directions };
        order.into_iter().take(RUNS).for_each(|run| reach.add(&points[run]));
        reach
    }

    fn add(&mut self, point: &[f64]) {
        for (reached, direction) in self.reached.iter_mut().zip(&self.directions) {
            *reached = reached.max(dot(direction, point));
        }
    }

    /// The probability that an unseen mode stays under, for 95% of the directions that it may lie in.
    pub(crate) fn unseen(&self) -> f64 {
        if self.reached.is_empty() { 1.0 } else { normal::cdf(-quantile(&self.reached, 0.05)) }
    }

    /// The scores of a new run at this distance, in the direction that is reached least.
    pub(crate) fn probe(&mut self, radius: f64) -> Vec<f64> {
        let Some(&least) = argsort(&self.reached).first() else { return Vec::new() };
        let point: Vec<f64> = self.directions[least].iter().map(|along| along * radius).collect();
        self.add(&point);
        // The next probe goes elsewhere even if this one fell short of earlier runs.
        self.reached[least] += 1.0;
        point
    }
}
