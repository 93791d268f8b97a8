//! The design that a study chose.

use super::{Statistic, Verdict};
use crate::Constraint;

/// The chosen [design values](crate::input::Design). All other results are those of this design.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Choice {
    /// Each design value by name, such as `width` or `load.mean`.
    pub values: Vec<(String, f64)>,
    /// Whether every target and constraint is met. If not, `values` is the nearest design.
    pub feasible: bool,
    /// The output whose mean was optimised.
    pub output: String,
    /// Whether that was maximised.
    pub is_maximised: bool,
    /// Bounds on that mean, over the runs that succeed.
    pub objective: Statistic,
    /// Each constraint at this design.
    pub constraints: Vec<Checked>,
    /// The events and the constrained outputs that keep the design from being better, or else that stand in the way.
    pub binding: Vec<String>,
    /// The design values that lie at an end of their range.
    pub at_ends: Vec<String>,
    /// How many independent searches were made.
    pub searches: usize,
    /// How many of them ended at an objective as good.
    pub agreeing: usize,
    /// The objective of the best design that the runs can neither confirm nor rule out.
    pub unconfirmed: Option<f64>,
    /// Some factors on every target, each with about the objective that it would allow, if any design meets it.
    pub against_targets: Vec<(f64, Option<f64>)>,
    /// What ignorance costs: each epistemic input, with about the objective if it were known to be at its centre. The best is first.
    pub if_known: Vec<(String, Option<f64>)>,
    /// About where the targets are met, over some pairs of design values.
    pub maps: Vec<DesignMap>,
}

impl Choice {
    /// The objective at its worst over the admissible inputs.
    pub fn worst(&self) -> f64 {
        if self.is_maximised { self.objective.lower } else { self.objective.upper }
    }
}

/// A constraint at the chosen design.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checked {
    /// The constraint.
    pub constraint: Constraint,
    /// Bounds on its output's mean.
    pub mean: Statistic,
    /// Whether runs at this very design gave that value, since nothing uncertain affects it.
    pub is_confirmed: bool,
    /// Whether it holds for every admissible input, numerical error included.
    pub verdict: Verdict,
}

/// The verdicts on a grid of two design values, the others being as chosen. The errors are taken to be those at the chosen design.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DesignMap {
    /// The two design values.
    pub names: [String; 2],
    /// The grid of each.
    pub grids: [Vec<f64>; 2],
    /// For each value of the first, the verdict at each of the second.
    pub verdicts: Vec<Vec<Verdict>>,
}
