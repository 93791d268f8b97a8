//! The standard normal law. A value's *score* is the z with Φ(z) equal to its probability level;
//! scores keep full precision in both tails, where levels near 1 do not.

use std::f64::consts::SQRT_2;

/// The largest score whose tail probability is still a normal floating-point number.
pub(crate) const FARTHEST: f64 = 37.5;

/// Scores beyond this have no probability that is reported.
pub(crate) const REPORTED: f64 = 7.0;

/// Φ(z).
#[inline]
pub(crate) fn cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z / SQRT_2)
}

/// Φ(z) and Φ(-z), of which the smaller has all its digits.
#[inline]
pub(crate) fn tails(z: f64) -> (f64, f64) {
    let tail = cdf(-z.abs());
    if z < 0.0 { (tail, 1.0 - tail) } else { (1.0 - tail, tail) }
}

/// ln Φ(z), also where Φ(z) itself underflows.
pub(crate) fn ln_cdf(z: f64) -> f64 {
    if z > -30.0 {
        return if z > 0.0 { (-cdf(-z)).ln_1p() } else { cdf(z).ln() };
    }
    // Laplace's continued fraction for Mills' ratio.
    ln_density(z) - (1..=8).rev().fold(-z, |rest, n| f64::from(n) / rest - z).ln()
}

/// ln φ(z).
pub(crate) fn ln_density(z: f64) -> f64 {
    -0.5 * z * z - statrs::consts::LN_SQRT_2PI
}

/// Φ⁻¹(p), held within ±[`FARTHEST`].
#[inline]
pub(crate) fn score(p: f64) -> f64 {
    score_of_tails(p, 1.0 - p)
}

/// The score with probability `below` under it and `above` over it, taken from the smaller.
#[inline]
pub(crate) fn score_of_tails(below: f64, above: f64) -> f64 {
    let tail = below.min(above);
    let distance = if tail > 0.0 {
        (SQRT_2 * statrs::function::erf::erfc_inv(2.0 * tail)).min(FARTHEST)
    } else {
        FARTHEST
    };
    if below < above { -distance } else { distance }
}
