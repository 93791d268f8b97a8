//! A signal from outside, such as a ground motion, as evenly spaced samples.

use crate::real::Real;

/// Samples from time zero on, with straight lines between them, and zero after the last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Series<'a> {
    step: f64,
    values: &'a [f64],
}

impl<'a> Series<'a> {
    /// These `values`, `step` apart. Without any, the signal is zero.
    pub fn new(step: f64, values: &'a [f64]) -> Self {
        Self { step, values }
    }

    /// The time between two samples.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// The samples.
    pub fn values(&self) -> &'a [f64] {
        self.values
    }

    /// The time of the last sample.
    pub fn duration(&self) -> f64 {
        self.step * self.values.len().saturating_sub(1) as f64
    }

    /// Its value at any time.
    pub fn at(&self, time: f64) -> f64 {
        Self::in_lanes(&[*self], time)
    }

    /// The value of one series in each lane. They must have the same step and length.
    #[inline(always)]
    pub(crate) fn in_lanes<T: Real>(lanes: &[Self], time: f64) -> T {
        let (position, last) = (time / lanes[0].step, lanes[0].values.len() as f64 - 1.0);
        // Rounding must not put the last sample's own time beyond it.
        if !(0.0..=last + 1e-9).contains(&position) {
            return T::zero();
        }
        let below = position as usize;
        let (above, share) = ((below + 1).min(last as usize), position - below as f64);
        let first = T::from_lanes(|lane| lanes[lane].values[below]);
        first + (T::from_lanes(|lane| lanes[lane].values[above]) - first) * share
    }
}
