//! An event's least and greatest probability under a conditional law of its margin, and how much the
//! replicates disagree.

use rayon::prelude::*;

use super::importance::{aim, relative_error};
use crate::bounds::{AdmissibleSet, Component, Enclosure, Propagator, Resolution, Unknowns};
use crate::conditional::{ConditionalLaw, Estimate};
use crate::math::quantiles::quantile;
use crate::math::{Side, argsort, normal, pick};
use crate::optimiser::{Effort, Status};
use crate::results::{Bounds, Tightness};

/// An event counts as rare below this probability.
pub(crate) const RARE: f64 = 0.02;
/// Starts agree on a reliability index within this much, which is the roughness of a coarse cubature.
const ROUGHNESS: f64 = 0.05;
/// The most times that the points are aimed anew at a better place.
const ROUNDS: usize = 3;

/// One bound of an event's probability.
#[derive(Clone, Debug)]
pub(crate) struct Probability {
    pub(crate) value: f64,
    /// Its normal score, extrapolated where the value is too small to count.
    pub(crate) score: f64,
    pub(crate) unknowns: Vec<f64>,
    /// How to draw points that fall in the event.
    pub(crate) density: Vec<Component>,
    pub(super) status: Status,
}

/// The normal score of the event's probability. Where that is too near 0 or 1 to count, the
/// margin's quantiles are extrapolated, so that a search still knows which way to go.
pub(super) fn index(enclosure: &Enclosure, side: Side) -> f64 {
    let law = enclosure.side(side);
    for sign in [1.0, -1.0] {
        let [near, far] = [2.0, 3.0].map(|score| sign * law.at(normal::cdf(sign * score)));
        if far <= 0.0 {
            return -sign * (3.0 - far / (far - near).max(1e-3)).min(1e12);
        }
    }
    normal::score(1.0 - law.cdf(0.0)).clamp(-3.0, 3.0)
}

/// Where the [`index`] is least and greatest, and how well that is established.
fn search(
    admissible: &AdmissibleSet<'_>,
    law: &ConditionalLaw,
    coarse: &Propagator<'_>,
    starts: &[Vec<f64>],
    effort: Effort,
) -> (Vec<Vec<f64>>, Status) {
    let objectives = |unknowns: &[f64]| {
        let enclosure = coarse.enclosure(law, unknowns);
        Side::BOTH.map(|side| side.sign() * index(&enclosure, side)).to_vec()
    };
    let effort = if coarse.is_single() { Effort::EXHAUSTIVE } else { effort };
    Unknowns::new(admissible, law, &objectives).maximise(
        &[0, 1],
        starts,
        Effort { tolerance: ROUGHNESS, ..effort },
    )
}

impl Probability {
    /// The least and the greatest, at medium resolution, sought from `starts` with some effort.
    pub(crate) fn extremes(
        admissible: &AdmissibleSet<'_>,
        law: &ConditionalLaw,
        starts: &[Vec<f64>],
        effort: Effort,
    ) -> [Self; 2] {
        let (points, status) = search(
            admissible,
            law,
            &Propagator::new(admissible, &[law], Resolution::Coarse),
            starts,
            effort,
        );
        let found = |side: Side| {
            let point = points[side as usize].clone();
            let mut best = Self::at(admissible, law, side, (point, &Component::plain(1.0)), status);
            // An extrapolated tail is only a guide, so the search goes on with points in the event.
            for _ in (0..ROUNDS).filter(|_| status != Status::Global && starts.is_empty()) {
                match (f64::MIN_POSITIVE..RARE)
                    .contains(&best.value)
                    .then(|| best.improved(admissible, law, side, effort))
                {
                    Some(Some(better)) => best = better,
                    _ => break,
                }
            }
            best
        };
        let (low, high) = rayon::join(|| found(Side::Low), || found(Side::High));
        [low, high]
    }

    /// A more extreme one nearby, if the points that are aimed at this one show any.
    fn improved(
        &self,
        admissible: &AdmissibleSet<'_>,
        law: &ConditionalLaw,
        side: Side,
        effort: Effort,
    ) -> Option<Self> {
        let aimed = Propagator::aimed(admissible, &[law], Resolution::Medium, &self.density);
        let objective = |unknowns: &[f64]| {
            vec![side.sign() * aimed.enclosure(law, unknowns).positive[side as usize]]
        };
        let nearby = Effort::new(effort.corners.min(16), 2, effort.step.max(1.0 / 32.0), 1);
        let point = Unknowns::new(admissible, law, &objective)
            .maximise(&[0], std::slice::from_ref(&self.unknowns), nearby)
            .0
            .remove(0);
        let other = (point != self.unknowns)
            .then(|| Self::at(admissible, law, side, (point, &self.density), self.status));
        other.filter(|other| side.sign() * (other.value - self.value) > 0.0)
    }

    /// That at some unknowns, with points that are aimed from a first density.
    fn at(
        admissible: &AdmissibleSet<'_>,
        law: &ConditionalLaw,
        side: Side,
        (unknowns, start): (Vec<f64>, &[Component]),
        status: Status,
    ) -> Self {
        let value = |density: &[Component]| {
            Propagator::aimed(admissible, &[law], Resolution::Medium, density)
                .enclosure(law, &unknowns)
                .positive[side as usize]
        };
        let mut density = Component::plain(1.0);
        let plain =
            Propagator::new(admissible, &[law], Resolution::Medium).enclosure(law, &unknowns);
        let mut found = plain.positive[side as usize];
        if found < RARE {
            density = aim(admissible, law, &unknowns, side, start);
            found = value(&density);
        }
        Self { value: found, score: index(&plain, side), unknowns, density, status }
    }
}

