//! The delete-d jackknife. The runs are dealt into g groups, and a replicate leaves one out. The
//! variance of an estimate is then g - 1 times the mean square of the replicates' distance from it.

use crate::math::mean_and_std;
use crate::math::random::{permutation, stream};

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Subsampling {
    groups: usize,
    replicates: usize,
    /// Student's factor for 95% confidence from so many.
    student: f64,
}

impl Subsampling {
    /// For a fit that noise limits. Halves also show how the choice of its terms varies.
    pub(crate) const HALVES: Self = Self { groups: 2, replicates: 12, student: 2.2 };
    /// The same for one of many time slices.
    pub(super) const FEW_HALVES: Self = Self { groups: 2, replicates: 4, student: 2.8 };
    /// For a fit that half of the runs are too few for.
    pub(super) const QUARTERS: Self = Self { groups: 4, ..Self::HALVES };
    /// For a fit that improves quickly with its runs, so that only nearly all of them stand for it.
    pub(super) const JACKKNIFE: Self = Self { groups: 12, ..Self::HALVES };

    /// For each replicate, its part of `count` runs.
    pub(crate) fn subsamples(self, count: usize, seed: u64) -> Vec<Vec<usize>> {
        let deal = |deal: usize| {
            let order = permutation(count, &mut stream(seed, "subsamples", deal));
            (0..self.groups)
                .map(move |out| (0..count).filter(|&i| order[i] % self.groups != out).collect())
        };
        (0..self.replicates / self.groups).flat_map(deal).collect()
    }

    /// Of the replicates, so many in a row leave each run out once.
    pub(super) fn groups(self) -> usize {
        self.groups
    }

    /// The half-width of 95% limits, from the replicates' distances from the estimate. What they have in
    /// common is a bias, which counts once; their scatter counts by Student's factor.
    pub(crate) fn half_width(self, distances: impl IntoIterator<Item = f64>) -> f64 {
        let distances: Vec<f64> =
            distances.into_iter().map(|distance| distance.clamp(-1e150, 1e150)).collect();
        let (bias, scatter) = mean_and_std(&distances);
        ((self.groups - 1) as f64).sqrt() * (bias.abs() + self.student * scatter)
    }
}
