//! Elementary functions without branches or calls, so that a loop over them runs in SIMD lanes.

use super::linear::vectorised;

/// Adding it rounds a small number to a whole one, which then stands in the last bits of the sum.
const ROUNDING: f64 = 1.5 * (1u64 << 52) as f64;
/// ln 2, as a part whose multiples are exact and the rest.
const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];

/// Replaces each value by a function of it. Mark the closure `#[inline(always)]`.
#[inline]
pub(crate) fn apply(values: &mut [f64], function: impl Fn(f64) -> f64) {
    vectorised(
        #[inline(always)]
        || {
            for value in values {
                *value = function(*value);
            }
        },
    );
}

/// The polynomial with these coefficients, the highest first. Its even and its odd terms do not wait for each other.
#[inline(always)]
fn polynomial<const N: usize>(coefficients: [f64; N], x: f64) -> f64 {
    let (square, mut sums) = (x * x, [coefficients[0], coefficients[1]]);
    for i in 2..N {
        sums[i % 2] = sums[i % 2] * square + coefficients[i];
    }
    sums[N % 2] * x + sums[(N + 1) % 2]
}

/// eˣ within a few last digits, for x held between -708 and 709.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    const TAYLOR: [f64; 14] = {
        let (mut terms, mut power) = ([1.0; 14], 1);
        while power < 14 {
            terms[13 - power] = terms[14 - power] / power as f64;
            power += 1;
        }
        terms
    };
    let x = x.clamp(-708.0, 709.0);
    let rounded = x * std::f64::consts::LOG2_E + ROUNDING;
    let twos = rounded - ROUNDING;
    polynomial(TAYLOR, x - twos * LN_2[0] - twos * LN_2[1])
        * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

/// ln x within a few last digits, for a positive x that is neither subnormal nor infinite.
#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    const ONE: u64 = 1f64.to_bits();
    // x is a power of two times a number between √½ and √2.
    let exponent = x.to_bits().wrapping_add(ONE - std::f64::consts::FRAC_1_SQRT_2.to_bits()) >> 52;
    let near_one = f64::from_bits(x.to_bits().wrapping_add(ONE).wrapping_sub(exponent << 52));
    let twos = f64::from_bits(ROUNDING.to_bits() + exponent) - (ROUNDING + 1023.0);
    let s = (near_one - 1.0) / (near_one + 1.0);
    let series = [21.0, 19.0, 17.0, 15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0].map(|odd| 2.0 / odd);
    twos * LN_2[0] + (s * polynomial(series, s * s) + twos * LN_2[1])
}

/// Φ⁻¹(p) to eight digits, for p at least 10⁻¹⁰ from 0 and from 1, as the levels of a cubature are.
#[inline(always)]
pub(crate) fn rough_score(p: f64) -> f64 {
    /// A least-squares fit of Φ⁻¹(p) / (2p - 1) at Chebyshev's nodes of `place`.
    const FIT: [f64; 21] = [
        -5.2466352844190e-03,
        9.1565937871420e-04,
        3.3043933998031e-02,
        -1.4638986348689e-02,
        -8.3388093702610e-02,
        6.4224829441164e-02,
        9.1121948644117e-02,
        -1.2233451573459e-01,
        4.2142552759221e-03,
        8.0127311413569e-02,
        -9.6868242009443e-02,
        7.4689174654125e-02,
        2.8722805705440e-03,
        -1.0373278265628e-01,
        1.5462965069817e-01,
        -1.2474495985231e-01,
        3.7606017764825e-02,
        7.3882064276701e-02,
        -2.1392241322366e-01,
        2.6539499703873e+00,
        3.9115892023647e+00,
    ];
    let place = ((4.0 - ln(4.0 * p * (1.0 - p))).sqrt() - 3.55) * (1.0 / 1.55);
    (2.0 * p - 1.0) * polynomial(FIT, place)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{linspace, normal};

    #[test]
    fn they_are_the_functions_of_the_standard_library() {
        for x in [linspace(-700.0, 700.0, 9973), linspace(-1.0, 1.0, 9973)].concat() {
            assert!((exp(x) / x.exp() - 1.0).abs() < 1e-15, "exp {x}");
            assert!((ln(x.exp()) - x.exp().ln()).abs() <= 1e-15 * x.abs(), "ln {x}");
        }
        assert!(exp(f64::NAN).is_nan() && exp(f64::INFINITY) > 1e307 && exp(-1e300) < 1e-307);
        for p in linspace(-6.35, 6.35, 9973).into_iter().map(normal::cdf) {
            assert!((rough_score(p) - normal::score(p)).abs() < 3e-8, "{p}");
        }
    }
}
