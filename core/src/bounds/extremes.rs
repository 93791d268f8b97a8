//! The values of the unknowns at which a quantity's bounds are attained (Eqs. 5-6).
//!
//! Each probability level may have its own. The optimiser takes the mean, the deviation and the
//! quantiles of five groups of levels on each side, and the points that any level needs are kept.

use super::{AdmissibleSet, Enclosure, Propagator, Resolution, Unknowns};
use crate::conditional::ConditionalLaw;
use crate::math::quantiles::{COARSE, or_infinite};
use crate::math::{Side, lerp, mean_and_std};
use crate::optimiser::{Effort, Status};

/// The groups of coarse levels, in the order of their objectives: from the middle outwards.
const GROUPS: [std::ops::Range<usize>; 5] = [17..22, 11..17, 22..28, 3..11, 28..36];
/// The objectives come in pairs, low side first: the groups, the mean, the deviation, each level.
const MEAN: usize = 2 * GROUPS.len();
const STD: usize = MEAN + 2;
const LEVELS: usize = STD + 2;
/// The most points that are kept, each of which costs a fine enclosure.
const MOST: usize = 32;
/// The most that a like problem starts from, and keeps.
const COMPARED: usize = 6;
/// A point is kept if it moves a bound by more than this, in normal scores.
const SHORTFALL: f64 = 0.001;
/// A coarse cubature is rough on this scale, in deviations, so starts agree within it.
const ROUGHNESS: f64 = 0.02;

fn objectives(enclosure: &Enclosure) -> Vec<f64> {
    let quantiles = enclosure
        .ends
        .each_ref()
        .map(|end| COARSE.iter().map(|&level| end.at(level)).collect::<Vec<f64>>());
    let groups = GROUPS
        .map(|group| quantiles.each_ref().map(|values| mean_and_std(&values[group.clone()]).0));
    let levels = (0..COARSE.len()).map(|level| quantiles.each_ref().map(|values| values[level]));
    let pairs = groups.into_iter().chain([enclosure.mean, enclosure.std]).chain(levels);
    pairs.flat_map(|[low, high]| [-low, high]).collect()
}

pub(crate) struct Extremes {
    /// The points that the bounds need, the most telling first.
    pub(crate) points: Vec<Vec<f64>>,
    /// For each group of levels on each side, the point that decides it.
    pub(crate) deciding: Vec<(Side, Vec<f64>)>,
    pub(crate) status: Status,
}

impl Extremes {
    /// From scratch. They are `confirmed` by independent starts, or only good enough to steer by.
    pub(crate) fn find(
        admissible: &AdmissibleSet<'_>,
        law: &ConditionalLaw,
        confirmed: bool,
    ) -> Self {
        let coarse = Propagator::new(admissible, &[law], Resolution::Coarse);
        let evaluate = |unknowns: &[f64]| objectives(&coarse.enclosure(law, unknowns));
        let mut search = Unknowns::new(admissible, law, &evaluate);
        if let Some(point) = search.only_point() {
            let deciding = Side::BOTH.map(|side| (side, point.clone())).to_vec();
            return Self { deciding, points: vec![point], status: Status::Global };
        }
        let centre = search.visit(vec![admissible.nearest(&admissible.space.centre())])[0];
        // The middles of the groups next to the median are about 2.4 deviations apart.
        let deviation = (search.heights[centre][5] - search.heights[centre][3]) / 2.4;
        let tolerance =
            if or_infinite(deviation).is_finite() { ROUGHNESS * deviation } else { 0.0 };
        let (first, rest) = match (coarse.is_single(), confirmed) {
            (true, _) => (Effort::EXHAUSTIVE, Effort::GLANCE),
            (false, true) => (Effort::THOROUGH, Effort::CAREFUL),
            (false, false) => (Effort::CAREFUL, Effort::GLANCE),
        };
        let (middle, status) = search.maximise(&[0, 1], &[], Effort { tolerance, ..first });
        search.maximise(&(2..STD).collect::<Vec<_>>(), &middle, rest);
        if confirmed && !coarse.is_single() {
            // A shift moves the deviation of an output with atoms up and down again.
            law.quantile.link().iter().for_each(|_| search.forget_structure());
            search.maximise(&[STD, STD + 1], &middle, Effort::ROUGH);
        }
        // The best point moves between the groups as the level does.
        for (a, b) in [(3, 1), (1, 0), (0, 2), (2, 4)]
            .into_iter()
            .flat_map(|(a, b)| [(2 * a, 2 * b), (2 * a + 1, 2 * b + 1)])
        {
            let [a, b] = [a, b].map(|objective| search.points[search.best(objective)].clone());
            let between = |share: f64| a.iter().zip(&b).map(|(&a, &b)| lerp(a, b, share)).collect();
            search.visit([0.25, 0.5, 0.75].map(between).to_vec());
        }
        let point = |place: usize| search.points[place].clone();
        Self {
            points: needed(&search, MOST).into_iter().map(point).collect(),
            deciding: (0..MEAN)
                .map(|objective| (Side::BOTH[objective % 2], point(search.best(objective))))
                .collect(),
            status,
        }
    }

    /// The `points` of a like problem moved into this one, with any better that a glance finds.
    pub(crate) fn near(
        admissible: &AdmissibleSet<'_>,
        law: &ConditionalLaw,
        points: &[Vec<f64>],
        coarse: &Propagator<'_>,
    ) -> Vec<Vec<f64>> {
        let evaluate = |unknowns: &[f64]| objectives(&coarse.enclosure(law, unknowns));
        let mut search = Unknowns::new(admissible, law, &evaluate);
        if let Some(point) = search.only_point() {
            return vec![point];
        }
        let effort = if coarse.is_single() { Effort::THOROUGH } else { Effort::GLANCE };
        search.maximise(
            &(0..MEAN).collect::<Vec<_>>(),
            &points[..points.len().min(COMPARED)],
            effort,
        );
        needed(&search, COMPARED).into_iter().map(|place| search.points[place].clone()).collect()
    }
}

/// A few places of the pool whose envelope is as wide as the whole pool's, or the `most` that come nearest.
fn needed(search: &Unknowns<'_>, most: usize) -> Vec<usize> {
    let best: Vec<usize> =
        (0..search.heights[0].len()).map(|objective| search.best(objective)).collect();
    let top = |objective: usize| search.heights[best[objective]][objective];
    let mut kept: Vec<usize> = Vec::new();
    for objective in [MEAN, MEAN + 1, 0, 1] {
        if !kept.contains(&best[objective]) {
            kept.push(best[objective]);
        }
    }
    // What an objective may fall short by: a share of the quantile's slope, more in the tails.
    let slack = |objective: usize| {
        let Some(level) = objective.checked_sub(LEVELS).map(|index| index / 2) else {
            return SHORTFALL * top(STD + 1).min((top(9) - top(7)).abs());
        };
        let [below, above] = [level.saturating_sub(2), (level + 2).min(COARSE.len() - 1)];
        let [below, above] = [below, above].map(|level| top(LEVELS + 2 * level + objective % 2));
        let score = 0.2 * (level as f64 - (COARSE.len() / 2) as f64);
        SHORTFALL * (1.0 + score.powi(4)) * (above - below).abs() / 0.8
    };
    while kept.len() < most {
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
