//! Complex numbers over lanes. Those of `num-complex` are not forced inline, which lanes need.

use std::ops::{Add, Mul, Sub};

use crate::real::{Real, cos_sin_of_turns};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Complex<T> {
    pub re: T,
    pub im: T,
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

    /// `exp(2πi turns)`.
    #[inline(always)]
    pub fn turn(turns: T) -> Self {
        let (cos, sin) = cos_sin_of_turns(turns);
        Self::new(cos, sin)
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
