//! What lies around a chosen design, as its sketch has it: other targets, better knowledge, and the map of verdicts. Nobody signs these.

use rayon::prelude::*;

use super::sketch::{Demand, Requirement, Sketch};
use crate::math::{extent, linspace, normal};
use crate::optimiser::Programme;
use crate::results::{DesignMap, Verdict};

/// The factors on every target that are tried.
const FACTORS: [f64; 5] = [0.1, 0.3, 1.0, 3.0, 10.0];
/// The most inputs that are taken as known, the most maps, and the nodes along each side of one.
const INPUTS: usize = 12;
const MAPS: usize = 3;
const NODES: usize = 15;

impl<'a> Sketch<'a> {
    fn changed(&self, change: impl Fn(&Requirement<'a>) -> Requirement<'a>) -> Self {
        Self { set: self.set.clone(), requirements: self.requirements.iter().map(change).collect() }
    }

    /// The objective of the best design near a place, if that is allowed.
    fn best_near(&self, place: &[f64]) -> Option<f64> {
        let values = self.values(&self.polished(place));
        Self::is_allowed(&values).then(|| self.objective(values[0].0))
    }

    /// That of the best design if every error turned out in its favour.
    pub(super) fn unconfirmed(&self, places: &[Vec<f64>]) -> Option<f64> {
        let hopeful = self.changed(|one| Requirement {
            offset: one.offset - 2.0 * one.error.max(0.0),
            ..one.clone()
        });
        let each = places.iter().filter_map(|place| hopeful.best_near(place));
        each.min_by(|a, b| (self.objective(1.0) * a).total_cmp(&(self.objective(1.0) * b)))
    }

    pub(super) fn against_targets(&self, place: &[f64]) -> Vec<(f64, Option<f64>)> {
        let scaled = |&factor: &f64| {
            let demand = |demand: Demand| match demand {
                Demand::Index(event, index) => {
                    Demand::Index(event, -normal::score((factor * normal::cdf(-index)).min(0.99)))
                }
                other => other,
            };
            (
                factor,
                self.changed(|one| Requirement { demand: demand(one.demand), ..one.clone() })
                    .best_near(place),
            )
        };
        let has_targets =
            self.requirements.iter().any(|one| matches!(one.demand, Demand::Index(..)));
        FACTORS.par_iter().filter(|_| has_targets).map(scaled).collect()
    }

    pub(super) fn if_known(&self, place: &[f64]) -> Vec<(String, Option<f64>)> {
        let space = self.set.space;
        let matters = |&(k, _): &(usize, &String)| {
            space
                .holders(k)
                .into_iter()
                .any(|k| self.requirements.iter().any(|one| one.estimate.law.uses(k)))
        };
        let inputs = Vec::from_iter(space.uncertain_inputs().filter(matters).take(INPUTS));
        let known = |&(k, name): &(usize, &String)| {
            let pinched = self.set.pinched(&[k]);
            (name.clone(), self.changed(|one| one.within(&pinched)).best_near(place))
        };
        let mut all: Vec<_> = inputs.par_iter().map(known).collect();
        let rank = |one: &(String, Option<f64>)| {
            one.1.map_or(f64::INFINITY, |objective| objective * self.objective(1.0))
        };
        all.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
        all
    }

    fn verdict(&self, place: &[f64]) -> Verdict {
        let design = self.design(place);
        let verdict = |one: &Requirement<'_>| {
            let (least, most) =
                extent((0..one.scenarios.len()).flat_map(|scenario| one.at(&design, scenario).0));
            match (least + one.offset - 2.0 * one.error > 0.0, most + one.offset > 0.0) {
                (_, false) => Verdict::Met,
                (true, _) => Verdict::Missed,
                _ => Verdict::Undecided,
            }
        };
        self.requirements[1..].iter().map(verdict).max().unwrap_or(Verdict::Met)
    }

    /// The maps of each design value with the next.
    pub(super) fn maps(&self, place: &[f64]) -> Vec<DesignMap> {
        let space = self.set.space;
        let map = |axes: [usize; 2]| {
            let shares = axes.map(|axis| {
                linspace(
                    0.0,
                    1.0,
                    Some(self.choices(axis).len()).filter(|&count| count > 0).unwrap_or(NODES),
                )
            });
            let at = |own: [f64; 2]| {
                let mut place = place.to_vec();
                (place[axes[0]], place[axes[1]]) = own.into();
                place
            };
            let row = |&first: &f64| {
                shares[1].iter().map(|&second| self.verdict(&at([first, second]))).collect()
            };
            DesignMap {
                names: axes.map(|axis| space.unknowns[space.design[axis]].0.clone()),
                grids: [0, 1].map(|side| {
                    shares[side]
                        .iter()
                        .map(|&share| self.design(&at([share; 2]))[axes[side]])
                        .collect()
                }),
                verdicts: shares[0].par_iter().map(row).collect(),
            }
        };
        (1..self.axes()).take(MAPS).map(|axis| map([axis - 1, axis])).collect()
    }
}
