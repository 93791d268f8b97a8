//! One law of a fitted family.
//!
//! It is a standard family on an *axis*: a lognormal law is a normal one on the logarithm, and Weibull's is Gumbel's on minus the
//! logarithm. Few tests admit members far wider than a law's own parameters could hold.

use crate::error::LARGEST;
use crate::law::{Family, Stage, Stages, Tails, tabulated};
use crate::math::{cubic_lookup, extent, normal};

/// Many values are interpolated from so many for each unit of the score.
const PER_UNIT: f64 = 8.0;

/// A variable y of which the input is `origin` + y, or `origin` + exp(`sign` · y).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Axis {
    pub(super) origin: f64,
    pub(super) sign: Option<f64>,
}

impl Axis {
    pub(super) fn place(self, x: f64) -> f64 {
        self.sign.map_or(x - self.origin, |sign| sign * (x - self.origin).max(0.0).ln())
    }

    pub(super) fn value(self, y: f64) -> f64 {
        (self.origin + self.sign.map_or(y, |sign| (sign * y).exp())).clamp(-LARGEST, LARGEST)
    }

    /// What lies below and above on the axis, from what does in the input, or the other way round.
    pub(super) fn oriented<T>(self, (below, above): (T, T)) -> (T, T) {
        if self.sign == Some(-1.0) { (above, below) } else { (below, above) }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub(super) standard: Family,
    pub(super) parameters: [f64; 4],
    pub(super) axis: Axis,
}

impl Member {
    /// Whether its family has such a law.
    pub(super) fn is_sound(&self) -> bool {
        self.parameters.iter().all(|value| value.is_finite())
            && self.standard.check(self.parameters).is_ok()
    }

    pub(super) fn tails(&self, x: f64) -> Tails {
        self.axis.oriented(self.standard.tails(self.parameters, self.axis.place(x)))
    }

    /// The place on its axis that has these tails there.
    pub(super) fn place(&self, (below, above): Tails) -> f64 {
        let [below, above] = [below, above].map(|tail| tail.clamp(f64::MIN_POSITIVE, 1.0));
        self.standard.invert(self.parameters, below, above)
    }

    pub(super) fn quantile(&self, tails: Tails) -> f64 {
        self.axis.value(self.place(self.axis.oriented(tails)))
    }

    pub(crate) fn stages(&self, stages: &[Stage]) -> Stages {
        Stages::new(stages, |x| self.tails(x))
    }

    /// Its values at some scores, after some `stages`.
    pub(crate) fn at_scores(&self, stages: &[Stage], scores: &[f64]) -> Vec<f64> {
        if let (Family::Normal, [], [mean, std, ..]) = (self.standard, stages, self.parameters) {
            return scores.iter().map(|score| self.axis.value(mean + std * score)).collect();
        }
        let is_smooth = self.standard != Family::Beta
            && stages.iter().all(|stage| matches!(stage, Stage::Extreme(..)));
        let (stages, (low, high)) = (self.stages(stages), extent(scores.iter().copied()));
        let nodes = ((high - low) * PER_UNIT) as usize + 4;
        if is_smooth && 2 * nodes < scores.len() {
            // A positive variable falls to 0 too steeply for a cubic.
            let is_positive = matches!(
                self.standard,
                Family::Gamma | Family::Exponential | Family::GeneralisedPareto
            );
            let node = |i: usize| {
                let tails = normal::tails(low + (i as f64 - 1.0) / PER_UNIT);
                let place = stages.invert(tails, |tails| self.place(self.axis.oriented(tails)));
                if is_positive {
                    place.clamp(1e-300, LARGEST).ln()
                } else {
                    place.clamp(-LARGEST, LARGEST)
                }
            };
            let table = Vec::from_iter((0..nodes).map(node));
            let value = |score: &f64| {
                let place = cubic_lookup(&table, (score - low) * PER_UNIT + 1.0);
                self.axis.value(if is_positive { place.exp() } else { place })
            };
            return scores.iter().map(value).collect();
        }
        let value = |score: f64| stages.invert(normal::tails(score), |tails| self.quantile(tails));
        if self.standard.is_iterative() {
            tabulated(scores, value)
        } else {
            scores.iter().copied().map(value).collect()
        }
    }
}
