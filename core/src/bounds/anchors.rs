//! The values of the unknowns at which a quantity's bounds are attained (Eqs. 5-6).
//!
//! Each probability level may have its own. The search climbs the mean, the deviation and the
//! quantiles of five groups of levels on each side, and keeps the points that any level needs.

use super::{Pace, Propagator, Resolution, Scene, Search, Setting, Spread};
use crate::emulator::{Emulator, Side};
use crate::math::quantiles::COARSE;
use crate::math::random::derive;
use crate::math::{lerp, mean_and_std};

/// The groups of coarse levels, from the middle outwards.
const GROUPS: [std::ops::Range<usize>; 5] = [17..22, 11..17, 22..28, 3..11, 28..36];
/// The objectives come in pairs, low side first: the mean, the groups, the deviation, each level.
const CLIMBED: usize = 2 * (GROUPS.len() + 2);
const MOST: usize = 32;
/// A point is kept if it moves a bound by more than this, in normal scores.
const SHORTFALL: f64 = 0.001;

fn objectives(spread: &Spread) -> Vec<f64> {
    let pair = |value: &dyn Fn(Side) -> f64| Side::BOTH.map(|side| side.sign() * value(side));
    let mut objectives = pair(&|side| spread.mean[side as usize]).to_vec();
    for group in GROUPS {
        objectives.extend(pair(&|side| mean_and_std(&spread.side(side).values[group.clone()]).0));
    }
    objectives.extend(pair(&|side| spread.std[side as usize]));
    objectives
        .extend((0..COARSE.len()).flat_map(|level| pair(&|side| spread.side(side).values[level])));
    objectives
}

pub(crate) struct Anchors {
    /// The points that the bounds need, the most telling first.
    pub(crate) points: Vec<Vec<f64>>,
    /// For each group of levels on each side, the point that decides it.
    pub(crate) deciding: Vec<(Side, Vec<f64>)>,
}

impl Anchors {
    pub(crate) fn find(scene: &Scene<'_>, setting: &Setting, emulator: &Emulator) -> Self {
        let ranges = setting.searched(scene.space, |k| emulator.uses(k));
        if ranges.iter().all(|range| range.0 == range.1) {
            let point: Vec<f64> = ranges.iter().map(|range| range.0).collect();
            return Self {
                deciding: Side::BOTH.map(|side| (side, point.clone())).to_vec(),
                points: vec![point],
            };
        }
        let propagator = Propagator::new(scene, setting, &[emulator], Resolution::Coarse);
        let evaluate = |unknowns: &[f64]| objectives(&propagator.spread(emulator, unknowns));
        let mut search = Search::new(ranges, &evaluate);
        let (scattered, starts, pace) = if propagator.is_single() {
            (1024, 6, Pace::EXHAUSTIVE)
        } else {
            (32, 1, Pace::THOROUGH)
        };
        let inside = search.scatter(scattered, derive(scene.seed, "search", 0));
        for objective in 0..CLIMBED {
            search.climb_from_several(
                objective,
                &inside,
                if objective < 4 { starts } else { 0 },
                pace,
            );
        }
        // The best point moves between the groups as the level does.
        for (a, b) in [(4, 2), (2, 1), (1, 3), (3, 5)]
            .into_iter()
            .flat_map(|(a, b)| [(2 * a, 2 * b), (2 * a + 1, 2 * b + 1)])
        {
            let [a, b] = [a, b].map(|objective| search.point(search.best(objective)));
            let between = |share: f64| a.iter().zip(&b).map(|(&a, &b)| lerp(a, b, share)).collect();
            search.offer(&[0.25, 0.5, 0.75].map(between));
        }
        let deciding = (2..CLIMBED - 2)
            .map(|objective| (Side::BOTH[objective % 2], search.point(search.best(objective))));
        Self {
            points: needed(&search).into_iter().map(|place| search.point(place)).collect(),
            deciding: deciding.collect(),
        }
    }
}

/// A few places of the pool whose envelope is as wide as the whole pool's.
fn needed(search: &Search<'_>) -> Vec<usize> {
    let best: Vec<usize> =
        (0..search.heights[0].len()).map(|objective| search.best(objective)).collect();
    let top = |objective: usize| search.heights[best[objective]][objective];
    let mut kept: Vec<usize> = Vec::new();
    for objective in [0, 1, 2, 3] {
        if !kept.contains(&best[objective]) {
            kept.push(best[objective]);
        }
    }
    // What an objective may fall short by: a share of the quantile's slope, more in the tails.
    let slack = |objective: usize| {
        let Some(level) = objective.checked_sub(CLIMBED).map(|index| index / 2) else {
            return SHORTFALL * top(CLIMBED - 1).min((top(CLIMBED - 4) - top(CLIMBED - 6)).abs());
        };
        let [below, above] = [level.saturating_sub(2), (level + 2).min(COARSE.len() - 1)];
        let [below, above] = [below, above].map(|level| top(CLIMBED + 2 * level + objective % 2));
        let score = 0.2 * (level as f64 - (COARSE.len() / 2) as f64);
        SHORTFALL * (1.0 + score.powi(4)) * (above - below).abs() / 0.8
    };
    while kept.len() < MOST {
        let shortfall = |objective: usize| {
            let reached =
                search.heights[search.best_of(objective, kept.iter().copied())][objective];
            (
                (top(objective) - reached)
                    / (slack(objective) + 1e-12 * top(objective).abs() + 1e-300),
                objective,
            )
        };
        match (0..best.len()).map(shortfall).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((shortfall, objective)) if shortfall > 1.0 => kept.push(best[objective]),
            _ => break,
        }
    }
    kept
}

/// The anchors of a like problem moved into `setting`, with any better that a quick search finds.
pub(crate) fn retouch(
    scene: &Scene<'_>,
    setting: &Setting,
    emulator: &Emulator,
    anchors: &[Vec<f64>],
    coarse: &Propagator<'_>,
) -> Vec<Vec<f64>> {
    let ranges = setting.searched(scene.space, |k| emulator.uses(k));
    if ranges.iter().all(|range| range.0 == range.1) {
        return vec![ranges.iter().map(|range| range.0).collect()];
    }
    let evaluate = |unknowns: &[f64]| objectives(&coarse.spread(emulator, unknowns));
    let mut search = Search::new(ranges, &evaluate);
    let mut places = search.offer(anchors);
    let pace = if coarse.is_single() { Pace::THOROUGH } else { Pace::QUICK };
    for objective in 2..CLIMBED - 2 {
        // With many unknowns, the middle levels stand for all.
        if objective < 4 || search.dimension() <= 4 {
            search.climb(objective, search.best(objective), pace);
        }
        places.push(search.best(objective));
    }
    places.sort_unstable();
    places.dedup();
    places.into_iter().map(|place| search.point(place)).collect()
}
