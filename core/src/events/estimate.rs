//! An event's least and greatest probability on an emulator, and how much the replicates disagree.

use rayon::prelude::*;

use super::importance::{aim, doubt};
use super::{RARE, probability};
use crate::bounds::{Pace, Part, Propagator, Resolution, Scene, Search, Setting, Spread};
use crate::emulator::{CONFIDENCE_FACTOR, Emulator, Learnt, Side};
use crate::math::quantiles::weighted;
use crate::math::random::derive;
use crate::math::{normal, root_mean_square};
use crate::results::{Bounds, Tightness};

/// One bound of an event's probability.
#[derive(Clone, Debug)]
pub(crate) struct Estimate {
    pub(crate) probability: f64,
    pub(crate) unknowns: Vec<f64>,
    /// How to draw points that fall in the event.
    pub(crate) parts: Vec<Part>,
    pub(crate) tightness: Tightness,
}

/// The normal score of the event's probability. Where that is too near 0 or 1 to count, the
/// margin's quantiles are extrapolated, so that a search still knows which way to go.
fn index(spread: &Spread, side: Side) -> f64 {
    let law = spread.side(side);
    for sign in [1.0, -1.0] {
        let [near, far] = [2.0, 3.0].map(|score| sign * law.at(normal::cdf(sign * score)));
        if far <= 0.0 {
            return -sign * (3.0 - far / (far - near).max(1e-3)).min(1e12);
        }
    }
    normal::score(1.0 - law.cdf(0.0)).clamp(-3.0, 3.0)
}

/// The least and the greatest probability, at medium resolution. Given `starts`, the search is quick.
pub(crate) fn locate(
    scene: &Scene<'_>,
    setting: &Setting,
    emulator: &Emulator,
    starts: Option<&Vec<Vec<f64>>>,
) -> [Estimate; 2] {
    let ranges = setting.searched(scene.space, |k| emulator.uses(k));
    let coarse = Propagator::new(scene, setting, &[emulator], Resolution::Coarse);
    let objectives = |unknowns: &[f64]| {
        let spread = coarse.spread(emulator, unknowns);
        Side::BOTH.map(|side| side.sign() * index(&spread, side)).to_vec()
    };
    let mut search = Search::new(ranges.clone(), &objectives);
    let (scattered, tries, pace) =
        if coarse.is_single() { (1024, 6, Pace::EXHAUSTIVE) } else { (32, 2, Pace::THOROUGH) };
    let inside = match starts {
        Some(starts) => search.offer(starts),
        None => search.scatter(scattered, derive(scene.seed, "search", 1)),
    };
    (0..2).for_each(|objective| {
        search.climb_from_several(
            objective,
            &inside,
            if starts.is_some() { 0 } else { tries },
            pace,
        )
    });

    let found = |side: Side| {
        let at = |unknowns: Vec<f64>| {
            let mut estimate = Estimate {
                probability: 0.0,
                unknowns,
                parts: Part::plain(1.0),
                tightness: coarse.tightness(emulator),
            };
            estimate.probability =
                probability(scene, setting, emulator, &estimate, side, Resolution::Medium);
            if estimate.probability < RARE {
                estimate.parts = aim(scene, setting, emulator, &estimate.unknowns, side);
                estimate.probability =
                    probability(scene, setting, emulator, &estimate, side, Resolution::Medium);
            }
            estimate
        };
        let first = at(search.point(search.best(side as usize)));
        if starts.is_some()
            || search.dimension() == 0
            || !(f64::MIN_POSITIVE..RARE).contains(&first.probability)
        {
            return first;
        }
        // An extrapolated tail is only a guide, so the search goes on with points in the event.
        let aimed =
            Propagator::aimed(scene, setting, &[emulator], Resolution::Medium, &first.parts);
        let objective = |unknowns: &[f64]| {
            vec![side.sign() * aimed.spread(emulator, unknowns).positive[side as usize]]
        };
        let mut polish = Search::new(ranges.clone(), &objective);
        let start = polish.offer(std::slice::from_ref(&first.unknowns))[0];
        polish.climb(0, start, Pace::NEARBY);
        let better = (polish.best(0) != start).then(|| at(polish.point(polish.best(0))));
        better
            .filter(|other| side.sign() * (other.probability - first.probability) > 0.0)
            .unwrap_or(first)
    };
    let (low, high) = rayon::join(|| found(Side::Low), || found(Side::High));
    [low, high]
}

