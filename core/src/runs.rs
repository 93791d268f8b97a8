//! Model runs as a table: to be made elsewhere, or to be analysed again.

use crate::Role;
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
    /// What is known of it and the runs just before it together, such as what their simulation of a rare event found, in a
    /// form that only this library reads. Store it with the run: an analysis of the same study then loses nothing.
    pub note: Option<String>,
}

impl Run {
    /// A run with its outcome.
    pub fn new(inputs: Vec<f64>, probability: f64, role: Role, outcome: Outcome) -> Self {
        Self { inputs, probability, role, outcome, note: None }
    }
}
