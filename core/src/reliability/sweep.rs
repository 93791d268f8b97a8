//! An event's bounds against a swept input, such as a fragility curve.
//!
//! They are computed at a few values, and at more where their normal scores bend. In between, those scores
//! are linear.

use rayon::prelude::*;

use super::probability::{Probability, refine};
use super::resolution::Counts;
use crate::bounds::AdmissibleSet;
use crate::conditional::Estimate;
use crate::math::{lerp, linspace, normal};
use crate::optimiser::Effort;
use crate::results::{Bounds, Confidence};

/// The spans at first, the most halvings of one, and the spans of the table.
const SPANS: usize = 4;
const HALVINGS: usize = 5;
const ROWS: usize = SPANS << HALVINGS;
/// A span is halved again if the score at its middle is this far from a line. A quarter of that is left.
const BEND: f64 = 0.06;

/// Each bound between its confidence limits.
type Station = [[f64; 3]; 2];

/// The value a share of the way between two probabilities.
fn between(a: f64, b: f64, share: f64) -> f64 {
    if [a, b].iter().all(|&p| p > 0.0 && p < 1.0) && a != b && share > 0.0 {
        normal::cdf(lerp(normal::score(a), normal::score(b), share))
    } else {
        lerp(a, b, share)
    }
}

pub(super) fn against(
    widest: &AdmissibleSet<'_>,
    margin: &Estimate,
    counts: &Counts<'_>,
) -> (Vec<(f64, Bounds)>, Vec<Confidence>) {
    let Some(swept) = widest.space.sweep.map(|k| widest.space.coordinates[k].ends()) else {
        return Default::default();
    };
    let station = |&row: &usize| {
        let admissible = widest.swept(row as f64 / ROWS as f64);
        let found = Probability::extremes(&admissible, &margin.law, &[], Effort::CAREFUL);
        let refined = refine(&admissible, margin, &found);
        let ends = counts.settle(&refined, &[None, None]).0;
        (
            ends.map(|end| {
                [end.confidence.lower, end.value, (end.confidence.upper + counts.lost()).min(1.0)]
            }),
            refined.map(|one| one.value),
        )
    };
    let mut stations: Vec<Option<(Station, [f64; 2])>> = vec![None; ROWS + 1];
    let (mut rows, mut span): (Vec<usize>, _) =
        ((0..=ROWS).step_by(ROWS / SPANS / 2).collect(), ROWS / SPANS / 2);
    while !rows.is_empty() {
        for (&row, found) in rows.iter().zip(rows.par_iter().map(station).collect::<Vec<_>>()) {
            stations[row] = Some(found);
        }
        // Far beyond what the runs resolve, a bend changes nothing that is reported.
        let least = counts.least_resolved().clamp(1e-9, 1e-2);
        let score = |row: usize, side: usize| {
            stations[row].map_or(0.0, |one| normal::score(one.1[side].clamp(least, 0.999)))
        };
        let is_bent = |&row: &usize| {
            (0..2).any(|side| {
                (score(row, side) - score(row - span, side).midpoint(score(row + span, side))).abs()
                    > BEND
            })
        };
        let middles = rows.iter().copied().filter(|row| span > 1 && row / span % 2 == 1);
        rows = middles.filter(is_bent).flat_map(|row| [row - span / 2, row + span / 2]).collect();
        span /= 2;
    }
    let known: Vec<(usize, Station)> =
        stations.iter().enumerate().filter_map(|(row, one)| Some((row, one.as_ref()?.0))).collect();
    let at = |(row, x): (usize, f64)| {
        let above = known.partition_point(|one| one.0 <= row).min(known.len() - 1);
        let ((from, a), (to, b)) = (known[above - 1], known[above]);
        let [lower, upper] = [0, 1].map(|side| {
            [0, 1, 2]
                .map(|k| between(a[side][k], b[side][k], (row - from) as f64 / (to - from) as f64))
        });
        let bounds = Bounds { lower: lower[1].min(upper[1]), upper: upper[1] };
        let limits =
            |[low, _, high]: [f64; 3], p: f64| Bounds { lower: low.min(p), upper: high.max(p) };
        (
            (x, bounds),
            Confidence { lower: limits(lower, bounds.lower), upper: limits(upper, bounds.upper) },
        )
    };
    linspace(swept.0, swept.1, ROWS + 1).into_iter().enumerate().map(at).unzip()
}
