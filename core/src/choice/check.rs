//! One design, checked by `bound` with all its errors, and what that teaches the sketch.

use rayon::prelude::*;

use super::sketch::{Demand, Requirement, Sketch};
use crate::bounds::{
    self, AdmissibleSet, Distribution, Envelope, Limits, Rigour, RunErrors, bound,
};
use crate::conditional::{Estimate, FittedLaw};
use crate::math::{Side, normal};
use crate::reliability;
use crate::results::{Bounds, Statistic};
use crate::setup::Setup;

/// A design is set this much inside each requirement, in β and in deviations of the runs, so that a result of its own is too.
pub(super) const SPARE: (f64, f64) = (0.008, 2e-4);
/// A simulation has one try, so the fit that chooses its design aims this much higher in β.
const SIMULATED: f64 = 0.35;

/// How a design stands to one requirement.
pub(super) struct Standing {
    /// The unknowns at which it is worst.
    scenario: Vec<f64>,
    /// By how much it is passed with its error, and without; in β for a target, and else in deviations of the runs. The former is
    /// not known where only a simulation can tell.
    pub(super) excess: Option<f64>,
    estimated: f64,
    /// For an event without randomness, the same two for its margin.
    margin: Option<[f64; 2]>,
}

/// The value of an output that all runs at a fitted law's design gave, if that shows that nothing uncertain affects it.
fn confirmed(fitted: &FittedLaw<'_>, estimate: &Estimate) -> Option<f64> {
    let (training, space) = (&fitted.training, fitted.training.space);
    let design =
        Vec::from_iter(space.design.iter().map(|&u| (space.unknowns[u].1, space.centre()[u])));
    let is_there =
        |run: &usize| design.iter().all(|&(k, value)| training.columns[k][*run] == value);
    let values =
        Vec::from_iter((0..training.len()).filter(is_there).map(|run| estimate.observed[run]));
    let is_alone = space.coordinates.len() == design.len() && space.noise_count() == 0;
    let first = values.first().copied().filter(|_| values.len() > 2 || is_alone)?;
    values.iter().all(|&value| value == first).then_some(first)
}

/// Bounds on an estimate's mean at the design of a fitted law, whether runs confirm them, and where each is attained.
pub(super) fn mean(
    fitted: &FittedLaw<'_>,
    estimate: &Estimate,
    rigour: Rigour,
) -> (Statistic, bool, [Vec<f64>; 2]) {
    let (space, sound) = (fitted.training.space, estimate.without_failures());
    let bound =
        bound(&mut [Distribution::new(AdmissibleSet::new(space), &sound)], rigour, &[]).remove(0);
    let points = Side::BOTH.map(|side| bound.value.point(Envelope::MEAN, side).to_vec());
    let mean = bounds::mean(
        space,
        &Limits::new(&bound, &RunErrors::new(&fitted.training, &sound)),
        &bound.value,
    );
    let Some(value) = confirmed(fitted, estimate) else { return (mean, false, points) };
    let exact = Bounds { lower: value, upper: value };
    (
        Statistic {
            lower: value,
            upper: value,
            lower_confidence: exact,
            upper_confidence: exact,
            ..mean
        },
        true,
        points,
    )
}

/// A statistic's end on one side, with its error and without.
pub(super) fn end(mean: &Statistic, side: Side) -> [f64; 2] {
    if side == Side::High {
        [mean.upper_confidence.upper, mean.upper]
    } else {
        [mean.lower_confidence.lower, mean.lower]
    }
}

fn standing(
    setup: &Setup,
    fitted: &FittedLaw<'_>,
    requirement: &Requirement<'_>,
    rigour: Rigour,
) -> Option<Standing> {
    let estimate = requirement.estimate;
    Some(match requirement.demand {
        Demand::Index(event, index) => {
            let upper = reliability::upper(
                fitted,
                (estimate, &setup.events[event].1, normal::cdf(-index)),
                rigour,
                &requirement.scenarios,
            );
            let [excess, estimated] = [upper.limit, upper.value]
                .map(|p| index + 0.5 * SPARE.0 + normal::score(p).clamp(-6.0, 6.0));
            let is_told = !upper.needs_simulation || excess <= 0.0;
            Standing {
                scenario: upper.unknowns,
                excess: is_told.then_some(excess),
                estimated,
                margin: upper.margin,
            }
        }
        Demand::Mean(worse, limit) => {
            let (mean, _, points) = mean(fitted, estimate, rigour);
            let [excess, estimated] = end(&mean, worse)
                .map(|end| (worse.sign() * (end - limit) / requirement.unit()).clamp(-1e50, 1e50));
            Standing {
                scenario: points[worse as usize].clone(),
                excess: Some(excess),
                estimated,
                margin: None,
            }
        }
        Demand::Success => return None,
    })
}

