//! Bounds on the probability of an event, which is that of its margin being positive.
//!
//! The margin's emulator is searched for the unknowns that make the event least and most likely,
//! and integrated there by importance sampling. Where noise outweighs the trend, subset simulation
//! on the model itself takes over the upper bound.

mod estimate;
mod importance;
mod limits;
mod passage;
pub(crate) mod subset;

use estimate::Estimator;
pub(crate) use estimate::{Estimate, locate};
pub(crate) use limits::{Evidence, PROBE_WIDTH};
use rayon::prelude::*;

use crate::analysis::ranked;
use crate::bounds::{Resolution, Scene, Setting};
use crate::emulator::{Effort, Emulator, Side, Teacher};
use crate::results::{Attained, Bounds, EventBounds, Tightness};
use crate::sample::Condition;

/// An event counts as rare below this probability.
pub(crate) const RARE: f64 = 0.02;

/// The bounds for one event, with those of first passage at `times`.
pub(crate) fn bound(
    scene: &Scene<'_>,
    teacher: &Teacher<'_>,
    (name, condition): (&str, &Condition),
    evidence: &Evidence,
    times: &[f64],
) -> EventBounds {
    let space = scene.space;
    let learnt = teacher.margin(condition, Effort::Full);
    let (emulator, widest) = (&learnt.emulator, Setting::at(space, 0.0));
    let estimates = locate(scene, &widest, emulator, None);
    let estimator = Estimator { scene, setting: &widest, learnt: &learnt };
    let margins = teacher.read(|run, draw| condition.read(run, draw));
    let [least, greatest] =
        Side::BOTH.map(|side| estimator.with_limits(&estimates[side as usize], side));
    let tightness = estimates[1].tightness;
    let verdict = limits::Judge::new(teacher, &learnt, &margins, evidence).settle(least, greatest);
    let range = Bounds { lower: verdict.lower.value, upper: verdict.upper.value };

    // The rest comes from the emulator alone, and is held within the verdict.
    let within = |lower: f64, upper: f64, outer: Bounds| {
        let upper = if verdict.follows_emulator {
            upper.clamp(outer.lower, outer.upper)
        } else {
            outer.upper
        };
        Bounds {
            lower: if lower >= verdict.least_resolved {
                lower.clamp(outer.lower, upper)
            } else {
                outer.lower
            },
            upper,
        }
    };
    let starts: Vec<Vec<f64>> =
        estimates.iter().map(|estimate| estimate.unknowns.clone()).collect();
    let probabilities = |setting: &Setting, starts| {
        locate(scene, setting, emulator, starts).map(|found| found.probability)
    };
    let mut levels: Vec<(f64, Bounds)> = Vec::new();
    for &alpha in space.memberships().iter().filter(|_| space.memberships().len() > 1) {
        let nested = |outer: Bounds| {
            let [lower, upper] = probabilities(&Setting::at(space, alpha), None);
            // What the runs cannot resolve at an inner level is given as a limit.
            within(lower, upper.max(verdict.least_resolved), outer)
        };
        levels.push((alpha, levels.last().map_or(range, |outer| nested(outer.1))));
    }
    let width = |[lower, upper]: [f64; 2]| upper - lower;
    let pinched = |k: usize| width(probabilities(&widest.pinched(space, &[k]), Some(&starts)));
    let whole = width([0, 1].map(|side| estimates[side].probability));
    let pinching = ranked(space, |k| emulator.uses(k), whole, pinched);

    let by_time = |&time: &f64| passage::by(scene, teacher, &widest, &condition.by(time), &starts);
    let times = if condition.is_first_passage() { times } else { &[] };
    let first_passage = passage::rising(times, times.par_iter().map(by_time).collect(), range);
    let [lower, upper] = estimates.map(|estimate| space.named(&estimate.unknowns));
    EventBounds {
        name: name.into(),
        lower: range.lower,
        upper: range.upper,
        lower_confidence: verdict.lower.confidence,
        upper_confidence: verdict.upper.confidence,
        lower_resolved: verdict.lower.is_resolved,
        upper_resolved: verdict.upper.is_resolved,
        tightness: if verdict.upper.is_resolved { tightness } else { Tightness::Outer },
        attained: Attained { lower, upper },
        estimator: verdict.estimator,
        levels,
        pinching,
        first_passage,
    }
}

/// The probability on one side at some unknowns, from points drawn as for `estimate`.
fn probability(
    scene: &Scene<'_>,
    setting: &Setting,
    emulator: &Emulator,
    estimate: &Estimate,
    side: Side,
    resolution: Resolution,
) -> f64 {
    let propagator =
        crate::bounds::Propagator::aimed(scene, setting, &[emulator], resolution, &estimate.parts);
    propagator.spread(emulator, &estimate.unknowns).positive[side as usize]
}
