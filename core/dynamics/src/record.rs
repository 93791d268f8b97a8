//! What is kept of a run: final values, peaks and histories.

use crate::grid::Grid;
use crate::real::Real;
use crate::system::{DynamicalSystem, Instant};

/// What is kept of the [observed](DynamicalSystem::observe) quantity of this number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Record {
    /// Its value at the end.
    Last(usize),
    /// Its largest absolute value over all steps.
    Peak(usize),
    /// Its value at each of [`Simulation::times`](crate::Simulation::times).
    History(usize),
}

pub(crate) struct Recorder<'a, T> {
    grid: Grid,
    records: &'a [Record],
    samples: usize,
    pub values: Vec<T>,
    /// Zero until something that is not finite has been observed, which a peak could otherwise hide.
    pub fault: T,
}

impl<'a, T: Real> Recorder<'a, T> {
    #[inline(always)]
    pub fn new(grid: Grid, records: &'a [Record]) -> Self {
        let samples = grid.times().len();
        let width =
            |record: &Record| if matches!(record, Record::History(_)) { samples } else { 1 };
        let values = vec![T::zero(); records.iter().map(width).sum()];
        Self { grid, records, samples, values, fault: T::zero() }
    }

    #[inline(always)]
    pub fn restart(&mut self) {
        self.values.fill(T::zero());
        self.fault = T::zero();
    }

    #[inline(always)]
    pub fn note(&mut self, system: &impl DynamicalSystem, now: &Instant<T>, step: usize) {
        let Grid { steps, stride, .. } = self.grid;
        let mut start = 0;
        for record in self.records {
            let (quantity, due, offset, width) = match *record {
                Record::Last(quantity) => (quantity, step == steps, 0, 1),
                Record::Peak(quantity) => (quantity, true, 0, 1),
                Record::History(quantity) => {
                    (quantity, step.is_multiple_of(stride), step / stride, self.samples)
                }
            };
            if due {
                let (value, kept) =
                    (system.observe(now, quantity), &mut self.values[start + offset]);
                *kept =
                    if matches!(record, Record::Peak(_)) { kept.max(value.abs()) } else { value };
                self.fault = value.mul_add(T::zero(), self.fault);
            }
            start += width;
        }
    }
}
