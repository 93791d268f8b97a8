//! An event's bounds against a swept input, such as a fragility curve.
//!
//! They are computed at a few values, and at more where their normal scores bend or a rough scan finds a
//! peak. In between, those scores are linear.

use rayon::prelude::*;

use super::probability::{Probability, index, refine};
use super::resolution::Counts;
use crate::bounds::{AdmissibleSet, Propagator, Resolution};
use crate::conditional::Estimate;
use crate::math::{Side, lerp, linspace, normal};
use crate::optimiser::Effort;
use crate::results::{Bounds, Confidence};

/// The spans at first, the most halvings of one, and the spans of the table.
const SPANS: usize = 4;
const HALVINGS: usize = 5;
const ROWS: usize = SPANS << HALVINGS;
/// A span is halved again if the score at its middle is this far from a line. A quarter of that is left.
const BEND: f64 = 0.06;
/// It is halved too if a scan of its rows strays this far from a line, which is more than the scan's own roughness.
const HIDDEN: f64 = 0.4;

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

/// For each side, a rough score at every row, with the other unknowns where that side is extreme.
fn scan(
    widest: &AdmissibleSet<'_>,
    margin: &Estimate,
    extremes: &[Vec<f64>; 2],
    (least, most): (f64, f64),
) -> [Vec<f64>; 2] {
    let coarse = Propagator::new(widest, &[&margin.law], Resolution::Coarse);
    Side::BOTH.map(|side| {
        let at = |row: usize| {
            let point = widest.swept(row as f64 / ROWS as f64).nearest(&extremes[side as usize]);
            index(&coarse.enclosure(&margin.law, &point), side).clamp(least, most)
        };
        (0..=ROWS).into_par_iter().map(at).collect()
    })
}

/// The table, given the unknowns at which the bounds over the whole sweep are attained.
pub(super) fn against(
    widest: &AdmissibleSet<'_>,
    margin: &Estimate,
    extremes: &[Vec<f64>; 2],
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
    // Far beyond what the runs resolve, a bend changes nothing that is reported.
    let reported = (normal::score(counts.least_resolved().clamp(1e-9, 1e-2)), 3.0);
    let scans = scan(widest, margin, extremes, reported);
    let (mut rows, mut span): (Vec<usize>, _) =
        ((0..=ROWS).step_by(ROWS / SPANS / 2).collect(), ROWS / SPANS / 2);
    while !rows.is_empty() {
        for (&row, found) in rows.iter().zip(rows.par_iter().map(station).collect::<Vec<_>>()) {
            stations[row] = Some(found);
        }
        let score = |row: usize, side: usize| {
            stations[row]
                .map_or(0.0, |one| normal::score(one.1[side]).clamp(reported.0, reported.1))
        };
        let is_bent = |middle: usize| {
            (0..2).any(|side| {
                let line = score(middle - span, side).midpoint(score(middle + span, side));
                (score(middle, side) - line).abs() > BEND
            })
        };
        let hides = |from: usize| {
            scans.iter().any(|scan| {
                let line = |i: usize| lerp(scan[from], scan[from + span], i as f64 / span as f64);
                (1..span).any(|i| (scan[from + i] - line(i)).abs() > HIDDEN)
            })
        };
        let middles = rows.iter().copied().filter(|row| span > 1 && row / span % 2 == 1);
        let halves = middles.flat_map(|middle| [(middle, middle - span), (middle, middle)]);
        rows = halves
            .filter(|&(middle, from)| is_bent(middle) || hides(from))
            .map(|(_, from)| from + span / 2)
            .collect();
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
