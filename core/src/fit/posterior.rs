//! The law of a family's parameters after the tests, as a map from independent normal scores (Rosenblatt's transformation).
//!
//! Each coordinate is integrated for given values of those before it, on nodes that follow its density. What is kept is its
//! quantile at even scores of itself and of those before it.

use rayon::prelude::*;

use super::likelihood::{Coordinates, Likelihood};
use super::member::Member;
use crate::math::{cumulative, extent, interpolate, lerp, normal};

/// The table reaches this score on each side, in so many nodes.
pub(super) const REACH: f64 = 7.0;
const NODES: usize = 29;
/// A density is followed until the root of twice the fall of its logarithm is this, in steps of at most that.
const DEPTH: f64 = 7.7;
const STEP: f64 = 0.8;
/// The most nodes along one coordinate, and the strips between two.
const MOST: usize = 160;
const STRIPS: usize = 8;

#[derive(Debug)]
pub(super) struct Posterior {
    /// For each coordinate, its values on the grid of its own score and those before it.
    tables: Vec<Vec<f64>>,
}

/// An integral over some last coordinates: its logarithm, and their tables.
type Integral = (f64, Vec<Vec<f64>>);

/// The first of the four nodes nearest to `x`, and the weights that interpolate a cubic from them.
pub(super) fn cubic(nodes: &[f64], x: f64) -> (usize, [f64; 4]) {
    let first = nodes.partition_point(|&node| node < x).saturating_sub(2).min(nodes.len() - 4);
    let near = &nodes[first..first + 4];
    let weight = |i: usize| {
        (0..4).filter(|&j| j != i).map(|j| (x - near[j]) / (near[i] - near[j])).product()
    };
    (first, [0, 1, 2, 3].map(weight))
}

fn scores() -> [f64; NODES] {
    std::array::from_fn(|i| lerp(-REACH, REACH, i as f64 / (NODES - 1) as f64))
}

/// Nodes that resolve a density with one peak, which lies within some `width` of 0 or is found from there. Each has what
/// `evaluate` gives, the logarithm of the density first. There are none if the density never falls.
fn follow(width: f64, evaluate: impl Fn(&[f64]) -> Vec<Integral>) -> Vec<(f64, Integral)> {
    let (mut nodes, mut new): (Vec<(f64, Integral)>, _) = (Vec::new(), vec![-width, 0.0, width]);
    loop {
        nodes.extend(new.iter().copied().zip(evaluate(&new)));
        nodes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (top, last) = (extent(nodes.iter().map(|node| node.1.0)).1, nodes.len() - 1);
        // Nothing is known yet while the density is zero everywhere.
        let depth =
            |i: usize| if top.is_finite() { (2.0 * (top - nodes[i].1.0)).sqrt() } else { 0.0 };
        let span = |i: usize| nodes[i + 1].0 - nodes[i].0;
        let live = extent((0..=last).filter(|&i| depth(i) < DEPTH).map(|i| nodes[i].0));
        let is_coarse = |&i: &usize| {
            let beside = span(i.saturating_sub(1)).min(span((i + 1).min(last - 1)));
            depth(i).min(depth(i + 1)) < DEPTH
                && span(i) > 1e-3 * (live.1 - live.0)
                && ((depth(i) - depth(i + 1)).abs() > STEP || span(i) > 4.5 * beside)
        };
        new = Vec::from_iter((depth(0) < DEPTH).then(|| nodes[0].0 - 2.0 * span(0)));
        new.extend((depth(last) < DEPTH).then(|| nodes[last].0 + 2.0 * span(last - 1)));
        let is_open = !new.is_empty();
        // The peak is found before any detail is.
        if !is_open {
            new.extend((0..last).filter(is_coarse).map(|i| nodes[i].0 + 0.5 * span(i)));
        }
        if new.is_empty() || nodes.len() > MOST {
            nodes.retain(|node| !is_open && top - node.1.0 < 0.5 * (DEPTH + 2.0 * STEP).powi(2));
            return nodes;
        }
    }
}

/// The integral over the coordinates from `level` on, with those before it as in `at`.
fn integrate(likelihood: &Likelihood, level: usize, at: Coordinates) -> Integral {
    if level == likelihood.dimension() {
        let (member, ln_prior) = likelihood.member(&at);
        return (likelihood.of(&member) + ln_prior, Vec::new());
    }
    // Towards an edge, the coordinate slows down so that it never gets there.
    let edge = likelihood.edge(&at).filter(|_| level + 1 == likelihood.dimension());
    let coordinate = |t: f64| {
        let Some((edge, side)) = edge else { return (t, 0.0) };
        let room = (side.sign() * edge).max(likelihood.width());
        let ln_slope = -side.sign() * t / room;
        (edge - side.sign() * room - side.sign() * room * ln_slope.exp_m1(), ln_slope)
    };
    let one = |&t: &f64| {
        let (mut at, (value, ln_slope)) = (at, coordinate(t));
        at[level] = value;
        let (ln, tables) = integrate(likelihood, level + 1, at);
        (if ln.is_finite() { ln + ln_slope } else { f64::NEG_INFINITY }, tables)
    };
    let nodes = follow(likelihood.width(), |new| match level + 2 < likelihood.dimension() {
        true => new.par_iter().map(one).collect(),
        false => new.iter().map(one).collect(),
    });
    if nodes.len() < 4 {
        return (f64::NEG_INFINITY, Vec::new());
    }
    let (places, heights): (Vec<f64>, Vec<f64>) =
        nodes.iter().map(|node| (node.0, node.1.0)).unzip();
    let (ln, quantiles) = quantiles(&places, &heights);
    let inner = |table: usize| {
        let rows = quantiles.iter().flat_map(|&t| {
            let ((first, weights), nodes) = (cubic(&places, t), &nodes);
            let entry = move |entry: usize| {
                (0..4).map(|i| weights[i] * nodes[first + i].1.1[table][entry]).sum()
            };
            (0..nodes[0].1.1[table].len()).map(entry)
        });
        rows.collect()
    };
    let own = quantiles.iter().map(|&t| coordinate(t).0).collect();
    (ln, [own].into_iter().chain((0..nodes[0].1.1.len()).map(inner)).collect())
}

