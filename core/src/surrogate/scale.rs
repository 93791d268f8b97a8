//! The size s(θ, z) of what a trend leaves, where that varies.

use super::chaos::Chaos;
use super::curves::curves;
use super::polynomial::Polynomial;
use super::regression::{Predictor, left_by, slices};
use crate::math::elementary::{apply, exp};
use crate::math::linear::add_scaled;
use crate::math::{argsort, extent, mean_and_std, pick, pick_rows, spread_out};

const SMALL: Chaos = Chaos::sparse(8, 3);
/// Fewer runs cannot tell sizes apart, and more add nothing.
const RUNS: std::ops::RangeInclusive<usize> = 30..=8000;

/// The logarithm of the residual's size, as a small polynomial of the features and the trend.
#[derive(Clone, Debug)]
pub(crate) struct Scale {
    /// It, and any smooth curves in the unknowns that are added to it.
    polynomials: Vec<Polynomial>,
    /// The centre and the spread of the trend, which is the last feature.
    trend: (f64, f64),
    range: (f64, f64),
}

impl Scale {
    /// A generalised linear model of the absolute residual, if any term earns its place. It has
    /// [curves](super::curves) along some `unknowns`, which are freer in a replicate.
    pub(crate) fn fit(
        features: &[Vec<f64>],
        trend: &[f64],
        residuals: &[f64],
        (unknowns, is_replicate): (&[usize], bool),
    ) -> Option<Self> {
        let rows = spread_out(&(0..trend.len()).collect::<Vec<_>>(), *RUNS.end());
        let sizes: Vec<f64> = rows.iter().map(|&i| residuals[i].abs()).collect();
        let usual = mean_and_std(&sizes).0;
        if usual <= 0.0 || rows.len() < *RUNS.start() {
            return None;
        }
        let (centre, spread) = mean_and_std(trend);
        let trend_scale = (centre, spread.max(f64::MIN_POSITIVE));
        let mut features = pick_rows(features, &rows);
        features.push(rows.iter().map(|&i| (trend[i] - centre) / trend_scale.1).collect());
        let (mut logs, mut scale) = (vec![usual.ln(); rows.len()], None);
        for _ in 0..3 {
            // Scoring for a logarithmic link, with outliers cut off.
            let working = |(log, size): (&f64, &f64)| log + (size / log.exp()).min(6.0) - 1.0;
            let working: Vec<f64> = logs.iter().zip(&sizes).map(working).collect();
            let sparse = SMALL.expand(&features, &working, &[]).0;
            let curves =
                curves(&features, unknowns, &left_by(&sparse, &features, &working), is_replicate);
            if sparse.terms() == 0 && curves.is_none() {
                return None;
            }
            let polynomials = Vec::from_iter([sparse].into_iter().chain(curves));
            logs = sum(&polynomials, &slices(&features), rows.len());
            logs.iter_mut().for_each(|log| *log = log.max(usual.ln() - 5.0));
            scale = Some(Self { polynomials, trend: trend_scale, range: borne_out(&logs, &sizes) });
        }
        scale
    }

    pub(crate) fn uses(&self, k: usize) -> bool {
        self.polynomials.iter().any(|one| one.uses(k))
    }

    pub(crate) fn predict(&self, features: &[Vec<f64>], trend: &[f64]) -> Vec<f64> {
        let (mut standard, (centre, spread)) = (trend.to_vec(), self.trend);
        apply(&mut standard, |m| (m - centre) / spread);
        let mut sizes =
            sum(&self.polynomials, &[slices(features), vec![&standard]].concat(), trend.len());
        let (least, most) = self.range;
        apply(
            &mut sizes,
            #[inline(always)]
            |log| exp(log.max(least).min(most)),
        );
        sizes
    }
}

fn sum(polynomials: &[Polynomial], features: &[&[f64]], len: usize) -> Vec<f64> {
    let mut sum = vec![0.0; len];
    polynomials.iter().for_each(|one| add_scaled(&mut sum, 1.0, &one.evaluate(features, len)));
    sum
}

/// The range of fitted logarithms of a size, cut back to what the runs at each end bear out. A
/// polynomial overshoots at its last few runs, which would give the residual far too long a tail.
fn borne_out(logs: &[f64], sizes: &[f64]) -> (f64, f64) {
    let (order, count) = (argsort(logs), (logs.len() / 20).max(12));
    // The standard error of the logarithm of a mean of so many sizes.
    let beyond = (count as f64).sqrt().recip();
    let mean = |end: &[usize]| mean_and_std(&pick(sizes, end)).0.max(f64::MIN_POSITIVE).ln();
    let (low, high) = extent(logs.iter().copied());
    let high = high.min(mean(&order[order.len() - count..]) + beyond).max(low);
    (low.max(mean(&order[..count]) - beyond).min(high), high)
}
