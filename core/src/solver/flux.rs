//! One conservative step of at most a cell, from a limited linear profile in each cell.
//!
//! At Courant number c the mass that leaves cell i is |c|·(uᵢ ± (1 - |c|)·sᵢ/2), with sᵢ the
//! limited slope. The loops have no branches, so that they compile to the processor's widest SIMD.

use pulp::{Arch, Simd, WithSimd};

use super::Density;

/// How a cell's slope is taken from the differences to its two neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limiter {
    /// The steepest slope that keeps the scheme TVD. Pulses stay narrow.
    Superbee,
    /// The central difference, limited.
    MonotonizedCentral,
    /// The harmonic mean of the two differences.
    VanLeer,
    /// The smaller difference. Pulses spread the most.
    Minmod,
}

/// A cell at the edge with less mass than this hands it to its neighbour and is dropped.
const NEGLIGIBLE: f64 = 1e-15;

pub(super) struct Stepper {
    arch: Arch,
    limiter: Limiter,
    padded: Vec<f64>,
    leaving: Vec<f64>,
}

impl Stepper {
    pub(super) fn new(limiter: Limiter) -> Self {
        Self { arch: Arch::new(), limiter, padded: Vec::new(), leaving: Vec::new() }
    }

    /// Moves `density` by `courant` cells, between -1 and 1.
    pub(super) fn step(&mut self, density: &mut Density, courant: f64) {
        if courant == 0.0 || density.masses.is_empty() {
            return;
        }
        let cells = density.masses.len();
        self.padded.clear();
        self.padded.push(0.0);
        self.padded.extend_from_slice(&density.masses);
        self.padded.push(0.0);
        self.leaving.clear();
        self.leaving.resize(cells + 2, 0.0);
        density.masses.push(0.0);
        self.arch.dispatch(Step {
            limiter: self.limiter,
            courant,
            padded: &self.padded,
            leaving: &mut self.leaving,
            after: &mut density.masses,
        });
        density.first -= isize::from(courant < 0.0);
        trim(density);
    }
}

fn trim(density: &mut Density) {
    let masses = &mut density.masses;
    while let [.., inner, edge] = &mut masses[..]
        && *edge < NEGLIGIBLE
    {
        *inner += *edge;
        masses.pop();
    }
    let mut dropped = 0;
    while dropped + 1 < masses.len() && masses[dropped] < NEGLIGIBLE {
        masses[dropped + 1] += masses[dropped];
        dropped += 1;
    }
    masses.drain(..dropped);
    density.first += dropped as isize;
}

struct Step<'a> {
    limiter: Limiter,
    courant: f64,
    padded: &'a [f64],
    leaving: &'a mut [f64],
    after: &'a mut [f64],
}

#[inline(always)]
fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Step<'_> {
    /// `rising` gives the slope where both differences are positive, and 0 or less elsewhere.
    #[inline(always)]
    fn run(self, rising: impl Fn(f64, f64) -> f64) {
        let Self { courant, padded, leaving, after, .. } = self;
        let cells = padded.len() - 2;
        let (share, lean) = (courant.abs(), 0.5 * (1.0 - courant.abs()) * courant.signum());
        let (left, here, right) = (&padded[..cells], &padded[1..=cells], &padded[2..]);
        for (((leaving, left), here), right) in
            leaving[1..=cells].iter_mut().zip(left).zip(here).zip(right)
        {
            let (a, b) = (here - left, right - here);
            let slope = max(rising(a, b), 0.0) - max(rising(-a, -b), 0.0);
            *leaving = min(share * (here + lean * slope), *here);
        }
        let (own, donor) = if courant > 0.0 { (1, 0) } else { (0, 1) };
        for (((after, held), left), came) in
            after.iter_mut().zip(&padded[own..]).zip(&leaving[own..]).zip(&leaving[donor..])
        {
            *after = held - left + came;
        }
    }
}

impl WithSimd for Step<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        match self.limiter {
            Limiter::Superbee => self.run(|a, b| max(min(2.0 * a, b), min(a, 2.0 * b))),
            Limiter::MonotonizedCentral => self.run(|a, b| min(2.0 * min(a, b), 0.5 * (a + b))),
            Limiter::VanLeer => {
                self.run(|a, b| {
                    2.0 * max(a, 0.0) * max(b, 0.0) / (a.abs() + b.abs() + f64::MIN_POSITIVE)
                });
            }
            Limiter::Minmod => self.run(min),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::linear::instruction_sets;
    use crate::math::random::{stream, uniform};

    #[test]
    fn every_instruction_set_gives_the_scalar_step() {
        let mut stream = stream(1, "test", 0);
        for cells in 1..=64 {
            let masses: Vec<f64> = (0..cells).map(|_| 0.1 + uniform(&mut stream)).collect();
            let courant = 2.0 * uniform(&mut stream) - 1.0;
            // The scheme for a move to the right, which a mirror turns into one to the left.
            let mirror = |values: Vec<f64>| {
                if courant < 0.0 { values.into_iter().rev().collect() } else { values }
            };
            let (u, c) =
                ([&[0.0; 2], &mirror(masses.clone())[..], &[0.0; 2]].concat(), courant.abs());
            let flux = |i: usize| {
                let (a, b) = (u[i] - u[i - 1], u[i + 1] - u[i]);
                let limiter =
                    if a * b > 0.0 { (2.0 * a / b).min(1.0).max((a / b).min(2.0)) } else { 0.0 };
                c * (u[i] + 0.5 * (1.0 - c) * limiter * b)
            };
            let exact = mirror((2..cells + 3).map(|i| u[i] - flux(i) + flux(i - 1)).collect());
            for arch in instruction_sets() {
                let mut density = Density::new(0, masses.clone());
                Stepper { arch, ..Stepper::new(Limiter::Superbee) }.step(&mut density, courant);
                assert_eq!(density.masses.len(), exact.len());
                assert!(
                    density.masses.iter().zip(&exact).all(|(a, b)| (a - b).abs() < 1e-14),
                    "{arch:?}"
                );
            }
        }
    }
}
