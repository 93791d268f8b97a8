//! Whether a response has a mean and a deviation at all. A tail P(y > x) ~ x^(-1/ξ) has the moments
//! of orders below 1/ξ.
//!
//! The index ξ is read along each input's normal score z, just beyond the runs. There ln |y| is taken to be
//! -ξ ln Φ(-z) + b z + c, which is exact for a power tail, and gives 0 for a lognormal one however wide.

use super::{AdmissibleSet, Cubature, Envelope, FocalBoxes};
use crate::conditional::{Estimate, TrainingSet};
use crate::math::quantiles::{BEYOND, quantile};
use crate::math::{Side, extent, normal, pick};
use crate::space::Coordinate;

/// An index is read this much too high rather than too low: so near the border, no sum converges.
const CAUTION: f64 = 1.08;
/// The scores along a ray, after its centre, are 2 and on in such steps.
const STEP: f64 = 0.4;
const STEPS: usize = 13;
/// With more inputs than this, only so many with the longest tails are followed.
const RAYS: usize = 16;

/// The index along one ray, from how far the response is from the centre at each step.
fn index_of_ray(distances: &[f64], reached: f64) -> f64 {
    let first = distances.iter().position(|&distance| distance > reached);
    let first = first.unwrap_or(STEPS).min(STEPS - 3);
    let [a, b, c] = [0, 1, 2].map(|i| distances[first + i].ln());
    let [p, q, r] = [0, 1, 2].map(|i| -normal::ln_cdf(-2.0 - STEP * (first + i) as f64));
    let (bend, slope) = ((a - 2.0 * b + c) / (p - 2.0 * q + r), (c - b) / (r - q));
    if bend.is_finite() { bend.min(slope) } else { 0.0 }
}

/// The index that the trend gives the response at some values of the unknowns. A trend may well bend upwards
/// beyond the runs, so unless a heavy tail `is_seen` in them, it counts only along inputs that have one.
fn index_of_law(
    set: &AdmissibleSet<'_>,
    estimate: &Estimate,
    unknowns: &[f64],
    is_seen: bool,
) -> f64 {
    let (space, law) = (set.space, estimate.law.without_failures());
    let mut rays = set.axes(&[&law], &[]);
    let outwards = || (0..STEPS).map(|step| 2.0 + STEP * step as f64);
    let along = Vec::from_iter([0.0].into_iter().chain(outwards()).chain(outwards().map(|z| -z)));
    let is_heavy = |coordinate: &Coordinate| {
        let values = coordinate.central(unknowns, &along);
        let distances = Vec::from_iter(values[1..].iter().map(|x| (x - values[0]).abs()));
        distances.chunks(STEPS).any(|ray| index_of_ray(ray, 0.0) > 0.01)
    };
    rays.retain(|&k| {
        space.coordinates.get(k).is_some_and(|one| one.has_tails() && (is_seen || is_heavy(one)))
    });
    if rays.len() > RAYS {
        let length = |&k: &usize| {
            let at = space.coordinates[k].pseudo(&[-4.0, -1.0, 1.0, 4.0]);
            std::cmp::Reverse(((at[3] - at[0]) / (at[2] - at[1])).to_bits())
        };
        rays.sort_by_cached_key(length);
        rays.truncate(RAYS);
    }
    // The other inputs stand off their medians, where a product of two would vanish.
    let each = along.len();
    let mut scores = vec![vec![0.43; each * rays.len()]; space.coordinates.len() + 1];
    for (ray, &k) in rays.iter().enumerate() {
        scores[k][ray * each..][..each].copy_from_slice(&along);
    }
    let (cubature, (least, most)) =
        (Cubature::at_scores(space, scores), extent(estimate.observed.iter().copied()));
    let boxes = FocalBoxes::new(set, &cubature, (&law, unknowns), false);
    let index = |values: &[f64]| {
        let centre = law.output(values[0]);
        let distances: Vec<f64> =
            values[1..].iter().map(|&y| (law.output(y) - centre).abs()).collect();
        let reached = (most - centre).max(centre - least);
        extent(distances.chunks(STEPS).map(|ray| index_of_ray(ray, reached))).1
    };
    let sides = Side::BOTH.into_iter().filter(|_| !rays.is_empty());
    let values: Vec<f64> = sides.flat_map(|side| boxes.at_ends(side).values).collect();
    values.chunks(each).map(index).fold(0.0, f64::max)
}

/// Hill's index of the heavier tail of a sample, with its 95% limits.
fn index_of_sample(values: &[f64]) -> (f64, f64) {
    let median = quantile(values, 0.5);
    let mut sizes: Vec<f64> = values.iter().map(|value| (value - median).abs()).collect();
    sizes.sort_unstable_by(|a, b| b.total_cmp(a));
    let count = (sizes.len() as f64).sqrt() as usize;
    let excesses = sizes[..count].iter().map(|size| (size / sizes[count]).ln());
    let index = if sizes[count] > 0.0 { excesses.sum::<f64>() / count as f64 } else { 0.0 };
    let error = 2.0 / (count as f64).sqrt();
    (index * (1.0 - error), index * (1.0 + error))
}

/// Makes the moments of an envelope unbounded that its tails rule out at any of some `points`. The trend shows
/// the tails that the inputs give it, and the runs those that it has from noise.
pub(super) fn unbound(
    training: &TrainingSet<'_>,
    (set, estimate): (&AdmissibleSet<'_>, &Estimate),
    points: &[Vec<f64>],
    envelope: &mut Envelope,
) {
    // Limits on an input's moments give a tail that looks heavy, with moments that are known.
    let is_free = !set.space.coordinates.iter().any(|coordinate| coordinate.has_moments());
    let seen = index_of_sample(&pick(&estimate.observed, &training.weighted));
    let at_points =
        points.iter().filter(|_| is_free).map(|at| index_of_law(set, estimate, at, seen.1 >= 0.5));
    let known = CAUTION * at_points.fold(0.0, f64::max);
    let (low, high) = if estimate.is_decisive || estimate.has_atoms { (0.0, 0.0) } else { seen };
    envelope.tail_index = known.max(high);
    if known.max(low) >= 1.0 {
        envelope.whole.mean = [-BEYOND, BEYOND];
    }
    if known.max(low) >= 0.5 {
        envelope.whole.std = [0.0, BEYOND];
    }
}
