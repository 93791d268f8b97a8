//! The optimiser: it maximises many functions side by side, each over the unit cube.
//!
//! A block of axes in which the function is multilinear has its maximum at a corner, and all
//! corners are tried. Any other block is climbed from independent starts until enough of them end
//! at the same height. A climb scans each axis from end to end, and then [polishes](polish) the best
//! place until no rise that matters is left, however narrow the peak.

mod descent;
mod polish;
mod structure;

pub(crate) use descent::{PENALTY, Programme, descend, merit};
pub(crate) use structure::Structure;

use crate::math::random::{Stream, stream, uniform};

/// Two climbs agree within so many times the slack.
const AGREEMENT: f64 = 20.0;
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

/// How hard the optimiser tries, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Effort {
    /// The most turns of polishing, each along every axis.
    pub(crate) turns: usize,
    /// The spans that a scan cuts the axes of a block into, all together and at least for each.
    pub(crate) spans: (usize, usize),
    /// The most corners of a block that are tried. With none, the axes are not scanned either.
    pub(crate) corners: usize,
    /// The climbs that must agree. It gives up after five times as many.
    pub(crate) climbs: usize,
}

impl Effort {
    /// Only the starts.
    pub(crate) const STARTS: Self = Self { corners: 0, ..Self::ENDS };
    /// Only the ends of the axes.
    pub(crate) const ENDS: Self = Self { corners: 16, spans: (1, 1), turns: 0, climbs: 1 };
    /// The ends and the middle of each axis.
    pub(crate) const GLANCE: Self = Self { spans: (2, 2), ..Self::SCAN };
    /// One look along each axis, from a start that is likely to be right.
    pub(crate) const SCAN: Self = Self { corners: 2, spans: (8, 2), turns: 0, climbs: 1 };
    /// From such a start to the top.
    pub(crate) const LOCAL: Self = Self { corners: 2, spans: (4, 2), turns: 4, climbs: 1 };
    /// The same with no look farther.
    pub(crate) const POLISH: Self = Self { corners: 0, spans: (12, 12), ..Self::LOCAL };
    /// One climb from scratch.
    pub(crate) const CAREFUL: Self = Self { corners: 16, spans: (12, 4), turns: 8, climbs: 1 };
    /// For a result.
    pub(crate) const THOROUGH: Self = Self { corners: 64, spans: (32, 6), turns: 20, climbs: 2 };
    /// For a result from a function that costs next to nothing.
    pub(crate) const EXHAUSTIVE: Self =
        Self { corners: 4096, spans: (256, 32), turns: 60, climbs: 4 };
}

/// A function's value at one place, and the rise from there that would not matter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Height {
    pub(crate) value: f64,
    pub(crate) slack: f64,
}

/// The highest place found for one function.
#[derive(Clone, Debug)]
pub(crate) struct Optimum {
    pub(crate) place: Vec<f64>,
    pub(crate) height: f64,
    /// How much higher its top may be, in slacks.
    pub(crate) gap: f64,
    pub(crate) status: Status,
}

/// Gives the height of each of some functions, named by their numbers, at a place of its own. The
/// places are stored one after the other.
pub(crate) type Heights<'a> = &'a mut dyn FnMut(&[usize], &[f64]) -> Vec<Height>;

const UNKNOWN: Height = Height { value: f64::NEG_INFINITY, slack: 0.0 };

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
        reached: vec![UNKNOWN; count],
        gaps: vec![0.0; count],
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
        place: search.place(i).to_vec(),
        height: search.reached[i].value,
        gap: search.gaps[i],
        status: statuses[i],
    };
    all.into_iter().map(optimum).collect()
}

struct Search<'a> {
    structure: &'a Structure,
    effort: Effort,
    heights: Heights<'a>,
    stream: Stream,
    /// For each function, where it stands, how high that is, and what polishing left open.
    places: Vec<f64>,
    reached: Vec<Height>,
    gaps: Vec<f64>,
}

