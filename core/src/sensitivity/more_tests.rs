//! How many more tests would decide an event's target. With k times the tests, and results like those so far, a fitted law's
//! region of parameters shrinks about its centre by √k.

use crate::bounds::{AdmissibleSet, Rigour};
use crate::conditional::Estimate;
use crate::math::{lerp, normal};
use crate::reliability::{Found, extremes};
use crate::results::{EventBounds, MoreTests, Verdict};

/// The sizes of the region that are tried. The last takes a hundred times the tests.
const SIZES: [f64; 3] = [0.7, 0.4, 0.1];
/// The most inputs that are tried alone.
const ALONE: usize = 6;

/// The ways to decide a `target` that an `event` leaves undecided, the fewest tests first. Its bounds were `found`.
pub(crate) fn more_tests<'a>(
    (widest, margin): (&AdmissibleSet<'a>, &'a Estimate),
    (event, found): (&EventBounds, &[Found<'a>; 2]),
    target: f64,
) -> Vec<MoreTests> {
    let space = widest.space;
    let tested = |(k, name): (usize, &'a String)| {
        let (fitted, unknowns) =
            (space.coordinates[k].input.fitted()?, &space.coordinates[k].unknowns);
        let region = unknowns.end - fitted.region_axes()..unknowns.end;
        region
            .clone()
            .any(|u| widest.matters(&margin.law, u))
            .then(|| (name, fitted.fits()[0].measurements().count(), region))
    };
    let inputs = Vec::from_iter(space.epistemic_inputs().filter_map(tested));
    if inputs.is_empty() || space.sweep.is_some() || event.verdict(target) != Verdict::Undecided {
        return Vec::new();
    }
    // The numerical error is taken to stay as it is, in normal scores.
    let now = [event.lower_confidence.lower, event.upper_confidence.upper];
    let errors = [0, 1].map(|side| {
        if now[side] > 0.0 {
            normal::score(now[side]) - normal::score(found[side].value())
        } else {
            0.0
        }
    });
    let way = |group: &[(&String, usize, std::ops::Range<usize>)]| {
        let shrunk = |size: f64| {
            let mut set = widest.clone();
            group.iter().flat_map(|one| one.2.clone()).for_each(|u| set.ranges[u] = (-size, size));
            (set, margin)
        };
        let all = extremes(
            &SIZES.map(shrunk),
            Rigour::ADVICE,
            found.each_ref().map(|one| &one.bound.points[..]),
        );
        let (verdict, size) = [(Verdict::Missed, -1.0), (Verdict::Met, 1.0)]
            .into_iter()
            .enumerate()
            .find_map(|(side, (verdict, sign))| {
                let excess = |found: &Found<'_>| {
                    sign * (normal::score(found.value().max(1e-15)) + errors[side]
                        - normal::score(target))
                };
                let sizes = [1.0].into_iter().chain(SIZES);
                let rows = Vec::from_iter(
                    sizes.zip([found].into_iter().chain(&all).map(|both| excess(&both[side]))),
                );
                let pair = rows.windows(2).find(|pair| pair[1].1 <= 0.0)?;
                Some((
                    verdict,
                    lerp(
                        pair[0].0,
                        pair[1].0,
                        (pair[0].1 / (pair[0].1 - pair[1].1)).clamp(0.0, 1.0),
                    ),
                ))
            })?;
        let added = |(name, count, _): &(&String, usize, _)| {
            ((*name).clone(), (*count as f64 * (size.powi(-2) - 1.0)).ceil().max(1.0) as usize)
        };
        Some(MoreTests { tests: group.iter().map(added).collect(), verdict })
    };
    let groups = inputs.chunks(1).take(ALONE).chain((inputs.len() > 1).then_some(&inputs[..]));
    let mut ways = Vec::from_iter(groups.filter_map(way));
    ways.sort_by_key(|way| way.tests.iter().map(|one| one.1).sum::<usize>());
    ways
}
