//! Whether a response has a mean and a deviation at all. A tail P(y > x) ~ x^(-1/ξ) has the moments
//! of orders below 1/ξ.

use super::Enclosure;
use crate::math::Side;
use crate::math::quantiles::{BEYOND, Quantiles, or_infinite, quantile};

/// An index is read this much too high rather than too low: so near the border, no sum converges.
const CAUTION: f64 = 1.08;

/// Pickands' index of a law's far tail. It is the lesser at two depths, since one may straddle a gap.
fn index_of_law(law: &Quantiles, side: Side) -> f64 {
    let at = |tail: f64| law.at(if side == Side::Low { tail } else { 1.0 - tail });
    let index = |first: f64| {
        let [near, middle, far] = [first, 1e-2 * first, 1e-4 * first].map(at);
        let is_known = or_infinite(far).is_finite() && middle != near;
        if is_known { ((far - middle) / (middle - near)).log10() / 2.0 } else { 0.0 }
    };
    index(1e-2).min(index(1e-4))
}

/// Hill's index of the heavier tail of a sample, with its 95% limits.
fn index_of_sample(values: &[f64]) -> (f64, f64) {
    let median = quantile(values, 0.5);
    let mut sizes: Vec<f64> = values.iter().map(|value| (value - median).abs()).collect();
    sizes.sort_unstable_by(|a, b| b.total_cmp(a));
    let count = (sizes.len() as f64).sqrt() as usize;
    let excesses = sizes[..count].iter().map(|size| (size / sizes[count]).ln());
    let index = if sizes[count] > 0.0 { excesses.sum::<f64>() / count as f64 } else { 0.0 };
    let error = 2.0 / (count as f64).sqrt();
    (index * (1.0 - error), index * (1.0 + error))
}

/// The limits of the tail index of a response. Its `enclosure` shows the tails that the trend gives
/// it, and a `sample` those that it has from noise.
pub(super) fn index(enclosure: Option<&Enclosure>, sample: Option<&[f64]>) -> (f64, f64) {
    let sides =
        enclosure.iter().flat_map(|one| Side::BOTH.map(|side| index_of_law(one.side(side), side)));
    let known = CAUTION * sides.fold(0.0, f64::max);
    let (low, high) = sample.map_or((0.0, 0.0), index_of_sample);
    (known.max(low), known.max(high))
}

/// Makes the moments unbounded that a tail of this index does not have.
pub(super) fn unbound(enclosure: &mut Enclosure, index: f64) {
    if index >= 1.0 {
        enclosure.mean = [-BEYOND, BEYOND];
    }
    if index >= 0.5 {
        enclosure.std = [0.0, BEYOND];
    }
}
