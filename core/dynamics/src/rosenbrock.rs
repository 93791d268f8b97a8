//! RODAS3, an L-stable Rosenbrock method of order 3 with an error estimate of order 2, for stiff systems.
//!
//! Each stage solves `(1/(γh) - J) k_i = f(t + α_i h, y + Σ a_ij k_j) + Σ c_ij k_j/h + γ_i h ∂f/∂t`, with the
//! derivatives taken by differences. It chooses its own steps within each step of the time grid, where the
//! excitation is the parabola through its three samples.

use crate::error::Error;
use crate::stepper::{Equation, Stepper};
use crate::system::DynamicalSystem;

const GAMMA: f64 = 0.5;
const NODES: [f64; 4] = [0.0, 0.0, 1.0, 1.0];
const TIME_WEIGHTS: [f64; 4] = [0.5, 1.5, 0.0, 0.0];
const A: [[f64; 3]; 4] = [[0.0; 3], [0.0; 3], [2.0, 0.0, 0.0], [2.0, 0.0, 1.0]];
const C: [[f64; 3]; 4] = [[0.0; 3], [4.0, 0.0, 0.0], [1.0, -1.0, 0.0], [1.0, -1.0, -8.0 / 3.0]];

/// The most attempts within one step of the time grid.
const MOST_ATTEMPTS: usize = 1_000_000;

/// The relative shift for a difference quotient, about the root of the rounding error.
const SHIFT: f64 = 1.5e-8;

/// `f(t, y)`, with `t` counted from the start of the grid's step.
type Rate<'a> = &'a dyn Fn(f64, &[f64], &mut [f64]);

pub(crate) struct Rosenbrock {
    relative: f64,
    absolute: f64,
    step: f64,
    rate: Vec<f64>,
    time_derivative: Vec<f64>,
    /// Row after row.
    jacobian: Vec<f64>,
    factors: Lu,
    slopes: [Vec<f64>; 4],
    next: Vec<f64>,
    scratch: Vec<f64>,
}

impl Rosenbrock {
    pub fn new(dimension: usize, relative: f64, absolute: f64) -> Self {
        let (vector, matrix) = (|| vec![0.0; dimension], || vec![0.0; dimension * dimension]);
        Self {
            relative,
            absolute,
            step: f64::INFINITY,
            rate: vector(),
            time_derivative: vector(),
            jacobian: matrix(),
            factors: Lu { matrix: matrix(), pivots: vec![0; dimension] },
            slopes: std::array::from_fn(|_| vector()),
            next: vector(),
            scratch: vector(),
        }
    }

    fn linearise(&mut self, f: Rate, time: f64, span: f64, state: &mut [f64]) {
        let n = state.len();
        f(time, state, &mut self.rate);
        f(time + 1e-6 * span, state, &mut self.scratch);
        for i in 0..n {
            self.time_derivative[i] = (self.scratch[i] - self.rate[i]) / (1e-6 * span);
        }
        for j in 0..n {
            let value = state[j];
            state[j] += SHIFT * value.abs().max(self.absolute / self.relative);
            f(time, state, &mut self.scratch);
            for i in 0..n {
                self.jacobian[i * n + j] = (self.scratch[i] - self.rate[i]) / (state[j] - value);
            }
            state[j] = value;
        }
    }

    /// Leaves the state after a step of `h` in `next`, and returns its error over the tolerance.
    fn attempt(&mut self, f: Rate, time: f64, h: f64, state: &[f64]) -> f64 {
        self.factors.factor(&self.jacobian, 1.0 / (GAMMA * h));
        if !self.factors.has_positive_determinant() {
            // A mode grows too fast for this step, which would damp it or jump over its blow-up.
            return f64::INFINITY;
        }
        for stage in 0..4 {
            let (earlier, later) = self.slopes.split_at_mut(stage);
            let mix = |weights: &[f64; 3], i: usize| {
                earlier.iter().zip(weights).map(|(k, w)| w * k[i]).sum::<f64>()
            };
            let slope = &mut later[0];
            if stage < 2 {
                slope.copy_from_slice(&self.rate);
            } else {
                self.next
                    .iter_mut()
                    .enumerate()
                    .for_each(|(i, y)| *y = state[i] + mix(&A[stage], i));
                f(time + NODES[stage] * h, &self.next, slope);
            }
            for (i, k) in slope.iter_mut().enumerate() {
                *k += mix(&C[stage], i) / h + TIME_WEIGHTS[stage] * h * self.time_derivative[i];
            }
            self.factors.solve(slope);
        }
        // The last stage starts from the solution of order 2, and its slope is the correction to order 3.
        let mut squares = 0.0;
        for ((next, correction), y) in self.next.iter_mut().zip(&self.slopes[3]).zip(state) {
            *next += correction;
            squares +=
                (correction / (self.absolute + self.relative * y.abs().max(next.abs()))).powi(2);
        }
        (squares / state.len() as f64).sqrt()
    }