/// The logarithm of the integral of a density whose logarithm has these `heights`, and its quantiles at the table's scores.
fn quantiles(places: &[f64], heights: &[f64]) -> (f64, [f64; NODES]) {
    let within = |pair: &[f64]| {
        let [from, to] = [pair[0], pair[1]];
        (0..STRIPS).map(move |strip| lerp(from, to, strip as f64 / STRIPS as f64))
    };
    let fine = Vec::from_iter(places.windows(2).flat_map(within).chain(places.last().copied()));
    let top = extent(heights.iter().copied()).1;
    let height = |&t: &f64| {
        let (first, weights) = cubic(places, t);
        ((0..4).map(|i| weights[i] * (heights[first + i] - top)).sum::<f64>()).min(1.0)
    };
    let heights = Vec::from_iter(fine.iter().map(height));
    let strip = |i: usize| {
        let (rise, middle) = (heights[i + 1] - heights[i], heights[i].midpoint(heights[i + 1]));
        (fine[i + 1] - fine[i]) * middle.exp() * (1.0 + rise * rise / 24.0)
    };
    let strips = Vec::from_iter((0..fine.len() - 1).map(strip));
    let (below, above) =
        (cumulative(strips.iter().copied()), cumulative(strips.iter().rev().copied()));
    let total = below[below.len() - 1];
    let tails = below.iter().zip(above.iter().rev().skip(1));
    let reached = Vec::from_iter(
        tails.map(|(below, above)| normal::score_of_tails(below / total, above / total)),
    );
    (top + total.ln(), scores().map(|score| interpolate(&reached, &fine[1..], score)))
}

impl Posterior {
    /// None if the likelihood has no finite integral.
    pub(super) fn new(likelihood: &Likelihood) -> Option<Self> {
        let (ln, tables) = integrate(likelihood, 0, [0.0; 3]);
        (ln.is_finite() && tables.iter().flatten().all(|value| value.is_finite()))
            .then_some(Self { tables })
    }

    pub(super) fn coordinates(&self, at: &[f64]) -> Coordinates {
        let (mut coordinates, mut near, nodes) = ([0.0; 3], vec![(0, 1.0)], scores());
        for ((coordinate, table), score) in coordinates.iter_mut().zip(&self.tables).zip(at) {
            let (first, weights) = cubic(&nodes, score.clamp(-REACH, REACH));
            let further = |&(index, weight): &(usize, f64)| {
                [0, 1, 2, 3].map(|i| (index * NODES + first + i, weight * weights[i]))
            };
            near = near.iter().flat_map(further).collect();
            *coordinate = near.iter().map(|&(index, weight)| weight * table[index]).sum();
        }
        coordinates
    }

    /// The law at some scores of the parameters.
    pub(super) fn member(&self, likelihood: &Likelihood, scores: &[f64]) -> Member {
        likelihood.member(&self.coordinates(scores)).0
    }

    /// The coordinates at which the likelihood has the peak that a climb from the centre leads to. None if it leads to the
    /// end of a tail's shape, or to no scatter at all.
    pub(super) fn likeliest(&self, likelihood: &Likelihood) -> Option<Coordinates> {
        let height = |scores: &[f64]| likelihood.of(&self.member(likelihood, scores));
        let (mut best, mut step) = (vec![0.0; self.tables.len()], 0.5);
        let mut top = height(&best);
        while step > 1e-5 && best.iter().all(|score| score.abs() < REACH) {
            let before = top;
            for (axis, way) in (0..best.len()).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
                let mut next = best.clone();
                next[axis] += way * step;
                let reached = height(&next);
                if reached > top {
                    (best, top) = (next, reached);
                }
            }
            step *= if top > before + 1e-10 { 1.0 } else { 0.5 };
        }
        let found = self.coordinates(&best);
        let is_at_end = likelihood.has_tail_shape() && found[0].tanh().abs() > 0.98;
        let has_no_scatter = self.tables.len() > 1 && found[self.tables.len() - 2].abs() > 25.0;
        (top.is_finite() && step <= 1e-5 && !is_at_end && !has_no_scatter).then_some(found)
    }
}
