//! Laws from test results, against tolerance factors, Student's t and SciPy's estimates.

use mpdem::fit::{Fitted, LawFit, Measurements};
use mpdem::input::{FittedInput, UncertainInput};
use mpdem::law::Family;
use mpdem::method::{DoubleLoop, Vertex};
use mpdem::model::from_fn;
use mpdem::results::Verdict;
use mpdem::{Event, Law};

use crate::support::*;

const WINDS: [f64; 25] = [
    21.8, 27.4, 22.6, 23.9, 20.3, 22.1, 21.2, 24.7, 25.1, 22.4, 23.3, 33.0, 29.6, 26.2, 23.5, 21.9,
    20.8, 30.7, 24.0, 20.5, 24.9, 25.6, 23.1, 28.2, 19.6,
];

/// So many values with the mean 0 and the sample deviation 1.
fn standard(count: usize) -> Vec<f64> {
    let std = (count as f64 * (count as f64 + 1.0) / 12.0).sqrt();
    (0..count).map(|i| (i as f64 - 0.5 * (count as f64 - 1.0)) / std).collect()
}

fn fitted(family: Family, values: &[f64]) -> Fitted {
    Fitted::new(family, Measurements::new(values.iter().copied()))
}

fn fit(fitted: Fitted) -> LawFit {
    fitted.fit().unwrap().remove(0)
}

fn student(dof: usize, scale: f64) -> Law {
    Law::new(Family::StudentT, &[dof as f64, 0.0, scale]).unwrap()
}

#[test]
fn normal_limits_are_the_tolerance_factors_of_the_noncentral_t() {
    // The values, the fractile, and its factors at 2.5%, 97.5% and 75%.
    let factors = [
        (3, 0.05, [0.47849, 10.92678, 3.15184]),
        (5, 1e-4, [2.09642, 10.87702, 5.4059]),
        (5, 0.05, [0.68676, 5.12418, 2.46338]),
        (12, 1e-4, [2.54132, 6.42826, 4.51082]),
        (100, 0.05, [1.37304, 1.9853, 1.75763]),
    ];
    for (count, level, [near, far, usual]) in factors {
        let (lower, upper) = fit(fitted(Family::Normal, &standard(count))).limits(level);
        assert_near(-lower / far, 1.002, 0.005);
        assert_near(-upper / near, 0.995, 0.01);
        let logarithms = Vec::from_iter(standard(count).iter().map(|x| (0.1 * x).exp()));
        let lower = fit(fitted(Family::LogNormal, &logarithms).confidence(0.5)).limits(level).0;
        assert_near(-10.0 * lower.ln() / usual, 1.0, 0.005);
    }
}

#[test]
fn the_predictive_law_is_students_far_into_its_tails() {
    for count in [3, 5, 30] {
        let (fit, exact) = (
            fit(fitted(Family::Normal, &standard(count))),
            student(count - 1, (1.0 + 1.0 / count as f64).sqrt()),
        );
        for level in [1e-8, 1e-4, 0.05, 0.4] {
            assert_near(exact.cdf(fit.predicted(level)) / level, 1.0, 0.02);
        }
    }
    let known = fit(fitted(Family::Normal, &[7.0]).known("std", 2.0));
    assert_near(known.predicted(phi(-3.0)), 7.0 - 6.0 * 2f64.sqrt(), 0.01);
}

#[test]
fn an_exponential_law_has_its_chi_square_limits() {
    let fit = fit(fitted(Family::Exponential, &[1.0, 2.0, 0.0, 4.0, 3.0]));
    // The mean lies from 2 Σx / χ²(0.975) to 2 Σx / χ²(0.025), with 10 degrees of freedom.
    let (lower, upper) = fit.limits(1.0 - (-1f64).exp());
    assert_near(lower, 20.0 / 20.4832, 0.003);
    assert_near(upper, 20.0 / 3.24697, 0.02);
}

