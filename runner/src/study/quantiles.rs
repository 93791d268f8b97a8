//! `Quantiles`: a random input of any continuous law, given by its values at some normal scores.
//!
//! The value at level Φ(z) is linear in z between the rows, which keeps both tails' digits.

use mpdem::input::{Kind, UncertainInput};
use serde::Deserialize;

/// The least score that each end must reach. Beyond it lies less than the 1e-9 that a study resolves.
const LEAST_REACH: f64 = 6.0;

#[derive(Clone, Debug, Deserialize)]
pub struct Quantiles {
    /// What the results call the law.
    name: Option<String>,
    scores: Vec<f64>,
    values: Vec<f64>,
}

impl Quantiles {
    pub(super) fn checked(&self) -> Result<Self, String> {
        let Self { scores, values, .. } = self;
        if scores.len() != values.len() {
            let (scores, values) = (scores.len(), values.len());
            return Err(format!(
                "there are {scores} scores and {values} values; give one for each"
            ));
        }
        if !scores.is_sorted_by(|a, b| a < b) || !values.is_sorted() {
            return Err("the scores must rise, and the values must not fall".into());
        }
        match scores[..] {
            [first, .., last] if first <= -LEAST_REACH && last >= LEAST_REACH => Ok(self.clone()),
            _ => Err(format!(
                "the tails are missing; give scores from -{LEAST_REACH} or less to {LEAST_REACH} or more"
            )),
        }
    }
}

impl UncertainInput for Quantiles {
    fn kind(&self) -> Kind {
        Kind::Random
    }

    fn focal_interval(&self, _: &[f64], score: f64) -> (f64, f64) {
        let Self { scores, values, .. } = self;
        let row = scores.partition_point(|&known| known <= score).clamp(1, scores.len() - 1);
        let share = (score - scores[row - 1]) / (scores[row] - scores[row - 1]);
        let (low, high) = (values[row - 1], values[row]);
        let value = (low + share.clamp(0.0, 1.0) * (high - low)).min(high);
        (value, value)
    }

    fn describe(&self) -> String {
        let table = format!("Quantiles({} values)", self.values.len());
        self.name.as_ref().map_or_else(|| table.clone(), |name| format!("{name}, by {table}"))
    }
}
