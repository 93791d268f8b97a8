//! What is made of a variable after its law is set: the greatest or the least of so many values, and truncations of that.
//!
//! Each stage maps the probabilities below and above a value to new ones: the greatest of n has the CDF Fⁿ.

use super::between;
use crate::Error;
use crate::error::require;
use crate::math::Side;

/// The probabilities below and above a value.
pub(crate) type Tails = (f64, f64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stage {
    /// The value that lies farthest to one side, of so many independent ones.
    Extreme(Side, f64),
    /// The variable, given that it lies between two ends.
    Cut(f64, f64),
}

impl Stage {
    pub(crate) fn extreme(side: Side, count: f64) -> Result<Self, Error> {
        require((1.0..=1e9).contains(&count), || {
            format!("`count` is {count}; give the number of values, from 1 to 1e9")
        })?;
        Ok(Self::Extreme(side, count))
    }

    /// A `law` after this stage, as a study file writes it.
    pub(crate) fn written(self, law: &str) -> String {
        match self {
            Self::Extreme(Side::High, count) => format!("MaxOf(count: {count}, law: {law})"),
            Self::Extreme(Side::Low, count) => format!("MinOf(count: {count}, law: {law})"),
            Self::Cut(min, max) => {
                let ends = [("min", min), ("max", max)].into_iter().filter(|end| end.1.is_finite());
                let ends: String = ends.map(|(name, end)| format!(", {name}: {end:?}")).collect();
                format!("Truncated(law: {law}{ends})")
            }
        }
    }
}

/// Some stages in order, each with the tails at its two ends before it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Stages(Vec<(Stage, [Tails; 2])>);

/// The tails of the value farthest to one side among `count`. A count below 1 undoes its inverse.
fn extreme((below, above): Tails, side: Side, count: f64) -> Tails {
    let (within, beyond) = if side == Side::High { (below, above) } else { (above, below) };
    let ln = count * if within < 0.5 { within.ln() } else { (-beyond).ln_1p() };
    if side == Side::High { (ln.exp(), -ln.exp_m1()) } else { (-ln.exp_m1(), ln.exp()) }
}

impl Stages {
    /// Those of a variable with these `tails`.
    pub(crate) fn new(stages: &[Stage], tails: impl Fn(f64) -> Tails) -> Self {
        stages.iter().fold(Self::default(), |all, &stage| all.then(stage, &tails))
    }

    pub(crate) fn then(mut self, stage: Stage, tails: impl Fn(f64) -> Tails) -> Self {
        let ends = match stage {
            Stage::Cut(min, max) => [min, max].map(|end| self.forward(end, tails(end))),
            Stage::Extreme(..) => [(0.0, 1.0), (1.0, 0.0)],
        };
        self.0.push((stage, ends));
        self
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Stage> {
        self.0.iter().map(|one| one.0)
    }

    /// Whether every truncation keeps some probability.
    pub(crate) fn is_proper(&self) -> bool {
        self.0.iter().all(|(_, [low, high])| between(*low, *high) > 1e-200)
    }

    /// The tails at `x` after all stages, from those before them.
    pub(crate) fn forward(&self, x: f64, tails: Tails) -> Tails {
        self.0.iter().fold(tails, |tails, &(stage, [low, high])| match stage {
            Stage::Extreme(side, count) => extreme(tails, side, count),
            Stage::Cut(min, _) if x <= min => (0.0, 1.0),
            Stage::Cut(_, max) if x >= max => (1.0, 0.0),
            Stage::Cut(..) => match between(low, high) {
                // All that is left of a law far beyond one end lies at that end.
                0.0 => (f64::from(low.0 > 0.5), f64::from(low.0 <= 0.5)),
                kept => {
                    ((between(low, tails) / kept).min(1.0), (between(tails, high) / kept).min(1.0))
                }
            },
        })
    }

    /// The value with these tails after all stages, given the `quantile` before them.
    pub(crate) fn invert(&self, tails: Tails, quantile: impl Fn(Tails) -> f64) -> f64 {
        let before = self.0.iter().rev().fold(tails, |tails, &(stage, [low, high])| match stage {
            Stage::Extreme(side, count) => extreme(tails, side, count.recip()),
            Stage::Cut(..) => {
                (low.0 + tails.0 * between(low, high), high.1 + tails.1 * between(low, high))
            }
        });
        self.iter().fold(quantile(before), |x, stage| match stage {
            Stage::Cut(min, max) => x.max(min).min(max),
            Stage::Extreme(..) => x,
        })
    }
}
