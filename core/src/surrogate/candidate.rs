//! The seam of the choice among regressions: a candidate challenges the best trend so far.

use super::chaos::Chaos;
use super::kriging::Krigings;
use super::modes::Envelopes;
use super::partition::Partitions;
use super::specification::{Data, Specification, Validated};
use super::varying::VaryingEffects;

/// In the order in which they are tried. A later one may build on an earlier one that has won.
pub(super) const CANDIDATES: [&dyn Candidate; 4] =
    [&VaryingEffects, &Envelopes, &Partitions, &Krigings];

/// Modes, partitions and kriging are tried in up to this many inputs.
const FLEXIBLE_INPUTS: usize = 16;

pub(super) trait Candidate: Sync {
    /// The ways to fit that it puts forward, if it suits these runs. Cross-validation then judges them.
    fn propose(&self, contest: &Contest<'_>, best: &Validated) -> Vec<Specification>;
}

/// What all candidates start from.
pub(super) struct Contest<'a> {
    pub(super) data: &'a Data<'a>,
    /// The polynomial in the variables that suit it best, and then in the plain ones if those are others. A jump or
    /// a kink can mislead that choice.
    pub(super) starts: Vec<Specification>,
    pub(super) chaos: Chaos,
    /// The runs that have a target.
    pub(super) runs: usize,
    /// The runs that the trends are judged at.
    pub(super) judged: Vec<usize>,
}

impl Contest<'_> {
    /// Whether the runs are free of noise, and enough for a form that follows them closely.
    pub(super) fn is_flexible(&self) -> bool {
        let width = self.data.columns.len();
        !self.data.is_noisy && width <= FLEXIBLE_INPUTS && self.runs >= 4 * width + 8
    }
}
