//! The scalar that a right-hand side is written in: one number, or one for each of several runs.

use std::f64::consts::{PI, TAU};
use std::fmt::Debug;
use std::ops::Neg;

use num_traits::{NumAssignOps, NumOps, One, Zero};

/// What the integrators know of a [`Real`], and what keeps others from implementing it. Not part of the API.
#[doc(hidden)]
pub trait Packed: Copy {
    /// The number of runs side by side.
    const LANES: usize;
    fn from_lanes(lane: impl FnMut(usize) -> f64) -> Self;
    fn lanes(&self) -> &[f64];
}

/// `f64`, or SIMD lanes of it.
///
/// A constant goes on the right of an operator, as in `x * 2.0`, or through `T::from(2.0)`. Lanes cannot
/// branch: choose with [`min`](Self::min), [`max`](Self::max) and [`if_negative`](Self::if_negative).
pub trait Real:
    Packed
    + Debug
    + From<f64>
    + Zero
    + One
    + NumOps
    + NumOps<f64>
    + NumAssignOps
    + Neg<Output = Self>
    + 'static
{
    /// `self * a + b`, fused where the processor can.
    fn mul_add(self, a: Self, b: Self) -> Self;

    /// The absolute value.
    fn abs(self) -> Self;

    /// The square root.
    fn sqrt(self) -> Self;

    /// The exponential. In lanes it is within 1e-15 of the true value, 0 below -708.7 and infinite above 709.4.
    fn exp(self) -> Self;

    /// The smaller of two numbers. If one is NaN, the result may be either.
    fn min(self, other: Self) -> Self;

    /// The larger of two numbers. If one is NaN, the result may be either.
    fn max(self, other: Self) -> Self;

    /// `then` where `self` is below zero, and `otherwise` elsewhere.
    fn if_negative(self, then: Self, otherwise: Self) -> Self;

    /// Any function of one number, a lane at a time: `x.map(f64::atan)`.
    #[inline(always)]
    fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::from_lanes(|lane| function(self.lanes()[lane]))
    }

    /// Whether it is below zero in any lane. Use it only to skip work that would change no lane, or else a
    /// run's result depends on its neighbours.
    #[inline(always)]
    fn is_any_negative(self) -> bool {
        self.lanes().iter().fold(false, |any, lane| any | (*lane < 0.0))
    }

    /// 2 to this power, which is cheaper than the exponential. In lanes it is within 1e-15 of the true
    /// value, 0 below -1022.5 and infinite above 1023.5.
    #[inline(always)]
    fn exp2(self) -> Self {
        self.map(f64::exp2)
    }

    /// -1, 0 or 1.
    #[inline(always)]
    fn sign(self) -> Self {
        self.if_negative(-Self::one(), (-self).if_negative(Self::one(), Self::zero()))
    }

    /// A whole power.
    #[inline(always)]
    fn powi(self, exponent: i32) -> Self {
        let (mut power, mut square, mut bits) = (Self::one(), self, exponent.unsigned_abs());
        while bits > 0 {
            if bits & 1 == 1 {
                power *= square;
            }
            square *= square;
            bits >>= 1;
        }
        if exponent < 0 { Self::one() / power } else { power }
    }

    /// Any power, a lane at a time.
    #[inline(always)]
    fn powf(self, exponent: Self) -> Self {
        Self::from_lanes(|lane| self.lanes()[lane].powf(exponent.lanes()[lane]))
    }

    /// The natural logarithm, a lane at a time.
    #[inline(always)]
    fn ln(self) -> Self {
        self.map(f64::ln)
    }

    /// The sine, within 2e-15 of the true value for angles up to 1e6.
    #[inline(always)]
    fn sin(self) -> Self {
        cos_sin(self).1
    }

    /// The cosine, as accurate as the sine.
    #[inline(always)]
    fn cos(self) -> Self {
        cos_sin(self).0
    }

    /// The hyperbolic tangent, a lane at a time.
    #[inline(always)]
    fn tanh(self) -> Self {
        self.map(f64::tanh)
    }
}

impl Packed for f64 {
    const LANES: usize = 1;

    #[inline(always)]
    fn from_lanes(mut lane: impl FnMut(usize) -> f64) -> Self {
        lane(0)
    }

    #[inline(always)]
    fn lanes(&self) -> &[f64] {
        std::slice::from_ref(self)
    }
}

impl Real for f64 {
    #[inline(always)]
    fn mul_add(self, a: Self, b: Self) -> Self {
        self * a + b
    }

    #[inline(always)]
    fn abs(self) -> Self {
        f64::abs(self)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }

    #[inline(always)]
    fn exp(self) -> Self {
        f64::exp(self)
    }

    #[inline(always)]
    fn sin(self) -> Self {
        f64::sin(self)
    }

    #[inline(always)]
    fn cos(self) -> Self {
        f64::cos(self)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        f64::min(self, other)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        f64::max(self, other)
    }

    #[inline(always)]
    fn if_negative(self, then: Self, otherwise: Self) -> Self {
        if self < 0.0 { then } else { otherwise }
    }
}

/// Added to a number below 2^51, this rounds it to a whole one, which then stands in the sum's low bits.
pub(crate) const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// `Σ coefficients[i] x^i`, by Horner's rule.
#[inline(always)]
pub(crate) fn polynomial<T: Real, const N: usize>(x: T, coefficients: [f64; N]) -> T {
    let mut sum = T::from(coefficients[N - 1]);
    for i in (0..N - 1).rev() {
        sum = sum.mul_add(x, T::from(coefficients[i]));
    }
    sum
}

/// The coefficients of `x^first`, `x^(first + 2)` and so on in the series of `sin(πx)` or `cos(πx)`.
const fn series(first: usize) -> [f64; 11] {
    let mut terms = [if first == 1 { PI } else { 1.0 }; 11];
    let mut i = 1;
    while i < terms.len() {
        let power = first + 2 * i;
        terms[i] = -terms[i - 1] * PI * PI / (power * (power - 1)) as f64;
        i += 1;
    }
    terms
}

/// The cosine and the sine of `2π turns`, from those of half the angle.
#[inline(always)]
pub(crate) fn cos_sin_of_turns<T: Real>(turns: T) -> (T, T) {
    let x = turns - ((turns + ROUNDER) - ROUNDER);
    let cos = polynomial(x * x, const { series(0) });
    let sin = x * polynomial(x * x, const { series(1) });
    (cos.mul_add(cos, -(sin * sin)), cos.mul_add(sin, sin * cos))
}

/// Whole turns are taken off in two parts, of which the first is exact.
#[inline(always)]
fn cos_sin<T: Real>(radians: T) -> (T, T) {
    const HIGH: f64 = f64::from_bits(TAU.to_bits() & !0xf_ffff);
    const LOW: f64 = (TAU - HIGH) + 2.449_293_598_294_706_4e-16;
    let turns = (radians * (1.0 / TAU) + ROUNDER) - ROUNDER;
    cos_sin_of_turns((radians - turns * HIGH - turns * LOW) * (1.0 / TAU))
}
