//! The regularised incomplete gamma and beta functions, each with its complement, and the root
//! search that inverts them.

use libm::lgamma;

use crate::math::normal;

const MAX_TERMS: usize = 100_000;

/// P(a, x) and Q(a, x).
pub(crate) fn gamma_tails(a: f64, x: f64) -> (f64, f64) {
    if x <= 0.0 || x.is_infinite() {
        return if x <= 0.0 { (0.0, 1.0) } else { (1.0, 0.0) };
    }
    let (is_below, ln_tail) = gamma_ln_tail(a, x);
    both_tails(is_below, ln_tail.exp())
}

fn both_tails(is_below: bool, tail: f64) -> (f64, f64) {
    let tail = tail.min(1.0);
    if is_below { (tail, 1.0 - tail) } else { (1.0 - tail, tail) }
}

/// Whether the nearer tail of the gamma law is the one below `x`, and its logarithm.
pub(super) fn gamma_ln_tail(a: f64, x: f64) -> (bool, f64) {
    let front = a * x.ln() - x - lgamma(a);
    if x < a + 1.0 {
        let (mut term, mut sum) = (1.0 / a, 1.0 / a);
        for n in 1..MAX_TERMS {
            term *= x / (a + n as f64);
            sum += term;
            if term < sum * f64::EPSILON {
                break;
            }
        }
        (true, front + sum.ln())
    } else {
        let fraction = continued_fraction(x + 1.0 - a, |n| (n * (a - n), x + 2.0 * n + 1.0 - a));
        (false, front - fraction.ln())
    }
}

/// I_x(a, b) and its complement, where `rest` is 1 - `x` to full precision.
pub(super) fn beta_tails(a: f64, b: f64, x: f64, rest: f64) -> (f64, f64) {
    if x <= 0.0 || rest <= 0.0 {
        return if x <= 0.0 { (0.0, 1.0) } else { (1.0, 0.0) };
    }
    let (is_below, ln_tail) = beta_ln_tail(a, b, x, rest);
    both_tails(is_below, ln_tail.exp())
}

/// Whether the nearer tail of the beta law is the one below `x`, and its logarithm.
pub(super) fn beta_ln_tail(a: f64, b: f64, x: f64, rest: f64) -> (bool, f64) {
    let front = a * x.ln() + b * rest.ln() + lgamma(a + b) - lgamma(a) - lgamma(b);
    let near_tail = |a: f64, b: f64, x: f64| {
        let fraction = continued_fraction(1.0, |n| {
            let m = (n / 2.0).floor();
            let top = if n == 2.0 * m { m * (b - m) } else { -(a + m) * (a + b + m) };
            (top * x / ((a + n - 1.0) * (a + n)), 1.0)
        });
        front - (a * fraction).ln()
    };
    if x < (a + 1.0) / (a + b + 2.0) {
        (true, near_tail(a, b, x))
    } else {
        (false, near_tail(b, a, rest))
    }
}

/// The tails of Student's t law.
pub(super) fn student_tails(dof: f64, t: f64) -> (f64, f64) {
    let ratio = t * t / dof;
    let tail = if dof > 1e4 {
        // Hill's normalising series, whose next term is below rounding here.
        let a = dof - 0.5;
        let y = a * ratio.ln_1p();
        normal::cdf(-y.sqrt() * (1.0 + (y + 3.0) / (48.0 * a * a)))
    } else {
        0.5 * beta_tails(0.5 * dof, 0.5, 1.0 / (1.0 + ratio), 1.0 / (1.0 + ratio.recip())).0
    };
    if t < 0.0 { (tail, 1.0 - tail) } else { (1.0 - tail, tail) }
}

/// `first` + a₁/(b₁ + a₂/(b₂ + …)) by Lentz's method; `terms(n)` gives (aₙ, bₙ).
fn continued_fraction(first: f64, terms: impl Fn(f64) -> (f64, f64)) -> f64 {
    let nonzero = |value: f64| if value.abs() < 1e-300 { 1e-300 } else { value };
    let mut value = nonzero(first);
    let (mut upper, mut lower) = (value, 0.0);
    for n in 1..MAX_TERMS {
        let (a, b) = terms(n as f64);
        lower = nonzero(b + a * lower).recip();
        upper = nonzero(b + a / upper);
        value *= upper * lower;
        if (upper * lower - 1.0).abs() < 2.0 * f64::EPSILON {
            break;
        }
    }
    value
}

/// The t at which `tails` has the normal score `target`. Each caller's t makes the score nearly
/// linear, at about `centre` + `scale`·score, so false position converges in a few steps.
pub(super) fn solve_score(
    target: f64,
    centre: f64,
    scale: f64,
    tails: impl Fn(f64) -> (f64, f64),
) -> f64 {
    const REACH: f64 = 740.0;
    let miss = |t: f64| {
        let (below, above) = tails(t);
        normal::score_of_tails(below, above) - target
    };
    let start = (centre + scale.min(1.0) * target.clamp(-3.0, 3.0)).clamp(-REACH, REACH);
    let mut near = (start, miss(start));
    let mut step = -near.1.signum() * 0.5 * scale.min(1.0);
    let mut far = near;
    while far.1 * near.1 > 0.0 {
        if far.0.abs() >= REACH {
            return far.0;
        }
        near = far;
        let t = (near.0 + step).clamp(-REACH, REACH);
        far = (t, miss(t));
        step *= 2.0;
    }
    for _ in 0..200 {
        if far.1.abs() < 1e-14 || (far.0 - near.0).abs() <= 2.0 * f64::EPSILON * far.0.abs() {
            break;
        }
        let t = far.0 - far.1 * (far.0 - near.0) / (far.1 - near.1);
        let next = (t, miss(t));
        // Halving the value at an end that stays put keeps the convergence superlinear.
        if next.1 * far.1 < 0.0 {
            near = far
        } else {
            near.1 *= 0.5
        }
        far = next;
    }
    far.0
}
