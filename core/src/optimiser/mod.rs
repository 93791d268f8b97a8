//! The one optimiser behind every bound: it maximises many functions side by side, each over the
//! unit cube.
//!
//! A block of axes in which the function is multilinear has its maximum at a corner, and all
//! corners are tried. Any other block is climbed from independent starts until enough of them end
//! at the same height. A climb scans each axis from end to end, and finishes with a pattern search.

mod structure;

pub(crate) use structure::Structure;

use crate::math::random::{Stream, gaussian, stream, uniform};

/// Two climbs agree if their heights differ by less than this share of the range of heights seen.
const AGREEMENT: f64 = 2e-3;
/// The most places that a function is asked for at once, which keeps them in the cache.
const BATCH: usize = 4096;

/// How well a maximum is established, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    /// Every place where it can lie was tried.
    Global,
    /// Independent starts agree on it, and none found a higher one.
    Confirmed,
    /// It is only the highest place found.
    Unconfirmed,
}

/// How hard the optimiser tries.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// The most corners of a block that are tried.
    pub(crate) corners: usize,
    /// The spans that a scan cuts an axis into. With none, only corners are tried.
    pub(crate) spans: usize,
    /// The shortest step of the pattern search.
    pub(crate) step: f64,
    /// The climbs that must agree. It gives up after five times as many.
    pub(crate) climbs: usize,
    /// A difference in height that does not matter.
    pub(crate) tolerance: f64,
}

impl Effort {
    /// For a start that is likely to be right: the ends and the middle of each axis.
    pub(crate) const GLANCE: Self = Self::new(2, 2, 1.0, 1);
    /// To steer something else.
    pub(crate) const ROUGH: Self = Self::new(16, 4, 1.0 / 16.0, 1);
    /// To compare.
    pub(crate) const CAREFUL: Self = Self::new(32, 6, 1.0 / 200.0, 1);
    /// For a result.
    pub(crate) const THOROUGH: Self = Self::new(256, 8, 1e-3, 2);
    /// For a result from a function that costs next to nothing.
    pub(crate) const EXHAUSTIVE: Self = Self::new(4096, 32, 1e-5, 4);

    pub(crate) const fn new(corners: usize, spans: usize, step: f64, climbs: usize) -> Self {
        Self { corners, spans, step, climbs, tolerance: 0.0 }
    }
}

/// The highest place found for one function.
#[derive(Clone, Debug)]
pub(crate) struct Optimum {
    pub(crate) place: Vec<f64>,
    pub(crate) height: f64,
    pub(crate) status: Status,
}

/// Gives the height of each of some functions, named by their numbers, at a place of its own. The
/// places are stored one after the other.
pub(crate) type Heights<'a> = &'a mut dyn FnMut(&[usize], &[f64]) -> Vec<f64>;

/// The maxima of `count` functions of one structure. Each begins at the best of the `starts`, or
/// else at the centre.
pub(crate) fn maximise(
    count: usize,
    structure: &Structure,
    starts: &[Vec<f64>],
    effort: Effort,
    heights: Heights<'_>,
) -> Vec<Optimum> {
    let (axes, all) = (structure.axes(), (0..count).collect::<Vec<_>>());
    let mut search = Search {
        structure,
        effort,
        heights,
        stream: stream(0, "optimiser", 0),
        places: vec![0.5; count * axes],
        reached: vec![f64::NEG_INFINITY; count],
        lowest: vec![f64::INFINITY; count],
    };
    search.attempt(&all, starts.len().max(1), &|start, _, place| {
        starts.get(start).into_iter().for_each(|start| place.copy_from_slice(start));
    });
    let mut statuses = vec![Status::Global; count];
    for block in structure.blocks() {
        let found = search.block(&all, &block);
        statuses.iter_mut().zip(found).for_each(|(status, own)| *status = own.max(*status));
    }
    let optimum = |i: usize| Optimum {
        place: search.places[i * axes..][..axes].to_vec(),
        height: search.reached[i],
        status: statuses[i],
    };
    all.into_iter().map(optimum).collect()
}

struct Search<'a> {
    structure: &'a Structure,
    effort: Effort,
    heights: Heights<'a>,
    stream: Stream,
    /// For each function, where it stands, how high that is, and the lowest height seen.
    places: Vec<f64>,
    reached: Vec<f64>,
    lowest: Vec<f64>,
}

