//! The optimiser on the unknown constants (Eqs. 5-6), for several guides that come from one
//! evaluation. They share a pool of the points tried.

use std::collections::HashMap;

use foldhash::fast::FixedState;
use rayon::prelude::*;

use super::{AdmissibleSet, Points, Stage};
use crate::conditional::ConditionalLaw;
use crate::input::Kind;
use crate::math::{extent, lerp, position};
use crate::optimiser::{Effort, Height, Status, Structure, maximise};

pub(super) type Guides<'g> = &'g (dyn Fn(&[f64]) -> Vec<Height> + Sync);

pub(super) struct Pool<'a> {
    /// A point with the unknowns that cannot move, and the others with their ranges and any choices.
    fixed: Vec<f64>,
    free: Vec<(usize, (f64, f64), &'a [f64])>,
    structure: Structure,
    /// The spans of a scan that meets every peak that the law can have.
    spans: usize,
    /// The points tried, and the guides at each.
    points: Points,
    heights: Vec<Vec<Height>>,
    known: HashMap<Vec<u64>, usize, FixedState>,
}

impl<'a> Pool<'a> {
    pub(super) fn new(set: &AdmissibleSet<'a>, law: &ConditionalLaw) -> Self {
        let (space, ranges) = (set.space, &set.ranges);
        let owner = |u: usize| space.unknowns[u].1;
        let free: Vec<usize> = (0..ranges.len())
            .filter(|&u| ranges[u].0 < ranges[u].1 && set.matters(law, u))
            .collect();

        // The law's structure carries over to an interval that merely shifts the response. All other
        // unknowns act through the integral, and so together.
        let (whole, drawn) = (law.structure(space.coordinates.len()), set.axes(&[law], &[]));
        let mut structure = whole.select(&free.iter().map(|&u| owner(u)).collect::<Vec<_>>());
        let shifts =
            |k: usize| space.coordinates[k].kind == Kind::Unknown && whole.is_apart(k, &drawn);
        structure
            .entangle(&(0..free.len()).filter(|&j| !shifts(owner(free[j]))).collect::<Vec<_>>());
        let is_curved = |u: usize| {
            space.coefficients().contains(&u)
                || space.coordinates[owner(u)].input.fitted().is_some()
        };
        let turns = |&u: &usize| match !law.is_plain() || is_curved(u) {
            true => f64::INFINITY,
            false => law.quantile.turns(owner(u)),
        };
        Self {
            spans: (2.0 * extent(free.iter().map(turns)).1 + 4.0) as usize,
            fixed: set.nearest(&space.centre()),
            free: free.into_iter().map(|u| (u, ranges[u], space.choices(u))).collect(),
            structure,
            points: Vec::new(),
            heights: Vec::new(),
            known: HashMap::default(),
        }
    }

    /// The one point that there is, if no unknown can move.
    pub(super) fn only_point(&self) -> Option<Vec<f64>> {
        self.free.is_empty().then(|| self.fixed.clone())
    }

    fn point(&self, place: &[f64]) -> Vec<f64> {
        let mut point = self.fixed.clone();
        for (&(u, (low, high), choices), &share) in self.free.iter().zip(place) {
            let choice = choices.get((share * (choices.len() as f64 - 1.0) + 0.5) as usize);
            point[u] = choice.copied().unwrap_or(lerp(low, high, share));
        }
        point
    }

    fn place(&self, point: &[f64]) -> Vec<f64> {
        let share = |&(u, (low, high), choices): &(usize, (f64, f64), &[f64])| match choices.len() {
            0 => ((point[u] - low) / (high - low)).clamp(0.0, 1.0),
            count => position(choices, point[u]) / (count - 1) as f64,
        };
        self.free.iter().map(share).collect()
    }

