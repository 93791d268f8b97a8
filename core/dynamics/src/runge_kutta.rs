//! The classical Runge-Kutta method of order 4, at a fixed step.

use crate::error::Error;
use crate::real::Real;
use crate::stepper::{Equation, Stepper};
use crate::system::DynamicalSystem;

pub(crate) struct RungeKutta<T> {
    slopes: [Vec<T>; 4],
    stage: Vec<T>,
    /// The largest size of each state variable, sampled now and then.
    sizes: Vec<T>,
    steps_taken: usize,
}

/// An unstable mode grows until it dominates, and then a step and two half steps differ by more than this
/// share of a variable's size. A resolved response stays orders of magnitude below it.
const UNSTABLE: f64 = 0.5;

impl<T: Real> RungeKutta<T> {
    #[inline(always)]
    pub fn new(dimension: usize) -> Self {
        let zeros = vec![T::zero(); dimension];
        Self {
            slopes: std::array::from_fn(|_| zeros.clone()),
            stage: zeros.clone(),
            sizes: zeros,
            steps_taken: 0,
        }
    }

    #[inline(always)]
    fn step(
        &mut self,
        equation: &Equation<impl DynamicalSystem, T>,
        time: f64,
        step: f64,
        load: [&[T]; 3],
        state: &mut [T],
    ) {
        const NODES: [f64; 4] = [0.0, 0.5, 0.5, 1.0];
        for stage in 0..4 {
            if stage > 0 {
                let reach = T::from(NODES[stage] * step);
                for ((next, y), k) in
                    self.stage.iter_mut().zip(&*state).zip(&self.slopes[stage - 1])
                {
                    *next = k.mul_add(reach, *y);
                }
            }
            let at = if stage == 0 { &*state } else { &self.stage };
            equation.rate(
                time + NODES[stage] * step,
                load[stage.div_ceil(2)],
                at,
                &mut self.slopes[stage],
            );
        }
        let [k1, k2, k3, k4] = &self.slopes;
        let (sixth, third) = (T::from(step / 6.0), T::from(step / 3.0));
        for ((((y, k1), k2), k3), k4) in state.iter_mut().zip(k1).zip(k2).zip(k3).zip(k4) {
            *y = (*k1 + *k4).mul_add(sixth, (*k2 + *k3).mul_add(third, *y));
        }
    }

    #[inline(always)]
    fn note_sizes(&mut self, state: &[T]) {
        for (size, y) in self.sizes.iter_mut().zip(state) {
            *size = size.max(y.abs());
        }
    }
}

impl<T: Real> Stepper<T> for RungeKutta<T> {
    #[inline(always)]
    fn restart(&mut self) {
        self.sizes.fill(T::zero());
        self.steps_taken = 0;
    }

    #[inline(always)]
    fn advance(
        &mut self,
        equation: &Equation<impl DynamicalSystem, T>,
        time: f64,
        step: f64,
        load: [&[T]; 3],
        state: &mut [T],
    ) -> Result<(), Error> {
        if self.steps_taken.is_multiple_of(16) {
            self.note_sizes(state);
        }
        self.steps_taken += 1;
        self.step(equation, time, step, load, state);
        Ok(())
    }

    #[inline(always)]
    fn instability(
        &mut self,
        equation: &Equation<impl DynamicalSystem, T>,
        time: f64,
        step: f64,
        state: &[T],
    ) -> T {
        self.note_sizes(state);
        let mut trials = [state.to_vec(), state.to_vec()];
        for (trial, start, share) in [(0, 0.0, 1.0), (1, 0.0, 0.5), (1, 0.5, 0.5)] {
            self.step(
                equation,
                time + start * step,
                share * step,
                [&equation.unloaded; 3],
                &mut trials[trial],
            );
        }
        self.note_sizes(&trials[1]);
        // A variable that holds only the others' rounding errors says nothing.
        let mut floor = T::zero();
        for size in &self.sizes {
            floor = floor.max(*size * 1e-9);
        }
        let mut excess = T::zero();
        for ((whole, halves), size) in trials[0].iter().zip(&trials[1]).zip(&self.sizes) {
            let over = (*whole - *halves).abs() - size.max(floor) * UNSTABLE;
            // Unlike `max`, this keeps a NaN.
            excess += over.if_negative(T::zero(), over);
        }
        excess
    }
}
