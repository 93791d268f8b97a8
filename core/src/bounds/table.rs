//! An enclosure and its confidence limits as a table for linear interpolation.

use super::Enclosure;
use crate::math::quantiles::{Quantiles, or_infinite};
use crate::math::{Side, distinct, extent, lerp, pick};
use crate::results::PBox;

/// A row is left out if interpolation gives its bounds within this much, and this share in a tail.
const ABSOLUTE: f64 = 2e-5;
const RELATIVE: f64 = 2e-3;

/// The table of `enclosure`. `limits` gives the confidence limits of one side's CDF at x,
/// and these change shape only where `enclosure` or one of `others` does.
pub(super) fn tabulate(
    enclosure: &Enclosure,
    others: &[&Quantiles],
    limits: impl Fn(Side, f64) -> (f64, f64),
) -> PBox {
    let is_finite = |x: &f64| or_infinite(*x).is_finite();
    let body = enclosure.ends.iter().flat_map(|law| [0.25, 0.75].map(|level| law.at(level)));
    let (low, high) = extent(body.filter(is_finite));
    let just_below = |x: f64| {
        let gap = (1e-9 * (high - low)).max(1e-12 * x.abs());
        x - if gap > 0.0 { gap } else { 1e-12 }
    };
    let mut x = Vec::new();
    for (index, law) in enclosure.ends.iter().chain(others.iter().copied()).enumerate() {
        let steps: Vec<&[f64]> =
            law.values.chunk_by(|a, b| a == b).filter(|equal| is_finite(&equal[0])).collect();
        for (step, equal) in steps.iter().enumerate() {
            let jumps = equal.len() > 1 || step == 0 || step + 1 == steps.len();
            x.extend(jumps.then(|| just_below(equal[0])));
            x.extend((jumps || index < 2 || step % 16 == 0).then_some(equal[0]));
        }
    }
    let x = distinct(if x.is_empty() {
        vec![-1.0, 1.0]
    } else {
        x.into_iter().map(|x| x + 0.0).collect()
    });

    let [[upper, mut upper_lo, upper_hi], [mut lower, mut lower_lo, mut lower_hi]] = Side::BOTH
        .map(|side| {
            let mut cdf: Vec<f64> = x.iter().map(|&x| enclosure.side(side).cdf(x)).collect();
            let within = |(&x, &p): (&f64, &f64)| {
                let (lo, hi) = limits(side, x);
                (lo.clamp(0.0, p), hi.clamp(p, 1.0))
            };
            let (mut lo, mut hi): (Vec<f64>, Vec<f64>) = x.iter().zip(&cdf).map(within).unzip();
            for i in 1..x.len() {
                let back = x.len() - 1 - i;
                cdf[i] = cdf[i].max(cdf[i - 1]);
                hi[i] = hi[i].max(hi[i - 1]);
                lo[back] = lo[back].min(lo[back + 1]);
            }
            [cdf, lo, hi]
        });
    for i in 0..x.len() {
        lower[i] = lower[i].min(upper[i]);
        lower_lo[i] = lower_lo[i].min(lower[i]);
        // The true lower bound is at most the true upper one, so each limit holds for both.
        lower_hi[i] = lower_hi[i].min(upper_hi[i]).max(lower[i]);
        upper_lo[i] = upper_lo[i].max(lower_lo[i]);
    }
    let columns = [&lower, &upper, &lower_lo, &lower_hi, &upper_lo, &upper_hi];
    let rows = needed(&x, columns);
    let [lower, upper, lower_lo, lower_hi, upper_lo, upper_hi] =
        columns.map(|column| pick(column, &rows));
    PBox { x: pick(&x, &rows), lower, upper, lower_lo, lower_hi, upper_lo, upper_hi }
}

/// The rows that interpolation cannot stand in for. The limits need less precision than the bounds.
fn needed(x: &[f64], columns: [&Vec<f64>; 6]) -> Vec<usize> {
    const LONGEST: usize = 24;
    let spans = |from: usize, to: usize| {
        columns.iter().enumerate().all(|(index, column)| {
            (from + 1..to).all(|i| {
                let line = lerp(column[from], column[to], (x[i] - x[from]) / (x[to] - x[from]));
                let slack = ABSOLUTE.min(RELATIVE * column[i].min(1.0 - column[i]));
                (line - column[i]).abs() <= if index < 2 { slack } else { 10.0 * slack }
            })
        })
    };
    let mut rows = vec![0];
    for i in 1..x.len() {
        let from = rows[rows.len() - 1];
        if i + 1 == x.len() || i - from >= LONGEST || !spans(from, i + 1) {
            rows.push(i);
        }
    }
    rows
}
