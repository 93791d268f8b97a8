//! The least and the greatest law of a quantity, with bounds on its moments.

use crate::math::linear::weighted_sum;
use crate::math::quantiles::{BEYOND, Quantiles, or_infinite};
use crate::math::{Side, least};
use crate::results::Tightness;

/// Each pair holds the low side and then the high one.
#[derive(Clone, Debug)]
pub(crate) struct Enclosure {
    pub(crate) ends: [Quantiles; 2],
    pub(crate) mean: [f64; 2],
    pub(crate) std: [f64; 2],
    /// The probability of being above zero, which is an event's if the quantity is its margin.
    pub(crate) positive: [f64; 2],
    /// That of the laws and the mean, and that of the deviation.
    pub(crate) tightness: [Tightness; 2],
}

/// Weighted draws, each of which lies somewhere in an interval.
#[derive(Clone, Copy)]
pub(crate) struct RandomSet<'a> {
    /// The intervals' ends.
    pub(crate) ends: [&'a [f64]; 2],
    pub(crate) weights: &'a [f64],
    pub(crate) draws: Draws,
}

/// What some draws stand for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Draws {
    /// They are all that can happen.
    Enumeration,
    /// Each stands for its own share of a law, and is an atom if that is large.
    Sample,
    /// They are the points of a cubature.
    Points,
}

impl RandomSet<'_> {
    /// The enclosure with its quantiles at `levels`. Its moments are those of `output` of the draws,
    /// which must never fall. Without levels, it has neither.
    pub(crate) fn enclosure(&self, levels: &[f64], output: impl Fn(f64) -> f64) -> Enclosure {
        let Self { ends: [low, high], weights, draws } = *self;
        let is_precise = std::ptr::eq(low, high) || low == high;
        let total = weighted_sum(weights, [low; 2], |_, _| 1.0);
        let positive = self.ends.map(|values| {
            (weighted_sum(weights, [values; 2], |y, _| f64::from(y > 0.0)) / total).min(1.0)
        });
        let law = |values| match draws {
            _ if levels.is_empty() => Quantiles::zero(),
            Draws::Points => Quantiles::of_points(values, weights, levels),
            _ => Quantiles::of(values, weights, levels, draws == Draws::Enumeration),
        };
        let first = law(low);
        let ends = [first.clone(), if is_precise { first } else { law(high) }];
        let is_failed = |values| {
            weighted_sum(weights, [values; 2], |y, _| f64::from(or_infinite(y).is_infinite())) > 0.0
        };
        if is_failed(low) || !is_precise && is_failed(high) {
            return Enclosure::without_moments(ends, positive);
        }
        if levels.is_empty() {
            return Enclosure {
                tightness: [Tightness::Sharp; 2],
                ..Enclosure::without_moments(ends, positive)
            };
        }
        let outputs = |values: &[f64]| Vec::from_iter(values.iter().map(|&value| output(value)));
        let (low, own) = (outputs(low), (!is_precise).then(|| outputs(high)));
        let high = own.as_ref().unwrap_or(&low);
        // Measured from a value of its own, a constant has no rounding in its moments.
        let average = |values: &[f64]| {
            let first = values[0];
            first + weighted_sum(weights, [values; 2], move |y, _| y - first) / total
        };
        let mean = [average(&low), average(high)];
        let square = |side: Side, centre: f64| {
            let larger = |a: f64, b: f64| if a > b { a } else { b };
            let nearest =
                move |low: f64, high: f64| larger(larger(low - centre, centre - high), 0.0).powi(2);
            let farthest = move |low: f64, high: f64| larger(centre - low, high - centre).powi(2);
            match side {
                Side::Low => weighted_sum(weights, [&low, high], nearest) / total,
                Side::High => weighted_sum(weights, [&low, high], farthest) / total,
            }
        };
        Enclosure {
            ends,
            mean,
            std: deviations(mean, square),
            positive,
            tightness: [Tightness::Sharp; 2],
        }
    }
}

impl Enclosure {
    /// For a quantity of which failed runs leave the moments unknown. Those runs might have given any
    /// value, so that the bounds are outer.
    pub(super) fn without_moments(ends: [Quantiles; 2], positive: [f64; 2]) -> Self {
        Self {
            ends,
            mean: [-BEYOND, BEYOND],
            std: [0.0, BEYOND],
            positive,
            tightness: [Tightness::Outer; 2],
        }
    }

    pub(crate) fn side(&self, side: Side) -> &Quantiles {
        &self.ends[side as usize]
    }

    /// Makes it hold another enclosure too.
    pub(crate) fn widen(&mut self, other: &Self) {
        for side in Side::BOTH {
            let s = side as usize;
            self.ends[s] = self.ends[s].farther(&other.ends[s], side);
            self.mean[s] = side.farther(self.mean[s], other.mean[s]);
            self.std[s] = side.farther(self.std[s], other.std[s]);
            self.positive[s] = side.farther(self.positive[s], other.positive[s]);
            self.tightness[s] = self.tightness[s].worse(other.tightness[s]);
        }
    }

    /// The area between its two CDFs, over the levels that neither failed runs nor far tails take up.
    pub(crate) fn area(&self) -> f64 {
        const STRIPS: u32 = 500;
        let levels =
            Vec::from_iter((0..STRIPS).map(|strip| (f64::from(strip) + 0.5) / f64::from(STRIPS)));
        let [low, high] = self.ends.each_ref().map(|end| end.at_each(&levels));
        let gaps = low.iter().zip(high).map(|(low, high)| or_infinite(high - low));
        gaps.filter(|gap| gap.is_finite()).sum::<f64>() / f64::from(STRIPS)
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
        variance.clamp(0.0, f64::MAX).sqrt()
    });
    [low.min(high), high]
}
