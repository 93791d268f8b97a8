//! What stands in for the model once its runs are made: a response at any point, cheaply.

use std::sync::Arc;

use super::failure::FailureTree;
use crate::math::quantiles::BEYOND;
use crate::sample::{Condition, Quantity};

/// Some points of the augmented space.
#[derive(Clone)]
pub(crate) struct At<'a> {
    /// Each coordinate's values. One that the response does not use may be empty.
    pub(crate) columns: Vec<&'a [f64]>,
    /// The normal score of the response within its conditional law.
    pub(crate) residual: &'a [f64],
    /// A uniform number: the point counts as a failed run if this is below the chance of one.
    pub(crate) chance: &'a [f64],
}

/// The conditional quantile of a quantity, given the coordinates.
pub(crate) trait Response: Send + Sync {
    fn uses(&self, coordinate: usize) -> bool;

    /// Whether it depends on the residual's score.
    fn is_random(&self) -> bool;

    /// Whether a point costs about a microsecond rather than a few hundredths of one.
    fn is_costly(&self) -> bool {
        false
    }

    fn evaluate(&self, at: &At<'_>) -> Vec<f64>;
}

/// The end of the response's range: the low one makes the upper CDF, the high one the lower.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Low,
    High,
}

impl Side {
    pub(crate) const BOTH: [Self; 2] = [Self::Low, Self::High];

    pub(crate) fn sign(self) -> f64 {
        if self == Self::Low { -1.0 } else { 1.0 }
    }

    /// The one of two values that lies farther to this side.
    pub(crate) fn farther(self, a: f64, b: f64) -> f64 {
        if self == Self::Low { a.min(b) } else { a.max(b) }
    }
}

/// A response, and where the model fails to give one.
#[derive(Clone)]
pub(crate) struct Emulator {
    pub(crate) response: Arc<dyn Response>,
    pub(crate) failures: Option<Arc<FailureTree>>,
}

impl Emulator {
    pub(crate) fn uses(&self, coordinate: usize) -> bool {
        self.response.uses(coordinate)
            || self.failures.as_ref().is_some_and(|tree| tree.uses(coordinate))
    }

    pub(crate) fn is_random(&self) -> bool {
        self.response.is_random() || self.failures.is_some()
    }

    /// The response at each point, with failed runs counted beyond all others on one side.
    pub(crate) fn evaluate(&self, at: &At<'_>, side: Side) -> Vec<f64> {
        let mut values = self.response.evaluate(at);
        if let Some(tree) = &self.failures {
            for (i, value) in values.iter_mut().enumerate() {
                if at.chance[i] < tree.probability(&at.columns, i) {
                    *value = side.sign() * BEYOND;
                }
            }
        }
        values
    }
}

/// A response that is put together from others, point by point.
pub(super) struct Composite {
    pub(super) parts: Vec<Arc<dyn Response>>,
    pub(super) rule: Rule,
}

#[derive(Clone)]
pub(super) enum Rule {
    /// The normal law with the first part as its mean and the second as its deviation (Eq. 29).
    NormalLaw,
    /// An event's margin, with a part for each of these quantities.
    Margin(Condition, Vec<Quantity>),
}

impl Response for Composite {
    fn uses(&self, coordinate: usize) -> bool {
        self.parts.iter().any(|part| part.uses(coordinate))
    }

    fn is_random(&self) -> bool {
        matches!(self.rule, Rule::NormalLaw) || self.parts.iter().any(|part| part.is_random())
    }

    fn is_costly(&self) -> bool {
        self.parts.iter().any(|part| part.is_costly())
    }

    fn evaluate(&self, at: &At<'_>) -> Vec<f64> {
        let parts: Vec<Vec<f64>> = self.parts.iter().map(|part| part.evaluate(at)).collect();
        match &self.rule {
            Rule::NormalLaw => {
                let laws = parts[0].iter().zip(&parts[1]);
                laws.zip(at.residual)
                    .map(|((mean, std), score)| mean + std.max(0.0) * score)
                    .collect()
            }
            Rule::Margin(condition, quantities) => margins(condition, quantities, &parts),
        }
    }
}

/// An event's margins, from the values of each of its `quantities`.
pub(super) fn margins(
    condition: &Condition,
    quantities: &[Quantity],
    values: &[Vec<f64>],
) -> Vec<f64> {
    condition.margins(&|quantity| {
        &values[quantities.iter().position(|known| known == quantity).unwrap_or_default()]
    })
}
