//! The half-width of a Kolmogorov-Smirnov confidence band.

use crate::math::bisect;

/// The d for which the empirical CDF of `count` values stays within d of the true one with
/// probability `confidence`: exact up to 400 values, and by the corrected limit law beyond.
pub(super) fn critical_distance(count: usize, confidence: f64) -> f64 {
    let n = count as f64;
    if count <= 400 {
        // The Dvoretzky-Kiefer-Wolfowitz distance is never too small.
        let enough = ((2.0 / (1.0 - confidence)).ln() / (2.0 * n)).sqrt().min(1.0);
        return bisect(0.5 / n, enough, |d| probability_within(count, d) - confidence);
    }
    let limit_law = |x: f64| {
        1.0 - 2.0
            * (1..200)
                .map(|k| (-1f64).powi(k - 1) * (-2.0 * (f64::from(k) * x).powi(2)).exp())
                .sum::<f64>()
    };
    let x = bisect(0.1, 6.0, |x| limit_law(x) - confidence);
    (x - 1.0 / (6.0 * n.sqrt()) - (x - 1.0) / (4.0 * n)) / n.sqrt()
}

/// P(Dₙ < d). The empirical process is a Poisson process of rate n, given that it ends at n; this
/// follows the law of its count from each corner of the band to the next.
fn probability_within(count: usize, d: f64) -> f64 {
    let n = count as f64;
    let mut corners: Vec<f64> =
        (0..=count).flat_map(|i| [i as f64 / n - d, i as f64 / n + d]).collect();
    corners.retain(|&t| t > 0.0 && t < 1.0);
    corners.push(1.0);
    corners.sort_by(f64::total_cmp);
    let mut law = vec![0.0; count + 1];
    law[0] = 1.0;
    let mut before = 0.0;
    for t in corners {
        let (rate, middle) = (n * (t - before), 0.5 * (t + before));
        let fewest = (n * (middle - d)).ceil().max(0.0) as usize;
        let most = ((n * (middle + d)).floor() as usize).min(count);
        law[..fewest.min(count + 1)].fill(0.0);
        let none = (-rate).exp();
        for total in (fewest..=most).rev() {
            let (mut chance, mut sum) = (none, 0.0);
            for arrivals in 0..=(total - fewest).min(24) {
                sum += chance * law[total - arrivals];
                chance *= rate / (arrivals + 1) as f64;
            }
            law[total] = sum;
        }
        before = t;
    }
    law[count] / (n * n.ln() - n - libm::lgamma(n + 1.0)).exp()
}
