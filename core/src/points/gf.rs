//! Points of small GF-discrepancy: Sobol points, weighed by their Voronoi cells, with each
//! coordinate then moved to the level of the probability below it plus half its own.

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::{PointSet, Points, Request, Sequence};
use crate::math::random::derive;
use crate::math::{lookup, normal};

/// Beyond this many coordinates a Voronoi cell's probability says more about its point's distance
/// from the centre than about what the point represents, and equal probabilities do better.
const VORONOI_DIMENSIONS: usize = 24;
/// The probes that measure the cells: this many a point, within these limits.
const PROBES: (usize, usize, usize) = (50, 1 << 15, 1 << 20);
/// Beyond this many points the cells would be too costly to measure, and nearly equal.
const VORONOI_POINTS: usize = 20_000;
/// Probes that meet each point together, one to a SIMD lane.
const BLOCK: usize = 32;

/// The paper's point set, with Voronoi probabilities.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GfDiscrepancy;

impl GfDiscrepancy {
    /// The point set.
    pub fn new() -> Self {
        Self
    }
}

impl PointSet for GfDiscrepancy {
    fn points(&self, request: &Request<'_>) -> Points {
        let Request { count, dimension, seed, .. } = *request;
        let mut points = Points::equally_likely(Sequence::new(dimension, seed).rows(count), count);
        if (2..=VORONOI_DIMENSIONS).contains(&dimension) && (1..=VORONOI_POINTS).contains(&count) {
            points.probabilities = voronoi_probabilities(request, &points.levels);
        }
        for axis in 0..dimension {
            for (q, below) in points.probability_below(axis).into_iter().enumerate() {
                points.levels[q * dimension + axis] = below + 0.5 * points.probabilities[q];
            }
        }
        points
    }
}

/// The share of many probes that lies nearest to each point, in standardised coordinates.
fn voronoi_probabilities(request: &Request<'_>, levels: &[f64]) -> Vec<f64> {
    const NODES: usize = 1024;
    let Request { count, dimension, seed, .. } = *request;
    let outermost = normal::cdf(-3.5);
    let tables: Vec<Vec<f64>> = (0..dimension)
        .map(|axis| {
            let level = |i: usize| (i as f64 / NODES as f64).clamp(outermost, 1.0 - outermost);
            (0..=NODES).map(|i| request.standardised(axis, level(i))).collect()
        })
        .collect();
    let place = |axis: usize, level: f64| lookup(&tables[axis], level * NODES as f64) as f32;
    let sites: Vec<f32> =
        levels.iter().enumerate().map(|(i, &level)| place(i % dimension, level)).collect();
    let half_squares: Vec<f32> =
        sites.chunks(dimension).map(|site| 0.5 * site.iter().map(|x| x * x).sum::<f32>()).collect();

    let probe_count = (count * PROBES.0).clamp(PROBES.1, PROBES.2).next_multiple_of(BLOCK);
    let sequence = Sequence::new(dimension, derive(seed, "probes", 0));
    let mut probes = vec![[0f32; BLOCK]; probe_count / BLOCK * dimension];
    for axis in 0..dimension {
        for (i, level) in sequence.column(axis, probe_count).enumerate() {
            probes[i / BLOCK * dimension + axis][i % BLOCK] = place(axis, level);
        }
    }
    let arch = Arch::new();
    let nearest: Vec<[f32; BLOCK]> = probes
        .par_chunks(dimension)
        .map(|probes| arch.dispatch(Nearest { sites: &sites, half_squares: &half_squares, probes }))
        .collect();
    // Each point counts as a probe of its own cell, so that none is left without probability.
    let share = 1.0 / (probe_count + count) as f64;
    let mut probabilities = vec![share; count];
    for &site in nearest.as_flattened() {
        probabilities[site as usize] += share;
    }
    probabilities
}

/// The index of the site nearest to each probe of a block, by the least of |s|²/2 - s·p.
struct Nearest<'a> {
    sites: &'a [f32],
    half_squares: &'a [f32],
    probes: &'a [[f32; BLOCK]],
}

impl WithSimd for Nearest<'_> {
    type Output = [f32; BLOCK];

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let (mut least, mut nearest) = ([f32::INFINITY; BLOCK], [0f32; BLOCK]);
        for (index, (site, &half_square)) in
            self.sites.chunks_exact(self.probes.len()).zip(self.half_squares).enumerate()
        {
            let mut distance = [half_square; BLOCK];
            for (&coordinate, probes) in site.iter().zip(self.probes) {
                for lane in 0..BLOCK {
                    distance[lane] -= coordinate * probes[lane];
                }
            }
            for lane in 0..BLOCK {
                let nearer = distance[lane] < least[lane];
                nearest[lane] = if nearer { index as f32 } else { nearest[lane] };
                least[lane] = if nearer { distance[lane] } else { least[lane] };
            }
        }
        nearest
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::linear::instruction_sets;
    use crate::math::random::{gaussian, stream};

    #[test]
    fn every_instruction_set_finds_the_nearest_site() {
        let mut stream = stream(1, "test", 0);
        let sites: Vec<f32> = (0..150).map(|_| gaussian(&mut stream) as f32).collect();
        let probes: [[f32; BLOCK]; 3] =
            std::array::from_fn(|_| std::array::from_fn(|_| gaussian(&mut stream) as f32));
        let half_squares: Vec<f32> =
            sites.chunks(3).map(|s| 0.5 * s.iter().map(|x| x * x).sum::<f32>()).collect();
        let exact: [f32; BLOCK] = std::array::from_fn(|lane| {
            let distance = |site: &usize| {
                (0..3).map(|k| (sites[3 * site + k] - probes[k][lane]).powi(2)).sum::<f32>()
            };
            (0..50).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap() as f32
        });
        for arch in instruction_sets() {
            assert_eq!(
                arch.dispatch(Nearest {
                    sites: &sites,
                    half_squares: &half_squares,
                    probes: &probes
                }),
                exact
            );
        }
    }
}
