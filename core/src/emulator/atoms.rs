//! Outputs that take some values with a probability of their own: clipped ones, and discrete ones.
//! Smoothing must not blur these.

use super::trend::Recipe;
use crate::math::random::{stream, uniform};
use crate::math::{distinct, extent, normal, root_mean_square};

#[derive(Clone, Debug)]
pub(super) enum Atoms {
    /// The output stops at these two values, which may be infinite.
    Clipped(f64, f64),
    /// The output takes these values alone.
    Discrete(Vec<f64>),
}

impl Atoms {
    /// Finds them from the values that the `explored` runs repeat. Other runs may repeat a value
    /// just because they share their inputs.
    pub(super) fn find(y: &[f64], explored: &[f64]) -> Self {
        let repeats = |value: f64| explored.iter().filter(|&&y| y == value).count();
        let values = distinct(y.iter().copied());
        let few = values.len() <= 32 && 6 * values.len() <= explored.len();
        if few && values.iter().filter(|&&value| repeats(value) < 2).count() <= 2 {
            return Self::Discrete(values);
        }
        let (low, high) = extent(y.iter().copied());
        let stop = |end: f64, open: f64| if repeats(end) >= 3 { end } else { open };
        Self::Clipped(stop(low, f64::NEG_INFINITY), stop(high, f64::INFINITY))
    }

    pub(super) fn is_none(&self) -> bool {
        matches!(self, Self::Clipped(low, high) if low.is_infinite() && high.is_infinite())
    }

    #[inline]
    pub(super) fn apply(&self, y: f64) -> f64 {
        match self {
            Self::Clipped(low, high) => y.clamp(*low, *high),
            Self::Discrete(values) => {
                let above = values.partition_point(|&value| value < y).min(values.len() - 1);
                let below = values[above.saturating_sub(1)];
                if y - below < values[above] - y { below } else { values[above] }
            }
        }
    }

    /// The output as it might have been without its stops: each clipped run gets a value beyond
    /// its stop, drawn about the trend of the others.
    pub(super) fn unclip(&self, columns: &[Vec<f64>], y: &[f64], seed: u64) -> Vec<f64> {
        let mut filled = y.to_vec();
        let Self::Clipped(low, high) = *self else { return filled };
        let (clipped, mut rows): (Vec<usize>, Vec<usize>) =
            (0..y.len()).partition(|&i| y[i] == low || y[i] == high);
        if clipped.is_empty() || rows.len() < 8 {
            return filled;
        }
        let mut stream = stream(seed, "unclip", 0);
        let levels: Vec<f64> = clipped.iter().map(|_| uniform(&mut stream)).collect();
        for _ in 0..6 {
            let recipe = Recipe::untransformed(columns, &filled);
            let (trend, errors) = recipe.fit(&rows);
            let spread = root_mean_square(errors).max(1e-300);
            for ((&i, error), level) in
                clipped.iter().zip(recipe.errors(&trend, &clipped)).zip(&levels)
            {
                let (centre, outward) = (filled[i] - error, if y[i] == low { -1.0 } else { 1.0 });
                let beyond = normal::cdf(outward * (centre - y[i]) / spread);
                let drawn = centre - outward * spread * normal::score(level * beyond);
                filled[i] = if outward * (drawn - y[i]) > 0.0 { drawn } else { y[i] };
            }
            if trend.is_exact() {
                break;
            }
            rows = (0..y.len()).collect();
        }
        filled
    }
}