#[test]
fn the_likeliest_parameters_and_their_likelihoods_are_scipys() {
    let expected: [(Fitted, &[f64], f64); 10] = [
        (fitted(Family::Gumbel, &WINDS), &[22.754, 2.49789], 129.8378),
        (fitted(Family::Gev, &WINDS), &[22.6275, 2.39741, 0.0960443], 131.5576),
        (fitted(Family::Weibull, &WINDS), &[7.00849, 25.7702], 139.9589),
        (fitted(Family::Gamma, &WINDS), &[56.5826, 0.428683], 133.1917),
        (fitted(Family::Frechet, &WINDS), &[9.46564, 22.6153], 129.5602),
        (
            fitted(Family::GeneralisedPareto, &WINDS).known("location", 19.0),
            &[19.0, 7.93342, -0.520383],
            131.5351,
        ),
        (
            fitted(Family::Beta, &WINDS).known("min", 15.0).known("max", 40.0),
            &[4.86421, 8.17822],
            132.8958,
        ),
        (fitted(Family::StudentT, &WINDS).known("dof", 5.0), &[5.0, 23.7944, 2.72089], 134.9640),
        (fitted(Family::LogNormal, &WINDS).known("shift", 10.0), &[24.2445, 3.18557], 131.0459),
        (fitted(Family::Exponential, &WINDS), &[0.0412269], 211.4332),
    ];
    for (fitted, parameters, aic) in expected {
        let fit = fit(fitted);
        fit.parameters()
            .iter()
            .zip(parameters)
            .for_each(|(found, &exact)| assert_near(found.1, exact, 1e-3 * exact.abs()));
        assert_near(fit.aic(), aic, 1e-3);
    }
    let censored = Measurements::new(WINDS.into_iter().filter(|x| (21.0..28.0).contains(x)))
        .at_least([28.0; 4])
        .at_most([21.0; 4]);
    let found = fit(Fitted::new(Family::Weibull, censored)).parameters();
    assert_near(found[0].1, 7.4114, 0.01);
    assert_near(found[1].1, 25.2899, 0.01);
}

#[test]
fn many_values_are_condensed_without_moving_the_limits() {
    let mut dice = Dice::new(1);
    let values = Vec::from_iter((0..200_000).map(|_| dice.gaussian()));
    let mean = values.iter().sum::<f64>() / 2e5;
    let std = (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 2e5).sqrt();
    let error = 1.96 * std * (5.5f64 / 2e5).sqrt();
    assert_near(
        fit(fitted(Family::Normal, &values)).limits(phi(3.0)).1,
        mean + 3.0 * std + error,
        0.02 * error,
    );

    let law = Law::new(Family::Gev, &[4.0, 0.2, 0.1]).unwrap();
    let (lower, upper) =
        fit(fitted(Family::Gev, &Vec::from_iter(values.iter().map(|&z| law.at_score(z)))))
            .limits(0.999);
    assert!(
        lower < law.quantile(0.999) + 0.01
            && law.quantile(0.999) < upper + 0.01
            && upper - lower < 0.06
    );
}

#[test]
fn limits_miss_as_often_as_they_should_and_true_families_are_seldom_contradicted() {
    let (law, mut dice) = (Law::new(Family::Weibull, &[2.0, 10.0]).unwrap(), Dice::new(3));
    let (mut missed, mut contradicted) = (0, 0);
    for _ in 0..400 {
        let fit = fit(fitted(
            Family::Weibull,
            &Vec::from_iter((0..6).map(|_| law.at_score(dice.gaussian()))),
        ));
        missed += usize::from(fit.limits(1e-4).0 > law.quantile(1e-4));
        contradicted += usize::from(fit.is_contradicted());
    }
    assert!((3..=16).contains(&missed) && contradicted <= 10, "{missed}, {contradicted}");
    let skewed = Vec::from_iter((0..60).map(|_| dice.gaussian().exp()));
    assert!(fit(fitted(Family::Normal, &skewed)).is_contradicted());
    assert!(!fit(fitted(Family::LogNormal, &skewed)).is_contradicted());
    assert!(fit(fitted(Family::LogNormal, &WINDS).known("cov", 0.03)).is_contradicted());
    assert!(fit(fitted(Family::Exponential, &WINDS)).is_contradicted());
}