/// One bound at fine resolution.
pub(super) struct Refined {
    pub(super) value: f64,
    pub(super) confidence: Bounds,
    pub(super) tightness: Tightness,
    /// Where it is attained by the estimate and then by each replicate.
    pub(super) unknowns: Vec<Vec<f64>>,
}

/// The bounds with the confidence limits that the replicates and the integration give.
pub(super) fn refine(
    admissible: &AdmissibleSet<'_>,
    margin: &Estimate,
    bounds: &[Probability; 2],
) -> [Refined; 2] {
    let (space, law, laws) = (admissible.space, &margin.law, margin.laws());
    let coarse = Propagator::new(admissible, &laws, Resolution::Coarse);
    let starts = bounds.each_ref().map(|bound| bound.unknowns.clone());
    let own: Vec<_> = laws
        .par_iter()
        .map(|law| search(admissible, law, &coarse, &starts, Effort::GLANCE).0)
        .collect();
    let refined = |side: Side| {
        let (s, bound) = (side as usize, &bounds[side as usize]);
        let propagator = |laws: &[&ConditionalLaw], resolution| {
            Propagator::aimed(admissible, laws, resolution, &bound.density)
        };
        let (fine, medium) =
            (propagator(&laws[..1], Resolution::Fine), propagator(&laws, Resolution::Medium));
        let enclosure = fine.enclosure(law, &bound.unknowns);
        let compare = |(law, own): (&&ConditionalLaw, &Vec<Vec<f64>>)| {
            let points = [bound.unknowns.clone(), own[s].clone()];
            medium.over(law, &points[..if points[0] == points[1] { 1 } else { 2 }])
        };
        let compared: Vec<Enclosure> =
            laws.par_iter().zip(&own).filter(|_| laws.len() > 1).map(compare).collect();
        let scatter = |read: &dyn Fn(&Enclosure) -> f64| {
            let distances = compared.iter().skip(1).map(|one| read(one) - read(&compared[0]));
            margin.subsampling.half_width(distances.filter(|distance| distance.abs() < 1e90))
        };

        let p = enclosure.positive[s];
        let mut limits = [p, p];
        if space.is_aleatory() || law.is_random() {
            // In normal scores the scatter is much the same for a rare event as for a common one.
            // But a residual's law ends with its runs, so less than half a run's worth is no difference.
            let floor = if margin.is_decisive { 0.0 } else { 0.5 / margin.errors.len() as f64 };
            let score = |p: f64| normal::score((p + floor) / (1.0 + 2.0 * floor)).clamp(-6.5, 6.5);
            let half = scatter(&|one| score(one.positive[s]));
            limits = if half > 0.0 {
                [-half, half].map(|by| normal::cdf(score(p) + by) * (1.0 + 2.0 * floor) - floor)
            } else {
                limits
            };
        }
        if !space.is_aleatory() && !law.quantile.is_random() && !margin.is_exact {
            let level = (1.0 - p).clamp(1e-3, 1.0 - 1e-3);
            let shift = scatter(&|one| one.side(side).at(level)).hypot(misfit(margin));
            limits = [
                limits[0].min(1.0 - enclosure.side(side).cdf(shift)),
                limits[1].max(1.0 - enclosure.side(side).cdf(-shift)),
            ];
        }
        // The medium estimate is several times rougher, but may agree by luck.
        let least = if space.has_tails() || fine.sampled_points().is_some() {
            (0.02 * p.min(1.0 - p)).min(5e-4)
        } else {
            0.0
        };
        let sampling = fine
            .sampled_points()
            .map_or(0.0, |points| p * relative_error(admissible, law, bound, side, points));
        let integration = (p - bound.value).abs().max(least).max(sampling);
        let confidence = Bounds {
            lower: (limits[0].min(p) - integration).max(0.0),
            upper: (limits[1].max(p) + integration).min(1.0),
        };
        let unknowns = own.iter().map(|own| own[s].clone()).collect();
        Refined { value: p, confidence, tightness: enclosure.tightness[0], unknowns }
    };
    let (low, high) = rayon::join(|| refined(Side::Low), || refined(Side::High));
    [low, high]
}

/// By how much the normal score of a bound may lie beyond that at some `unknowns`: by what the estimate gains
/// at its own extreme, and by what the replicates may gain at theirs.
pub(super) fn shortfall(
    admissible: &AdmissibleSet<'_>,
    margin: &Estimate,
    (side, refined): (Side, &Refined),
    unknowns: &[f64],
) -> f64 {
    let laws = margin.laws();
    let coarse = Propagator::new(admissible, &laws, Resolution::Coarse);
    let gain = |(law, own): (&&ConditionalLaw, &Vec<f64>)| {
        let [here, there] = [unknowns, own].map(|point| index(&coarse.enclosure(law, point), side));
        (side.sign() * (there - here)).clamp(0.0, 3.0)
    };
    let gains: Vec<f64> = laws.par_iter().zip(&refined.unknowns).map(gain).collect();
    gains[0].max(quantile(&gains, 0.75))
}

/// The size that a margin's error stays under at 95% of the runs nearest to its limit state.
pub(super) fn misfit(margin: &Estimate) -> f64 {
    let mut near = argsort(&margin.predicted.iter().map(|margin| margin.abs()).collect::<Vec<_>>());
    near.truncate((near.len() / 3).max(20));
    quantile(&pick(&margin.errors, &near).iter().map(|error| error.abs()).collect::<Vec<_>>(), 0.95)
}
