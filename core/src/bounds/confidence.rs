//! The 95% confidence limits of an enclosure.
//!
//! The replicates' scatter measures sampling, smoothing and trend error at once. It is read along the
//! probability where the response is random, and along x where it is not.

use super::{Enclosure, tabulate};
use crate::math::quantiles::{FINE, Quantiles, or_infinite};
use crate::math::{Side, extent, linspace, root_mean_square};
use crate::results::PBox;
use crate::surrogate::Subsampling;

/// A bound counts as a jump if most of it rises within this share of the output's range.
const STEEP: f64 = 0.02;

/// What is known of an enclosure's error.
pub(super) struct ErrorBudget<'a> {
    /// The estimate and its replicates, at the same resolution.
    pub(super) reference: &'a Enclosure,
    pub(super) replicates: &'a [Enclosure],
    /// The same with the unknowns at their centres, if noise leaves the extremes in doubt.
    pub(super) centre: &'a [Enclosure],
    pub(super) subsampling: Subsampling,
    /// Whether the replicates are compared along the probability, and along x.
    pub(super) is_random: bool,
    pub(super) is_dirac: bool,
    /// The size of the trend's error near a value, where no residual density carries it.
    pub(super) misfit: &'a (dyn Fn(f64) -> f64 + Sync),
    /// The probability that the runs may have missed altogether, and the range of their values.
    pub(super) unseen: (f64, f64),
    pub(super) integration: Integration,
}

/// The error of a fine enclosure, from a medium one at the same point. That has at most an eighth of
/// the points, and so about three times the error.
#[derive(Clone, Copy, Default)]
pub(super) struct Integration {
    /// In the CDF, as a multiple of √(p·(1 - p)).
    cdf: f64,
    /// In the mean and the deviation.
    moments: [f64; 2],
}

impl Integration {
    pub(super) fn new(fine: &Enclosure, medium: &Enclosure) -> Self {
        let errors = Side::BOTH.into_iter().flat_map(|side| {
            let (fine, medium) = (fine.side(side), medium.side(side));
            linspace(0.02, 0.98, 49).into_iter().map(move |level| {
                // On a jump the two agree if either side of it does.
                let x = fine.at(level);
                let near = 1e-9 * x.abs();
                let (below, above) = (medium.cdf((x - near).next_down()), medium.cdf(x + near));
                (below - level).max(level - above).max(0.0) / (level * (1.0 - level)).sqrt()
            })
        });
        let mut errors: Vec<f64> = errors.collect();
        // A steep stretch that is slightly moved is an error along x, not one of probability.
        errors.sort_by(f64::total_cmp);
        let cdf = 2.0 / 3.0 * root_mean_square(errors[..errors.len() * 9 / 10].iter().copied());
        // One difference may be small by luck, which the CDF's many are not.
        let moment = |fine: [f64; 2], medium: [f64; 2], std: f64| {
            (fine[0] - medium[0]).abs().max((fine[1] - medium[1]).abs()).max(cdf * std)
        };
        let std = fine.std[1].min(1e150);
        Self {
            cdf,
            moments: [moment(fine.mean, medium.mean, std), moment(fine.std, medium.std, std)],
        }
    }
}

