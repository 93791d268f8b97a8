//! The inputs and the noise of one run.

use crate::series::Series;

/// What one run is computed from.
#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    pub(crate) inputs: &'a [f64],
    pub(crate) noise: &'a [f64],
    pub(crate) signals: &'a [Series<'a>],
}

impl<'a> Sample<'a> {
    /// A run with these inputs, and as much noise as [`Simulation::noise`](crate::Simulation::noise) says.
    pub fn new(inputs: &'a [f64], noise: &'a [f64]) -> Self {
        Self { inputs, noise, signals: &[] }
    }

    /// The same under these signals, which [`Instant::signals`](crate::Instant::signals) then holds.
    #[must_use]
    pub fn with_signals(self, signals: &'a [Series<'a>]) -> Self {
        Self { signals, ..self }
    }
}
