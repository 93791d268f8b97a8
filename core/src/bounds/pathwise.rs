//! Several set-valued inputs: at each random point, the extreme response over the box of their
//! focal intervals.
//!
//! This lets each input's choice depend on the levels of the others, which independent inputs
//! cannot do. So the bound is an outer one, and sharp for a monotone response.

use std::borrow::Cow;

use super::{Cloud, Resolution, Scene, Setting};
use crate::emulator::{Emulator, Side};
use crate::math::lerp;

/// Every corner is tried for up to this many inputs.
const CORNERED: usize = 3;

/// The extreme response at each point of a cloud, and the coordinates that give it.
pub(crate) struct Paths<'a> {
    pub(crate) values: Vec<f64>,
    pub(crate) columns: Vec<Cow<'a, [f64]>>,
}

/// The paths that reach farthest to one side, with the `wanted` coordinates beside those in use.
pub(crate) fn extremes<'a>(
    scene: &Scene<'_>,
    cloud: &'a Cloud,
    emulator: &Emulator,
    (setting, unknowns): (&Setting, &[f64]),
    side: Side,
    resolution: Resolution,
    wanted: bool,
) -> Paths<'a> {
    let sets = setting.sets(scene.space, |k| emulator.uses(k));
    let boxes: Vec<_> = sets.iter().map(|&k| cloud.focal(scene, k, unknowns)).collect();
    let columns = cloud.columns(scene, &setting.pins, unknowns, |k| wanted || emulator.uses(k));
    let mut best = Paths { values: emulator.evaluate(&cloud.at(&columns), side), columns };

    // Moves some inputs within their intervals, keeps the move where it helps, and says if it did.
    let mut attempt = |inputs: std::ops::Range<usize>,
                       place: &dyn Fn(usize, (f64, f64), f64) -> f64| {
        let moved = |j: usize| -> Vec<f64> {
            boxes[j]
                .iter()
                .zip(best.columns[sets[j]].iter())
                .map(|(&ends, &now)| place(j, ends, now))
                .collect()
        };
        let moved: Vec<Vec<f64>> = inputs.clone().map(moved).collect();
        let mut at = cloud.at(&best.columns);
        inputs.clone().zip(&moved).for_each(|(j, column)| at.columns[sets[j]] = column);
        let values = emulator.evaluate(&at, side);
        let better: Vec<usize> = (0..cloud.len())
            .filter(|&i| side.sign() * (values[i] - best.values[i]) > 0.0)
            .collect();
        for (j, column) in inputs.zip(&moved) {
            let kept = best.columns[sets[j]].to_mut();
            better.iter().for_each(|&i| kept[i] = column[i]);
        }
        better.iter().for_each(|&i| best.values[i] = values[i]);
        !better.is_empty()
    };

    let count = sets.len();
    for j in (0..count).filter(|_| count > CORNERED) {
        attempt(j..j + 1, &|_, ends, _| ends.0);
        attempt(j..j + 1, &|_, ends, _| ends.1);
    }
    for corner in 0..if (1..=CORNERED).contains(&count) { 1 << count } else { 0 } {
        attempt(0..count, &|j, (low, high), _| if corner >> j & 1 == 0 { low } else { high });
    }
    let mut sweep = |place: &dyn Fn((f64, f64), f64) -> f64| {
        (0..count).fold(false, |any, j| attempt(j..j + 1, &|_, ends, now| place(ends, now)) | any)
    };
    // Each axis is cut into spans, swept so many times, and then halved so many times.
    let (spans, sweeps, halvings) = resolution.choose([(3, 1, 1), (4, 1, 2), (6, count.min(2), 4)]);
    let mut is_monotone = true;
    for turn in 0..sweeps {
        // The ends are known to be no better until something has moved.
        let shares = (0..=spans)
            .filter(|span| turn > 0 || span % spans != 0)
            .map(|span| f64::from(span) / f64::from(spans));
        if !shares.fold(false, |any, share| sweep(&|(low, high), _| lerp(low, high, share)) | any) {
            break;
        }
        is_monotone = false;
    }
    for halving in (1..=halvings).filter(|_| !is_monotone) {
        for step in [-1.0, 1.0].map(|sign| sign / f64::from(spans << halving)) {
            sweep(&|(low, high), now| (now + step * (high - low)).clamp(low, high));
        }
    }
    best
}
