//! What an assessment by partial factors needs of an event, and what further tests would do for it.

use super::Verdict;

/// The likeliest way for an event to happen, under the admissible laws that give its upper bound. It is the point u of the event
/// that is nearest to the origin of the standard normal space.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DesignPoint {
    /// |u|, which is the first-order reliability index of this mode of failure.
    pub distance: f64,
    /// The share of the event's probability that lies nearer to this point than to any other.
    pub share: f64,
    /// Each input that is not a constant.
    pub inputs: Vec<DesignValue>,
}

/// One input at a design point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DesignValue {
    /// Its name.
    pub input: String,
    /// Its design value, which is its quantile at Φ(-α |u|).
    pub value: f64,
    /// Its sensitivity factor α, positive for a resistance as in EN 1990. It is 0 for an unknown constant.
    pub alpha: f64,
    /// Its value at its [characteristic fractile](crate::Study::characteristic), if it has one.
    pub characteristic: Option<f64>,
    /// That over the design value for a resistance, and the inverse for a load. There is none if the two differ in sign.
    pub partial_factor: Option<f64>,
}

/// Further tests that would about decide an event's target, if their results are like those so far.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MoreTests {
    /// Some fitted inputs, each with the tests to add.
    pub tests: Vec<(String, usize)>,
    /// The verdict that they would give.
    pub verdict: Verdict,
}
