//! The even time steps of a run, and those at which a history is sampled.

use crate::error::Error;

/// The most steps in a run.
const MOST_STEPS: f64 = 2e6;

/// The most intervals in a history. A run of more steps is sampled at every few.
const MOST_INTERVALS: usize = 1000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    pub duration: f64,
    pub steps: usize,
    /// The number of steps between the samples of a history.
    pub stride: usize,
}

impl Grid {
    pub fn new(duration: f64, step: f64) -> Result<Self, Error> {
        Error::unless_positive("duration", duration)?;
        Error::unless_positive("step", step)?;
        let steps = (duration / step * (1.0 - 1e-12)).ceil().max(1.0);
        let rule =
            format_args!("gives {steps:e} steps in {duration} s, and the limit is {MOST_STEPS:e}");
        Error::unless(steps <= MOST_STEPS, "step", rule)?;
        let stride = (steps as usize).div_ceil(MOST_INTERVALS);
        Ok(Self { duration, steps: (steps as usize).next_multiple_of(stride), stride })
    }

    pub fn step(self) -> f64 {
        self.duration / self.steps as f64
    }

    pub fn times(self) -> impl ExactSizeIterator<Item = f64> {
        let (duration, intervals) = (self.duration, self.steps / self.stride);
        (0..intervals + 1).map(move |i| {
            if i == intervals { duration } else { duration * i as f64 / intervals as f64 }
        })
    }
}
