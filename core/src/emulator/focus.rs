//! A trend's errors near an event's threshold.
//!
//! Without noise, a trend may be off by much at a few runs that lie on a jump or a kink. A residual
//! density would spread those errors over the whole space and swamp a small probability. So where
//! the trend sorts the runs into the event well, only its usual error near the threshold is carried.

use super::trend::Recipe;
use crate::math::quantiles::weighted;
use crate::math::{argsort, mean_and_std, pick};

/// The largest usual error that counts as small, as a share of the response's deviation.
const SMALL: f64 = 0.15;
/// The share of the runs in the event that cross-validation must put there.
const RECALL: f64 = 0.7;

/// A threshold, and 1 if the event lies above it or -1 if below.
pub(super) type Threshold = (f64, f64);

pub(super) struct Focus {
    /// Whether each run is among the third that are predicted nearest to a threshold.
    pub(super) is_near: Vec<bool>,
    /// Errors are cut off at this size.
    pub(super) limit: f64,
}

impl Focus {
    /// From the cross-validated `errors`, if the trend is good enough.
    pub(super) fn find(
        recipe: &Recipe,
        errors: &[f64],
        thresholds: &[Threshold],
        explored: &[usize],
    ) -> Option<Self> {
        let margin = |latent: f64| {
            let margins = thresholds
                .iter()
                .map(|&(threshold, sign)| sign * (latent - recipe.transform.apply(threshold)));
            margins.fold(f64::NEG_INFINITY, f64::max)
        };
        let predicted: Vec<f64> =
            recipe.latent.iter().zip(errors).map(|(y, error)| margin(y - error)).collect();
        let mut near = argsort(&predicted.iter().map(|margin| margin.abs()).collect::<Vec<_>>());
        near.truncate((errors.len() / 3).max(12));
        let sizes: Vec<f64> = near.iter().map(|&i| errors[i].abs()).collect();
        let usual = 1.48 * weighted(&sizes, &vec![1.0; sizes.len()], &[0.5])[0];

        let hits: Vec<usize> =
            (0..errors.len()).filter(|&i| margin(recipe.latent[i]) > 0.0).collect();
        let recalled = hits.iter().filter(|&&i| predicted[i] > -3.0 * usual).count();
        let is_small = usual <= SMALL * mean_and_std(&pick(&recipe.latent, explored)).1;
        let is_good = is_small && (hits.len() < 3 || recalled as f64 >= RECALL * hits.len() as f64);
        let mut is_near = vec![false; errors.len()];
        near.into_iter().for_each(|i| is_near[i] = true);
        is_good.then_some(Self { is_near, limit: 3.0 * usual })
    }
}