    /// Evaluates those of some places that are new, and gives the number of each in the pool.
    fn evaluate<'p>(
        &mut self,
        guides: Guides<'_>,
        places: impl Iterator<Item = &'p [f64]>,
    ) -> Vec<usize> {
        let number = |place: &[f64]| {
            let point = self.point(place);
            // A point that has been turned into a place and back is the same point.
            let key = self.place(&point).iter().map(|x| (x * 1e13 + 0.5) as u64).collect();
            *self.known.entry(key).or_insert_with(|| {
                self.points.push(point);
                self.points.len() - 1
            })
        };
        let numbers = places.map(number).collect();
        let new = self.points[self.heights.len()..].par_iter().map(|point| guides(point));
        self.heights.extend(new.collect::<Vec<_>>());
        numbers
    }

    /// The same for the admissible points nearest to some.
    pub(super) fn visit(&mut self, guides: Guides<'_>, points: &[Vec<f64>]) -> Vec<usize> {
        let places: Points = points.iter().map(|point| self.place(point)).collect();
        self.evaluate(guides, places.iter().map(Vec::as_slice))
    }

    /// Maximises a stage's guides from the best points so far. It returns their worst status, and the most
    /// slacks that one may still rise by.
    pub(super) fn maximise(
        &mut self,
        guides: Guides<'_>,
        stage: &Stage,
        effort: Effort,
    ) -> (Status, f64) {
        let width = self.free.len();
        let structure =
            if stage.is_monotone { self.structure.clone() } else { Structure::unknown(width) };
        let best = stage.guides.iter().filter(|_| !self.points.is_empty());
        let starts: Points = best.map(|&guide| self.place(self.best(guide))).collect();
        // A scan must not step over a choice.
        let choices = self.free.iter().map(|free| free.2.len().saturating_sub(1)).max();
        let most = self.spans.saturating_mul(width);
        let spans = (effort.spans.0.min(most).max(2), effort.spans.1.max(choices.unwrap_or(0)));
        let mut heights = |functions: &[usize], places: &[f64]| {
            let numbers = self.evaluate(guides, places.chunks(width)).into_iter();
            numbers.zip(functions).map(|(at, &i)| self.heights[at][stage.guides[i]]).collect()
        };
        let effort = Effort { spans, ..effort };
        let optima = maximise(stage.guides.len(), &structure, &starts, effort, &mut heights);
        optima
            .iter()
            .fold((Status::Global, 0.0), |all, one| (all.0.max(one.status), one.gap.max(all.1)))
    }

    /// The highest of some points of the pool by one guide, the first of equals.
    fn best_of(&self, guide: usize, numbers: impl IntoIterator<Item = usize>) -> usize {
        let value = |number: usize| self.heights[number][guide].value;
        numbers.into_iter().reduce(|a, b| if value(b) > value(a) { b } else { a }).unwrap_or(0)
    }

    pub(super) fn best(&self, guide: usize) -> &[f64] {
        &self.points[self.best_of(guide, 0..self.points.len())]
    }

    pub(super) fn top(&self, guide: usize) -> Height {
        self.heights[self.best_of(guide, 0..self.points.len())][guide]
    }

    /// The points `kept`, and at `most` so many more, by which every guide comes within some `slacks` of its top.
    pub(super) fn needed(&self, mut kept: Vec<usize>, most: usize, slacks: f64) -> Points {
        let best: Vec<usize> = (0..self.heights[0].len())
            .map(|guide| self.best_of(guide, 0..self.points.len()))
            .collect();
        if kept.is_empty() {
            kept.push(best[0]);
        }
        for _ in 0..most {
            let shortfall = |(guide, &best): (usize, &usize)| {
                let Height { value, slack } = self.heights[best][guide];
                let reached = self.heights[self.best_of(guide, kept.iter().copied())][guide].value;
                ((value - reached) / (slack + 1e-12 * value.abs() + 1e-300), best)
            };
            match best.iter().enumerate().map(shortfall).max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((shortfall, best)) if shortfall > slacks => kept.push(best),
                _ => break,
            }
        }
        let is_new = |&(i, number): &(usize, &usize)| !kept[..i].contains(number);
        kept.iter().enumerate().filter(is_new).map(|(_, &at)| self.points[at].clone()).collect()
    }
}
