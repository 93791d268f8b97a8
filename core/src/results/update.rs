//! What the structure has shown, and what that changed.

use super::{Bounds, Confidence, EventBounds, Output};

/// The results before the study's [observations](crate::Observation) were taken into account, and the inputs after.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Update {
    /// The chance that the model gives such evidence, under the admissible inputs that suit it best. For readings it is that of
    /// any as far from what the model gives.
    pub probability: f64,
    /// Each output without the evidence.
    pub outputs_before: Vec<Output>,
    /// Each event without it.
    pub events_before: Vec<EventBounds>,
    /// The law of each random input that it changes, before and after.
    pub inputs: Vec<[Output; 2]>,
    /// The range of each unknown constant that it bears on.
    pub ranges: Vec<Remaining>,
}

/// What is left of an unknown constant's range.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Remaining {
    /// Its name, such as `stiffness` or `load.mean`.
    pub name: String,
    /// Its range in the study.
    pub before: Bounds,
    /// The least and the greatest value that the evidence admits. There may be gaps between them.
    pub after: Bounds,
    /// The confidence limits of `after`.
    pub confidence: Confidence,
}