impl Search<'_> {
    /// Tries so many `moves` for each of the `active` functions, takes the best that leads higher,
    /// and returns those that moved. `make` is given a move's number, a function and its place.
    fn attempt(
        &mut self,
        active: &[usize],
        moves: usize,
        make: &dyn Fn(usize, usize, &mut [f64]),
    ) -> Vec<usize> {
        let (axes, mut moved) = (self.structure.axes(), Vec::new());
        for some in active.chunks((BATCH / moves.max(1)).max(1)) {
            let (mut functions, mut places) = (Vec::new(), Vec::new());
            for &i in some {
                let here = &self.places[i * axes..][..axes];
                for number in 0..moves {
                    let first = places.len();
                    places.extend_from_slice(here);
                    make(number, i, &mut places[first..]);
                    if places[first..] == *here && self.reached[i] > f64::NEG_INFINITY {
                        places.truncate(first);
                    } else {
                        functions.push(i);
                    }
                }
            }
            if functions.is_empty() {
                continue;
            }
            let heights = (self.heights)(&functions, &places);
            for (tried, (&i, height)) in functions.iter().zip(heights).enumerate() {
                self.lowest[i] = self.lowest[i].min(height);
                if height > self.reached[i] {
                    self.reached[i] = height;
                    self.places[i * axes..][..axes]
                        .copy_from_slice(&places[tried * axes..][..axes]);
                    moved.push(i);
                }
            }
        }
        moved.dedup();
        moved
    }

    /// Tries the same values of a block's axes for every active function.
    fn attempt_points(&mut self, active: &[usize], block: &[usize], points: &[Vec<f64>]) {
        self.attempt(active, points.len(), &|number, _, place| {
            block.iter().zip(&points[number]).for_each(|(&axis, &at)| place[axis] = at);
        });
    }

    /// `count` random points of a block, at the ends of the axes that `is_cornered`.
    fn scattered(
        &mut self,
        block: &[usize],
        count: usize,
        is_cornered: impl Fn(usize) -> bool,
    ) -> Vec<Vec<f64>> {
        let mut draw = |&axis: &usize| match uniform(&mut self.stream) {
            share if is_cornered(axis) => share.round(),
            share => share,
        };
        (0..count).map(|_| block.iter().map(&mut draw).collect()).collect()
    }

    /// Maximises over one block, and says how well for each function.
    fn block(&mut self, all: &[usize], block: &[usize]) -> Vec<Status> {
        let (structure, Effort { corners, spans, climbs, tolerance, .. }) =
            (self.structure, self.effort);
        let is_enumerated = block.len() <= corners.ilog2() as usize;
        let corner = |bits: usize| (0..block.len()).map(|j| (bits >> j & 1) as f64).collect();
        let corners = match is_enumerated {
            true => (0..1 << block.len()).map(corner).collect(),
            false => self.scattered(block, corners, |_| true),
        };
        self.attempt_points(all, block, &corners);
        if is_enumerated && block.iter().all(|&axis| structure.is_linear(axis)) {
            return vec![Status::Global; all.len()];
        }
        self.climb(all, block, 0.0);

        let (axes, mut agreeing) = (structure.axes(), vec![1; all.len()]);
        for _ in 1..5 * climbs {
            let active: Vec<usize> =
                all.iter().copied().filter(|&i| agreeing[i] < climbs).collect();
            if active.is_empty() {
                break;
            }
            let (places, best) = (self.places.clone(), self.reached.clone());
            active.iter().for_each(|&i| self.reached[i] = f64::NEG_INFINITY);
            let starts = self.scattered(block, spans, |axis| structure.is_linear(axis));
            self.attempt_points(&active, block, &starts);
            let shift = uniform(&mut self.stream);
            self.climb(&active, block, shift);
            for i in active {
                let gain = self.reached[i] - best[i];
                let slack =
                    AGREEMENT * (best[i] - self.lowest[i]) + 1e-12 * best[i].abs() + tolerance;
                agreeing[i] =
                    if gain > slack { 1 } else { agreeing[i] + usize::from(gain >= -slack) };
                if gain <= 0.0 {
                    self.reached[i] = best[i];
                    self.places[i * axes..][..axes].copy_from_slice(&places[i * axes..][..axes]);
                }
            }
        }
        let status =
            |count| if count >= climbs.max(2) { Status::Confirmed } else { Status::Unconfirmed };
        agreeing.into_iter().map(status).collect()
    }

    /// Climbs within a block. The nodes of its scans are moved by `shift` of a span, so that one
    /// climb does not repeat another.
    fn climb(&mut self, active: &[usize], block: &[usize], shift: f64) {
        let (structure, spans) = (self.structure, self.effort.spans);
        let mut rising = active.to_vec();
        for _ in 0..block.len().min(spans) {
            let mut moved = Vec::new();
            for &axis in block {
                let inside = (1..=spans).map(|node| (node as f64 - shift) / spans as f64);
                let inside = inside.filter(|&at| at < 1.0 && !structure.is_linear(axis));
                let nodes: Vec<f64> = [0.0, 1.0].into_iter().chain(inside).collect();
                moved.extend(
                    self.attempt(&rising, nodes.len(), &|node, _, place| place[axis] = nodes[node]),
                );
            }
            moved.sort_unstable();
            moved.dedup();
            rising = moved;
        }
        let curved: Vec<usize> =
            block.iter().copied().filter(|&axis| !structure.is_linear(axis)).collect();
        self.polish(active, &curved);
    }

    /// A pattern search along the axes, and along a new random direction at each turn, which lets it
    /// follow a ridge. A step that leads higher is tried again, and any other is halved.
    fn polish(&mut self, active: &[usize], axes: &[usize]) {
        let (first, last) = (0.5 / self.effort.spans as f64, self.effort.step);
        if axes.is_empty() || !(last..1.0).contains(&first) {
            return;
        }
        // Most maxima lie at a corner, where one short step shows that no other is worth trying.
        let mut steps = vec![last; self.reached.len()];
        let mut active = self.poll(active, axes, &steps);
        steps.fill(first);
        for _ in 0..((first / last).log2() as usize + 1) * 2 * axes.len() {
            let moved = self.poll(&active, axes, &steps);
            active
                .iter()
                .filter(|i| moved.binary_search(i).is_err())
                .for_each(|&i| steps[i] *= 0.5);
            active.retain(|&i| steps[i] >= last);
            if active.is_empty() {
                break;
            }
        }
    }

    /// One turn of the pattern search, which returns the functions that moved.
    fn poll(&mut self, active: &[usize], axes: &[usize], steps: &[f64]) -> Vec<usize> {
        let random = axes.iter().map(|&axis| (axis, gaussian(&mut self.stream))).collect();
        let along = axes.iter().map(|&axis| vec![(axis, 1.0)]);
        let mut moved = Vec::new();
        for direction in along.chain((axes.len() > 1).then_some(random)) {
            moved.extend(self.attempt(active, 2, &|back, i, place| {
                let step = if back == 1 { -steps[i] } else { steps[i] };
                for &(axis, by) in &direction {
                    place[axis] = (place[axis] + step * by).clamp(0.0, 1.0);
                }
            }));
        }
        moved.sort_unstable();
        moved.dedup();
        moved
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn optimum(structure: &Structure, effort: Effort, f: impl Fn(&[f64]) -> f64) -> Optimum {
        let mut heights =
            |_: &[usize], places: &[f64]| places.chunks(structure.axes()).map(&f).collect();
        maximise(1, structure, &[], effort, &mut heights).remove(0)
    }

    #[test]
    fn a_multilinear_function_of_many_blocks_has_a_global_maximum() {
        let mut structure = Structure::linear(40);
        (0..20).for_each(|pair| structure.couple(&[2 * pair, 2 * pair + 1]));
        let products =
            |x: &[f64]| x.chunks(2).map(|x| (2.0 * x[0] - 1.2) * (1.0 - 2.0 * x[1])).sum();
        let found = optimum(&structure, Effort::ROUGH, products);
        assert!((found.height - 24.0).abs() < 1e-12 && found.status == Status::Global);
    }

    #[test]
    fn independent_starts_confirm_a_maximum_inside() {
        let bowl = |x: &[f64]| {
            -(x[0] + x[1] - 0.9).powi(2) - 0.2 * (x[0] - x[2]).powi(2) - (x[2] - 0.31).powi(2)
        };
        let found = optimum(&Structure::unknown(3), Effort::EXHAUSTIVE, bowl);
        assert_eq!(found.status, Status::Confirmed);
        assert!(found.place.iter().zip([0.31, 0.59, 0.31]).all(|(a, b)| (a - b).abs() < 1e-3));
    }

    #[test]
    fn starts_that_disagree_leave_it_unconfirmed() {
        let needles =
            |x: &[f64]| 1.0 / (1e5 * x.iter().fold(0.3, |sum, x| (sum + x) * 1.7)).fract();
        let found = optimum(&Structure::unknown(8), Effort::EXHAUSTIVE, needles);
        assert_eq!(found.status, Status::Unconfirmed);
    }
}