impl Requirement<'_> {
    fn learn(&mut self, design: &[f64], standing: &Standing) {
        self.add(&standing.scenario);
        let (worst, scenario) = self.worst(design);
        let (sketched, slope) = (worst - self.offset, self.at(design, scenario).1);
        let [wanted, estimated] = match (self.demand, standing.margin, standing.excess) {
            (_, _, None) => [sketched + SIMULATED * slope, sketched],
            (Demand::Index(..), Some([limit, value]), _) => [limit + SPARE.1, value],
            (Demand::Index(..), None, Some(excess)) => {
                [excess + SPARE.0, standing.estimated].map(|by| by * slope)
            }
            (_, _, Some(excess)) => [excess + SPARE.1, standing.estimated],
        };
        // Far from where it binds, a probability says only on which side the design lies.
        let is_far = matches!(self.demand, Demand::Index(..))
            && standing.margin.is_none()
            && standing.excess.is_some_and(|by| by.abs() > 1.5);
        if !is_far {
            // The error may grow on the way, so that checks would creep up on the design from the wrong side. Each miss aims farther.
            let beyond =
                (2f64.powi(self.misses) - 1.0) * (wanted - sketched - self.offset).max(0.0);
            self.misses = if standing.excess > Some(0.0) { self.misses + 1 } else { 0 };
            self.offset = wanted - sketched + if self.misses > 0 { 0.5 * beyond } else { 0.0 };
            self.error = wanted - estimated;
        }
        if let Some(excess) =
            standing.excess.filter(|&excess| excess > 0.0 && sketched + self.offset < 2.0 * SPARE.1)
        {
            self.offset = 0.1 * excess.min(1.0) + 2.0 * SPARE.1 - sketched;
        } else if is_far && standing.excess < Some(0.0) {
            self.offset = self.offset.min(-1.5 * slope - sketched);
        }
    }
}

/// A design that was checked.
#[derive(Clone)]
pub(super) struct Checked {
    pub(super) place: Vec<f64>,
    /// Its objective as the sketch has it, and the most that a requirement is passed by.
    pub(super) cost: f64,
    pub(super) excess: f64,
}

impl Checked {
    /// Designs that meet everything come first by their cost, and the others by how near they come.
    pub(super) fn rank(&self) -> f64 {
        if self.excess <= 0.0 { self.cost } else { 1e9 * (1.0 + self.excess) }
    }
}

impl Sketch<'_> {
    /// Checks the design at a place under the fit to all designs, and learns from that.
    pub(super) fn check(
        &mut self,
        (setup, fitted): (&Setup, &FittedLaw<'_>),
        place: &[f64],
        rigour: Rigour,
    ) -> Checked {
        let design = self.design(place);
        let there = setup.at(&design);
        let fitted = fitted.within(&there.space);
        let standings: Vec<_> = self
            .requirements
            .par_iter()
            .map(|one| standing(&there, &fitted, one, rigour))
            .collect();
        standings[0].iter().for_each(|objective| self.requirements[0].add(&objective.scenario));
        let mut excess = f64::NEG_INFINITY;
        for (requirement, standing) in self.requirements.iter_mut().zip(standings).skip(1) {
            standing.iter().for_each(|standing| requirement.learn(&design, standing));
            // Among designs whose probabilities are all as high as can be, the sketch says which is nearest.
            let sketched = requirement.worst(&design).0 - SPARE.1;
            let own = standing.and_then(|standing| standing.excess);
            excess = excess.max(
                own.map_or(sketched, |own| if own > 0.0 { own + sketched.max(0.0) } else { own }),
            );
        }
        Checked { place: place.to_vec(), cost: self.requirements[0].worst(&design).0, excess }
    }
}