    /// Crosses `0..span`, or returns the time at which it could go no further.
    fn cross(&mut self, f: Rate, span: f64, state: &mut [f64]) -> Result<(), f64> {
        let (mut time, mut moved) = (0.0, true);
        for _ in 0..MOST_ATTEMPTS {
            if moved {
                self.linearise(f, time, span, state);
            }
            let last = self.step >= span - time;
            let h = if last { span - time } else { self.step };
            let error = self.attempt(f, time, h, state);
            let growth = if error.is_nan() { 0.2 } else { (0.9 / error.cbrt()).clamp(0.2, 6.0) };
            moved = error <= 1.0;
            // A step that was cut short to meet the grid is no reason to take short ones afterwards.
            self.step = if moved && last { self.step.max(h * growth) } else { h * growth };
            if moved {
                state.copy_from_slice(&self.next);
                time += h;
                if last {
                    return Ok(());
                }
            }
            if self.step < 1e-15 * time.max(1e-15 * span) {
                break;
            }
        }
        Err(time)
    }
}

impl Stepper<f64> for Rosenbrock {
    fn restart(&mut self) {
        self.step = f64::INFINITY;
    }

    fn advance(
        &mut self,
        equation: &Equation<impl DynamicalSystem, f64>,
        start: f64,
        span: f64,
        [first, middle, last]: [&[f64]; 3],
        state: &mut [f64],
    ) -> Result<(), Error> {
        let load = std::cell::RefCell::new(first.to_vec());
        let f = |time: f64, state: &[f64], rate: &mut [f64]| {
            let (s, mut load) = (time / span, load.borrow_mut());
            for (k, load) in load.iter_mut().enumerate() {
                let bulge = 4.0 * middle[k] - 2.0 * (first[k] + last[k]);
                *load = first[k] + s * (last[k] - first[k]) + s * (1.0 - s) * bulge;
            }
            equation.rate(start + time, &load, state, rate);
        };
        self.cross(&f, span, state).map_err(|time| Error::Stalled { time: start + time })
    }

    fn instability(
        &mut self,
        _: &Equation<impl DynamicalSystem, f64>,
        _: f64,
        _: f64,
        _: &[f64],
    ) -> f64 {
        0.0
    }
}

/// Gaussian elimination with row exchanges, in place, since a step must not allocate. A singular matrix gives
/// NaN, and so a shorter step.
struct Lu {
    matrix: Vec<f64>,
    pivots: Vec<usize>,
}

impl Lu {
    /// Factors `shift·I - jacobian`.
    fn factor(&mut self, jacobian: &[f64], shift: f64) {
        let (n, m) = (self.pivots.len(), &mut self.matrix);
        m.iter_mut().zip(jacobian).for_each(|(entry, derivative)| *entry = -derivative);
        m.iter_mut().step_by(n + 1).for_each(|diagonal| *diagonal += shift);
        for k in 0..n {
            let pivot = (k..n)
                .max_by(|a, b| m[a * n + k].abs().total_cmp(&m[b * n + k].abs()))
                .unwrap_or(k);
            self.pivots[k] = pivot;
            (0..n).for_each(|j| m.swap(k * n + j, pivot * n + j));
            for i in k + 1..n {
                m[i * n + k] /= m[k * n + k];
                (k + 1..n).for_each(|j| m[i * n + j] -= m[i * n + k] * m[k * n + j]);
            }
        }
    }

    fn has_positive_determinant(&self) -> bool {
        let diagonal = self.matrix.iter().step_by(self.pivots.len() + 1);
        let flips = diagonal
            .zip(&self.pivots)
            .enumerate()
            .filter(|(k, (entry, pivot))| (**entry < 0.0) != (*pivot != k));
        flips.count().is_multiple_of(2)
    }

    fn solve(&self, x: &mut [f64]) {
        let (n, m) = (x.len(), &self.matrix);
        self.pivots.iter().enumerate().for_each(|(k, pivot)| x.swap(k, *pivot));
        for i in 0..n {
            x[i] -= (0..i).map(|j| m[i * n + j] * x[j]).sum::<f64>();
        }
        for i in (0..n).rev() {
            x[i] = (x[i] - (i + 1..n).map(|j| m[i * n + j] * x[j]).sum::<f64>()) / m[i * n + i];
        }
    }
}
