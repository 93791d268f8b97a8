//! The inputs and the noise of one run.

/// What one run is computed from.
#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    pub(crate) inputs: &'a [f64],
    pub(crate) noise: &'a [f64],
}

impl<'a> Sample<'a> {
    /// A run with these inputs, and as much noise as [`Simulation::noise`](crate::Simulation::noise) says.
    pub fn new(inputs: &'a [f64], noise: &'a [f64]) -> Self {
        Self { inputs, noise }
    }
}
