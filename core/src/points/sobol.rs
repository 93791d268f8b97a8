//! Sobol points with Joe and Kuo's direction numbers, under a random linear scramble and shift.

use std::sync::LazyLock;

use ::sobol::params::JoeKuoD6;
use rand::Rng;

use super::{PointSet, Points, Request};
use crate::math::random::stream;

/// Scrambled Sobol points with equal probabilities.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Sobol;

impl Sobol {
    /// The point set.
    pub fn new() -> Self {
        Self
    }
}

impl PointSet for Sobol {
    fn points(&self, request: &Request<'_>) -> Points {
        Points::equally_likely(
            Sequence::new(request.dimension, request.seed).rows(request.count),
            request.count,
        )
    }
}

/// One scrambled sequence, whose coordinates can be read in any order.
pub(crate) struct Sequence {
    axes: Vec<([u32; 32], u32)>,
}

/// The unscrambled direction numbers, from the smallest table that has enough of them. Beyond the
/// largest they repeat, under their own scrambles.
fn directions(dimension: usize) -> &'static [Vec<u32>] {
    fn unpack(table: &JoeKuoD6) -> Vec<Vec<u32>> {
        ::sobol::Sobol::<u32>::init_direction_vals::<u32>(table.max_dims, 32, table)
    }
    static FEW: LazyLock<Vec<Vec<u32>>> = LazyLock::new(|| unpack(&JoeKuoD6::minimal()));
    static MANY: LazyLock<Vec<Vec<u32>>> = LazyLock::new(|| unpack(&JoeKuoD6::standard()));
    static ALL: LazyLock<Vec<Vec<u32>>> = LazyLock::new(|| unpack(&JoeKuoD6::extended()));
    [&FEW, &MANY].into_iter().find(|table| table.len() >= dimension).unwrap_or(&ALL)
}

impl Sequence {
    pub(crate) fn new(dimension: usize, seed: u64) -> Self {
        let axes = directions(dimension).iter().cycle().take(dimension).enumerate().map(
            |(axis, plain)| {
                let mut stream = stream(seed, "sobol", axis);
                // Each digit keeps itself and adds a random pattern to the less significant ones.
                let images: [u32; 32] =
                    std::array::from_fn(|bit| 1 << bit | stream.next_u32() & ((1 << bit) - 1));
                let scramble = |v: u32| {
                    (0..32).filter(|bit| v >> bit & 1 == 1).fold(0, |sum, bit| sum ^ images[bit])
                };
                (std::array::from_fn(|k| scramble(plain[k])), stream.next_u32())
            },
        );
        Self { axes: axes.collect() }
    }

    /// One coordinate of the first `count` points.
    pub(crate) fn column(&self, axis: usize, count: usize) -> impl Iterator<Item = f64> + '_ {
        let (directions, shift) = &self.axes[axis];
        (0..count as u32).scan(*shift, |digits, index| {
            let level = (f64::from(*digits) + 0.5) / 2f64.powi(32);
            *digits ^= directions[index.trailing_ones() as usize];
            Some(level)
        })
    }

    /// The first `count` points, point after point.
    pub(crate) fn rows(&self, count: usize) -> Vec<f64> {
        let dimension = self.axes.len();
        let mut levels = vec![0.0; count * dimension];
        for axis in 0..dimension {
            for (q, level) in self.column(axis, count).enumerate() {
                levels[q * dimension + axis] = level;
            }
        }
        levels
    }
}