impl ErrorBudget<'_> {
    /// The half-width that the replicates give to a number that is read from an enclosure.
    pub(super) fn scatter(&self, read: impl Fn(&Enclosure) -> f64) -> f64 {
        let centre = read(self.reference);
        // Where failed runs leave a number unbounded, it has no distance from another.
        let distances = self.replicates.iter().map(|replicate| read(replicate) - centre);
        self.subsampling.half_width(distances.filter(|distance| or_infinite(*distance).is_finite()))
    }

    /// The half-widths of each side's mean, and then of its deviation.
    pub(super) fn moments(&self, enclosure: &Enclosure) -> [[f64; 2]; 2] {
        let (probability, range) = self.unseen;
        let sides = |read: fn(&Enclosure) -> [f64; 2], index: usize| {
            [0, 1].map(|side| {
                let misfit = if index == 0 || enclosure.std[1] > 0.0 {
                    (self.misfit)(enclosure.mean[side])
                } else {
                    0.0
                };
                self.scatter(|one| read(one)[side]).hypot(probability * range).hypot(misfit)
                    + self.integration.moments[index]
            })
        };
        [sides(|one| one.mean, 0), sides(|one| one.std, 1)]
    }

    /// The limits of one side's CDF at `x`, given that a bound lies at least as far out as the law at the
    /// centre, which all runs pin down together.
    fn beyond_centre(&self, side: Side, x: f64, (low, high): (f64, f64)) -> (f64, f64) {
        let Some((centre, replicates)) = self.centre.split_first() else { return (low, high) };
        let p = centre.side(side).cdf(x);
        let scatter =
            self.subsampling.half_width(replicates.iter().map(|one| one.side(side).cdf(x) - p));
        let half = scatter.hypot(self.unseen.0) + self.integration.cdf;
        if side == Side::Low { (low.max(p - half), high) } else { (low, high.min(p + half)) }
    }

    /// The table of `enclosure` with its limits, and their largest half-width. `widen` may move the
    /// limits of a side's CDF at x outwards.
    pub(super) fn tabulate(
        &self,
        enclosure: &Enclosure,
        widen: impl Fn(Side, f64, (f64, f64)) -> (f64, f64),
    ) -> (PBox, f64) {
        let shift = |side: Side, level: f64| match self.is_dirac {
            true => self
                .scatter(|one| one.side(side).at(level))
                .hypot((self.misfit)(enclosure.side(side).at(level))),
            false => 0.0,
        };
        let moved = Side::BOTH.map(|side| {
            let shifts: Vec<f64> =
                enclosure.side(side).levels.iter().map(|&level| shift(side, level)).collect();
            Side::BOTH.map(|direction| moved(enclosure.side(side), &shifts, direction))
        });
        let half_width = |side: Side, x: f64, p: f64| {
            let scatter =
                if self.is_random { self.scatter(|one| one.side(side).cdf(x)) } else { 0.0 };
            scatter.hypot(self.unseen.0) + self.integration.cdf * (p * (1.0 - p)).sqrt()
        };
        let others: Vec<&Quantiles> = match self.is_dirac {
            true => moved.iter().flatten().collect(),
            false => self.replicates.iter().take(4).flat_map(|replicate| &replicate.ends).collect(),
        };
        let pbox = tabulate(enclosure, &others, |side, x, p| {
            let ([left, right], half) = (&moved[side as usize], half_width(side, x, p));
            widen(side, x, self.beyond_centre(side, x, (right.cdf(x) - half, left.cdf(x) + half)))
        });

        let body = || FINE.iter().step_by(10).filter(|level| (0.01..0.99).contains(*level));
        let values = body().flat_map(|&level| enclosure.ends.each_ref().map(|end| end.at(level)));
        let (low, high) = extent(values.filter(|x| or_infinite(*x).is_finite()));
        let error = |side: Side, x: f64, p: f64| {
            // Where a bound is as steep as a jump, a small doubt about its place is a large one in probability.
            let (half, law) = (half_width(side, x, p), enclosure.side(side));
            let is_steep = law.at(0.9) - law.at(0.1) < STEEP * (high - low);
            if is_steep {
                half.min(self.scatter(|one| one.side(side).at(p)) / (high - low))
            } else {
                half
            }
        };
        let errors = |i: usize| {
            [
                error(Side::Low, pbox.x[i], pbox.upper[i]),
                error(Side::High, pbox.x[i], pbox.lower[i]),
            ]
        };
        let vertical = (0..pbox.x.len()).flat_map(errors).fold(0.0, f64::max);
        let shift =
            body().flat_map(|&level| Side::BOTH.map(|side| shift(side, level))).fold(0.0, f64::max);
        let horizontal = if shift > 0.0 { shift / (high - low).max(shift) } else { 0.0 };
        (pbox, vertical.max(horizontal).min(1.0))
    }
}

/// The law with each quantile moved at least so far to one side.
fn moved(law: &Quantiles, shifts: &[f64], direction: Side) -> Quantiles {
    let mut values: Vec<f64> =
        law.values.iter().zip(shifts).map(|(x, shift)| x + direction.sign() * shift).collect();
    let last = values.len() - 1;
    for i in 1..=last {
        let (here, before) =
            if direction == Side::High { (i, i - 1) } else { (last - i, last - i + 1) };
        values[here] = direction.farther(values[here], values[before]);
    }
    Quantiles { levels: law.levels.clone(), values }
}
