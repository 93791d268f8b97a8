//! Polynomials of one feature that are orthonormal on the runs, by Stieltjes' recurrence
//! b₊·P₊(t) = (t - a)·P(t) - b·P₋(t). They suit any law, and any mixture of designs.

use crate::math::extent;
use crate::math::linear::{dot, vectorised};

/// Beyond the runs, polynomials above this degree go on as their tangents.
const TRUSTED_DEGREE: usize = 2;

#[derive(Clone, Debug, Default)]
pub(super) struct Basis {
    /// For each degree from 1, the `a` and `b₊` that lead to it.
    steps: Vec<(f64, f64)>,
    /// At each end of the runs: the feature, and each degree's value and slope.
    ends: [(f64, Vec<(f64, f64)>); 2],
}

impl Basis {
    /// The basis up to `degree`, or as far as the distinct values allow, with its values at them.
    pub(super) fn new(t: &[f64], degree: usize) -> (Self, Vec<Vec<f64>>) {
        let count = t.len() as f64;
        let (mut steps, mut columns) = (Vec::new(), vec![vec![0.0; t.len()], vec![1.0; t.len()]]);
        let mut b = 0.0;
        while steps.len() < degree {
            let (before, last) = (&columns[steps.len()], &columns[steps.len() + 1]);
            let mut next: Vec<f64> = t.iter().zip(last).map(|(t, p)| t * p).collect();
            let a = dot(&next, last) / count;
            next.iter_mut().zip(last).zip(before).for_each(|((n, p), q)| *n -= a * p + b * q);
            b = (dot(&next, &next) / count).sqrt();
            if b < 1e-5 {
                break;
            }
            next.iter_mut().for_each(|n| *n /= b);
            steps.push((a, b));
            columns.push(next);
        }
        let end = |t: f64| {
            let (mut before, mut last, mut b) = ((0.0, 0.0), (1.0, 0.0), 0.0);
            let step = |&(a, next_b): &(f64, f64)| {
                let value = ((t - a) * last.0 - b * before.0) / next_b;
                let slope = (last.0 + (t - a) * last.1 - b * before.1) / next_b;
                (before, last, b) = (last, (value, slope), next_b);
                last
            };
            (t, steps.iter().map(step).collect())
        };
        let (low, high) = extent(t.iter().copied());
        let ends = [end(low), end(high)];
        (Self { steps, ends }, columns.split_off(2))
    }

    /// Writes the values at `t` into `out`, degree after degree from 1 for as many as it holds.
    pub(super) fn evaluate(&self, t: &[f64], guarded: bool, out: &mut [f64]) {
        let len = t.len();
        vectorised(
            #[inline(always)]
            || {
                for (degree, &(a, next_b)) in self.steps.iter().enumerate().take(out.len() / len) {
                    let (done, next) = out.split_at_mut(degree * len);
                    let (inverse, next) = (1.0 / next_b, &mut next[..len]);
                    if degree == 0 {
                        next.iter_mut().zip(t).for_each(|(n, t)| *n = (t - a) * inverse);
                        continue;
                    }
                    let (b, last) = (self.steps[degree - 1].1, &done[(degree - 1) * len..]);
                    let rows = next.iter_mut().zip(t).zip(last);
                    if degree == 1 {
                        rows.for_each(|((n, t), p)| *n = ((t - a) * p - b) * inverse);
                    } else {
                        rows.zip(&done[(degree - 2) * len..])
                            .for_each(|(((n, t), p), q)| *n = ((t - a) * p - b * q) * inverse);
                    }
                }
            },
        );
        let degrees = out.len() / len;
        if !guarded || degrees <= TRUSTED_DEGREE {
            return;
        }
        let [low, high] = &self.ends;
        for (i, &t) in t.iter().enumerate().filter(|(_, t)| **t < low.0 || **t > high.0) {
            let (end, tangents) = if t < low.0 { low } else { high };
            for (degree, (value, slope)) in
                tangents.iter().enumerate().take(degrees).skip(TRUSTED_DEGREE)
            {
                out[degree * len + i] = value + slope * (t - end);
            }
        }
    }
}