pub(super) struct Estimator<'a> {
    pub(super) scene: &'a Scene<'a>,
    pub(super) setting: &'a Setting,
    pub(super) learnt: &'a Learnt,
}

impl Estimator<'_> {
    /// The probability at fine resolution, and its confidence limits.
    pub(super) fn with_limits(&self, estimate: &Estimate, side: Side) -> (f64, Bounds) {
        let Self { scene, setting, learnt } = *self;
        let all: Vec<&Emulator> =
            [&learnt.emulator].into_iter().chain(&learnt.replicates).collect();
        let propagator = |emulators: &[&Emulator], resolution| {
            Propagator::aimed(scene, setting, emulators, resolution, &estimate.parts)
        };
        let fine = propagator(&all[..1], Resolution::Fine).spread(all[0], &estimate.unknowns);
        let p = fine.positive[side as usize];
        let (medium, coarse) = (
            propagator(&all, Resolution::Medium),
            Propagator::new(scene, setting, &all, Resolution::Coarse),
        );
        let compare = |one: &&Emulator| {
            let objective =
                |unknowns: &[f64]| vec![side.sign() * index(&coarse.spread(one, unknowns), side)];
            let mut search =
                Search::new(setting.searched(scene.space, |k| one.uses(k)), &objective);
            let start = search.offer(std::slice::from_ref(&estimate.unknowns))[0];
            search.climb(0, start, Pace::QUICK);
            medium.over(one, &[search.point(start), search.point(search.best(0))])
        };
        let compared: Vec<Spread> = all.par_iter().filter(|_| all.len() > 1).map(compare).collect();

        let mut limits = [p, p];
        if let Some((reference, replicates)) = compared.split_first() {
            // In normal scores the scatter is much the same for a rare event as for a common one.
            let score = |p: f64| normal::score(p).clamp(-6.5, 6.5);
            let score_of = |spread: &Spread| score(spread.positive[side as usize]);
            let scatter =
                root_mean_square(replicates.iter().map(|one| score_of(one) - score_of(reference)));
            if scene.space.is_aleatory() || all[0].is_random() {
                limits = [-1.0, 1.0]
                    .map(|sign| normal::cdf(score(p) + sign * CONFIDENCE_FACTOR * scatter));
            }
            if !scene.space.is_aleatory() && !all[0].response.is_random() {
                let level = (1.0 - p).clamp(1e-3, 1.0 - 1e-3);
                let errors = replicates
                    .iter()
                    .map(|one| one.side(side).at(level) - reference.side(side).at(level));
                let sizes: Vec<f64> =
                    learnt.misfits.iter().map(|misfit| misfit.abs()).chain([0.0]).collect();
                let misfit = weighted(&sizes, &vec![1.0; sizes.len()], &[0.95])[0];
                let shift = (CONFIDENCE_FACTOR
                    * root_mean_square(errors.filter(|error| error.abs() < 1e100)))
                .hypot(misfit);
                limits = [
                    limits[0].min(1.0 - fine.side(side).cdf(shift)),
                    limits[1].max(1.0 - fine.side(side).cdf(-shift)),
                ];
            }
        }
        let factor = doubt(scene, setting, all[0], estimate, side);
        limits = [limits[0].min(p / factor), limits[1].max(p * factor)];
        // The medium estimate is several times rougher, but may agree by luck.
        let rough = if scene.space.is_crisp() && !all[0].is_random() {
            0.0
        } else {
            (0.02 * p.min(1.0 - p)).min(5e-4)
        };
        let integration = (p - estimate.probability).abs().max(rough);
        (
            p,
            Bounds {
                lower: (limits[0].min(p) - integration).max(0.0),
                upper: (limits[1].max(p) + integration).min(1.0),
            },
        )
    }
}
