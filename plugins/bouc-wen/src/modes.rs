//! Natural frequencies of a shear frame, for its Rayleigh damping (Eq. 36).
//!
//! `K - λM` is tridiagonal, and has as many negative pivots as there are eigenvalues below `λ`. Bisecting on that
//! count takes no branch, so it runs in lanes, and its cost grows only in step with the number of storeys.

use mpdem_plugin::prelude::*;

/// The circular frequencies of these modes, counted from 1. Each storey is `[1/mass, stiffness]`.
#[inline(always)]
pub fn natural_frequencies<T: Real>(storeys: &[[T; 2]], modes: [usize; 2]) -> [T; 2] {
    // The diagonal of M⁻¹K, and the product of the two entries that couple each storey to the one below.
    let mut rows = Vec::with_capacity(storeys.len());
    let (mut highest, mut inverse_mass_below) = (T::zero(), T::zero());
    for (j, &[inverse_mass, stiffness]) in storeys.iter().enumerate() {
        let above = if j + 1 < storeys.len() { storeys[j + 1][1] } else { T::zero() };
        let diagonal = (stiffness + above) * inverse_mass;
        rows.push((diagonal, (stiffness * inverse_mass) * (stiffness * inverse_mass_below)));
        highest = highest.max(diagonal * 2.0);
        inverse_mass_below = inverse_mass;
    }
    let mut reach = highest.sqrt();
    let mut frequencies = [T::zero(); 2];
    for _ in 0..52 {
        reach = reach * 0.5;
        for (frequency, mode) in frequencies.iter_mut().zip(modes) {
            let trial = *frequency + reach;
            let (mut pivot, mut below) = (T::one(), T::zero());
            for &(diagonal, coupling) in &rows {
                pivot = diagonal - trial * trial - coupling / pivot;
                below += pivot.if_negative(T::one(), T::zero());
            }
            *frequency = (below - mode as f64).if_negative(trial, *frequency);
        }
    }
    frequencies
}
