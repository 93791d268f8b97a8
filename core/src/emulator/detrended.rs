//! One number's conditional law: y = T⁻¹(m(θ, z) + s(θ, z)·R), with the trend m, the scale s and
//! the residual R, whose law may depend on epistemic inputs and on m.

use std::sync::Arc;

use super::atoms::Atoms;
use super::calibration::Calibration;
use super::residual::Scale;
use super::response::{At, Response};
use super::table::LawTable;
use super::transform::Transform;
use super::trend::Trend;
use crate::math::lerp;
use crate::math::linear::multiply;

pub(super) struct Detrended {
    pub(super) transform: Transform,
    pub(super) trend: Blend,
    pub(super) residual: Option<Residual>,
    pub(super) atoms: Atoms,
    pub(super) calibration: Option<Calibration>,
    /// The range of the runs, if the trend is too rough to be followed far beyond it.
    pub(super) observed: Option<(f64, f64)>,
    pub(super) used: Vec<bool>,
}

/// A trend, perhaps moved a share of the way to another.
#[derive(Clone)]
pub(super) struct Blend {
    pub(super) own: Arc<Trend>,
    pub(super) towards: Option<(Arc<Trend>, f64)>,
}

impl Blend {
    fn all(&self) -> impl Iterator<Item = &Trend> {
        [&self.own].into_iter().chain(self.towards.as_ref().map(|other| &other.0)).map(|one| &**one)
    }

    pub(super) fn uses(&self, k: usize) -> bool {
        self.all().any(|trend| trend.uses(k))
    }

    pub(super) fn predict(&self, features: &mut Vec<Vec<f64>>, len: usize) -> Vec<f64> {
        let mut values = self.own.predict(features, len);
        if let Some((other, share)) = &self.towards {
            let others = other.predict(features, len);
            values.iter_mut().zip(others).for_each(|(own, other)| *own = lerp(*own, other, *share));
        }
        values
    }
}

pub(super) struct Residual {
    pub(super) scale: Option<Scale>,
    /// What it is conditioned on: a coordinate, or else the trend.
    pub(super) given: Vec<Option<usize>>,
    pub(super) table: LawTable,
}

impl Residual {
    pub(super) fn uses(&self, k: usize) -> bool {
        self.given.contains(&Some(k)) || self.scale.as_ref().is_some_and(|scale| scale.uses(k))
    }
}

/// More than its own width outside the observed range, a value goes on only as its logarithm.
/// Otherwise a tail that no run has seen, raised to a power by the transform, would swamp the moments.
fn reined(y: f64, (low, high): (f64, f64)) -> f64 {
    let width = high - low;
    let within = y.clamp(low - width, high + width);
    let beyond = y - within;
    if beyond == 0.0 {
        y
    } else {
        within + (width * (beyond.abs() / width).ln_1p()).copysign(beyond)
    }
}

impl Response for Detrended {
    fn uses(&self, coordinate: usize) -> bool {
        self.used[coordinate]
    }

    fn is_random(&self) -> bool {
        self.residual.is_some()
    }

    fn is_costly(&self) -> bool {
        self.trend.all().any(Trend::is_costly)
    }

    fn evaluate(&self, at: &At<'_>) -> Vec<f64> {
        let warps = &self.trend.own.warps;
        let feature = |k: usize| warps[k].apply(if self.used[k] { at.columns[k] } else { &[] });
        let mut features: Vec<Vec<f64>> = (0..self.used.len()).map(feature).collect();
        let mut values = self.trend.predict(&mut features, at.residual.len());
        if let Some(Residual { scale, given, table }) = &self.residual {
            let given: Vec<&[f64]> =
                given.iter().map(|k| k.map_or(&values[..], |k| at.columns[k])).collect();
            let mut residuals = table.quantiles(&given, at.residual);
            if let Some(scale) = scale {
                multiply(&mut residuals, &scale.predict(&mut features, &values));
            }
            values.iter_mut().zip(residuals).for_each(|(value, residual)| *value += residual);
        }
        values.iter_mut().for_each(|y| *y = self.transform.undo(*y));
        if !self.atoms.is_none() {
            values.iter_mut().for_each(|y| *y = self.atoms.apply(*y));
        }
        if let Some(observed) = self.observed {
            values.iter_mut().for_each(|y| *y = reined(*y, observed));
        }
        if let Some(calibration) = &self.calibration {
            values.iter_mut().for_each(|y| *y = calibration.apply(*y));
        }
        values
    }
}
