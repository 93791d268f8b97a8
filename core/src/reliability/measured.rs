//! The error of an event's probability that comes from taking a few measurements for an input's whole law.
//!
//! With the input held at x, the event has some probability h(x). The scatter of h over the n measurements says how
//! well their mean is known. Beyond them, a new value lies k deviations out with a chance of about
//! 1 / ((n + 1)(1 + k)²). If that would matter, the result rests on a tail that they cannot show.

use super::probability::Found;
use super::resolution::LEAST;
use crate::bounds::{Doubt, Functional, Resolution};
use crate::math::{Side, binomial_limits, extent, mean_and_std, normal};
use crate::results::{ErrorBudget, Source};

/// The most measurements that are tried, and the distances beyond them in their deviations.
const VALUES: usize = 24;
const BEYOND: [f64; 5] = [1.0, 3.0, 9.0, 27.0, 81.0];

/// Widens a bound's budget for each such input, and returns the doubts about their tails.
pub(super) fn widen(found: &Found<'_>, budget: &mut ErrorBudget) -> Vec<Doubt> {
    let ((set, margin), mut doubts) = (found.functional.question(), Vec::new());
    for (k, count) in set.space.measured().filter(|one| margin.law.uses(one.0)) {
        let (coordinate, n, p) = (&set.space.coordinates[k], count as f64, budget.value());
        let held = |&x: &f64| {
            let functional = found.functional.within(set.held(k, x));
            functional.value(&margin.law, found.unknowns(), Resolution::Coarse).whole.positive
                [found.side as usize]
        };
        let tried = count.min(VALUES);
        let values = coordinate.pseudo(&Vec::from_iter(
            (0..tried).map(|i| normal::score((i as f64 + 0.5) / tried as f64)),
        ));
        let (mean, scatter) = mean_and_std(&Vec::from_iter(values.iter().map(held)));
        if scatter > 0.0 && p > 0.0 {
            // So many trials would count the probability with the same relative error.
            let (low, high) =
                binomial_limits(p, (n * (mean / scatter).powi(2) * (1.0 - p) / p).max(n));
            budget.add(Source::FewValues, Side::Low, p - low);
            budget.add(Source::FewValues, Side::High, high - p);
        }
        if found.side == Side::Low {
            continue;
        }
        let ((least, most), std) = (coordinate.ends(), mean_and_std(&values).1);
        let gains = BEYOND.map(|by| held(&(least - by * std)).max(held(&(most + by * std))) - mean);
        let tail = extent(
            gains.iter().zip(BEYOND).map(|(gain, by)| gain / ((n + 1.0) * (1.0 + by).powi(2))),
        )
        .1;
        let (rests_on_tail, before) = (tail > p.max(LEAST), budget.limit(Side::High));
        // Whatever their law, n values leave no more than this beyond them, with 95% confidence.
        let unseen = (1.0 - 0.05f64.powf(1.0 / n)) * extent(gains).1;
        budget.add(Source::FewValues, Side::High, if rests_on_tail { unseen } else { tail });
        doubts.extend(
            (rests_on_tail && unseen > before)
                .then(|| Doubt::FewValues(coordinate.name.clone(), count)),
        );
    }
    doubts
}
