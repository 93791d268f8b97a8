//! Short ways to write inputs, and to measure a p-box against a formula.

use mpdem::input::{CdfBounds, FreePBox, Interval, Random};
use mpdem::law::Family;
use mpdem::method::Mpdem;
use mpdem::results::{Assurance, Bounds, Confidence, PBox, Tightness};
use mpdem::{ImpreciseLaw, Law, Results, Study};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub fn study(runs: usize) -> Study {
    Study::new().method(Mpdem::new(runs))
}

pub fn normal(mean: f64, std: f64) -> Random {
    Random::new(Law::normal(mean, std).unwrap())
}

pub fn uniform(min: f64, max: f64) -> Random {
    Random::new(Law::uniform(min, max).unwrap())
}

pub fn interval(low: f64, high: f64) -> Interval {
    Interval::new(low, high).unwrap()
}

pub fn normals(mean: (f64, f64), std: (f64, f64)) -> ImpreciseLaw {
    ImpreciseLaw::new(Family::Normal, &[mean, std]).unwrap()
}

pub fn free(mean: (f64, f64), std: (f64, f64)) -> FreePBox {
    FreePBox::new(CdfBounds::envelope(normals(mean, std)))
}

/// The standard normal CDF.
pub fn phi(z: f64) -> f64 {
    0.5 * libm::erfc(-z / std::f64::consts::SQRT_2)
}

pub fn steps(low: f64, high: f64, count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..=count).map(move |i| low + (high - low) * i as f64 / count as f64)
}

/// The mean of a function of a standard normal number.
pub fn expectation(f: impl Fn(f64) -> f64) -> f64 {
    let density = |z: f64| (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt();
    steps(-8.0, 8.0, 4000).map(|z| f(z) * density(z) * 0.004).sum()
}

pub fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)))
}

/// The largest error of either bound between two values of x, against the exact (lower, upper).
pub fn error(pbox: &PBox, (low, high): (f64, f64), exact: impl Fn(f64) -> (f64, f64)) -> f64 {
    let error = |x: f64| {
        let (found, (lower, upper)) = (pbox.cdf(x), exact(x));
        (found.lower - lower).abs().max((found.upper - upper).abs())
    };
    steps(low, high, 97).map(error).fold(0.0, f64::max)
}

/// The share of the rows in the body at which the exact bounds are outside the confidence limits.
pub fn outside(pbox: &PBox, exact: impl Fn(f64) -> (f64, f64)) -> f64 {
    let mut misses = Vec::new();
    for (i, &x) in pbox.x.iter().enumerate().step_by(7) {
        let (lower, upper) = exact(x);
        let sides = [
            (pbox.lower_lo[i], lower, pbox.lower_hi[i]),
            (pbox.upper_lo[i], upper, pbox.upper_hi[i]),
        ];
        let body = sides.into_iter().filter(|side| (0.01..0.99).contains(&side.1));
        misses.extend(body.map(|(lo, p, hi)| f64::from(p < lo || p > hi)));
    }
    misses.iter().sum::<f64>() / misses.len() as f64
}

pub fn holds(limits: Bounds, p: f64) -> bool {
    (limits.lower..=limits.upper).contains(&p)
}

/// Holds of every table: finite, ascending, and each bound within its limits.
pub fn assert_sound(pbox: &PBox) {
    assert!(pbox.x.len() >= 2 && pbox.x.iter().all(|x| x.is_finite()));
    assert!(pbox.x.is_sorted_by(|a, b| a < b));
    for column in
        [&pbox.lower, &pbox.upper, &pbox.lower_lo, &pbox.lower_hi, &pbox.upper_lo, &pbox.upper_hi]
    {
        assert!(column.len() == pbox.x.len() && column.is_sorted());
    }
    for i in 0..pbox.x.len() {
        assert!(
            [0.0, pbox.lower_lo[i], pbox.lower[i], pbox.upper[i], pbox.upper_hi[i], 1.0]
                .is_sorted()
        );
        assert!(pbox.lower[i] <= pbox.lower_hi[i] && pbox.upper_lo[i] <= pbox.upper[i]);
        assert!(pbox.lower_lo[i] <= pbox.upper_lo[i] && pbox.lower_hi[i] <= pbox.upper_hi[i]);
    }
}

