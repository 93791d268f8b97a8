//! Complex numbers over lanes. Those of `num-complex` are not forced inline, which lanes need.

use std::f64::consts::{PI, TAU};
use std::ops::{Add, Mul, Sub};

use crate::Real;
use crate::real::{ROUNDER, polynomial};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Complex<T> {
    pub re: T,
    pub im: T,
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

impl<T: Real> Complex<T> {
    #[inline(always)]
    pub fn new(re: T, im: T) -> Self {
        Self { re, im }
    }

    #[inline(always)]
    pub fn splat(value: Complex<f64>) -> Self {
        Self::new(value.re.into(), value.im.into())
    }

    /// `exp(2πi turns)`, as the square of the value at half the angle.
    #[inline(always)]
    pub fn turn(turns: T) -> Self {
        let x = turns - ((turns + ROUNDER) - ROUNDER);
        let half = Self::new(
            polynomial(x * x, const { series(0) }),
            x * polynomial(x * x, const { series(1) }),
        );
        half * half
    }

    /// `exp(i radians)`. Whole turns are taken off in two parts, of which the first is exact.
    #[inline(always)]
    pub fn angle(radians: T) -> Self {
        const HIGH: f64 = f64::from_bits(TAU.to_bits() & !0xf_ffff);
        const LOW: f64 = (TAU - HIGH) + 2.449_293_598_294_706_4e-16;
        let turns = (radians * (1.0 / TAU) + ROUNDER) - ROUNDER;
        Self::turn((radians - turns * HIGH - turns * LOW) * (1.0 / TAU))
    }

    #[inline(always)]
    pub fn conjugate(self) -> Self {
        Self::new(self.re, -self.im)
    }

    #[inline(always)]
    pub fn times_i(self) -> Self {
        Self::new(-self.im, self.re)
    }

    #[inline(always)]
    pub fn scale(self, factor: T) -> Self {
        Self::new(self.re * factor, self.im * factor)
    }

    /// The real part of `self / divisor`.
    #[inline(always)]
    pub fn real_quotient(self, divisor: Self) -> T {
        (self * divisor.conjugate()).re / (divisor * divisor.conjugate()).re
    }
}

impl<T: Real> Add for Complex<T> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.re + other.re, self.im + other.im)
    }
}

impl<T: Real> Sub for Complex<T> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(self.re - other.re, self.im - other.im)
    }
}

impl<T: Real> Mul for Complex<T> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(
            self.re.mul_add(other.re, -(self.im * other.im)),
            self.re.mul_add(other.im, self.im * other.re),
        )
    }
}
