//! The least and the greatest law of a quantity, with bounds on its moments.

use crate::emulator::Side;
use crate::math::least;
use crate::math::linear::dot;
use crate::math::quantiles::{BEYOND, Quantiles, or_infinite};

/// Each pair holds the low side and then the high one.
#[derive(Clone, Debug)]
pub(crate) struct Spread {
    pub(crate) ends: [Quantiles; 2],
    pub(crate) mean: [f64; 2],
    pub(crate) std: [f64; 2],
    /// The probability of being above zero, which is an event's if the quantity is its margin.
    pub(crate) positive: [f64; 2],
}

impl Spread {
    /// For weighted draws, each of which lies somewhere from `low` to `high`.
    pub(crate) fn of_intervals(
        low: &[f64],
        high: &[f64],
        weights: &[f64],
        levels: &'static [f64],
    ) -> Self {
        let total: f64 = weights.iter().sum();
        let positive = [low, high].map(|values| {
            let above = values.iter().zip(weights).filter(|(value, _)| **value > 0.0);
            (above.fold(0.0, |sum, (_, weight)| sum + weight) / total).min(1.0)
        });
        let first = Quantiles::of(low, weights, levels);
        let second = if low == high { first.clone() } else { Quantiles::of(high, weights, levels) };
        let ends = [first, second];
        if low.iter().chain(high).any(|&value| or_infinite(value).is_infinite()) {
            return Self::without_moments(ends, positive);
        }
        // Measured from a value of its own, a constant has no rounding in its moments.
        let average = |values: &[f64]| {
            values[0]
                + dot(&values.iter().map(|y| y - values[0]).collect::<Vec<_>>(), weights) / total
        };
        let mean = [average(low), average(high)];
        let square = |side: Side, centre: f64| {
            let distance = |(low, high): (&f64, &f64)| match side {
                Side::Low => (low - centre).max(centre - high).max(0.0),
                Side::High => (centre - low).max(high - centre),
            };
            let distances = low.iter().zip(high).map(distance);
            distances
                .zip(weights)
                .map(|(distance, weight)| weight * distance * distance)
                .sum::<f64>()
                / total
        };
        Self { ends, mean, std: deviations(mean, square), positive }
    }

    /// For a quantity of which failed runs leave the moments unknown.
    pub(super) fn without_moments(ends: [Quantiles; 2], positive: [f64; 2]) -> Self {
        Self { ends, mean: [-BEYOND, BEYOND], std: [0.0, BEYOND], positive }
    }

    pub(crate) fn side(&self, side: Side) -> &Quantiles {
        &self.ends[side as usize]
    }

    /// Makes it hold another spread too.
    pub(crate) fn widen(&mut self, other: &Self) {
        for side in Side::BOTH {
            let s = side as usize;
            self.ends[s].merge(&other.ends[s], |a, b| side.farther(a, b));
            self.mean[s] = side.farther(self.mean[s], other.mean[s]);
            self.std[s] = side.farther(self.std[s], other.std[s]);
            self.positive[s] = side.farther(self.positive[s], other.positive[s]);
        }
    }

    /// The area between its two CDFs, over the levels that no failed run takes up.
    pub(crate) fn area(&self) -> f64 {
        let [low, high] = &self.ends;
        let gap = |i: usize| {
            Some(or_infinite(high.values[i] - low.values[i])).filter(|gap| gap.is_finite())
        };
        let strip =
            |i: usize| Some(0.5 * (gap(i - 1)? + gap(i)?) * (low.levels[i] - low.levels[i - 1]));
        (1..low.levels.len()).filter_map(strip).sum()
    }
}

/// The range of the standard deviation, from each side's extreme of E(y - c)². A variance is the
/// least of these over c, and that c lies within the range of the mean.
pub(super) fn deviations(mean: [f64; 2], square: impl Fn(Side, f64) -> f64) -> [f64; 2] {
    let [low, high] = Side::BOTH.map(|side| {
        let about = |centre: f64| square(side, centre);
        let ends = about(mean[0]);
        let variance =
            if mean[0] < mean[1] { least(mean[0], mean[1], 14, about).min(ends) } else { ends };
        variance.max(0.0).sqrt()
    });
    [low.min(high), high]
}
