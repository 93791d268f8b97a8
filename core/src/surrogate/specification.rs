//! How a trend is fitted to any part of the runs, and what cross-validation makes of it.

use std::sync::Arc;

use rayon::prelude::*;

use super::categories::Categories;
use super::champions::Champions;
use super::chaos::Chaos;
use super::link::Link;
use super::regression::{Predictor, Regression};

use super::transform::{Transform, Warp};
use super::trend::Trend;
use crate::math::quantiles::robust_deviation;
use crate::math::random::{permutation, stream};
use crate::math::{extent, mean_and_std, mean_size, pick_rows, root_mean_square, spread_out};

/// The polynomial that compares variables, and the runs that it needs.
pub(super) const PILOT: Chaos = Chaos::sparse(30, 8);
pub(super) const PILOT_RUNS: usize = 600;
/// An error below this share of the deviation is rounding.
const NEGLIGIBLE: f64 = 1e-7;

/// One number at each run.
pub(crate) struct Data<'a> {
    pub(crate) columns: &'a [Vec<f64>],
    pub(crate) y: &'a [f64],
    /// The runs that cover the whole space.
    pub(crate) explored: &'a [usize],
    /// The columns of unknown constants.
    pub(crate) unknowns: &'a [usize],
    /// Values of the output that the trend must be able to reach.
    pub(crate) reached: &'a [f64],
    /// Whether the output also depends on noise.
    pub(crate) is_noisy: bool,
    /// Whether a small polynomial without cross-validation will do.
    pub(crate) is_glance: bool,
    /// If the fit only places further runs: the last batch's winners. Fewer terms and folds will then do.
    pub(crate) champions: Option<&'a Champions>,
    /// The transform of the output, if it is settled.
    pub(crate) transform: Option<Transform>,
    pub(crate) categories: Option<&'a Categories>,
    pub(crate) seed: u64,
}

impl Data<'_> {
    pub(super) fn is_steering(&self) -> bool {
        self.champions.is_some()
    }
}

/// How a trend is fitted to any part of the runs.
#[derive(Clone)]
pub(super) struct Specification {
    warps: Arc<[Warp]>,
    pub(super) transform: Transform,
    link: Arc<Link>,
    pub(super) regression: Arc<dyn Regression>,
    /// Each run's features, and what is fitted at it, if anything.
    pub(super) features: Arc<[Vec<f64>]>,
    targets: Arc<[Option<f64>]>,
    /// The most runs that a fit uses.
    pub(super) most: usize,
}

/// A specification with its fit to all runs, and what it predicts for each run that it has not seen.
#[derive(Clone)]
pub(super) struct Validated {
    pub(super) specification: Specification,
    pub(super) trend: Trend,
    pub(super) predicted: Vec<f64>,
    pub(super) errors: Vec<f64>,
    /// The error at each run that is mere rounding.
    rounding: Vec<f64>,
}

impl Specification {
    pub(super) fn new(
        data: &Data<'_>,
        targets: &[Option<f64>],
        link: &Arc<Link>,
        (transform, logarithms): (Transform, bool),
    ) -> Self {
        let mut warps: Vec<Warp> = data.columns.iter().map(|x| Warp::new(x, logarithms)).collect();
        let mut features: Vec<_> =
            warps.iter().zip(data.columns).map(|(warp, x)| warp.apply(x)).collect();
        let targets: Arc<[_]> = targets.iter().map(|y| y.map(|y| transform.apply(y))).collect();
        if let Some(all @ &Categories { coordinate: k, .. }) = data.categories
            && let Some(warp) = all.warp(&data.columns[k], &features, &targets)
        {
            (features[k], warps[k]) = (warp.apply(&data.columns[k]), warp);
        }
        Self {
            features: features.into(),
            warps: warps.into(),
            transform,
            link: link.clone(),
            regression: Arc::new(PILOT),
            targets,
            most: PILOT_RUNS.max(4 * data.columns.len()),
        }
    }

    /// The same for more runs, if its transform reaches their targets and the ends of their intervals.
    pub(super) fn extended(
        &self,
        data: &Data<'_>,
        targets: &[Option<f64>],
        link: &Arc<Link>,
    ) -> Option<Self> {
        let suits = data.categories.is_none()
            && targets.iter().flatten().chain(&link.breaks()).all(|&y| self.transform.reaches(y));
        let features = self.warps.iter().zip(data.columns).map(|(warp, x)| warp.apply(x));
        let targets = targets.iter().map(|y| y.map(|y| self.transform.apply(y)));
        let extended = suits.then(|| Self {
            targets: targets.collect(),
            features: features.collect(),
            link: link.clone(),
            ..self.clone()
        })?;
        let (features, y) = extended.all(self.most);
        Some(Self {
            regression: self.regression.retuned(&features, &y).unwrap_or(extended.regression),
            ..extended
        })
    }

    /// The same for other outputs of the same runs.
    pub(super) fn retargeted(&self, y: &[f64]) -> Self {
        let target = |(old, &y): (&Option<f64>, &f64)| old.map(|_| self.transform.apply(y));
        Self { targets: self.targets.iter().zip(y).map(target).collect(), ..self.clone() }
    }

    pub(super) fn with(&self, regression: impl Regression + 'static) -> Self {
        Self { regression: Arc::new(regression), ..self.clone() }
    }

