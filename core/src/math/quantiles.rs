//! A law as its quantiles at fixed levels. Envelopes of laws are then taken level by level, and
//! atoms, gaps and heavy tails need no grid in the variable itself.

use std::sync::LazyLock;

use super::{interpolate, lerp, normal};

/// Stands for the value of a failed run: beyond all others, on the side that widens the bounds.
pub(crate) const BEYOND: f64 = 1e300;

/// The value itself, or an infinity if a failed run went into it.
pub(crate) fn or_infinite(value: f64) -> f64 {
    if value.abs() < 1e200 { value } else { f64::INFINITY.copysign(value) }
}

/// The levels of results.
pub(crate) static FINE: LazyLock<Vec<f64>> = LazyLock::new(|| levels(0.001, 1.12, 1e-9));
/// The levels that steer a search: 39 even steps of the normal score.
pub(crate) static COARSE: LazyLock<Vec<f64>> =
    LazyLock::new(|| (-19..=19).map(|i| normal::cdf(0.2 * f64::from(i))).collect());

/// Levels `step` apart in the body, which fall by `ratio` through each tail down to `least`.
pub(crate) fn levels(step: f64, ratio: f64, least: f64) -> Vec<f64> {
    let next = |&level: &f64| Some((level - step).max(level / ratio));
    let falling: Vec<f64> = std::iter::successors(Some(0.5 - 0.5 * step), next)
        .take_while(|&level| level * ratio > least)
        .collect();
    falling.iter().rev().copied().chain(falling.iter().map(|level| 1.0 - level)).collect()
}

/// A quantile function, linear between its levels.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Quantiles {
    pub(crate) levels: &'static [f64],
    pub(crate) values: Vec<f64>,
}

impl Quantiles {
    /// The law of weighted values.
    pub(crate) fn of(values: &[f64], weights: &[f64], levels: &'static [f64]) -> Self {
        Self { levels, values: weighted(values, weights, levels) }
    }

    /// The law whose CDF is linear between rows of ascending `x` and `cdf`. What the rows do not
    /// reach lies [`BEYOND`].
    pub(crate) fn of_cdf(x: &[f64], cdf: &[f64], levels: &'static [f64]) -> Self {
        let invert = |&level: &f64| match cdf.partition_point(|&p| p < level) {
            0 => -BEYOND,
            i if i == cdf.len() => BEYOND,
            i => interpolate(&cdf[i - 1..=i], &x[i - 1..=i], level),
        };
        Self { levels, values: levels.iter().map(invert).collect() }
    }

    /// The probability of being at most `x`.
    pub(crate) fn cdf(&self, x: f64) -> f64 {
        let above = self.values.partition_point(|&value| value <= x);
        level_of(self.levels, self.values.len(), above, x, |i| self.values[i])
    }

    /// The quantile at any level.
    pub(crate) fn at(&self, level: f64) -> f64 {
        interpolate(self.levels, &self.values, level)
    }

    /// Combines another law into this one, level by level.
    pub(crate) fn merge(&mut self, other: &Self, combine: impl Fn(f64, f64) -> f64) {
        self.values.iter_mut().zip(&other.values).for_each(|(a, &b)| *a = combine(*a, b));
    }
}

/// The CDF at `x` of `count` quantiles, of which the one at index `above` is the first beyond `x`.
#[inline]
pub(crate) fn level_of(
    levels: &[f64],
    count: usize,
    above: usize,
    x: f64,
    value: impl Fn(usize) -> f64,
) -> f64 {
    match above {
        0 => 0.0,
        i if i == count => 1.0,
        i => lerp(levels[i - 1], levels[i], (x - value(i - 1)) / (value(i) - value(i - 1))),
    }
}

/// The quantiles of weighted values at ascending `levels`. A light value stands at the middle of
/// its weight, which makes a fine sample smooth; a heavy one is an atom.
pub(crate) fn weighted(values: &[f64], weights: &[f64], levels: &[f64]) -> Vec<f64> {
    const LIGHT: f64 = 0.002;
    // Flipping the lower bits of negative numbers makes them sort as integers do, which is quicker.
    let flip = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
    let keys = values.iter().map(|value| flip(value.to_bits() as i64));
    let mut sorted: Vec<(i64, f64)> = keys.zip(weights.iter().copied()).collect();
    sorted.sort_unstable_by_key(|pair| pair.0);
    let sorted: Vec<(f64, f64)> = sorted
        .into_iter()
        .map(|(key, weight)| (f64::from_bits(flip(key) as u64), weight))
        .collect();
    let total: f64 = sorted.iter().map(|(_, weight)| weight).sum();
    let mut quantiles = Vec::with_capacity(levels.len());
    let (mut below, mut before) = (0.0, (0.0, sorted[0].0));
    for &(value, weight) in &sorted {
        let margin = if weight <= LIGHT * total { 0.5 * weight } else { 0.0 };
        let (first, last) = (below + margin, below + weight - margin);
        while let Some(level) = levels.get(quantiles.len()).map(|level| level * total)
            && level <= last
        {
            quantiles.push(if level >= first {
                value
            } else {
                lerp(before.1, value, (level - before.0) / (first - before.0)).min(value)
            });
        }
        (below, before) = (below + weight, (last, value));
    }
    quantiles.resize(levels.len(), before.1);
    quantiles
}
