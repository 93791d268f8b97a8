//! The seam of the surrogates: a regression is fitted to some runs, and gives a predictor.

use std::sync::Arc;

use super::link::Link;
use crate::optimiser::Structure;

pub(super) trait Regression: Send + Sync {
    /// The fit to `y` over columns of standardised features. Those that are `kept` have an effect
    /// in it, whether or not the runs show one.
    fn fit(&self, features: &[Vec<f64>], y: &[f64], kept: &[usize]) -> Arc<dyn Predictor>;

    /// The same with its settings tuned to more runs, if it has any.
    fn retuned(&self, _features: &[Vec<f64>], _y: &[f64]) -> Option<Arc<dyn Regression>> {
        None
    }

    /// Whether it follows kinks or jumps.
    fn is_piecewise(&self) -> bool {
        false
    }
}

pub(crate) trait Predictor: Send + Sync {
    /// Its values at `len` points. A feature may have [one value](crate::math::spread) for all, or none if it is not used.
    fn predict(&self, features: &[Vec<f64>], len: usize) -> Vec<f64>;

    fn uses(&self, feature: usize) -> bool;

    fn describe(&self) -> String;

    fn structure(&self, features: usize) -> Structure {
        Structure::unknown(features)
    }

    /// The most times that it can turn across the runs along a feature. It is infinite at kinks and jumps.
    fn turns(&self, _feature: usize) -> f64 {
        f64::INFINITY
    }

    /// Whether a point costs tenths of a microsecond rather than hundredths.
    fn is_costly(&self) -> bool {
        false
    }

    /// For a latent response, the link that was fitted with it, and its scatter.
    fn censoring(&self) -> Option<(&Link, f64)> {
        None
    }
}

/// What a predictor leaves of `y`.
pub(super) fn left_by(predictor: &dyn Predictor, features: &[Vec<f64>], y: &[f64]) -> Vec<f64> {
    y.iter().zip(predictor.predict(features, y.len())).map(|(y, fitted)| y - fitted).collect()
}

pub(super) fn slices(columns: &[Vec<f64>]) -> Vec<&[f64]> {
    columns.iter().map(Vec::as_slice).collect()
}

/// `1 term`, `2 terms`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
