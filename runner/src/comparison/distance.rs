//! How far apart two tabulated p-boxes are. Both are linear between their rows and constant beyond
//! them, so their difference is linear between the merged rows, and the measures are exact.

use super::stored::{Bound, StoredBox};

#[derive(serde::Serialize)]
pub struct Distance {
    /// The largest difference of the lower bounds, in probability.
    pub lower: f64,
    pub upper: f64,
    /// The area between like bounds, averaged over the two, in the output's unit.
    pub area: f64,
    /// The share of the bounds' rise on which the two results' confidence bands meet.
    pub overlap: f64,
}

impl Distance {
    pub fn between(a: &StoredBox, b: &StoredBox) -> Self {
        let mut x = [&a.x[..], &b.x].concat();
        x.sort_by(f64::total_cmp);
        x.dedup();
        let [lower, upper] = [(&a.lower, &b.lower), (&a.upper, &b.upper)].map(|(first, second)| {
            let on_rows = |own: &[f64], bound: &Bound| {
                [&bound.cdf, &bound.low, &bound.high].map(|column| both_sides(own, column, &x))
            };
            compare(&x, &on_rows(&a.x, first), &on_rows(&b.x, second))
        });
        Self {
            lower: lower[0],
            upper: upper[0],
            area: (lower[1] + upper[1]) / 2.0,
            overlap: (lower[2] + upper[2]) / 2.0,
        }
    }
}

/// The largest difference, the area and the overlap of two bounds with their confidence limits.
fn compare(
    x: &[f64],
    [a, a_low, a_high]: &[Vec<f64>; 3],
    [b, b_low, b_high]: &[Vec<f64>; 3],
) -> [f64; 3] {
    // Tables that are exact still differ by their interpolation.
    const SLACK: f64 = 1e-4;
    let (mut largest, mut area, mut apart, mut rise) = (0.0_f64, 0.0, 0.0, 0.0);
    for i in 1..a.len() {
        let (left, right) = (a[i - 1] - b[i - 1], a[i] - b[i]);
        largest = largest.max(left.abs()).max(right.abs());
        let mean_gap = if left * right >= 0.0 {
            (left + right).abs()
        } else {
            (left * left + right * right) / (left - right).abs()
        } / 2.0;
        area += mean_gap * (x[i / 2] - x[(i - 1) / 2]);
        let step = a[i] - a[i - 1] + b[i] - b[i - 1];
        let ends_apart = [i - 1, i]
            .into_iter()
            .filter(|&j| a_low[j] > b_high[j] + SLACK || b_low[j] > a_high[j] + SLACK);
        apart += step * ends_apart.count() as f64 / 2.0;
        rise += step;
    }
    [largest, area, if rise > 0.0 { 1.0 - apart / rise } else { 1.0 }]
}

/// A column just before and just after each of the points `at`; a repeated x is a jump.
fn both_sides(x: &[f64], column: &[f64], at: &[f64]) -> Vec<f64> {
    let value = |above: usize, at: f64| match above {
        0 => column[0],
        _ if above == x.len() => column[above - 1],
        _ => {
            column[above - 1]
                + (column[above] - column[above - 1]) * (at - x[above - 1])
                    / (x[above] - x[above - 1])
        }
    };
    at.iter()
        .flat_map(|&at| {
            [value(x.partition_point(|&x| x < at), at), value(x.partition_point(|&x| x <= at), at)]
        })
        .collect()
}
