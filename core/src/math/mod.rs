//! Small numerical tools that the steps share.

pub(crate) mod normal;
pub(crate) mod random;

/// Linear interpolation in ascending `xs`, constant beyond their ends and right-continuous at a
/// repeated abscissa.
pub(crate) fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    match xs.partition_point(|&known| known <= x) {
        0 => ys[0],
        i if i == xs.len() => ys[i - 1],
        i => lerp(ys[i - 1], ys[i], (x - xs[i - 1]) / (xs[i] - xs[i - 1])),
    }
}

/// The value a share `t` of the way from `a` to `b`, exactly these at `t` = 0 and 1.
#[inline]
pub(crate) fn lerp(a: f64, b: f64, t: f64) -> f64 {
    if t == 1.0 { b } else { a + (b - a) * t }
}

/// Linear interpolation in a table at a fractional index, constant beyond its ends.
#[inline]
pub(crate) fn lookup(table: &[f64], index: f64) -> f64 {
    let last = table.len() - 1;
    let index = index.clamp(0.0, last as f64);
    let below = index as usize;
    table[below] + (table[(below + 1).min(last)] - table[below]) * (index - below as f64)
}

/// `count` evenly spaced values from `low` to `high`.
pub(crate) fn linspace(low: f64, high: f64, count: usize) -> Vec<f64> {
    (0..count).map(|i| lerp(low, high, i as f64 / (count.max(2) - 1) as f64)).collect()
}

/// The least and the greatest of some values.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let none = (f64::INFINITY, f64::NEG_INFINITY);
    values.into_iter().fold(none, |(low, high), value| (low.min(value), high.max(value)))
}

/// The mean and the standard deviation of equally likely values.
pub(crate) fn mean_and_std(values: &[f64]) -> (f64, f64) {
    let count = values.len().max(1) as f64;
    let mean = values.iter().sum::<f64>() / count;
    (mean, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt())
}

/// The indices that sort `values` ascending, ties in their given order.
pub(crate) fn argsort(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    order
}

/// The root of a rising function between `low` and `high`, to the last digits.
pub(crate) fn bisect(mut low: f64, mut high: f64, rising: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..64 {
        let middle = 0.5 * (low + high);
        if rising(middle) < 0.0 { low = middle } else { high = middle }
    }
    0.5 * (low + high)
}

/// The running sums of some values.
pub(crate) fn cumulative(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let add = |sum: &mut f64, value: f64| {
        *sum += value;
        Some(*sum)
    };
    values.into_iter().scan(0.0, add).collect()
}
