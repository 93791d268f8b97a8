//! What keeps a bound from being sharp. Its tightness, its warnings and its verdict all follow from these.

use crate::results::Tightness;

/// A numerical error above this leaves an output's bounds unresolved.
pub(crate) const TRUSTED: f64 = 0.08;
/// An event's upper bound is rough if its confidence limit is this many times higher.
pub(crate) const ROUGH: f64 = 3.0;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Doubt {
    /// The runs are too few for an output's p-box, and perhaps for its curves against a sweep too.
    TooFewRuns { in_curves: bool },
    /// An event's upper bound is only a limit.
    Unresolved,
    /// Its lower bound is only the limit 0.
    NoLowerBound,
    /// Its upper limit lies far above its bound.
    Rough,
    /// The estimator smooths across the epistemic inputs.
    Biased,
    /// Runs contradict what was fitted to them.
    Refuted,
    /// Independent starts of the search did not agree.
    Unconfirmed,
    /// The output's atoms hide how near the runs came to an event.
    Censored,
    /// It rests on a tail of this input, whose law is only so many measurements.
    FewValues(String, usize),
    /// No run has this value of this input, which has this probability.
    Unvisited(String, f64, f64),
    /// No run agrees with what was shown.
    UnseenEvidence,
    /// It shares noise with what was shown, in a way that the runs show only roughly.
    SharedNoise,
    /// The double loop tried only some values of the unknowns.
    Sampled,
    /// The vertex method tried only the corners.
    Corners,
    /// It also tried points inside, and found a more extreme one there.
    NotMonotone,
}

impl Doubt {
    /// The best that a bound with this doubt can be.
    pub(crate) fn tightness(&self) -> Tightness {
        match self {
            Self::Censored => Tightness::Sharp,
            Self::Unresolved | Self::NoLowerBound | Self::Rough => Tightness::Outer,
            _ => Tightness::Inner,
        }
    }
}

/// That of a bound with some doubts, which is `attained` by an admissible input or else outer.
pub(crate) fn tightness(attained: Tightness, doubts: &[Doubt]) -> Tightness {
    doubts.iter().map(Doubt::tightness).fold(attained, Tightness::worse)
}
