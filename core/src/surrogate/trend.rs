//! A fitted trend m(θ, z), with the changes of variable that it was fitted in.

use std::sync::Arc;

use super::link::Link;
use super::regression::Predictor;
use super::transform::{Transform, Warp};
use crate::optimiser::Structure;

/// The output is `link(transform⁻¹(m))`, and m is a predictor in the warped inputs.
#[derive(Clone)]
pub(crate) struct Trend {
    pub(super) warps: Arc<[Warp]>,
    pub(super) predictor: Arc<dyn Predictor>,
    pub(crate) transform: Transform,
    pub(crate) link: Arc<Link>,
}

impl Trend {
    pub(crate) fn uses(&self, coordinate: usize) -> bool {
        self.predictor.uses(coordinate)
    }

    pub(crate) fn is_costly(&self) -> bool {
        self.predictor.is_costly()
    }

    /// The most times that it would turn across the runs along a coordinate, if it did so everywhere as often as anywhere.
    pub(crate) fn turns(&self, coordinate: usize) -> f64 {
        self.predictor.turns(coordinate) * self.warps[coordinate].crowding()
    }

    /// Each warp and the transform rise, so its structure is that of its predictor.
    pub(crate) fn structure(&self) -> Structure {
        self.predictor.structure(self.warps.len())
    }

    /// The features at some values of the coordinates, of which unused ones may be empty.
    pub(crate) fn features(&self, columns: &[&[f64]]) -> Vec<Vec<f64>> {
        self.warps.iter().zip(columns).map(|(warp, column)| warp.apply(column)).collect()
    }

    /// m at `len` points.
    pub(crate) fn predict(&self, features: &[Vec<f64>], len: usize) -> Vec<f64> {
        self.predictor.predict(features, len)
    }

    /// The values of m that give the output `y`.
    pub(super) fn interval(&self, y: f64) -> (f64, f64) {
        let (from, to) = self.link.interval(y);
        let from_alone = self.transform.apply(from);
        (from_alone, if to == from { from_alone } else { self.transform.apply(to) })
    }

    /// How far a value of m is from giving the output `y`.
    pub(super) fn error(&self, y: f64, predicted: f64) -> f64 {
        let (from, to) = self.interval(y);
        (predicted.max(from).min(to) - predicted).clamp(-1e150, 1e150)
    }

    pub(crate) fn describe(&self) -> String {
        let is_warped =
            self.warps.iter().enumerate().any(|(k, warp)| warp.is_logarithmic() && self.uses(k));
        let inputs = if is_warped { " in the inputs' logarithms" } else { "" };
        let latent =
            if self.link.is_identity() { "" } else { ", behind the output's steps or limits" };
        self.predictor.describe() + inputs + self.transform.describe() + latent
    }
}
