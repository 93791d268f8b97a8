//! First passage through time, by the running extreme: an event has happened by a time if its
//! margin up to then is positive.

use rayon::prelude::*;

use super::{Counts, Found, extremes};
use crate::bounds::{AdmissibleSet, Rigour};
use crate::conditional::{Estimate, FittedLaw};
use crate::results::Range;
use crate::sample::Condition;

/// The bounds at `times`, which never fall and end at the `whole` event's. The search starts from what was `found`
/// for that.
pub(super) fn through_time(
    fitted: &FittedLaw<'_>,
    (condition, found): (&Condition, &[Found<'_>; 2]),
    times: &[f64],
    whole: Range,
) -> Vec<(f64, Range)> {
    let before_end = times.split_last().map_or(times, |split| split.1);
    let margins: Vec<Estimate> =
        before_end.par_iter().map(|&time| fitted.margin_slice(&condition.by(time))).collect();
    let set = AdmissibleSet::new(fitted.training.space);
    let questions: Vec<_> = margins.iter().map(|margin| (set.clone(), margin)).collect();
    let found =
        extremes(&questions, Rigour::SERIES, found.each_ref().map(|one| &one.bound.points[..]));
    // A slice that the runs cannot resolve keeps its estimate, so that the curve does not rise before the event does.
    let ends = |(found, margin): (&[Found<'_>; 2], &Estimate)| {
        let counts = Counts::new(fitted, margin);
        found.each_ref().map(|one| counts.end(one).budget.ends())
    };
    let slices: Vec<[[f64; 3]; 2]> = found.par_iter().zip(&margins).map(ends).collect();
    let at = |(i, &time): (usize, &f64)| {
        let end = |side: usize| {
            // Halfway between the least rising curve above the estimates and the greatest below them.
            let before = |k: usize| slices[..=i].iter().map(|one| one[side][k]).fold(0.0, f64::max);
            let after = |k: usize| slices[i..].iter().map(|one| one[side][k]).fold(1.0, f64::min);
            let [low, value, high] = whole.ends()[side];
            [after(0).min(low), before(1).midpoint(after(1)).min(value), before(2).min(high)]
        };
        (time, if i == slices.len() { whole } else { Range::new([0, 1].map(end)) })
    };
    times.iter().enumerate().map(at).collect()
}
