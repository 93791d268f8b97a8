//! Bounds on the Sobol indices of the random inputs, over the unknown constants.
//!
//! They are Jansen's estimates on the conditional law, from two cubatures that swap one input at a time.

use rayon::prelude::*;

use crate::bounds::{AdmissibleSet, Cubature, Unknowns};
use crate::conditional::{ConditionalLaw, Estimate};
use crate::input::Kind;
use crate::math::linear::dot;
use crate::math::random::derive;
use crate::math::{mean_and_std, normal, root_mean_square};
use crate::optimiser::Effort;
use crate::points::Sequence;
use crate::results::{Bounds, Confidence, SobolIndex};
use crate::space::Space;

/// The share of the variance that the trend must explain.
const EXPLAINED: f64 = 0.95;
const INPUTS: usize = 24;
/// Other scrambles of the points show the error of integration, with Student's factor for so few.
const SCRAMBLES: usize = 4;
const STUDENT: f64 = 2.8;

/// The indices, or none if the trend is poor, or if the random inputs are not independent and
/// precise enough to define them.
pub(crate) fn sobol(space: &Space, estimate: &Estimate) -> Vec<SobolIndex> {
    let (law, random) = (&estimate.law.without_failures(), space.those(Kind::has_score));
    let used: Vec<usize> = random.iter().copied().filter(|&k| law.uses(k)).collect();
    let is_defined = random.len() > 1
        && space.those(Kind::has_sets).is_empty()
        && space.dependence.members().is_empty();
    if !is_defined || estimate.fit.explained < EXPLAINED || used.is_empty() || used.len() > INPUTS {
        return Vec::new();
    }
    let (is_costly, admissible) = (law.quantile.is_costly(), AdmissibleSet::at(space, 0.0));
    let drawn: Vec<usize> =
        random.iter().copied().filter(|&k| estimate.laws().iter().any(|law| law.uses(k))).collect();
    let pairs: Vec<_> = (0..=SCRAMBLES)
        .map(|scramble| paired(space, &drawn, if is_costly { 512 } else { 2048 }, scramble))
        .collect();
    let indices = |law: &ConditionalLaw, scramble: usize, unknowns: &[f64]| {
        indices(&admissible, law, (&pairs[scramble], &used), unknowns)
    };
    let objectives = |unknowns: &[f64]| indices(law, 0, unknowns);
    let mut search = Unknowns::new(&admissible, law, &objectives);
    search.forget_structure();
    let is_quick = space.unknowns.len() * used.len() <= INPUTS && !is_costly;
    let effort =
        if is_quick { Effort::new(8, 2, 1.0 / 32.0, 1) } else { Effort::new(8, 0, 1.0, 1) };
    let points = search.maximise(&(0..4 * used.len()).collect::<Vec<_>>(), &[], effort).0;

    // At each point that is an extreme, the indices by the estimate, the other scrambles and the replicates.
    let mut distinct = points.clone();
    distinct.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    distinct.dedup();
    let variants = (0..=SCRAMBLES)
        .map(|scramble| (law, scramble))
        .chain(estimate.replicates.iter().map(|law| (law, 0)));
    let variants: Vec<_> = variants.collect();
    let at = |point: &Vec<f64>| {
        variants.iter().map(|&(law, scramble)| indices(law, scramble, point)).collect::<Vec<_>>()
    };
    let found: Vec<Vec<Vec<f64>>> = distinct.par_iter().map(at).collect();
    // The residual may be any input's doing.
    let unexplained = 1.0 - estimate.fit.explained;
    let limits = |index: f64, half: f64| Bounds {
        lower: (index - half).max(0.0),
        upper: (index + half + unexplained).min(1.0),
    };
    let end = |objective: usize| {
        let rows = &found
            [distinct.iter().position(|point| *point == points[objective]).unwrap_or_default()];
        let distances: Vec<f64> =
            rows[1..].iter().map(|row| row[objective] - rows[0][objective]).collect();
        let (scrambled, replicated) = distances.split_at(SCRAMBLES);
        let integration = STUDENT * root_mean_square(scrambled.iter().copied());
        let index = rows[0][objective].abs();
        (
            index,
            limits(
                index,
                integration.hypot(estimate.subsampling.half_width(replicated.iter().copied())),
            ),
        )
    };
    let index = |&k: &usize| {
        let [first, total] = [0, 2].map(|offset| {
            let [lower, upper] = [0, 1].map(|side| {
                used.binary_search(&k)
                    .map_or((0.0, limits(0.0, 0.0)), |j| end(4 * j + offset + side))
            });
            (
                Bounds { lower: lower.0.min(upper.0), upper: upper.0 },
                Confidence { lower: lower.1, upper: upper.1 },
            )
        });
        let input = space.coordinates[k].name.clone();
        SobolIndex {
            input,
            first_order: first.0,
            total: total.0,
            first_order_confidence: first.1,
            total_confidence: total.1,
        }
    };
    random.iter().map(index).collect()
}

/// For each input that is `used`, its first-order index and its total one, each as its negative and
/// itself.
fn indices(
    admissible: &AdmissibleSet<'_>,
    law: &ConditionalLaw,
    (pair, used): (&[Cubature<'_>; 2], &[usize]),
    unknowns: &[f64],
) -> Vec<f64> {
    let [a, b] = pair
        .each_ref()
        .map(|cubature| cubature.columns(&admissible.pins, unknowns, |k| law.uses(k)));
    let outputs = |at| {
        law.quantile
            .evaluate(&at)
            .into_iter()
            .map(|latent| law.output(latent))
            .collect::<Vec<f64>>()
    };
    let (first, second) = (outputs(pair[0].nodes(&a)), outputs(pair[1].nodes(&b)));
    let variance = mean_and_std(&[&first[..], &second[..]].concat())
        .1
        .powi(2)
        .clamp(f64::MIN_POSITIVE, f64::MAX);
    let from_first = |values: &[f64]| {
        values.iter().zip(&first).map(|(y, first)| y - first).collect::<Vec<f64>>()
    };
    let across = from_first(&second);
    let indices = |&k: &usize| {
        let mut at = pair[0].nodes(&a);
        at.columns[k] = &b[k];
        let change = from_first(&outputs(at));
        let share = |sum: f64| (0.5 * sum / first.len() as f64 / variance).clamp(0.0, 1.0);
        let total = share(dot(&change, &change));
        let alone = share(2.0 * dot(&change, &across) - dot(&change, &change)).min(total);
        [-alone, alone, -total, total]
    };
    used.iter().flat_map(indices).collect()
}

/// Two cubatures along some axes and the residual's that are independent of each other.
fn paired<'a>(space: &'a Space, axes: &[usize], len: usize, scramble: usize) -> [Cubature<'a>; 2] {
    let count = space.coordinates.len();
    let sequence = Sequence::new(2 * (axes.len() + 1), derive(space.seed, "indices", scramble));
    [0, 1].map(|half| {
        let mut scores = vec![Vec::new(); count + 1];
        for (j, &axis) in axes.iter().chain([&count]).enumerate() {
            scores[axis] = sequence.column(2 * j + half, len).map(normal::score).collect();
        }
        Cubature::at_scores(space, scores)
    })
}
