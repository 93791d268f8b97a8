//! Conditional laws that are read from a table, or put together from others point by point.

use std::sync::Arc;

use super::{ConditionalQuantile, Nodes};
use crate::optimiser::Structure;
use crate::pdem::LawTable;
use crate::sample::{Condition, Quantity};

/// F(y | θ) on a grid of some coordinates.
pub(crate) struct Tabulated {
    pub(crate) coordinates: Vec<usize>,
    pub(crate) table: LawTable,
    pub(crate) is_random: bool,
}

impl ConditionalQuantile for Tabulated {
    fn uses(&self, coordinate: usize) -> bool {
        self.coordinates.contains(&coordinate)
    }

    fn is_random(&self) -> bool {
        self.is_random
    }

    fn evaluate(&self, at: &Nodes<'_>) -> Vec<f64> {
        let given: Vec<&[f64]> = self.coordinates.iter().map(|&k| at.columns[k]).collect();
        self.table.quantiles(&given, at.residual)
    }
}

/// A coordinate itself.
pub(super) struct Input(pub(super) usize);

impl ConditionalQuantile for Input {
    fn uses(&self, coordinate: usize) -> bool {
        coordinate == self.0
    }

    fn is_random(&self) -> bool {
        false
    }

    fn evaluate(&self, at: &Nodes<'_>) -> Vec<f64> {
        crate::math::spread(at.columns[self.0], at.residual.len()).into_owned()
    }
}

pub(super) struct Composite {
    pub(super) parts: Vec<Arc<dyn ConditionalQuantile>>,
    pub(super) rule: Rule,
}

pub(super) enum Rule {
    /// The normal law with the first part as its mean and the second as its deviation (Eq. 29).
    NormalLaw,
    /// An event's margin, with a part for the latent response of each of these quantities.
    Margin(Condition, Vec<Quantity>),
}

impl Rule {
    /// Its values, from the parts' latent responses and the residual's scores.
    pub(super) fn apply(&self, parts: &[Vec<f64>], scores: &[f64]) -> Vec<f64> {
        match self {
            Self::NormalLaw => {
                let laws = parts[0].iter().zip(&parts[1]).zip(scores);
                laws.map(|((mean, std), score)| mean + std.max(0.0) * score).collect()
            }
            Self::Margin(condition, quantities) => condition.margins(&|quantity| {
                &parts[quantities.iter().position(|known| known == quantity).unwrap_or_default()]
            }),
        }
    }
}

impl ConditionalQuantile for Composite {
    fn uses(&self, coordinate: usize) -> bool {
        self.parts.iter().any(|part| part.uses(coordinate))
    }

    fn is_random(&self) -> bool {
        matches!(self.rule, Rule::NormalLaw) || self.parts.iter().any(|part| part.is_random())
    }

    fn is_costly(&self) -> bool {
        self.parts.iter().any(|part| part.is_costly())
    }

    fn turns(&self, coordinate: usize) -> f64 {
        if let [only] = &self.parts[..]
            && matches!(self.rule, Rule::Margin(Condition::Excess(_), _))
        {
            only.turns(coordinate)
        } else {
            f64::INFINITY
        }
    }

    fn structure(&self, coordinates: usize) -> Structure {
        match &self.rule {
            Rule::Margin(Condition::Excess(_), _) => self.parts[0].structure(coordinates),
            _ => Structure::unknown(coordinates),
        }
    }

    fn evaluate(&self, at: &Nodes<'_>) -> Vec<f64> {
        let mut parts: Vec<Vec<f64>> = self.parts.iter().map(|part| part.evaluate(at)).collect();
        for (part, values) in self.parts.iter().zip(&mut parts) {
            if let (Rule::NormalLaw, Some(link)) = (&self.rule, part.link()) {
                values.iter_mut().for_each(|value| *value = link.output(*value));
            }
        }
        self.rule.apply(&parts, at.residual)
    }
}
