//! Bounds on a quantity's mean and on a few of its quantiles, at each of some times or swept values.

use rayon::prelude::*;

use super::{AdmissibleSet, Enclosure, Extremes, Propagator, Resolution};
use crate::conditional::{ConditionalLaw, Estimate};
use crate::math::linspace;
use crate::math::quantiles::or_infinite;
use crate::results::{Bounds, Confidence, Swept};
use crate::space::Space;

const LEVELS: [f64; 3] = [0.05, 0.5, 0.95];
const SWEPT_VALUES: usize = 13;

/// The mean and then each quantile with their limits, searched from the `extremes` of a like problem.
pub(super) fn statistics(
    admissible: &AdmissibleSet<'_>,
    estimate: &Estimate,
    extremes: &[Vec<f64>],
) -> Vec<(Bounds, Confidence)> {
    let laws = estimate.laws();
    let [coarse, medium] = [Resolution::Coarse, Resolution::Medium]
        .map(|resolution| Propagator::new(admissible, &laws, resolution));
    let enclose = |law: &&ConditionalLaw| {
        medium.over(law, &Extremes::near(admissible, law, extremes, &coarse))
    };
    let enclosures: Vec<Enclosure> = laws.iter().map(enclose).collect();
    // Sampled points are off by about 1/points in probability, and so by some deviations times that.
    let integration = medium
        .sampled_points()
        .map_or(0.0, |points| 30.0 / points as f64 * enclosures[0].std[1].min(1e150));
    let statistic = |read: &dyn Fn(&Enclosure, usize) -> f64| {
        let [lower, upper] = [0, 1].map(|side| {
            let value = read(&enclosures[0], side);
            let half = estimate
                .subsampling
                .half_width(enclosures[1..].iter().map(|one| read(one, side) - value))
                + integration;
            (
                or_infinite(value),
                Bounds { lower: or_infinite(value - half), upper: or_infinite(value + half) },
            )
        });
        (Bounds { lower: lower.0, upper: upper.0 }, Confidence { lower: lower.1, upper: upper.1 })
    };
    let quantiles = LEVELS.map(|level| statistic(&|one, side| one.ends[side].at(level)));
    [statistic(&|one, side| one.mean[side])].into_iter().chain(quantiles).collect::<Vec<_>>()
}

/// The [`statistics`] at each of some `values`, as a series for each.
pub(super) fn series(values: &[f64], statistics: &[Vec<(Bounds, Confidence)>]) -> Swept {
    let of = |index: usize| statistics.iter().map(|all| all[index]).unzip::<_, _, Vec<_>, Vec<_>>();
    Swept {
        values: values.to_vec(),
        mean: of(0).0,
        mean_confidence: of(0).1,
        quantiles: (1..).zip(LEVELS).map(|(index, level)| (level, of(index).0)).collect(),
        quantile_confidence: (1..=LEVELS.len()).map(|index| of(index).1).collect(),
    }
}

/// The series against the swept input, if there is one.
pub(crate) fn swept(space: &Space, estimate: &Estimate, extremes: &[Vec<f64>]) -> Option<Swept> {
    let ((low, high), widest) =
        (space.coordinates[space.sweep?].ends(), AdmissibleSet::at(space, 0.0));
    let at = |&share: &f64| statistics(&widest.swept(share), estimate, extremes);
    Some(series(
        &linspace(low, high, SWEPT_VALUES),
        &linspace(0.0, 1.0, SWEPT_VALUES).par_iter().map(at).collect::<Vec<_>>(),
    ))
}
