//! An input that numbers some categories, such as the records of a suite. The response has no trend along
//! their numbers, so each is replaced by a value that it does have one along.

use super::chaos::Chaos;
use super::regression::Predictor;
use super::transform::Warp;
use crate::math::linear::dot;
use crate::math::{mean_and_std, pick, pick_rows};

/// A polynomial in their numbers can give so few categories any effects at all.
const FEW: usize = 3;
/// With fewer runs of each, a category's own effect would swallow the errors that validation must see.
const LEAST_RUNS: usize = 8;
const OTHERS: Chaos = Chaos::sparse(10, 2);

#[derive(Clone, Debug)]
pub(crate) struct Categories {
    pub(crate) coordinate: usize,
    /// Some properties that are known of every category, such as a record's spectral accelerations.
    pub(crate) properties: Vec<Vec<f64>>,
}

impl Categories {
    /// The warp to each category's effect on the `targets`, or with few runs to the property that is most
    /// like it. `features` are those of all coordinates.
    pub(super) fn warp(
        &self,
        numbers: &[f64],
        features: &[Vec<f64>],
        targets: &[Option<f64>],
    ) -> Option<Warp> {
        let count = self.properties.first().map(Vec::len).filter(|&count| count > FEW)?;
        let runs: Vec<usize> = (0..targets.len()).filter(|&run| targets[run].is_some()).collect();
        let of_runs: Vec<usize> =
            runs.iter().map(|&run| (numbers[run].round() as usize).clamp(1, count) - 1).collect();
        let (y, mut others) =
            (Vec::from_iter(targets.iter().flatten().copied()), pick_rows(features, &runs));
        others.remove(self.coordinate);
        let mut effects = vec![0.0; count];
        for _ in 0..if runs.len() >= LEAST_RUNS * count { 3 } else { 1 } {
            let rest: Vec<f64> = y.iter().zip(&of_runs).map(|(y, &own)| y - effects[own]).collect();
            let fitted = OTHERS.expand(&others, &rest, &[]).0.predict(&others, y.len());
            let left: Vec<f64> = y.iter().zip(fitted).map(|(y, fitted)| y - fitted).collect();
            if runs.len() < LEAST_RUNS * count {
                let likeness = |property: &&Vec<f64>| {
                    let own = pick(property, &of_runs);
                    dot(&own, &left).abs() / mean_and_std(&own).1.max(1e-9)
                };
                return self
                    .properties
                    .iter()
                    .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
                    .map(|best| Warp::categorical(best));
            }
            let mut sums = vec![(0.0, 1e-9); count];
            of_runs
                .iter()
                .zip(left)
                .for_each(|(&own, left)| sums[own] = (sums[own].0 + left, sums[own].1 + 1.0));
            effects = sums.into_iter().map(|(sum, runs)| sum / runs).collect();
        }
        Some(Warp::categorical(&effects))
    }
}
