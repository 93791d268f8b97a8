//! Dempster-Shafer evidence: ranges with masses. The lower and upper CDF of a response are its
//! belief and plausibility.

use super::{FocalElement, Kind, UncertainInput};
use crate::Error;
use crate::error::{require, require_range};
use crate::math::normal;

/// Ranges that may overlap, each holding the input with some probability mass.
#[derive(Clone, Debug, PartialEq)]
pub struct Evidence {
    elements: Vec<((f64, f64), f64)>,
    cumulative: Vec<f64>,
}

impl Evidence {
    /// Each focal element as its range and its mass. The masses sum to 1.
    pub fn new(elements: impl IntoIterator<Item = ((f64, f64), f64)>) -> Result<Self, Error> {
        let mut elements: Vec<_> = elements.into_iter().collect();
        for (number, &(range, mass)) in (1..).zip(&elements) {
            require_range(&format!("range {number} of the evidence"), range)?;
            require((0.0..=1.0).contains(&mass), || {
                format!("mass {number} of the evidence is {mass}; give a probability from 0 to 1")
            })?;
        }
        let total = elements.iter().fold(0.0, |sum, (_, mass)| sum + mass);
        require((total - 1.0).abs() <= 1e-6, || {
            format!(
                "the masses of the evidence sum to {}; they must sum to 1",
                (total * 1e9).round() / 1e9
            )
        })?;
        elements.retain(|(_, mass)| *mass > 0.0);
        elements.sort_by(|(a, _), (b, _)| (a.0 + a.1).total_cmp(&(b.0 + b.1)));
        let cumulative = crate::math::cumulative(elements.iter().map(|(_, mass)| mass / total));
        Ok(Self { elements, cumulative })
    }
}

impl UncertainInput for Evidence {
    fn kind(&self) -> Kind {
        let first = self.elements[0].0.0;
        let one_value = self.elements.iter().all(|(range, _)| *range == (first, first));
        if one_value { Kind::Constant } else { Kind::RandomSet }
    }

    fn focal_interval(&self, _: &[f64], score: f64) -> (f64, f64) {
        let level = normal::cdf(score);
        self.elements
            [self.cumulative.partition_point(|&sum| sum < level).min(self.elements.len() - 1)]
        .0
    }

    fn focal_elements(&self) -> Option<Vec<FocalElement>> {
        let total: f64 = self.elements.iter().map(|(_, mass)| mass).sum();
        let element =
            |&((low, high), mass): &((f64, f64), f64)| FocalElement::new(low, high, mass / total);
        Some(self.elements.iter().map(element).collect())
    }

    fn describe(&self) -> String {
        let elements: Vec<String> = self
            .elements
            .iter()
            .map(|(range, mass)| format!("(range: {range:?}, mass: {mass:?})"))
            .collect();
        format!("Evidence([{}])", elements.join(", "))
    }
}
