//! The equation of motion, `dX/dt = g(X, Θ, t)` (Eq. 12).

use crate::real::Real;
use crate::spectrum::{Spectrum, White};

/// A system of first-order equations, driven by an excitation of its own, by signals, or by both.
///
/// Mark the generic methods `#[inline(always)]`, and whatever they call. Without it the results are the same,
/// but the code is compiled without the processor's vector instructions and is many times slower.
pub trait DynamicalSystem {
    /// The number of state variables.
    fn dimension(&self) -> usize;

    /// Sets every component of the state's time derivative.
    fn rate<T: Real>(&self, now: &Instant<T>, rate: &mut [T]);

    /// Sets the state at time zero. It arrives filled with zeros.
    #[inline(always)]
    fn initial<T: Real>(&self, inputs: &[T], state: &mut [T]) {
        let _ = (inputs, state);
    }

    /// The spectrum of the excitation, if the simulation has one. By default it is white with `S₀ = 1`.
    #[inline(always)]
    fn spectrum<T: Real>(&self, inputs: &[T]) -> impl Spectrum<T> {
        let _ = inputs;
        White(T::one())
    }

    /// Works out, once for each run, the constants that [`Instant::derived`] then holds.
    #[inline(always)]
    fn derive<T: Real>(&self, inputs: &[T], derived: &mut Vec<T>) {
        let _ = (inputs, derived);
    }

    /// The quantity of this number, for a [`Record`](crate::Record). By default it is that state variable.
    #[inline(always)]
    fn observe<T: Real>(&self, now: &Instant<T>, quantity: usize) -> T {
        now.state[quantity]
    }

    /// Refuses inputs that make no sense. Such a run fails with the reason given, and is not integrated.
    fn check(&self, inputs: &[f64]) -> Result<(), String> {
        let _ = inputs;
        Ok(())
    }
}

/// A run at one moment.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Instant<'a, T> {
    /// The time since the start.
    pub time: f64,
    /// The excitation `ξ(t)`, or zero if there is none.
    pub excitation: T,
    /// Each signal from outside, such as a ground motion, at this time.
    pub signals: &'a [T],
    /// The state `X(t)`.
    pub state: &'a [T],
    /// The run's inputs `Θ`.
    pub inputs: &'a [T],
    /// What [`DynamicalSystem::derive`] made of the inputs.
    pub derived: &'a [T],
}

impl<T: Copy> Instant<'_, T> {
    /// The state as an array, for `let [x, v] = now.state()`. It panics if the length is another.
    #[inline(always)]
    #[track_caller]
    pub fn state<const N: usize>(&self) -> [T; N] {
        array(self.state, "state variables")
    }

    /// The inputs as an array. It panics if the length is another.
    #[inline(always)]
    #[track_caller]
    pub fn inputs<const N: usize>(&self) -> [T; N] {
        array(self.inputs, "inputs")
    }

    /// The signals as an array. It panics if the length is another.
    #[inline(always)]
    #[track_caller]
    pub fn signals<const N: usize>(&self) -> [T; N] {
        array(self.signals, "signals")
    }

    /// The derived constants as an array. It panics if the length is another.
    #[inline(always)]
    #[track_caller]
    pub fn derived<const N: usize>(&self) -> [T; N] {
        array(self.derived, "derived constants")
    }
}

#[inline(always)]
#[track_caller]
fn array<T: Copy, const N: usize>(values: &[T], what: &str) -> [T; N] {
    match values.try_into() {
        Ok(array) => array,
        Err(_) => panic!("the system has {} {what}, and its code names {N}", values.len()),
    }
}
