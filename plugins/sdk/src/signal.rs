//! A signal that a model takes from the study, such as a ground motion.

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// An acceleration through time, in m/s², which the study gives as a `Process` or as `Records`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Signal {
    /// Its name among the study's inputs.
    pub name: String,
    /// Whether a study may leave it out. It then has no samples, and is zero.
    pub optional: bool,
    /// What it means, in a few words.
    pub about: Option<String>,
    /// The time between its samples, in s. The SDK sets this from the study.
    pub step: f64,
    /// The number of its samples, which is the same in every run. The SDK sets this too.
    pub samples: usize,
}

impl Signal {
    /// A signal that the study must give.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), optional: false, about: None, step: 1.0, samples: 0 }
    }

    /// Lets a study leave it out.
    #[must_use]
    pub fn optional(self) -> Self {
        Self { optional: true, ..self }
    }

    /// Says what it means.
    #[must_use]
    pub fn about(self, about: impl Into<String>) -> Self {
        Self { about: Some(about.into()), ..self }
    }

    /// Gives it a grid, for [`Setup::with_signals`](crate::Setup::with_signals).
    #[must_use]
    pub fn sampled(self, step: f64, samples: usize) -> Self {
        Self { step, samples, ..self }
    }

    /// The time of its last sample.
    pub fn duration(&self) -> f64 {
        self.step * self.samples.saturating_sub(1) as f64
    }

    /// Refuses a run without it, unless it is optional.
    pub(crate) fn require(&self) -> Result<()> {
        let name = &self.name;
        if self.optional || self.samples > 0 {
            return Ok(());
        }
        Err(Error::new(format!(
            "the model needs the motion `{name}`; give \"{name}\": Process(…) or Records(…) under `inputs`"
        )))
    }
}
