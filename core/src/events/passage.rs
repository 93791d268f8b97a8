//! First passage through time, by the running extreme: an event has happened by a time if its
//! margin up to then is positive.

use crate::bounds::{Propagator, Resolution, Scene, Setting, retouch};
use crate::emulator::{Effort, Teacher};
use crate::results::Bounds;
use crate::sample::Condition;

/// The bounds for a condition on part of the history, searched from the whole event's `anchors`.
pub(super) fn by(
    scene: &Scene<'_>,
    teacher: &Teacher<'_>,
    setting: &Setting,
    condition: &Condition,
    anchors: &[Vec<f64>],
) -> [f64; 2] {
    let emulator = teacher.margin(condition, Effort::Glance).emulator;
    let propagator = |resolution| Propagator::new(scene, setting, &[&emulator], resolution);
    let anchors = retouch(scene, setting, &emulator, anchors, &propagator(Resolution::Coarse));
    propagator(Resolution::Medium).over(&emulator, &anchors).positive
}

/// Estimates made apart for each time, as bounds that never fall and that end at `last`.
pub(super) fn rising(times: &[f64], estimates: Vec<[f64; 2]>, last: Bounds) -> Vec<(f64, Bounds)> {
    let side = |side: usize, end: f64| {
        // Halfway between the least rising curve above the estimates and the greatest below them.
        let value = |i: usize| {
            let before = estimates[..=i].iter().map(|pair| pair[side]).fold(0.0, f64::max);
            let after = estimates[i..].iter().map(|pair| pair[side]).fold(1.0, f64::min);
            if i + 1 == times.len() { end } else { (0.5 * (before + after)).min(end) }
        };
        (0..times.len()).map(value).collect::<Vec<f64>>()
    };
    let pairs = side(0, last.lower).into_iter().zip(side(1, last.upper));
    times
        .iter()
        .copied()
        .zip(pairs.map(|(lower, upper)| Bounds { lower: lower.min(upper), upper }))
        .collect()
}
