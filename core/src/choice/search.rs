//! The best designs of a sketch: a scan of all, and descents from the best that lie apart. A catalogue is first taken as a range,
//! then rounded one value at a time, and last tried against its neighbours.

use rayon::prelude::*;

use super::sketch::Sketch;
use crate::math::random::derive;
use crate::math::{argsort, squared_distance};
use crate::optimiser::{PENALTY, Programme, descend, merit};
use crate::points::Sequence;

/// The designs that are scanned for each design value, and the most.
const SCANNED: (usize, usize) = (40, 256);
/// Two designs lie apart if they are this share of the cube's diagonal from each other.
pub(super) const APART: f64 = 0.2;
/// A constraint counts as held up to this, which the descent may leave.
const LEEWAY: f64 = 1e-4;

pub(super) fn distance(a: &[f64], b: &[f64]) -> f64 {
    (squared_distance(a, b) / a.len() as f64).sqrt()
}

impl Sketch<'_> {
    pub(super) fn is_allowed(values: &[(f64, usize)]) -> bool {
        values[1..].iter().all(|value| value.0 <= LEEWAY)
    }

    /// The objective, and far more than any objective if a requirement fails.
    pub(super) fn merit(&self, place: &[f64]) -> f64 {
        let values = self.values(place);
        if Self::is_allowed(&values) { values[0].0 } else { PENALTY + merit(&values, PENALTY) }
    }

    fn steps(&self, axis: usize) -> f64 {
        self.choices(axis).len().saturating_sub(1) as f64
    }

    /// The nearest place that is a design.
    pub(super) fn rounded(&self, place: &[f64]) -> Vec<f64> {
        let share = |(axis, share): (usize, &f64)| match self.steps(axis) {
            0.0 => share.clamp(0.0, 1.0),
            steps => (share.clamp(0.0, 1.0) * steps).round() / steps,
        };
        place.iter().enumerate().map(share).collect()
    }

    fn best(&self, places: Vec<Vec<f64>>) -> (f64, Vec<f64>) {
        let rated: Vec<_> =
            places.into_par_iter().map(|place| (self.merit(&place), place)).collect();
        rated.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, Vec::new()))
    }

    /// The best design near a `start`.
    pub(super) fn polished(&self, start: &[f64]) -> Vec<f64> {
        let (ranges, catalogues): (Vec<usize>, Vec<usize>) =
            (0..self.axes()).partition(|&axis| self.steps(axis) == 0.0);
        let mut free = Vec::from_iter(0..self.axes());
        let mut place = descend(self, start, &free);
        for &axis in &catalogues {
            free.retain(|&other| other != axis);
            let rounded = |round: fn(f64) -> f64| {
                let share = round(place[axis] * self.steps(axis)) / self.steps(axis);
                descend(self, &[&place[..axis], &[share], &place[axis + 1..]].concat(), &free)
            };
            place = self.best([f64::floor, f64::ceil].into_par_iter().map(rounded).collect()).1;
        }
        let mut best = self.best(vec![place, self.rounded(start)]);
        let moves = Vec::from_iter(
            catalogues
                .iter()
                .flat_map(|&axis| [-1.0, 1.0].map(|way| (axis, way / self.steps(axis)))),
        );
        while !moves.is_empty() {
            let moved = |moves: &[(usize, f64)]| {
                let mut place = best.1.clone();
                moves.iter().for_each(|&(axis, by)| place[axis] += by);
                self.rounded(&place)
            };
            let singles = moves.par_iter().map(|&one| descend(self, &moved(&[one]), &ranges));
            let pairs = moves
                .iter()
                .flat_map(|&a| moves.iter().filter(move |b| b.0 < a.0).map(move |&b| [a, b]));
            let next = self
                .best(pairs.map(|pair| moved(&pair)).chain(singles.collect::<Vec<_>>()).collect());
            if next.0 > best.0 - 1e-4 {
                break;
            }
            best = next;
        }
        best.1
    }

    /// Where descents end from at most so many starts, the best first.
    pub(super) fn optima(&self, starts: usize) -> Vec<Vec<f64>> {
        let (axes, mut chosen) = (self.axes(), Vec::<Vec<f64>>::new());
        let rows = Sequence::new(axes, derive(self.set.space.seed, "designs", 0))
            .rows((SCANNED.0 * axes).min(SCANNED.1));
        let within = rows
            .chunks(axes)
            .map(|row| self.rounded(&Vec::from_iter(row.iter().map(|share| 1.1 * share - 0.05))));
        let scanned = Vec::from_iter(within.chain([0.0, 1.0].map(|end| vec![end; axes])));
        // A mild penalty lets a start be cheap and nearly allowed.
        let merits: Vec<f64> =
            scanned.par_iter().map(|place| merit(&self.values(place), 10.0)).collect();
        for index in argsort(&merits) {
            if chosen.len() < starts
                && chosen.iter().all(|known| distance(known, &scanned[index]) > APART)
            {
                chosen.push(scanned[index].clone());
            }
        }
        let mut optima: Vec<_> = chosen
            .par_iter()
            .map(|start| self.polished(start))
            .map(|place| (self.merit(&place), place))
            .collect();
        optima.sort_by(|a, b| a.0.total_cmp(&b.0));
        optima.into_iter().map(|optimum| optimum.1).collect()
    }
}
