//! Whether measurements contradict the law that was fitted to them, and where each stands on probability paper.
//!
//! Their normal scores under that law are tested for normality by Anderson and Darling's statistic, after they are standardised.
//! That makes the test serve any family (Chen and Balakrishnan, 1995). A scatter that was not fitted is tested too.

use super::measurements::{Measurements, condensed};
use super::member::Member;
use crate::law::{Family, gamma_tails};
use crate::math::{mean_and_std, normal, spread_out};

/// The most values that are placed on the paper.
const PLOTTED: usize = 300;

/// The score of each result. Equal censored ones are spread evenly over the tail that they lie in.
fn scores(data: &Measurements, law: &Member) -> Vec<f64> {
    let mut scores = Vec::from_iter(
        data.values
            .iter()
            .map(|&x| law.tails(x))
            .map(|(below, above)| normal::score_of_tails(below, above)),
    );
    for (limits, sign) in [(&data.at_most, 1.0), (&data.at_least, -1.0)] {
        for equal in limits.chunk_by(|a, b| a == b) {
            let (below, above) = law.tails(equal[0]);
            let each = if sign > 0.0 { below } else { above } / equal.len() as f64;
            scores.extend((0..equal.len()).map(|i| sign * normal::score(each * (i as f64 + 0.5))));
        }
    }
    scores.sort_unstable_by(f64::total_cmp);
    scores
}

/// The chance that values of the family fit as badly. None if they are too few to tell.
pub(super) fn p_value(data: &Measurements, law: &Member, is_scatter_fitted: bool) -> Option<f64> {
    let (scores, n) = (scores(data, law), data.count() as f64);
    let (mean, std) = mean_and_std(&scores);
    let of_shape = (n >= 5.0 && std > 0.0).then(|| {
        let standard = |i: usize| (scores[i] - mean) / (std * (n / (n - 1.0)).sqrt());
        let term = |i: usize| {
            (2 * i + 1) as f64
                * (normal::ln_cdf(standard(i)) + normal::ln_cdf(-standard(scores.len() - 1 - i)))
        };
        let statistic = -n - (0..scores.len()).map(term).sum::<f64>() / n;
        // Stephens' correction for few values, and his approximation of the statistic's law.
        let a = (statistic * (1.0 + 0.75 / n + 2.25 / (n * n))).min(100.0);
        match a {
            ..0.2 => 1.0 - (-13.436 + 101.14 * a - 223.73 * a * a).exp(),
            ..0.34 => 1.0 - (-8.318 + 42.796 * a - 59.938 * a * a).exp(),
            ..0.6 => (0.9177 - 4.279 * a - 1.38 * a * a).exp(),
            _ => (1.2937 - 5.709 * a + 0.0186 * a * a).exp(),
        }
    });
    // A scatter that is known may well be cautious, so only a family that sets its own can have too much.
    let of_scatter = (!is_scatter_fitted && n >= 2.0).then(|| {
        match gamma_tails(0.5 * (n - 1.0), 0.5 * n * std * std) {
            (less, more) if law.standard == Family::Exponential => 2.0 * less.min(more),
            (_, more) => more,
        }
    });
    of_shape.into_iter().chain(of_scatter).reduce(|a, b| 1.0 - (1.0 - a.min(b)).powi(2))
}

/// Some of the values, each with the share of all results that lie below it (Blom's position). A censored result counts by its
/// chance of that under the law.
pub(super) fn positions(data: &Measurements, law: &Member) -> Vec<(f64, f64)> {
    let (count, [at_most, at_least]) =
        (data.values.len(), [&data.at_most, &data.at_least].map(|limits| condensed(limits)));
    let outermost = (0..count.min(PLOTTED / 10)).flat_map(|rank| [rank, count - 1 - rank]);
    let mut ranks = spread_out(&Vec::from_iter(0..count), PLOTTED);
    ranks.extend(outermost);
    ranks.sort_unstable();
    ranks.dedup();
    let position = |rank: usize| {
        let (x, share) = (
            data.values[rank],
            |part: f64, whole: f64| if part < whole { part / whole } else { 1.0 },
        );
        let (below, above) = law.tails(x);
        let under =
            at_most.iter().map(|&(limit, weight)| weight * share(below, law.tails(limit).0));
        let over = at_least
            .iter()
            .map(|&(limit, weight)| weight * (1.0 - share(above, law.tails(limit).1)));
        (x, (rank as f64 + 0.625 + under.chain(over).sum::<f64>()) / (data.count() as f64 + 0.25))
    };
    ranks.into_iter().map(position).collect()
}
