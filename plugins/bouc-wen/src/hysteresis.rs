//! The Bouc-Wen law of one storey with drift `u` and dissipated energy `ε = ∫ u̇ z dt` (Eqs. 38-44):
//!
//! ```text
//! ż = h/(1 + δ_η ε) · (A u̇ - ν (β |u̇| z + γ u̇ |z|))      ν = 1 + δ_ν ε
//! h = 1 - ζ₁ exp(-(z sgn u̇ - q A/(ν (β + γ)))²/ζ₂²)      ζ₁ = ζ_s (1 - exp(-pε)),  ζ₂ = (ψ + δ_ψ ε)(λ + ζ₁)
//! ```

use mpdem_plugin::prelude::*;

/// The name, value, unit and meaning of each parameter of Table 1.
const TABLE: [(&str, f64, &str, &str); 12] = [
    ("epsilon", 0.04, "", "stiffness after yield over that before"),
    ("a", 1.0, "", "initial slope of z"),
    ("beta", 15.0, "1/m", "loop shape, the factor of |du/dt| z"),
    ("gamma", 150.0, "1/m", "loop shape, the factor of du/dt |z|"),
    ("delta_nu", 1000.0, "1/m²", "strength degradation"),
    ("delta_eta", 1000.0, "1/m²", "stiffness degradation"),
    ("q", 0.25, "", "pinching initiation"),
    ("p", 1000.0, "1/m²", "pinching slope"),
    ("delta_psi", 5.0, "1/m", "pinching rate"),
    ("lambda", 0.5, "", "interaction of pinching severity and rate"),
    ("zeta_s", 0.99, "", "total slip"),
    ("psi", 0.05, "m", "pinching magnitude"),
];

const EPSILON: usize = 0;
const A: usize = 1;
const BETA: usize = 2;
const GAMMA: usize = 3;
const DELTA_NU: usize = 4;
const DELTA_ETA: usize = 5;
const Q: usize = 6;
const P: usize = 7;
const DELTA_PSI: usize = 8;
const LAMBDA: usize = 9;
const ZETA_S: usize = 10;
const PSI: usize = 11;
/// After the table comes `q A/(β + γ)`, where the pinching is centred before any degradation.
const CENTRE: usize = 12;
/// Then `-p / ln 2`, for a power of two in place of the exponential.
const HALVING: usize = 13;
pub const CONSTANTS: usize = 14;

/// Up to this `s`, a short polynomial gives `exp(-s)` to the last digit. Table 1 keeps `s` under 0.1.
pub const NEAR: f64 = 0.125;
/// The Chebyshev fit of `(exp(-s) - 1)/s` there, from its highest power down.
const BELL: [f64; 7] = [
    -0.000_187_875_648_807_867_5,
    0.001_387_095_240_077_483,
    -0.008_333_181_171_557_69,
    0.041_666_660_026_594_97,
    -0.166_666_666_528_532_7,
    0.499_999_999_998_921_64,
    -0.999_999_999_999_998_7,
];

/// `exp(-s)`. If no lane `is_far`, beyond [`NEAR`], the exponential is skipped with no change in any lane.
#[inline(always)]
pub fn bell<T: Real>(s: T, is_far: bool) -> T {
    let mut quotient = T::from(BELL[0]);
    for coefficient in &BELL[1..] {
        quotient = quotient.mul_add(s, T::from(*coefficient));
    }
    let near = quotient.mul_add(s, T::one());
    if is_far { (T::from(NEAR) - s).if_negative((-s).exp(), near) } else { near }
}

pub fn inputs() -> impl Iterator<Item = Input> {
    TABLE.into_iter().map(|(name, value, unit, about)| {
        let input = Input::new(name).default(value).about(about);
        if unit.is_empty() { input } else { input.unit(unit) }
    })
}

pub fn check(table: &[f64]) -> Result<(), String> {
    [EPSILON, ZETA_S].into_iter().try_for_each(|i| within(TABLE[i].0, table[i], 0.0, 1.0))?;
    [A, LAMBDA, PSI].into_iter().try_for_each(|i| positive(TABLE[i].0, table[i]))?;
    [BETA, DELTA_NU, DELTA_ETA, Q, P, DELTA_PSI]
        .into_iter()
        .try_for_each(|i| not_negative(TABLE[i].0, table[i]))?;
    positive("beta + gamma", table[BETA] + table[GAMMA])
}

#[inline(always)]
pub fn constants<T: Real>(table: &[T]) -> [T; CONSTANTS] {
    let mut constants = [table[Q] * table[A] / (table[BETA] + table[GAMMA]); CONSTANTS];
    constants[..CENTRE].copy_from_slice(table);
    constants[HALVING] = table[P] * -std::f64::consts::LOG2_E;
    constants
}

pub struct Hysteresis<'a, T>(&'a [T]);

impl<'a, T: Real> Hysteresis<'a, T> {
    /// From a slice that begins with the [`constants`].
    #[inline(always)]
    pub fn new(constants: &'a [T]) -> Self {
        Self(&constants[..CONSTANTS])
    }

    /// The restoring force over the initial stiffness.
    #[inline(always)]
    pub fn force(&self, drift: T, z: T) -> T {
        self.0[EPSILON].mul_add(drift - z, z)
    }

    /// `ζ₁`.
    #[inline(always)]
    pub fn slip(&self, energy: T) -> T {
        let c = self.0;
        (-c[ZETA_S]).mul_add((c[HALVING] * energy).exp2(), c[ZETA_S])
    }

    /// Minus the exponent in `h`. Its numerator and denominator are multiplied by `ν`, which saves a division.
    #[inline(always)]
    pub fn pinching_exponent(&self, drift_rate: T, z: T, energy: T, slip: T) -> T {
        let c = self.0;
        let nu = c[DELTA_NU].mul_add(energy, T::one());
        let width = c[DELTA_PSI].mul_add(energy, c[PSI]) * (c[LAMBDA] + slip);
        let distance = drift_rate.if_negative(-z, z).mul_add(nu, -c[CENTRE]) / (nu * width);
        distance * distance
    }

    /// `ż`, given the exponential in `h`.
    #[inline(always)]
    pub fn rate(&self, drift_rate: T, z: T, energy: T, slip: T, bell: T) -> T {
        let c = self.0;
        let nu = c[DELTA_NU].mul_add(energy, T::one());
        let eta = c[DELTA_ETA].mul_add(energy, T::one());
        let shape = c[BETA].mul_add(drift_rate.if_negative(-z, z), c[GAMMA] * z.abs());
        let unpinched = (-nu).mul_add(shape, c[A]) * drift_rate / eta;
        (-slip).mul_add(bell, T::one()) * unpinched
    }
}