impl Search<'_> {
    fn place(&self, function: usize) -> &[f64] {
        &self.places[function * self.structure.axes()..][..self.structure.axes()]
    }

    /// Tries so many `moves` for each of the `active` functions, and takes the best that leads higher.
    /// `make` is given a move's number, a position among the active, and a place to change. It returns the
    /// value after each move, which is NaN for one that went nowhere.
    fn attempt(
        &mut self,
        active: &[usize],
        moves: usize,
        make: &dyn Fn(usize, usize, &mut [f64]),
    ) -> Vec<f64> {
        let (axes, size) = (self.structure.axes(), (BATCH / moves.max(1)).max(1));
        let mut values = vec![f64::NAN; active.len() * moves];
        for (chunk, some) in active.chunks(size).enumerate() {
            let (mut functions, mut slots, mut places) = (Vec::new(), Vec::new(), Vec::new());
            for (position, &i) in (chunk * size..).zip(some) {
                for number in 0..moves {
                    let first = places.len();
                    places.extend_from_slice(self.place(i));
                    make(number, position, &mut places[first..]);
                    if places[first..] == *self.place(i) && self.reached[i].value > UNKNOWN.value {
                        places.truncate(first);
                    } else {
                        functions.push(i);
                        slots.push(position * moves + number);
                    }
                }
            }
            if functions.is_empty() {
                continue;
            }
            let heights = (self.heights)(&functions, &places);
            for (tried, (&i, height)) in functions.iter().zip(heights).enumerate() {
                values[slots[tried]] = height.value;
                if height.value > self.reached[i].value {
                    self.reached[i] = height;
                    self.places[i * axes..][..axes]
                        .copy_from_slice(&places[tried * axes..][..axes]);
                }
            }
        }
        values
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
        let (structure, Effort { corners, spans, climbs, .. }) = (self.structure, self.effort);
        if corners == 0 {
            self.polish(all, block, 0.5 / spans.1 as f64);
            return vec![Status::Unconfirmed; all.len()];
        }
        let is_enumerated = block.len() <= corners.ilog2() as usize;
        let corner = |bits: usize| (0..block.len()).map(|j| (bits >> j & 1) as f64).collect();
        let corners = match is_enumerated {
            true => (0..1 << block.len()).map(corner).collect(),
            false => self.scattered(block, corners, |_| true),
        };
        self.attempt_points(all, block, &corners);
        let is_linear = block.iter().all(|&axis| structure.is_linear(axis));
        if is_enumerated && (is_linear || spans.0 == 1) {
            return vec![if is_linear { Status::Global } else { Status::Unconfirmed }; all.len()];
        }

        self.climb(all, block, 0.0);
        let (axes, mut agreeing) = (structure.axes(), vec![1; all.len()]);
        for _ in 1..5 * climbs {
            let active: Vec<usize> =
                all.iter().copied().filter(|&i| agreeing[i] < climbs).collect();
            if active.is_empty() {
                break;
            }
            let (places, best, gaps) =
                (self.places.clone(), self.reached.clone(), self.gaps.clone());
            active.iter().for_each(|&i| self.reached[i] = UNKNOWN);
            let starts = self.scattered(block, spans.1, |axis| structure.is_linear(axis));
            self.attempt_points(&active, block, &starts);
            let shift = uniform(&mut self.stream);
            self.climb(&active, block, shift);
            for i in active {
                let gain = self.reached[i].value - best[i].value;
                let slack = AGREEMENT * best[i].slack + 1e-12 * best[i].value.abs();
                agreeing[i] =
                    if gain > slack { 1 } else { agreeing[i] + usize::from(gain >= -slack) };
                if gain <= 0.0 {
                    (self.reached[i], self.gaps[i]) = (best[i], gaps[i]);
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
        let structure = self.structure;
        let curved: Vec<usize> =
            block.iter().copied().filter(|&axis| !structure.is_linear(axis)).collect();
        let spans = (self.effort.spans.0 / curved.len().max(1)).max(self.effort.spans.1);
        let mut rising = active.to_vec();
        for _ in 0..block.len().min(self.effort.spans.1 + 1) {
            let before = self.reached.clone();
            for &axis in block {
                let inside = (1..=spans).map(|node| (node as f64 - shift) / spans as f64);
                let inside = inside.filter(|&at| at < 1.0 && !structure.is_linear(axis));
                let nodes: Vec<f64> = [0.0, 1.0].into_iter().chain(inside).collect();
                self.attempt(&rising, nodes.len(), &|node, _, place| place[axis] = nodes[node]);
            }
            rising.retain(|&i| self.reached[i].value > before[i].value + before[i].slack);
        }
        self.polish(active, &curved, 0.5 / spans as f64);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn optimum(structure: &Structure, effort: Effort, f: impl Fn(&[f64]) -> f64) -> Optimum {
        let height = |place: &[f64]| Height { value: f(place), slack: 1e-8 };
        let mut heights =
            |_: &[usize], places: &[f64]| places.chunks(structure.axes()).map(height).collect();
        maximise(1, structure, &[], effort, &mut heights).remove(0)
    }

    #[test]
    fn a_multilinear_function_of_many_blocks_has_a_global_maximum() {
        let mut structure = Structure::linear(40);
        (0..20).for_each(|pair| structure.couple(&[2 * pair, 2 * pair + 1]));
        let products =
            |x: &[f64]| x.chunks(2).map(|x| (2.0 * x[0] - 1.2) * (1.0 - 2.0 * x[1])).sum();
        let found = optimum(&structure, Effort::CAREFUL, products);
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
    fn a_peak_is_reached_however_steep_or_pointed_and_along_a_ridge() {
        let peaks: [fn(&[f64]) -> f64; 4] = [
            |x| -1e6 * (x[0] - 0.1855).powi(2) - x[1],
            |x| -30.0 * (x[0] - 0.377).abs() - (x[1] - 0.0007).powi(2),
            |x| -400.0 * (x[0] - x[1] + 0.1).powi(2) - (x[0] + x[1] - 0.7).powi(2),
            |x| -1e4 * (x[0] - 0.0003).powi(2) + x[1] - 1.0,
        ];
        for peak in peaks {
            let found = optimum(&Structure::unknown(2), Effort::THOROUGH, peak);
            assert!(found.height > -1e-5 && found.status == Status::Confirmed, "{found:?}");
        }
    }

    #[test]
    fn starts_that_disagree_leave_it_unconfirmed() {
        let needles = |x: &[f64]| {
            crate::math::random::gaussian(&mut stream(
                x.iter().fold(0u64, |bits, x| bits.rotate_left(7) ^ x.to_bits()),
                "test",
                0,
            ))
        };
        let found = optimum(&Structure::unknown(8), Effort::EXHAUSTIVE, needles);
        assert_eq!(found.status, Status::Unconfirmed);
    }
}