/// Holds of every range: each end lies within its limits, and those of the two ends are in order.
#[track_caller]
fn assert_ordered(Bounds { lower, upper }: Bounds, least: Bounds, most: Bounds) {
    let is_ordered = [least.lower, lower, least.upper, most.upper].is_sorted()
        && [least.lower, most.lower, upper, most.upper].is_sorted()
        && lower <= upper;
    assert!(is_ordered, "{lower} within {least:?}, {upper} within {most:?}");
}

/// Holds of every result.
pub fn assert_consistent(results: &Results) {
    for moment in results.outputs.iter().flat_map(|output| [&output.mean, &output.std]) {
        let width = moment.upper_confidence.upper - moment.lower_confidence.lower;
        assert!(width.is_finite() || moment.tightness != Tightness::Sharp, "{moment:?}");
    }
    let series = |ranges: &[Bounds], limits: &[Confidence]| {
        assert_eq!(ranges.len(), limits.len());
        ranges
            .iter()
            .zip(limits)
            .for_each(|(range, limits)| assert_ordered(*range, limits.lower, limits.upper));
    };
    assert!(
        results.warnings.iter().eq(results.warning_details.iter().map(|warning| &warning.message))
    );
    assert!(!format!("{:?}{:?}", results.outputs, results.events).contains("NaN"));
    for output in &results.outputs {
        output.levels.iter().map(|level| &level.1).chain([&output.pbox]).for_each(assert_sound);
        for one in
            [&output.mean, &output.std].into_iter().chain(output.quantiles.iter().map(|one| &one.1))
        {
            assert_ordered(
                Bounds { lower: one.lower, upper: one.upper },
                one.lower_confidence,
                one.upper_confidence,
            );
            assert!(one.tightness != Tightness::Sharp || output.numerical_error <= 0.08);
        }
        assert!(output.tightness != Tightness::Sharp || output.numerical_error <= 0.08);
        output.sweep.iter().for_each(|all| series(&all.mean, &all.mean_confidence));
        if let Some(all) = &output.evolution {
            series(&all.mean, &all.mean_confidence);
            all.quantiles
                .iter()
                .zip(&all.quantile_confidence)
                .for_each(|(one, limits)| series(&one.1, limits));
        }
    }
    for e in &results.events {
        assert_ordered(
            Bounds { lower: e.lower, upper: e.upper },
            e.lower_confidence,
            e.upper_confidence,
        );
        assert!(e.lower_confidence.lower >= 0.0 && e.upper_confidence.upper <= 1.0, "{e:?}");
        assert!(e.tightness != Tightness::Sharp || e.lower_resolved && e.upper_resolved, "{e:?}");
        assert!(e.tightness != Tightness::Inner || e.assurance != Assurance::Given, "{e:?}");
        assert_near(
            e.budget.parts().iter().fold(e.budget.value(), |sum, part| sum + part.1),
            e.upper_confidence.upper,
            1e-12,
        );
        let all = [
            (&e.levels, &e.level_confidence),
            (&e.sweep, &e.sweep_confidence),
            (&e.first_passage, &e.first_passage_confidence),
        ];
        all.iter().for_each(|(rows, limits)| {
            series(&Vec::from_iter(rows.iter().map(|row| row.1)), limits)
        });
        assert!(e.levels.is_sorted_by(
            |wide, narrow| wide.1.lower <= narrow.1.lower && narrow.1.upper <= wide.1.upper
        ));
    }
}

#[track_caller]
pub fn assert_near(found: f64, exact: f64, tolerance: f64) {
    assert!((found - exact).abs() <= tolerance, "{found} is not within {tolerance} of {exact}");
}

#[track_caller]
pub fn assert_below(found: f64, limit: f64) {
    assert!(found <= limit, "{found} is above {limit}");
}

/// Seeded numbers for property tests.
pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    pub fn gaussian(&mut self) -> f64 {
        self.0.sample(rand_distr::StandardNormal)
    }
}
