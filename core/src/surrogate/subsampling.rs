//! The delete-d jackknife. The runs are dealt into g groups, and a replicate leaves one out.
//!
//! If a fit's error falls as runs^(-α), the replicates' mean square distance from the estimate is (1 - 1/g)^(-2α) - 1
//! times its variance. For an average α is 1/2, which gives the usual factor g - 1. A smooth fit learns faster.

use crate::math::random::{permutation, stream};

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Subsampling {
    groups: usize,
    replicates: usize,
    /// Student's factor for 95% confidence from so many.
    student: f64,
    /// The factor from their distance to the error of the estimate.
    inflation: f64,
}

impl Subsampling {
    /// For a fit that noise limits. Halves also show how the choice of its terms varies.
    pub(crate) const HALVES: Self =
        Self { groups: 2, replicates: 12, student: 2.2, inflation: 1.0 };
    /// The same for one of many time slices.
    pub(super) const FEW_HALVES: Self =
        Self { groups: 2, replicates: 4, student: 2.8, inflation: 1.0 };

    /// For a fit whose error falls as runs^(-`rate`). The faster that is, the more of the runs it takes to stand for
    /// it. A rate is itself an estimate, so no more than 1 is counted on.
    pub(super) fn for_rate(rate: f64) -> Self {
        let groups = 2 + 2 * usize::from(rate > 0.5) + 8 * usize::from(rate > 1.7);
        let growth = (1.0 - 1.0 / groups as f64).powf(-2.0 * rate.clamp(0.5, 1.0)) - 1.0;
        Self { groups, inflation: growth.sqrt().recip(), ..Self::HALVES }
    }

    /// The same with limits that are wider by a `factor`.
    pub(crate) fn widened(self, factor: f64) -> Self {
        Self { inflation: factor * self.inflation, ..self }
    }

    /// For each replicate, its part of `count` runs.
    pub(crate) fn subsamples(self, count: usize, seed: u64) -> Vec<Vec<usize>> {
        let deal = |deal: usize| {
            let order = permutation(count, &mut stream(seed, "subsamples", deal));
            (0..self.groups)
                .map(move |out| (0..count).filter(|&i| order[i] % self.groups != out).collect())
        };
        (0..self.replicates / self.groups).flat_map(deal).collect()
    }

    /// The half-width of 95% limits, from the replicates' distances from the estimate. What they have in
    /// common is a bias, which counts once; their scatter counts by Student's factor.
    pub(crate) fn half_width(self, distances: impl IntoIterator<Item = f64>) -> f64 {
        let distances = distances.into_iter().map(|distance| distance.clamp(-1e150, 1e150));
        let [count, sum, squares] =
            distances.fold([0.0; 3], |[n, sum, squares], x| [n + 1.0, sum + x, squares + x * x]);
        let (bias, square) = (sum / f64::max(count, 1.0), squares / f64::max(count, 1.0));
        self.inflation * (bias.abs() + self.student * (square - bias * bias).max(0.0).sqrt())
    }
}
