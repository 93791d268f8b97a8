//! What the structure itself has shown.

use super::Event;
use crate::Error;
use crate::error::{require, require_finite};

/// Something that is known of the very structure that is studied. Every result is then conditional on it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Observation {
    /// It is in this event, as when it has carried a proof load. No unknown is narrowed, unless it makes that impossible.
    Event(Event),
    /// One of its outputs was measured.
    Measured(Measured),
}

/// Readings of an output, with independent normal errors. Random inputs are weighed by their likelihood, and unknown constants
/// keep the values that are likely enough.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measured {
    /// The output. A history is taken at its final time.
    pub output: String,
    /// The readings.
    pub values: Vec<f64>,
    /// The deviation of each one's error.
    pub std: f64,
    /// The confidence with which the unknown constants that are kept hold the true ones. Among several, the greatest counts.
    pub confidence: f64,
}

impl Measured {
    /// Readings of an `output`, at 95% confidence.
    pub fn new(
        output: impl Into<String>,
        values: impl IntoIterator<Item = f64>,
        std: f64,
    ) -> Result<Self, Error> {
        let values = Vec::from_iter(values);
        require(!values.is_empty(), || "there are no `values`; give one reading or more".into())?;
        values.iter().try_for_each(|&value| require_finite("a reading", value))?;
        require_finite("`std`", std)?;
        require(std > 1e-9 * values[0].abs(), || {
            format!(
                "`std` is {std}; give the deviation of a reading's error, which is above 0 for any instrument"
            )
        })?;
        Ok(Self { output: output.into(), values, std, confidence: 0.95 })
    }

    /// The same at another confidence.
    pub fn with_confidence(self, confidence: f64) -> Result<Self, Error> {
        require((0.5..=0.9999).contains(&confidence), || {
            format!("`confidence` is {confidence}; give one from 0.5 to 0.9999, such as 0.95")
        })?;
        Ok(Self { confidence, ..self })
    }
}

impl From<Event> for Observation {
    fn from(event: Event) -> Self {
        Self::Event(event)
    }
}

impl From<Measured> for Observation {
    fn from(measured: Measured) -> Self {
        Self::Measured(measured)
    }
}

impl Observation {
    /// The outputs that it is about.
    pub fn outputs(&self) -> Vec<&str> {
        match self {
            Self::Event(event) => event.thresholds().into_iter().map(|one| one.0).collect(),
            Self::Measured(measured) => vec![&measured.output],
        }
    }
}

impl std::fmt::Display for Observation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Event(event) => event.fmt(f),
            Self::Measured(Measured { output, values, std, confidence }) => {
                write!(
                    f,
                    "{output} measured as {values:?} ± {std:?}, with the confidence {confidence}"
                )
            }
        }
    }
}