#[test]
fn what_cannot_be_fitted_is_refused_with_its_cure() {
    let rising = Vec::from_iter((1..=20).map(|i| 1.0 - 0.5f64.powi(i)));
    let refused = [
        (fitted(Family::Normal, &[1.0, 2.0]), "too few values"),
        (fitted(Family::Gev, &WINDS[..9]), "or fit Gumbel"),
        (fitted(Family::Normal, &[3.0; 5]), "all values are equal"),
        (fitted(Family::LogNormal, &[1.0, 0.0, 2.0]), "outside the support"),
        (fitted(Family::Beta, &WINDS), "give its `min` and `max`"),
        (
            Fitted::new(Family::Normal, Measurements::new([]).at_least([1.0, 2.0, 3.0])),
            "all results are censored",
        ),
        (fitted(Family::Gev, &rising), "no maximum"),
        (fitted(Family::Uniform, &WINDS), "do not show where a law ends"),
        (fitted(Family::GeneralisedPareto, &WINDS), "give that as `location`"),
        (fitted(Family::Gev, &WINDS).known("cov", 0.1), "no use for `cov`"),
        (fitted(Family::Normal, &WINDS).confidence(95.0), "from 0.5 to 0.9999"),
        (fitted(Family::Normal, &[1.0, f64::NAN, 2.0, 3.0]), "finite"),
    ];
    for (fitted, words) in refused {
        let said = fitted.fit().unwrap_err().to_string();
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn any_data_give_ordered_finite_values_or_a_refusal() {
    let mut dice = Dice::new(7);
    for trial in 0..44 {
        let family = Fitted::FAMILIES[trial % Fitted::FAMILIES.len()];
        let (size, width) =
            (10f64.powf(dice.between(-9.0, 9.0)), 10f64.powf(dice.between(-2.5, 0.4)));
        let count = [3, 10, 14, 12][trial / Fitted::FAMILIES.len()];
        let values = Vec::from_iter((0..count).map(|_| size * (width * dice.gaussian()).exp()));
        let data = Measurements::new(values.iter().copied())
            .at_least(values.first().copied().filter(|_| trial % 3 == 0));
        let fitted = match family {
            Family::Beta => {
                Fitted::new(family, data).known("max", 2.0 * extent(values.into_iter()).1)
            }
            Family::StudentT => Fitted::new(family, data).known("dof", 4.0),
            Family::GeneralisedPareto => Fitted::new(family, data).known("location", 0.0),
            _ => Fitted::new(family, data),
        };
        let fits = match fitted.fit() {
            Ok(fits) => fits,
            Err(error) => {
                assert!(
                    matches!(family, Family::Gev | Family::GeneralisedPareto),
                    "{fitted}: {error}"
                );
                continue;
            }
        };
        let values = [1e-7, 0.01, 0.5, 0.99, 1.0 - 1e-7].map(|level| fits[0].predicted(level));
        assert!(values.is_sorted() && values.iter().all(|x| x.is_finite()), "{fitted}: {values:?}");
        let (lower, upper) = fits[0].limits(0.5);
        assert!(lower < values[2] && values[2] < upper, "{fitted}: {lower}, {values:?}, {upper}");
    }
}

#[test]
fn a_studys_bounds_are_the_confidence_limits_by_either_method() {
    let model = from_fn(["x"], ["y"], |[x]| [x]);
    let input = FittedInput::bounds(fitted(Family::Normal, &standard(5))).unwrap();
    let study = study(100).input("x", input).event("e", Event::Below("y".into(), -5.12418));
    let event = study.run(&model).unwrap().events.remove(0);
    assert_near(event.upper, 0.05, 0.001);
    assert_eq!(
        event.attained.upper.iter().map(|one| &*one.0).collect::<Vec<_>>(),
        ["x.mean", "x.std"]
    );
    assert_near(
        study.clone().method(DoubleLoop::new(200, 20_000)).run(&model).unwrap().events[0].upper,
        0.047,
        0.006,
    );
    assert!(
        study
            .method(Vertex::new(100))
            .run(&model)
            .unwrap_err()
            .to_string()
            .contains("without corners")
    );
}

#[test]
fn several_families_are_bounded_over() {
    let model = from_fn(["x"], ["y"], |[x]| [x]);
    let upper = |fitted: Fitted, is_predictive: bool| {
        let input = if is_predictive {
            FittedInput::predictive(fitted)
        } else {
            FittedInput::bounds(fitted)
        };
        let study =
            study(100).input("x", input.unwrap()).event("e", Event::Below("y".into(), 14.0));
        study.run(&model).unwrap().events[0].upper
    };
    for is_predictive in [false, true] {
        let both = upper(fitted(Family::LogNormal, &WINDS).or(Family::Weibull), is_predictive);
        assert_near(both / upper(fitted(Family::Weibull, &WINDS), is_predictive), 1.0, 0.02);
        assert!(both > 10.0 * upper(fitted(Family::LogNormal, &WINDS), is_predictive));
    }
}

#[test]
fn extremes_are_taken_before_the_parameters_are_averaged_and_truncations_after() {
    let known = fitted(Family::Normal, &[0.0]).known("std", 1.0);
    let at = |fitted: Fitted, score: f64| {
        FittedInput::predictive(fitted).unwrap().focal_interval(&[], score).0
    };
    let (greatest, least) = (
        at(known.clone().max_of(50.0).unwrap(), 2.0),
        at(known.clone().min_of(50.0).unwrap(), -2.0),
    );
    assert_near(expectation(|mean| phi(greatest - mean).powi(50)), phi(2.0), 1e-4);
    assert_near(least, -greatest, 1e-3);
    assert_near(phi(at(known.truncated(Some(0.0), None).unwrap(), 0.0) / 2f64.sqrt()), 0.75, 1e-3);
}

#[test]
fn the_components_of_a_vector_share_their_parameters() {
    let run = |names: [&str; 4], input: &FittedInput, factors: [f64; 4], threshold: f64| {
        let model =
            from_fn(names, ["y"], |x| [x.iter().zip(factors).map(|(x, factor)| x * factor).sum()]);
        let study = names.iter().fold(study(150), |study, name| study.input(*name, input.clone()));
        study.event("e", Event::Above("y".into(), threshold)).run(&model).unwrap().events.remove(0)
    };
    let (vector, data) = (["x[1]", "x[2]", "x[3]", "x[4]"], fitted(Family::Normal, &standard(8)));
    let (averaged, bounded) =
        (FittedInput::predictive(data.clone()).unwrap(), FittedInput::bounds(data).unwrap());
    // The mean of four further values is Student's t too.
    let threshold = student(7, (1.0f64 / 4.0 + 1.0 / 8.0).sqrt()).quantile(0.999);
    assert_near(run(vector, &averaged, [0.25; 4], threshold).upper, 1e-3, 5e-5);
    assert_below(run(["a", "b", "c", "d"], &averaged, [0.25; 4], threshold).upper, 6e-4);
    // A difference does not depend on a shared mean, and the deviation is at most √(7 / χ²(0.025)) = 2.035.
    let event = run(vector, &bounded, [0.5, 0.5, -0.5, -0.5], 4.0);
    assert_near(event.upper / phi(-4.0 / 2.035), 1.05, 0.1);
    assert_eq!(event.pinching.len(), 1);
}

#[test]
fn the_tests_that_are_advised_about_decide_the_target() {
    let model = from_fn(["x"], ["y"], |[x]| [x]);
    let event = |count: usize| {
        let study = study(60)
            .input("x", FittedInput::bounds(fitted(Family::Normal, &standard(count))).unwrap());
        study
            .event("e", Event::Below("y".into(), -4.2))
            .target_index("e", 3.0)
            .run(&model)
            .unwrap()
            .events
            .remove(0)
    };
    let advice = event(10).more_tests.remove(0);
    assert_eq!((advice.verdict, &*advice.tests[0].0), (Verdict::Met, "x"));
    let total = 10 + advice.tests[0].1;
    assert_eq!(
        [total, total / 2].map(|count| event(count).verdict(phi(-3.0))),
        [Verdict::Met, Verdict::Undecided]
    );
}

#[test]
fn extremes_have_their_closed_forms() {
    let gumbel = |location: f64| Law::new(Family::Gumbel, &[location, 2.0]).unwrap();
    let weibull = |scale: f64| Law::new(Family::Weibull, &[2.0, scale]).unwrap();
    let cut = |law: Law| law.truncated(Some(9.0), Some(30.0)).unwrap();
    let pairs = [
        (gumbel(1.0).max_of(50.0).unwrap(), gumbel(1.0 + 2.0 * 50f64.ln())),
        (cut(gumbel(1.0).max_of(50.0).unwrap()), cut(gumbel(1.0 + 2.0 * 50f64.ln()))),
        (weibull(6.0).min_of(9.0).unwrap(), weibull(2.0)),
        (Law::new(Family::Gev, &[1.0, 2.0, 0.0]).unwrap(), gumbel(1.0)),
    ];
    for (law, exact) in pairs {
        for score in [-7.0, -1.0, 0.3, 7.0] {
            assert_near(law.at_score(score) / exact.at_score(score), 1.0, 1e-9);
            assert_near(
                law.survival(exact.at_score(score.min(4.0))) / phi(-score.min(4.0)),
                1.0,
                1e-6,
            );
        }
    }
    assert_eq!(
        cut(gumbel(1.0).max_of(50.0).unwrap()).to_string(),
        "Truncated(law: MaxOf(count: 50, law: Gumbel(location: 1.0, scale: 2.0)), min: 9.0, max: 30.0)"
    );
}
