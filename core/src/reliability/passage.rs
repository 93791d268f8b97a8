//! First passage through time, by the running extreme: an event has happened by a time if its
//! margin up to then is positive.

use rayon::prelude::*;

use crate::bounds::{AdmissibleSet, Extremes, Propagator, Resolution};
use crate::conditional::{ConditionalLaw, Estimator, Purpose};
use crate::math::binomial_limits;
use crate::results::{Bounds, Confidence};
use crate::sample::Condition;

/// Each bound at one time, between its confidence limits.
type Slice = [[f64; 3]; 2];

/// The bounds for a condition on part of the history, searched from the whole event's `extremes`.
fn slice(estimator: &Estimator<'_>, condition: &Condition, extremes: &[Vec<f64>]) -> Slice {
    let (training, margin) = (&estimator.training, estimator.margin(condition, Purpose::Slice));
    let (admissible, laws) = (AdmissibleSet::at(training.space, 0.0), margin.laws());
    let [coarse, medium] = [Resolution::Coarse, Resolution::Medium]
        .map(|resolution| Propagator::new(&admissible, &laws, resolution));
    let bounds = |law: &&ConditionalLaw| {
        medium.over(law, &Extremes::near(&admissible, law, extremes, &coarse)).positive
    };
    let bounds: Vec<[f64; 2]> = laws.iter().map(bounds).collect();
    [0, 1].map(|side| {
        let p = bounds[0][side];
        let scatter = margin.subsampling.half_width(bounds[1..].iter().map(|own| own[side] - p));
        // What the trend leaves is counted in the runs, and the rest in the points of the cubature.
        let points = medium.sampled_points().map_or(f64::INFINITY, |points| 4.0 * points as f64);
        let (low, high) = binomial_limits(
            p,
            points.min(training.trials().max(1) as f64 / (1.0 - margin.fit.explained)),
        );
        [low.min(p - scatter).max(0.0), p, high.max(p + scatter).min(1.0)]
    })
}

/// The bounds at `times`, which never fall and end at the whole event's, and their limits.
pub(super) fn through_time(
    estimator: &Estimator<'_>,
    (condition, extremes): (&Condition, &[Vec<f64>]),
    times: &[f64],
    whole: Slice,
) -> (Vec<(f64, Bounds)>, Vec<Confidence>) {
    let slices: Vec<Slice> =
        times.par_iter().map(|&time| slice(estimator, &condition.by(time), extremes)).collect();
    let at = |(i, &time): (usize, &f64)| {
        let [lower, upper] = [0, 1].map(|side| {
            // Halfway between the least rising curve above the estimates and the greatest below them.
            let before = |k: usize| slices[..=i].iter().map(|one| one[side][k]).fold(0.0, f64::max);
            let after = |k: usize| slices[i..].iter().map(|one| one[side][k]).fold(1.0, f64::min);
            let [low, value, high] = whole[side];
            let p = before(1).midpoint(after(1)).min(value);
            if i + 1 == times.len() {
                whole[side]
            } else {
                [after(0).min(low).min(p), p, before(2).min(high).max(p)]
            }
        });
        let limits = |[low, _, high]: [f64; 3]| Bounds { lower: low.min(upper[1]), upper: high };
        (
            (time, Bounds { lower: lower[1].min(upper[1]), upper: upper[1] }),
            Confidence { lower: limits(lower), upper: limits(upper) },
        )
    };
    times.iter().enumerate().map(at).unzip()
}
