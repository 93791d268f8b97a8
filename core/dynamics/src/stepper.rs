//! What an integrator is given, and what it must do.

use crate::error::Error;
use crate::real::Real;
use crate::system::{DynamicalSystem, Instant};

/// A system with the inputs of the runs now in its lanes.
pub(crate) struct Equation<'a, S, T> {
    pub system: &'a S,
    pub inputs: Vec<T>,
    pub derived: Vec<T>,
    /// A load of zeros.
    pub unloaded: Vec<T>,
}

impl<S: DynamicalSystem, T: Real> Equation<'_, S, T> {
    #[inline(always)]
    pub fn at<'a>(&'a self, time: f64, load: &'a [T], state: &'a [T]) -> Instant<'a, T> {
        let (excitation, signals) = (load[0], &load[1..]);
        Instant { time, excitation, signals, state, inputs: &self.inputs, derived: &self.derived }
    }

    #[inline(always)]
    pub fn rate(&self, time: f64, load: &[T], state: &[T], rate: &mut [T]) {
        self.system.rate(&self.at(time, load, state), rate);
    }
}

/// An integrator.
pub(crate) trait Stepper<T> {
    /// Forgets the previous run.
    fn restart(&mut self);

    /// Crosses one step of the grid. `load` is the excitation and then each signal, at its start, middle and end.
    fn advance(
        &mut self,
        equation: &Equation<impl DynamicalSystem, T>,
        time: f64,
        step: f64,
        load: [&[T]; 3],
        state: &mut [T],
    ) -> Result<(), Error>;

    /// Zero in each lane where the integration that led to `state` was stable.
    fn instability(
        &mut self,
        equation: &Equation<impl DynamicalSystem, T>,
        time: f64,
        step: f64,
        state: &[T],
    ) -> T;
}
