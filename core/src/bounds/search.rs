//! Maximises several objectives at once over a box of unknowns.
//!
//! Corners and Sobol points give the starts. A climb then scans each axis from end to end, and
//! finishes with ever shorter steps. All objectives share one pool of evaluated points, and its
//! points lie on a lattice so that they often meet.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::math::lerp;
use crate::points::Sequence;

/// The steps of the lattice along each axis.
const STEPS: i32 = 4096;

type Site = Vec<i32>;

/// How hard a climb tries.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    /// The spans that a scan cuts an axis into.
    spans: i32,
    scans: usize,
    /// The shortest step, on the lattice.
    finest: i32,
}

impl Pace {
    /// The ends and the middle of each axis, once.
    pub(crate) const QUICK: Self = Self { spans: 2, scans: 1, finest: STEPS };
    /// The same, and then a few shorter steps.
    pub(crate) const NEARBY: Self = Self { spans: 2, scans: 2, finest: 128 };
    pub(crate) const THOROUGH: Self = Self { spans: 8, scans: 6, finest: 16 };
    /// For objectives that cost next to nothing.
    pub(crate) const EXHAUSTIVE: Self = Self { spans: 32, scans: 12, finest: 1 };
}

pub(crate) struct Search<'a> {
    ranges: Vec<(f64, f64)>,
    free: Vec<usize>,
    objectives: &'a (dyn Fn(&[f64]) -> Vec<f64> + Sync),
    sites: Vec<Site>,
    /// The objectives at each site.
    pub(crate) heights: Vec<Vec<f64>>,
    known: HashMap<Site, usize>,
}

impl<'a> Search<'a> {
    /// A search that has tried the centre.
    pub(crate) fn new(
        ranges: Vec<(f64, f64)>,
        objectives: &'a (dyn Fn(&[f64]) -> Vec<f64> + Sync),
    ) -> Self {
        let free: Vec<usize> = (0..ranges.len()).filter(|&u| ranges[u].0 < ranges[u].1).collect();
        let centre = vec![STEPS / 2; free.len()];
        let mut search = Self {
            ranges,
            free,
            objectives,
            sites: Vec::new(),
            heights: Vec::new(),
            known: HashMap::new(),
        };
        search.visit(vec![centre]);
        search
    }

    /// The number of unknowns that can move.
    pub(crate) fn dimension(&self) -> usize {
        self.free.len()
    }

    /// The unknowns at a site of the pool.
    pub(crate) fn point(&self, index: usize) -> Vec<f64> {
        let mut point: Vec<f64> = self.ranges.iter().map(|range| range.0).collect();
        for (&u, &step) in self.free.iter().zip(&self.sites[index]) {
            point[u] = lerp(self.ranges[u].0, self.ranges[u].1, f64::from(step) / f64::from(STEPS));
        }
        point
    }

    /// Evaluates the sites that are new, and gives the place of each in the pool.
    fn visit(&mut self, sites: Vec<Site>) -> Vec<usize> {
        let place = |site: Site| {
            *self.known.entry(site).or_insert_with_key(|site| {
                self.sites.push(site.clone());
                self.sites.len() - 1
            })
        };
        let places = sites.into_iter().map(place).collect();
        let new = (self.heights.len()..self.sites.len()).into_par_iter();
        let heights: Vec<Vec<f64>> =
            new.map(|index| (self.objectives)(&self.point(index))).collect();
        self.heights.extend(heights);
        places
    }

    /// Tries the sites nearest to these points.
    pub(crate) fn offer(&mut self, points: &[Vec<f64>]) -> Vec<usize> {
        let step = |point: &[f64], u: usize| {
            let (low, high) = self.ranges[u];
            (((point[u] - low) / (high - low)).clamp(0.0, 1.0) * f64::from(STEPS)).round() as i32
        };
        let sites = points
            .iter()
            .map(|point| self.free.iter().map(|&u| step(point, u)).collect())
            .collect();
        self.visit(sites)
    }

    /// Tries up to `count` corners and `count` points inside, and gives the places of the latter.
    pub(crate) fn scatter(&mut self, count: usize, seed: u64) -> Vec<usize> {
        let width = self.dimension();
        if width == 0 {
            return vec![0];
        }
        let levels = Sequence::new(width, seed).rows(count);
        let sites = |step: &dyn Fn(f64) -> i32| {
            levels.chunks(width).map(|row| row.iter().map(|&u| step(u)).collect()).collect()
        };
        self.visit(if width <= count.ilog2() as usize {
            (0..1 << width)
                .map(|corner| (0..width).map(|j| STEPS * (corner >> j & 1)).collect())
                .collect()
        } else {
            sites(&|level| STEPS * i32::from(level > 0.5))
        });
        self.visit(sites(&|level| STEPS / 64 * (level * 64.0).round() as i32))
    }

    /// The highest of some places by one objective, the first of equals.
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

    /// Climbs one objective from a place in the pool.
    pub(crate) fn climb(&mut self, objective: usize, mut here: usize, pace: Pace) {
        let mut step = STEPS / pace.spans;
        let scan = |_: i32| (0..=pace.spans).map(|span| span * (STEPS / pace.spans)).collect();
        for _ in 0..pace.scans {
            let Some(higher) = self.advance(objective, here, &scan) else { break };
            here = higher;
        }
        while step / 2 >= pace.finest {
            step /= 2;
            let nudge = |now: i32| vec![(now - step).max(0), (now + step).min(STEPS)];
            for _ in 0..pace.scans {
                let Some(higher) = self.advance(objective, here, &nudge) else { break };
                here = higher;
            }
        }
    }

    /// Tries the `moves` of each axis alone, then those that helped together, best first.
    fn advance(
        &mut self,
        objective: usize,
        start: usize,
        moves: &dyn Fn(i32) -> Vec<i32>,
    ) -> Option<usize> {
        let from = self.sites[start].clone();
        let moved = |site: &Site, axis: usize, to: i32| {
            let mut site = site.clone();
            site[axis] = to;
            site
        };
        let tries: Vec<(usize, i32)> = from
            .iter()
            .enumerate()
            .flat_map(|(axis, &now)| moves(now).into_iter().map(move |to| (axis, to)))
            .collect();
        let places = self.visit(tries.iter().map(|&(axis, to)| moved(&from, axis, to)).collect());
        let mut gains: Vec<((usize, i32), f64)> = tries
            .into_iter()
            .zip(places)
            .map(|(tried, place)| (tried, self.heights[place][objective]))
            .collect();
        gains.retain(|gain| gain.1 > self.heights[start][objective]);
        gains.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (mut here, mut done) = (start, vec![false; from.len()]);
        for ((axis, to), _) in gains {
            if !std::mem::replace(&mut done[axis], true) {
                let next = self.visit(vec![moved(&self.sites[here], axis, to)])[0];
                here = self.best_of(objective, [here, next]);
            }
        }
        (here != start).then_some(here)
    }

    /// Climbs one objective from the best place, and from the best `starts` of those `inside`. A
    /// corner alone would not do: no single step leaves a saddle such as that of a·b at (0, 0).
    pub(crate) fn climb_from_several(
        &mut self,
        objective: usize,
        inside: &[usize],
        starts: usize,
        pace: Pace,
    ) {
        let mut inside = inside.to_vec();
        inside.sort_by(|&a, &b| self.heights[b][objective].total_cmp(&self.heights[a][objective]));
        inside.dedup();
        inside.into_iter().take(starts).for_each(|start| self.climb(objective, start, pace));
        self.climb(objective, self.best(objective), pace);
    }
}
