//! Several set-valued inputs: at each random point, the extreme response over the box of their
//! focal intervals.
//!
//! This lets each input's choice depend on the levels of the others, which independent inputs
//! cannot do. So the bound is an outer one, unless the choices turn out not to depend on them.

use std::borrow::Cow;

use rayon::prelude::*;

use super::{AdmissibleSet, Cubature};
use crate::conditional::{ConditionalLaw, Nodes};
use crate::math::{Side, extent, lerp, mean_and_std, pick, spread_out};
use crate::optimiser::{Effort, Optimum, Status, maximise};
use crate::results::Tightness;

/// The boxes that one thread optimises together.
const CHUNK: usize = 512;
/// The boxes on which independent starts must agree, and against which a lesser effort is checked.
const PILOT: usize = 256;
/// A mean shortfall below this share of the response's deviation is none.
const SHORTFALL: f64 = 3e-4;
/// So small a share of the pilot's boxes may go unconfirmed.
const UNCONFIRMED: f64 = 0.02;

/// The extreme response at each point of a cubature, and the coordinates that give it.
pub(crate) struct Paths<'a> {
    pub(crate) values: Vec<f64>,
    pub(crate) columns: Vec<Cow<'a, [f64]>>,
}

pub(crate) struct FocalBoxes<'a> {
    admissible: &'a AdmissibleSet<'a>,
    cubature: &'a Cubature<'a>,
    law: &'a ConditionalLaw,
    sets: Vec<usize>,
    intervals: Vec<Cow<'a, [(f64, f64)]>>,
    columns: Vec<Cow<'a, [f64]>>,
}

impl<'a> FocalBoxes<'a> {
    /// At some values of the unknowns, with all coordinates or only those in use.
    pub(crate) fn new(
        admissible: &'a AdmissibleSet<'a>,
        cubature: &'a Cubature<'a>,
        (law, unknowns): (&'a ConditionalLaw, &[f64]),
        with_all: bool,
    ) -> Self {
        let sets = admissible.sets(&[law]);
        let intervals = sets.iter().map(|&k| cubature.focal(k, unknowns)).collect();
        let columns = cubature.columns(&admissible.pins, unknowns, |k| with_all || law.uses(k));
        Self { admissible, cubature, law, sets, intervals, columns }
    }

    /// The optimum in the box of each of some points.
    fn optima(&self, points: &[usize], side: Side, effort: Effort) -> Vec<Optimum> {
        let structure = self.law.structure(self.columns.len()).select(&self.sets);
        let all = self.cubature.nodes(&self.columns);
        let chunk = |points: &[usize]| {
            let mut heights = |boxes: &[usize], places: &[f64]| {
                let points = pick(points, boxes);
                let column = |k: usize| match self.sets.iter().position(|&set| set == k) {
                    Some(j) => {
                        let shares = places.iter().skip(j).step_by(self.sets.len());
                        points
                            .iter()
                            .zip(shares)
                            .map(|(&i, &share)| self.value(j, i, share))
                            .collect()
                    }
                    None if self.law.uses(k) => pick(all.columns[k], &points),
                    None => Vec::new(),
                };
                let columns: Vec<Vec<f64>> = (0..all.columns.len()).map(column).collect();
                let (residual, chance) = (pick(all.residual, &points), pick(all.chance, &points));
                let at = Nodes {
                    columns: columns.iter().map(Vec::as_slice).collect(),
                    residual: &residual,
                    chance: &chance,
                };
                self.law.evaluate(&at, side).into_iter().map(|value| side.sign() * value).collect()
            };
            maximise(points.len(), &structure, &[], effort, &mut heights)
        };
        points.par_chunks(CHUNK).flat_map_iter(chunk).collect()
    }

    /// The value of the `set`th input a share of the way through its interval at a point.
    fn value(&self, set: usize, point: usize, share: f64) -> f64 {
        let (low, high) = self.intervals[set][point];
        lerp(low, high, share)
    }

    /// The paths that reach farthest to one side.
    pub(crate) fn paths(&self, side: Side, effort: Effort) -> Paths<'a> {
        let mut columns = self.columns.clone();
        if self.sets.is_empty() {
            return Paths {
                values: self.law.evaluate(&self.cubature.nodes(&columns), side),
                columns,
            };
        }
        let optima = self.optima(&(0..self.cubature.len()).collect::<Vec<_>>(), side, effort);
        for (j, &k) in self.sets.iter().enumerate() {
            columns[k] = optima
                .iter()
                .enumerate()
                .map(|(i, optimum)| self.value(j, i, optimum.place[j]))
                .collect();
        }
        Paths {
            values: optima.iter().map(|optimum| side.sign() * optimum.height).collect(),
            columns,
        }
    }

    /// The least effort that does as well as a thorough search on some of the boxes, and the
    /// tightness that this search establishes.
    pub(super) fn establish(&self, side: Side) -> (Effort, Tightness) {
        let pilot = spread_out(&(0..self.cubature.len()).collect::<Vec<_>>(), PILOT);
        let heights = |optima: &[Optimum]| {
            optima.iter().map(|one| one.height.clamp(-1e100, 1e100)).collect::<Vec<f64>>()
        };
        let rough = heights(&self.optima(&pilot, side, Effort::ROUGH));
        let tolerance = SHORTFALL * mean_and_std(&rough).1;
        let most = if pilot.len() < PILOT / 8 { Effort::EXHAUSTIVE } else { Effort::THOROUGH };
        let most = Effort { tolerance: 10.0 * tolerance, ..most };
        let best = self.optima(&pilot, side, most);
        let reached = mean_and_std(&heights(&best)).0;
        let suffices = |effort: &Effort| {
            pilot.len() < self.cubature.len()
                && mean_and_std(&heights(&self.optima(&pilot, side, *effort))).0
                    >= reached - tolerance
        };
        let effort = [Effort::ROUGH, Effort::CAREFUL].into_iter().find(suffices).unwrap_or(most);

        let unconfirmed = best.iter().filter(|one| one.status == Status::Unconfirmed).count();
        let is_independent = |(j, &k): (usize, &usize)| {
            let open = pilot
                .iter()
                .zip(&best)
                .filter(|(i, _)| self.intervals[j][**i].0 < self.intervals[j][**i].1);
            let (low, high) = extent(open.map(|(_, one)| one.place[j]));
            let is_free = !self.admissible.space.coordinates[k].has_moments();
            is_free && (high - low < 0.01 || self.admissible.is_separable(self.law, k))
        };
        // Bodies of evidence are independent as random sets, whatever each then picks from its element.
        let space = self.admissible.space;
        let is_evidence = !self.law.is_random()
            && self
                .admissible
                .axes(&[self.law], &[])
                .iter()
                .all(|&k| space.coordinates[k].kind == crate::input::Kind::RandomSet);
        let tightness = if unconfirmed as f64 > UNCONFIRMED * pilot.len() as f64 {
            Tightness::Inner
        } else if is_evidence || self.sets.iter().enumerate().all(is_independent) {
            Tightness::Sharp
        } else {
            Tightness::Outer
        };
        (effort, tightness)
    }
}
