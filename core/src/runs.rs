//! Model runs as a table: to be made elsewhere, or to be analysed again.

use crate::model::{Noise, Outcome};

/// Runs of a model, with the names of their columns.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Runs {
    /// The inputs' names, constants included.
    pub inputs: Vec<String>,
    /// The outputs' names.
    pub outputs: Vec<String>,
    /// The runs, in the order they were asked for.
    pub runs: Vec<Run>,
    /// Whether the outputs also depend on noise, which the table does not show.
    pub noisy: bool,
    /// The model's own noise, if it is known. An analysis under the same seed can then learn from it.
    pub noise: Noise,
}

impl Runs {
    /// A table of runs of a model without noise.
    pub fn new(inputs: Vec<String>, outputs: Vec<String>, runs: Vec<Run>) -> Self {
        Self { inputs, outputs, runs, noisy: false, noise: Noise::None }
    }
}

/// What a study would do with earlier runs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reuse {
    /// The earlier runs that it would use.
    pub reused: usize,
    /// The most runs that it would make.
    pub new: usize,
    /// Why some are set aside, or why it would go beyond its budget, in words.
    pub notes: Vec<String>,
}

/// One model run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// The value of each input.
    pub inputs: Vec<f64>,
    /// Its assigned probability (Eq. 19). Only the ratios between runs matter.
    pub probability: f64,
    /// Why it was placed where it is.
    pub role: Role,
    /// What it gave. A long history is thinned, keeping its ends and its running extremes.
    pub outcome: Outcome,
}

impl Run {
    /// A run with its outcome.
    pub fn new(inputs: Vec<f64>, probability: f64, role: Role, outcome: Outcome) -> Self {
        Self { inputs, probability, role, outcome }
    }
}

/// Why a run was placed where it is, which decides what may be learnt from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// A representative point of the whole augmented space.
    Explore,
    /// Random inputs follow their laws; epistemic ones sit where a bound is decided.
    Refine,
    /// Placed near an event's limit state. It informs the trend, and carries no probability.
    LimitState,
    /// A run of subset simulation or importance sampling, whose noise is not a fair draw. It serves its
    /// event alone.
    Chain,
    /// Placed by someone else, or under other laws. It informs the trend, and counts as an exploring
    /// run only if the random inputs of its table turn out to follow their laws.
    Given,
}

impl Role {
    const NAMES: [(Self, &'static str); 5] = [
        (Self::Explore, "explore"),
        (Self::Refine, "refine"),
        (Self::LimitState, "limit-state"),
        (Self::Chain, "chain"),
        (Self::Given, "given"),
    ];

    /// The word for it in a stored table.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }

    /// The role with this [name](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(_, known)| *known == name).map(|(role, _)| *role)
    }
}
