//! The pseudo distribution of a p-box or of evidence, from which its runs are drawn (Eq. 11).
//!
//! It is uniform on each focal interval, taken over all values of the unknowns. Its tails are
//! drawn out, since the bounds depend on the response beyond where any one law is likely.

use crate::input::UncertainInput;
use crate::math::quantiles::weighted;
use crate::math::{lerp, linspace, lookup};

const STRETCH: f64 = 1.4;
const FARTHEST_SCORE: f64 = 4.5;
const LEVELS: usize = 512;

/// A quantile function at even levels.
#[derive(Clone, Debug)]
pub(super) struct Pseudo(Vec<f64>);

impl Pseudo {
    pub(super) fn new(input: &dyn UncertainInput) -> Self {
        let scores = linspace(-FARTHEST_SCORE, FARTHEST_SCORE, 181);
        let (mut values, mut weights) = (Vec::new(), Vec::new());
        for ((low, high), score) in hulls(input, &scores).into_iter().zip(&scores) {
            values.extend(linspace(low, high, 33));
            weights.resize(values.len(), (-0.5 * (score / STRETCH).powi(2)).exp());
        }
        // Many values may be equal, as with evidence. Taking few levels and interpolating between
        // them spreads the runs evenly instead of repeating those.
        let rough = weighted(&values, &weights, &linspace(0.0, 1.0, LEVELS + 1));
        let (distinct, last) = (|i: &usize| *i == 0 || rough[*i] > rough[*i - 1], LEVELS as f64);
        let (mut at, value): (Vec<f64>, Vec<f64>) =
            (0..=LEVELS).filter(distinct).map(|i| (i as f64, rough[i])).unzip();
        at.last_mut().into_iter().for_each(|end| *end = last);
        Self((0..=LEVELS).map(|i| crate::math::interpolate(&at, &value, i as f64)).collect())
    }

    pub(super) fn at(&self, level: f64) -> f64 {
        lookup(&self.0, level * LEVELS as f64)
    }
}

/// At each score, the range of the focal intervals at the corners of the unknowns.
pub(crate) fn hulls(input: &dyn UncertainInput, scores: &[f64]) -> Vec<(f64, f64)> {
    let unknowns = input.unknowns(0.0);
    let mut hulls = vec![(f64::INFINITY, f64::NEG_INFINITY); scores.len()];
    // With many unknowns, the bits of a few corners repeat.
    const BITS: usize = 6;
    for corner in 0..1usize << unknowns.len().min(BITS) {
        let end = |(k, u): (usize, &crate::input::Unknown)| {
            lerp(u.low, u.high, (corner >> (k % BITS) & 1) as f64)
        };
        let values: Vec<f64> = unknowns.iter().enumerate().map(end).collect();
        for (hull, (low, high)) in hulls.iter_mut().zip(input.focal_intervals(&values, scores)) {
            *hull = (hull.0.min(low), hull.1.max(high));
        }
    }
    hulls
}
