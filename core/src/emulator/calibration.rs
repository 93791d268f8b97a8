//! A last check of a conditional law against the runs. If the outputs that it predicts for their
//! inputs are distributed otherwise than those observed, a rising map of the output makes up for it.
//! That restores features which smoothing has blurred, such as steps, gaps and hard limits.

use super::response::{At, Response};
use crate::math::quantiles::weighted;
use crate::math::{interpolate, linspace, normal, pick, spread_out};

/// The runs that are compared, and the predictions for each.
const RUNS: usize = 4000;
const DRAWS: usize = 12;
/// The two distributions differ if their CDFs do by so many standard errors anywhere.
const SIGNIFICANT: f64 = 3.5;

pub(super) struct Calibration {
    predicted: Vec<f64>,
    observed: Vec<f64>,
}

impl Calibration {
    /// The map from some `rows` of the runs, and whether chance alone could not explain it.
    pub(super) fn fit(
        response: &dyn Response,
        columns: &[Vec<f64>],
        y: &[f64],
        rows: &[usize],
    ) -> (Self, bool) {
        let rows = spread_out(rows, RUNS);
        let (count, y) = (rows.len(), pick(y, &rows));
        let columns: Vec<Vec<f64>> = columns.iter().map(|column| pick(column, &rows)).collect();
        let draw = |draw: usize| {
            let level =
                |run: usize| (draw as f64 + (0.5 + 0.618_034 * run as f64).fract()) / DRAWS as f64;
            let scores: Vec<f64> = (0..count).map(|run| normal::score(level(run))).collect();
            let columns = columns.iter().map(|column| &column[..]).collect();
            response.evaluate(&At { columns, residual: &scores, chance: &[] })
        };
        let draws: Vec<Vec<f64>> = (0..DRAWS).map(draw).collect();
        let knots = (count / 4).clamp(2, 250);
        let levels = linspace(0.5 / knots as f64, 1.0 - 0.5 / knots as f64, knots);
        let quantiles = |values: &[f64]| weighted(values, &vec![1.0; values.len()], &levels);
        let (predicted, observed) = (quantiles(&draws.concat()), quantiles(&y));

        let differs = |&x: &f64| {
            let (mut excess, mut variance) = (0.0, 1.0);
            for (run, &y) in y.iter().enumerate() {
                let p = draws.iter().filter(|draw| draw[run] <= x).count() as f64 / DRAWS as f64;
                excess += f64::from(y <= x) - p;
                variance += p * (1.0 - p);
            }
            excess.abs() > SIGNIFICANT * variance.sqrt()
        };
        let is_needed = spread_out(&predicted, 60).iter().any(differs);
        (Self { predicted, observed }, is_needed)
    }

    /// Beyond its knots it is a shift.
    pub(super) fn apply(&self, y: f64) -> f64 {
        let within = y.clamp(self.predicted[0], self.predicted[self.predicted.len() - 1]);
        interpolate(&self.predicted, &self.observed, within) + (y - within)
    }
}
