//! The optimiser on the unknown constants (Eqs. 5-6), for several objectives that come from one
//! evaluation. They share a pool of the points tried.

use std::collections::HashMap;

use rayon::prelude::*;

use super::AdmissibleSet;
use crate::conditional::ConditionalLaw;
use crate::input::Kind;
use crate::math::{lerp, position};
use crate::optimiser::{Effort, Status, Structure, maximise};

pub(crate) struct Unknowns<'a> {
    /// A point with the unknowns that cannot move, and the others with their ranges and any choices.
    fixed: Vec<f64>,
    free: Vec<(usize, (f64, f64), &'a [f64])>,
    structure: Structure,
    objectives: &'a (dyn Fn(&[f64]) -> Vec<f64> + Sync),
    /// The points tried, and the objectives at each.
    pub(crate) points: Vec<Vec<f64>>,
    pub(crate) heights: Vec<Vec<f64>>,
    known: HashMap<Vec<u64>, usize>,
}

impl<'a> Unknowns<'a> {
    /// For objectives that rise with every quantile of a law, or fall with every one.
    pub(crate) fn new(
        admissible: &AdmissibleSet<'a>,
        law: &ConditionalLaw,
        objectives: &'a (dyn Fn(&[f64]) -> Vec<f64> + Sync),
    ) -> Self {
        let (space, ranges) = (admissible.space, &admissible.ranges);
        let owner = |u: usize| space.unknowns[u].1;
        let is_tied = space.dependence.members().iter().any(|&k| law.uses(k));
        let matters = |u: usize| law.uses(owner(u)) || is_tied && space.coefficients().contains(&u);
        let free: Vec<usize> =
            (0..ranges.len()).filter(|&u| ranges[u].0 < ranges[u].1 && matters(u)).collect();
        // The law's structure carries over to an interval that merely shifts the response. All other
        // unknowns act through the integral, and so together.
        let mut structure = law
            .structure(space.coordinates.len())
            .select(&free.iter().map(|&u| owner(u)).collect::<Vec<_>>());
        let shifts = |k: usize| {
            space.coordinates[k].kind == Kind::Unknown && admissible.is_separable(law, k)
        };
        structure
            .entangle(&(0..free.len()).filter(|&j| !shifts(owner(free[j]))).collect::<Vec<_>>());
        Self {
            fixed: admissible.nearest(&space.centre()),
            free: free.into_iter().map(|u| (u, ranges[u], space.choices(u))).collect(),
            structure,
            objectives,
            points: Vec::new(),
            heights: Vec::new(),
            known: HashMap::new(),
        }
    }

    /// The same for objectives of which nothing is known.
    pub(crate) fn forget_structure(&mut self) {
        self.structure = Structure::unknown(self.free.len());
    }

    /// The one point that there is, if no unknown can move.
    pub(crate) fn only_point(&self) -> Option<Vec<f64>> {
        self.free.is_empty().then(|| self.fixed.clone())
    }

    /// Evaluates the points that are new, and gives the place of each in the pool.
    pub(crate) fn visit(&mut self, points: Vec<Vec<f64>>) -> Vec<usize> {
        let place = |point: Vec<f64>| {
            *self.known.entry(point.iter().map(|x| x.to_bits()).collect()).or_insert_with(|| {
                self.points.push(point);
                self.points.len() - 1
            })
        };
        let places = points.into_iter().map(place).collect();
        let new =
            self.points[self.heights.len()..].par_iter().map(|point| (self.objectives)(point));
        self.heights.extend(new.collect::<Vec<_>>());
        places
    }

    fn point(&self, place: &[f64]) -> Vec<f64> {
        let mut point = self.fixed.clone();
        for (&(u, (low, high), choices), &share) in self.free.iter().zip(place) {
            let choice = choices.get((share * (choices.len() as f64 - 1.0)).round() as usize);
            point[u] = choice.copied().unwrap_or(lerp(low, high, share));
        }
        point
    }

    /// Where each of some objectives is greatest, sought from the best of `starts`, and the worst
    /// status of these maxima.
    pub(crate) fn maximise(
        &mut self,
        objectives: &[usize],
        starts: &[Vec<f64>],
        effort: Effort,
    ) -> (Vec<Vec<f64>>, Status) {
        if let Some(point) = self.only_point() {
            return (vec![point; objectives.len()], Status::Global);
        }
        let place = |point: &Vec<f64>| {
            self.free
                .iter()
                .map(|&(u, (low, high), choices)| match choices.len() {
                    0 => ((point[u] - low) / (high - low)).clamp(0.0, 1.0),
                    count => position(choices, point[u]) / (count - 1) as f64,
                })
                .collect()
        };
        let (starts, structure): (Vec<Vec<f64>>, _) =
            (starts.iter().map(place).collect(), self.structure.clone());
        // A scan must not step over a choice.
        let spans = self.free.iter().map(|free| free.2.len().saturating_sub(1)).max().unwrap_or(0);
        let effort = Effort { spans: effort.spans.max(spans), ..effort };
        let mut heights = |functions: &[usize], places: &[f64]| {
            let pool =
                self.visit(places.chunks(self.free.len()).map(|place| self.point(place)).collect());
            pool.into_iter()
                .zip(functions)
                .map(|(at, &function)| self.heights[at][objectives[function]])
                .collect()
        };
        let optima = maximise(objectives.len(), &structure, &starts, effort, &mut heights);
        let status = optima.iter().map(|optimum| optimum.status).max().unwrap_or(Status::Global);
        (optima.iter().map(|optimum| self.point(&optimum.place)).collect(), status)
    }

    /// The highest of some places of the pool by one objective, the first of equals.
    pub(crate) fn best_of(
        &self,
        objective: usize,
        places: impl IntoIterator<Item = usize>,
    ) -> usize {
        let higher = |a: usize, b: usize| {
            if self.heights[b][objective] > self.heights[a][objective] { b } else { a }
        };
        places.into_iter().reduce(higher).unwrap_or(0)
    }

    /// The highest place in the pool.
    pub(crate) fn best(&self, objective: usize) -> usize {
        self.best_of(objective, 0..self.heights.len())
    }
}
