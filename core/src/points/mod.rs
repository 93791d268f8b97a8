//! Step 1: representative points and their assigned probabilities (Eq. 19).
//!
//! Points are probability levels in the unit cube. The study maps each coordinate through its
//! input's law, or its pseudo distribution where the input is epistemic.

mod gf;
mod sobol;

pub use gf::GfDiscrepancy;
pub(crate) use sobol::Sequence;
pub use sobol::Sobol;

use crate::math::random::{permutation, stream, uniform};

/// A way to choose representative points.
pub trait PointSet: std::fmt::Debug + Send + Sync {
    /// Exactly the points asked for, the same whenever the request is.
    fn points(&self, request: &Request<'_>) -> Points;

    /// Its name in reports.
    fn name(&self) -> String {
        format!("{self:?}")
    }
}

/// What a [`PointSet`] is asked for.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Request<'a> {
    /// The number of points.
    pub count: usize,
    /// The number of coordinates of each.
    pub dimension: usize,
    /// The source of all their randomness.
    pub seed: u64,
    pub(crate) standardise: Option<&'a (dyn Fn(usize, f64) -> f64 + Sync)>,
}

impl Request<'_> {
    /// A request whose coordinates all have the uniform law.
    pub fn new(count: usize, dimension: usize, seed: u64) -> Self {
        Self { count, dimension, seed, standardise: None }
    }

    /// The value of one coordinate at a probability level, less its centre and over its spread.
    pub fn standardised(&self, axis: usize, level: f64) -> f64 {
        self.standardise
            .map_or_else(|| (level - 0.5) * 12f64.sqrt(), |standardise| standardise(axis, level))
    }
}

impl std::fmt::Debug for Request<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "Request({} points, {} dimensions, seed {})",
            self.count, self.dimension, self.seed
        )
    }
}

/// Points in the unit cube, each with the probability that it stands for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Points {
    /// The coordinates, point after point, strictly between 0 and 1.
    pub levels: Vec<f64>,
    /// The assigned probabilities, which sum to 1.
    pub probabilities: Vec<f64>,
}

impl Points {
    /// Points with their assigned probabilities.
    pub fn new(levels: Vec<f64>, probabilities: Vec<f64>) -> Self {
        Self { levels, probabilities }
    }

    /// `count` points that share the probability equally.
    pub fn equally_likely(levels: Vec<f64>, count: usize) -> Self {
        Self::new(levels, vec![1.0 / count as f64; count])
    }

    /// The GF-discrepancy: the worst Kolmogorov distance of a weighted marginal from the uniform
    /// law, taken on both sides of each jump.
    pub fn gf_discrepancy(&self) -> f64 {
        let dimension = self.levels.len() / self.probabilities.len().max(1);
        let distances = (0..dimension).flat_map(|axis| {
            self.probability_below(axis).into_iter().enumerate().map(move |(q, below)| {
                let level = self.levels[q * dimension + axis];
                (level - below).abs().max((below + self.probabilities[q] - level).abs())
            })
        });
        distances.fold(0.0, f64::max)
    }

    /// For each point, the probability of the points that come before it along `axis`.
    fn probability_below(&self, axis: usize) -> Vec<f64> {
        let count = self.probabilities.len();
        let column: Vec<f64> =
            self.levels.iter().skip(axis).step_by(self.levels.len() / count).copied().collect();
        let (mut below, mut sum) = (vec![0.0; count], 0.0);
        for q in crate::math::argsort(&column) {
            below[q] = sum;
            sum += self.probabilities[q];
        }
        below
    }
}

/// One point in each of `count` equal slices of every coordinate, paired at random.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LatinHypercube;

impl LatinHypercube {
    /// The point set.
    pub fn new() -> Self {
        Self
    }
}

impl PointSet for LatinHypercube {
    fn points(&self, request: &Request<'_>) -> Points {
        let Request { count, dimension, seed, .. } = *request;
        let mut levels = vec![0.0; count * dimension];
        for axis in 0..dimension {
            let mut stream = stream(seed, "latin hypercube", axis);
            for (q, slice) in permutation(count, &mut stream).into_iter().enumerate() {
                levels[q * dimension + axis] = (slice as f64 + uniform(&mut stream)) / count as f64;
            }
        }
        Points::equally_likely(levels, count)
    }
}

/// Independent random points.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MonteCarlo;

impl MonteCarlo {
    /// The point set.
    pub fn new() -> Self {
        Self
    }
}

impl PointSet for MonteCarlo {
    fn points(&self, request: &Request<'_>) -> Points {
        let mut stream = stream(request.seed, "monte carlo", 0);
        let levels = (0..request.count * request.dimension).map(|_| uniform(&mut stream)).collect();
        Points::equally_likely(levels, request.count)
    }
}
