//! The 95% confidence limits of a spread.
//!
//! A fit to half of the runs differs from the fit to all by as much, in the mean square, as that
//! differs from the truth. So the replicates' scatter measures sampling, smoothing and trend error
//! at once. It is read along the probability where the response is random, and along x where it is not.

use super::{Spread, tabulate};
use crate::emulator::{CONFIDENCE_FACTOR, Side};
use crate::math::quantiles::{Quantiles, or_infinite};
use crate::math::{extent, linspace, root_mean_square};
use crate::results::PBox;

/// A bound counts as a jump if most of it rises within this share of the output's range.
const STEEP: f64 = 0.02;

/// What is known of a spread's error.
pub(super) struct Doubt<'a> {
    /// The estimate and its replicates, at the same resolution.
    pub(super) reference: &'a Spread,
    pub(super) replicates: &'a [Spread],
    /// Whether the replicates are compared along the probability, and along x.
    pub(super) is_random: bool,
    pub(super) is_dirac: bool,
    /// The size of the trend's misfit, where no residual density carries it.
    pub(super) misfit: f64,
    /// The probability that the runs may have missed altogether.
    pub(super) unseen: f64,
    /// The error of integration, as a multiple of √(p·(1 - p)).
    pub(super) integration: f64,
}

/// [`Doubt::integration`] of a fine spread, from a medium one at the same point. That has a
/// sixteenth of the points, and so at least three times the error.
pub(super) fn integration_error(fine: &Spread, medium: &Spread) -> f64 {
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
    CONFIDENCE_FACTOR / 3.0 * root_mean_square(errors[..errors.len() * 9 / 10].iter().copied())
}

impl Doubt<'_> {
    /// The table of `spread` with its limits, and their largest half-width.
    pub(super) fn tabulate(&self, spread: &Spread) -> (PBox, f64) {
        let shifts = Side::BOTH.map(|side| self.shifts(side));
        let moved = Side::BOTH.map(|side| {
            Side::BOTH.map(|direction| moved(spread.side(side), &shifts[side as usize], direction))
        });
        // The probability of an atom is rounded to the levels.
        let has_atoms = Side::BOTH.map(|side| {
            let values = &spread.side(side).values;
            values[0] < values[values.len() - 1]
                && values[200..values.len() - 200].windows(3).any(|v| v[0] == v[2])
        });
        let half_width = |side: Side, x: f64, p: f64| {
            let centre = self.reference.side(side).cdf(x);
            let replicates = self.replicates.iter().filter(|_| self.is_random);
            let scatter =
                root_mean_square(replicates.map(|replicate| replicate.side(side).cdf(x) - centre));
            let rounding =
                if has_atoms[side as usize] { (0.12 * p.min(1.0 - p)).min(1e-3) } else { 0.0 };
            (CONFIDENCE_FACTOR * scatter).hypot(self.unseen)
                + self.integration * (p * (1.0 - p)).sqrt()
                + rounding
        };
        let others: Vec<&Quantiles> = match self.is_dirac {
            true => moved.iter().flatten().collect(),
            false => self.replicates.iter().take(4).flat_map(|replicate| &replicate.ends).collect(),
        };
        let pbox = tabulate(spread, &others, |side, x, p| {
            let ([left, right], half) = (&moved[side as usize], half_width(side, x, p));
            (right.cdf(x) - half, left.cdf(x) + half)
        });

        let levels = spread.ends[0].levels;
        let body = || (0..levels.len()).filter(|&i| (0.01..0.99).contains(&levels[i]));
        let values = body().flat_map(|i| [spread.ends[0].values[i], spread.ends[1].values[i]]);
        let (low, high) = extent(values.filter(|x| or_infinite(*x).is_finite()));
        let error = |side: Side, x: f64, p: f64| {
            let half = half_width(side, x, p);
            let law = spread.side(side);
            // Where a bound is as steep as a jump, a small doubt about its place is a large one in probability.
            let moved =
                |replicate: &Spread| replicate.side(side).at(p) - self.reference.side(side).at(p);
            let doubt = CONFIDENCE_FACTOR
                * root_mean_square(
                    self.replicates.iter().map(moved).map(|by| by.clamp(-1e150, 1e150)),
                );
            let is_steep = law.at(0.9) - law.at(0.1) < STEEP * (high - low);
            if is_steep { half.min(doubt / (high - low)) } else { half }
        };
        let errors = |i: usize| {
            [
                error(Side::Low, pbox.x[i], pbox.upper[i]),
                error(Side::High, pbox.x[i], pbox.lower[i]),
            ]
        };
        let vertical = (0..pbox.x.len()).flat_map(errors).fold(0.0, f64::max);
        let shift = body().map(|i| shifts[0][i].max(shifts[1][i])).fold(0.0, f64::max);
        let horizontal = if shift > 0.0 { shift / (high - low).max(shift) } else { 0.0 };
        (pbox, vertical.max(horizontal).min(1.0))
    }

    /// The half-width of each quantile of one side, along x.
    fn shifts(&self, side: Side) -> Vec<f64> {
        let shift = |(i, centre): (usize, &f64)| {
            let errors = self
                .replicates
                .iter()
                .map(|replicate| or_infinite(replicate.side(side).values[i] - centre));
            (CONFIDENCE_FACTOR * root_mean_square(errors.filter(|error| error.abs() < 1e150)))
                .hypot(self.misfit)
        };
        self.reference
            .side(side)
            .values
            .iter()
            .enumerate()
            .map(|row| if self.is_dirac { shift(row) } else { 0.0 })
            .collect()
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
    Quantiles { levels: law.levels, values }
}