    /// The same with some inputs as logarithms, if any of them spans a power of ten.
    pub(super) fn with_logarithms(&self, data: &Data<'_>, inputs: &[usize]) -> Option<Self> {
        let (mut warps, mut features) = (self.warps.to_vec(), self.features.to_vec());
        let is_wide = |&&k: &&usize| {
            Some(extent(data.columns[k].iter().copied()))
                .is_some_and(|(low, high)| low > 0.0 && high > 10.0 * low)
        };
        let wide =
            Some(Vec::from_iter(inputs.iter().filter(is_wide))).filter(|wide| !wide.is_empty())?;
        for &k in wide {
            warps[k] = Warp::new(&data.columns[k], true);
            features[k] = warps[k].apply(&data.columns[k]);
        }
        Some(Self { warps: warps.into(), features: features.into(), ..self.clone() })
    }

    /// The same from at `most` so many runs.
    pub(super) fn using(self, most: usize) -> Self {
        Self { most, ..self }
    }

    /// The features and the targets at up to `most` of some runs.
    fn sample(
        &self,
        runs: impl IntoIterator<Item = usize>,
        most: usize,
    ) -> (Vec<Vec<f64>>, Vec<f64>) {
        let rows: Vec<usize> = runs.into_iter().filter(|&i| self.targets[i].is_some()).collect();
        let rows = spread_out(&rows, most);
        (pick_rows(&self.features, &rows), rows.iter().filter_map(|&i| self.targets[i]).collect())
    }

    pub(super) fn all(&self, most: usize) -> (Vec<Vec<f64>>, Vec<f64>) {
        self.sample(0..self.targets.len(), most)
    }

    /// The trend from some runs, or none if too few of them have a target.
    pub(super) fn fit(&self, runs: &[usize], kept: &[usize]) -> Option<Trend> {
        let (features, y) = self.sample(runs.iter().copied(), self.most);
        (!y.is_empty()).then(|| self.trend(self.regression.fit(&features, &y, kept)))
    }

    fn trend(&self, predictor: Arc<dyn Predictor>) -> Trend {
        let link =
            predictor.censoring().map_or_else(|| self.link.clone(), |own| Arc::new(own.0.clone()));
        Trend { warps: self.warps.clone(), predictor, transform: self.transform, link }
    }

    /// Its fit, with each run predicted by a fit without it, unless a glance will do.
    pub(super) fn validated(self, data: &Data<'_>) -> Validated {
        let (count, (features, y)) = (data.y.len(), self.all(self.most));
        let trend = self.trend(self.regression.fit(&features, &y, &[]));
        let mut predicted = trend.predict(&self.features, count);
        let mut errors: Vec<f64> =
            data.y.iter().zip(&predicted).map(|(&y, &m)| trend.error(y, m)).collect();
        let (floor, largest) =
            (NEGLIGIBLE * robust_deviation(&y), extent(y.iter().map(|y| y.abs())).1);
        let rounding =
            predicted.iter().map(|m| floor + 1e-12 * m.abs() + 1e-14 * largest).collect();

        // Many runs make a fit costly, and change it little when a quarter is left out.
        let folds = if data.is_glance {
            0
        } else if count > 1000 || data.is_steering() && count > 100 {
            4
        } else {
            count.min(8)
        };
        let order = permutation(count, &mut stream(data.seed, "folds", 0));
        let fold = |fold: usize| {
            let (out, rest): (Vec<usize>, Vec<usize>) =
                (0..count).partition(|&i| order[i] % folds == fold);
            let trend = self.fit(&rest, &[])?;
            let values = trend.predict(&pick_rows(&self.features, &out), out.len());
            Some(
                out.into_iter()
                    .zip(values)
                    .map(|(i, m)| (i, m, trend.error(data.y[i], m)))
                    .collect::<Vec<_>>(),
            )
        };
        for (i, value, error) in
            (0..folds).into_par_iter().filter_map(fold).flatten().collect::<Vec<_>>()
        {
            (predicted[i], errors[i]) = (value, error);
        }
        Validated { specification: self, trend, predicted, errors, rounding }
    }
}

/// The logarithm of the size of some errors in the unit of the output, whatever the transform.
pub(super) fn cost(
    transform: Transform,
    errors: &[f64],
    targets: impl Iterator<Item = f64>,
) -> f64 {
    let slopes: Vec<f64> =
        targets.map(|target| transform.log_slope(transform.undo(target))).collect();
    mean_size(errors).max(1e-300).ln() - mean_and_std(&slopes).0
}

impl Validated {
    /// Its cost at some runs.
    pub(super) fn cost(&self, runs: &[usize]) -> f64 {
        let targets = runs.iter().map(|&i| self.predicted[i] + self.errors[i]);
        let errors =
            Vec::from_iter(runs.iter().map(|&i| self.errors[i].abs().max(self.rounding[i])));
        cost(self.trend.transform, &errors, targets)
    }

    /// Whether these `errors` at all runs are mere rounding.
    pub(super) fn are_rounding(&self, errors: &[f64]) -> bool {
        errors.iter().zip(&self.rounding).all(|(error, rounding)| error.abs() <= *rounding)
    }

    /// The size of its errors as a share of the deviation.
    pub(super) fn error(&self) -> f64 {
        let observed =
            Vec::from_iter(self.predicted.iter().zip(&self.errors).map(|(m, error)| m + error));
        let share =
            root_mean_square(self.errors.iter().copied()) / mean_and_std(&observed).1.max(1e-300);
        if self.are_rounding(&self.errors) { 0.0 } else { share }
    }
}
