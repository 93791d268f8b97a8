//! Power spectral densities of stationary excitation.
//!
//! All are two-sided: the variance is the integral of `S(ω)` over the whole real line, so white noise of
//! intensity `S₀` has `E[ξ(t) ξ(t + τ)] = 2π S₀ δ(τ)`. Halve a one-sided density before you use it.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use crate::complex::Complex;
use crate::real::Real;

/// A two-sided power spectral density. Implement it for a spectrum of your own.
pub trait Spectrum<T> {
    /// `S(ω)` at a circular frequency that is not negative. Mark it `#[inline(always)]`.
    fn density(&self, omega: T) -> T;
}

/// The same density `S₀` at every frequency.
#[derive(Clone, Copy, Debug)]
pub struct White<T>(pub T);

impl<T: Real> Spectrum<T> for White<T> {
    #[inline(always)]
    fn density(&self, _: T) -> T {
        self.0
    }
}

/// An oscillator that filters noise.
#[derive(Clone, Copy, Debug)]
struct Filter<T> {
    omega: T,
    zeta: T,
}

impl<T: Real> Filter<T> {
    /// With `r = ω/ω_filter`: `r⁴`, `4ζ²r²`, and `(1 - r²)² + 4ζ²r²`.
    #[inline(always)]
    fn terms(&self, omega: T) -> (T, T, T) {
        let ratio = (omega / self.omega).powi(2);
        let damping = self.zeta * self.zeta * ratio * 4.0;
        (ratio * ratio, damping, (ratio - 1.0).powi(2) + damping)
    }
}

/// Ground acceleration above a soil layer: `S₀ (1 + 4ζ²r²) / ((1 - r²)² + 4ζ²r²)`, with `r = ω/ω_g`.
#[derive(Clone, Copy, Debug)]
pub struct KanaiTajimi<T> {
    s0: T,
    ground: Filter<T>,
}

impl<T> KanaiTajimi<T> {
    /// From the bedrock's intensity, and the soil's circular frequency and damping ratio.
    pub fn new(s0: T, omega_g: T, zeta_g: T) -> Self {
        Self { s0, ground: Filter { omega: omega_g, zeta: zeta_g } }
    }
}

impl<T: Real> Spectrum<T> for KanaiTajimi<T> {
    #[inline(always)]
    fn density(&self, omega: T) -> T {
        let (_, damping, resonance) = self.ground.terms(omega);
        self.s0 * (damping + 1.0) / resonance
    }
}

/// [`KanaiTajimi`] times the high-pass filter `r⁴ / ((1 - r²)² + 4ζ²r²)`, with `r = ω/ω_f`.
#[derive(Clone, Copy, Debug)]
pub struct CloughPenzien<T> {
    ground: KanaiTajimi<T>,
    high_pass: Filter<T>,
}

impl<T> CloughPenzien<T> {
    /// From the unfiltered spectrum, and the filter's circular frequency and damping ratio.
    pub fn new(ground: KanaiTajimi<T>, omega_f: T, zeta_f: T) -> Self {
        Self { ground, high_pass: Filter { omega: omega_f, zeta: zeta_f } }
    }
}

impl<T: Real> Spectrum<T> for CloughPenzien<T> {
    #[inline(always)]
    fn density(&self, omega: T) -> T {
        let (quartic, _, resonance) = self.high_pass.terms(omega);
        self.ground.density(omega) * quartic / resonance
    }
}

/// The spectrum of Eq. 45, whose parameters a study gives as intervals. Its one-sided form is
///
/// `σ² β₀ · ω²/(ω² + ω_H²) · ω_L⁴/(ω⁴ + ω_L⁴) · ρ/π · (1/(ρ² + (ω + Ω₀)²) + 1/(ρ² + (ω - Ω₀)²))`
///
/// with `ω_H = 0.1 Ω₀` and `ω_L = Ω₀ + 0.8 ρ`.
#[derive(Clone, Copy, Debug)]
pub struct Imprecise<T> {
    omega0: T,
    rho: T,
    high_squared: T,
    low_quartic: T,
    beta0: T,
    factor: T,
}

impl<T: Real> Imprecise<T> {
    /// From the variance `σ²`, the predominant circular frequency `Ω₀` and the bandwidth `ρ`.
    #[inline(always)]
    pub fn new(variance: T, omega0: T, rho: T) -> Self {
        let (high, low) = (omega0 * 0.1, rho * 0.8 + omega0);
        let (high_squared, low_quartic) = (high * high, low.powi(4));
        // 1/β₀ is the mean of the two filters under a Cauchy law of centre Ω₀ and width ρ. In partial
        // fractions they are terms 1/(ω² + a²), each with the mean (a + ρ) / (a ((a + ρ)² + Ω₀²)), for
        // a = ω_H and the pair a = ω_L (1 ± i)/√2.
        let real_pole = high * (high + rho)
            / ((high_squared * high_squared + low_quartic)
                * ((high + rho).powi(2) + omega0 * omega0));
        let a = Complex::new(low * FRAC_1_SQRT_2, low * FRAC_1_SQRT_2);
        let shifted = Complex::new(a.re + rho, a.im);
        let spread = shifted * shifted + Complex::new(omega0 * omega0, T::zero());
        let pair = shifted.real_quotient(a * spread * Complex::new(high_squared, -(low * low)));
        let beta0 = T::one() / (low_quartic * (pair - real_pole));
        let factor = variance * beta0 * low_quartic * rho / TAU;
        Self { omega0, rho, high_squared, low_quartic, beta0, factor }
    }

    /// The factor `β₀` that gives the process its variance.
    pub fn beta0(&self) -> T {
        self.beta0
    }
}

impl<T: Real> Spectrum<T> for Imprecise<T> {
    #[inline(always)]
    fn density(&self, omega: T) -> T {
        let (square, width) = (omega * omega, self.rho * self.rho);
        let above = (omega + self.omega0).powi(2) + width;
        let below = (omega - self.omega0).powi(2) + width;
        let filters = (square + self.high_squared) * (square * square + self.low_quartic);
        self.factor * square * (above + below) / (filters * above * below)
    }
}
