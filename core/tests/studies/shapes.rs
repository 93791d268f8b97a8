//! Outputs that are clipped, counted or yes/no, and the confidence limits of every number.

use mpdem::input::Random;
use mpdem::law::Family;
use mpdem::model::{Noise, Signature, Value, from_fn, from_run_fn};
use mpdem::results::{Bounds, Pinching};
use mpdem::{Event, Law, Results};

use crate::support::*;

fn holds(limits: Bounds, value: f64) -> bool {
    (limits.lower - 1e-9..=limits.upper + 1e-9).contains(&value)
}

/// A shape of a + 0.6 u + 0.8 v with a in [0, 1], and the event of its exceeding `threshold`.
fn shaped(shape: fn(f64) -> f64, threshold: f64, seed: u64) -> Results {
    let study = study(200).seed(seed).input("a", interval(0.0, 1.0));
    let study = study.input("u", normal(0.0, 1.0)).input("v", normal(0.0, 1.0));
    let model = from_fn(["a", "u", "v"], ["y"], |[a, u, v]| [shape(a + 0.6 * u + 0.8 * v)]);
    study.event("e", Event::Above("y".into(), threshold)).run(&model).unwrap()
}

/// Each shape, a threshold on it, and the value of the sum from which that is exceeded.
type Shape = (fn(f64) -> f64, f64, f64);
const SHAPES: [Shape; 6] = [
    (|s| (s - 2.0).max(0.0), 0.0, 2.0),
    (|s| (s - 3.7).max(0.0), 0.0, 3.7),
    (|s| (1.5 * s).floor(), 2.0, 2.0),
    (|s| f64::from(s > 1.5), 0.5, 1.5),
    (|s| s.clamp(-0.5, 1.5), 1.2, 1.2),
    (|s| if s > 1.0 { 4.0 + 2.0 * s } else { s }, 8.0, 2.0),
];

#[test]
fn events_on_any_shape_are_near_and_within_their_limits() {
    let (mut held, mut trials) = (0, 0);
    for (index, (shape, threshold, start)) in SHAPES.into_iter().enumerate() {
        for seed in 1..=3 {
            let event = shaped(shape, threshold, seed).events.remove(0);
            let exact = [phi(-start), phi(1.0 - start)];
            assert!((event.upper / exact[1] - 1.0).abs() < 0.15, "shape {index}: {event:?}");
            assert_below(event.upper_confidence.upper, 1.6 * exact[1]);
            held += usize::from(holds(event.lower_confidence, exact[0]));
            held += usize::from(holds(event.upper_confidence, exact[1]));
            trials += 2;
        }
    }
    assert!(100 * held >= 92 * trials, "{held} of {trials}");
}

#[test]
fn an_output_that_hides_a_rare_event_gets_a_limit_and_advice() {
    let results = shaped(|s| f64::from(s > 8.0), 0.5, 1);
    assert!(!results.events[0].upper_resolved && results.events[0].upper >= phi(-7.0));
    assert!(results.warnings.iter().any(|warning| warning.contains("continuous margin")));
}

#[test]
fn clipped_outputs_combine() {
    let model =
        from_fn(["a", "u", "v"], ["y", "z"], |[a, u, v]| [(u + a - 2.0).max(0.0), v.floor()]);
    let parts = vec![Event::Above("y".into(), 0.0), Event::Above("z".into(), 0.0)];
    let study = study(300).input("a", interval(0.0, 1.0)).input("u", normal(0.0, 1.0));
    let study = study.input("v", normal(0.0, 1.0)).event("any", Event::AnyOf(parts.clone()));
    let results = study.event("all", Event::AllOf(parts)).run(&model).unwrap();
    assert_near(results.events[0].upper / (1.0 - phi(1.0).powi(2)), 1.0, 0.03);
    assert_near(results.events[1].upper / phi(-1.0).powi(2), 1.0, 0.05);
}

#[test]
fn faint_intervals_stay_in_the_limits_and_none_is_singled_out() {
    let names: Vec<String> = (0..5).map(|k| format!("a{k}")).collect();
    let signature = Signature::new(&names, ["y"]).with_noise(Noise::Normal(1));
    let model = from_run_fn(signature, |a, noise| {
        Ok(vec![Value::Number(0.1 * a.iter().sum::<f64>() + noise[0])])
    });
    let mut held = 0;
    for seed in 1..=6 {
        let study = names
            .iter()
            .fold(study(400).seed(seed), |study, name| study.input(name, interval(0.0, 1.0)));
        let y = study.run(&model).unwrap().outputs.remove(0);
        held += usize::from(y.mean.lower_confidence.lower <= 0.0)
            + usize::from(y.mean.upper_confidence.upper >= 0.5);
        assert_eq!(Pinching::leader(&y.pinching), None);
    }
    assert!(held >= 11, "{held} of 12");
}

#[test]
fn moments_that_do_not_exist_are_unbounded() {
    let of_shape = |shape: f64| {
        let input = Random::new(Law::new(Family::Frechet, &[shape, 1.0, 0.0]).unwrap());
        let study = study(100).input("a", interval(1.0, 2.0)).input("x", input);
        study.run(&from_fn(["a", "x"], ["y"], |[a, x]| [a * x])).unwrap().outputs.remove(0)
    };
    let [none, mean_alone, both] = [0.8, 1.6, 6.0].map(of_shape);
    assert_eq!((none.mean.upper, none.std.upper), (f64::INFINITY, f64::INFINITY));
    assert_near(none.pbox.quantile(0.5).lower, 2f64.ln().powf(-1.25), 0.01);
    assert_near(mean_alone.mean.lower / libm::tgamma(1.0 - 1.0 / 1.6), 1.0, 0.05);
    assert_eq!(mean_alone.std.upper, f64::INFINITY);
    assert_near(
        both.std.lower,
        (libm::tgamma(2.0 / 3.0) - libm::tgamma(5.0 / 6.0).powi(2)).sqrt(),
        0.01,
    );
}

#[test]
fn the_limits_of_every_statistic_hold_about_as_often_as_they_say() {
    let times: std::sync::Arc<[f64]> = [0.0, 1.0, 2.0].into();
    let signature = Signature::new(["a", "b", "u", "v"], ["y"]).with_noise(Noise::Normal(1));
    let model = from_run_fn(signature, |v, noise| {
        let y = 3.0 * v[0] + v[1] + 2.0 * v[2] + v[3] + 0.4 * noise[0];
        Ok(vec![Value::History { times: times.clone(), values: vec![0.0, 0.5 * y, y] }])
    });
    let (variance, mut checks) = (5.16f64, Vec::new());
    for seed in 1..=10 {
        let study = study(200).seed(seed).time_slices(2).input("a", interval(0.0, 1.0));
        let study = study.input("b", interval(0.0, 1.0)).input("u", normal(0.0, 1.0));
        let y = study.input("v", normal(0.0, 1.0)).run(&model).unwrap().outputs.remove(0);
        let (evolution, tail) = (y.evolution.unwrap(), 1.644_854 * variance.sqrt());
        let quantile = &y.quantiles.iter().find(|(level, _)| *level == 0.95).unwrap().1;
        assert_eq!(Pinching::leader(&y.pinching).unwrap().input, "a");
        checks.push([
            (y.mean.lower_confidence, 0.0),
            (y.mean.upper_confidence, 4.0),
            (y.std.upper_confidence, variance.sqrt()),
            (quantile.lower_confidence, tail),
            (quantile.upper_confidence, 4.0 + tail),
            (y.pinching[0].confidence, 0.75),
            (y.sobol[0].first_order_confidence.upper, 4.0 / variance),
            (evolution.mean_confidence[1].upper, 2.0),
            (evolution.quantile_confidence[2][1].upper, 2.0 + 0.5 * tail),
        ]);
    }
    for number in 0..checks[0].len() {
        let all: Vec<(Bounds, f64)> = checks.iter().map(|checks| checks[number]).collect();
        assert!(
            all.iter().filter(|(limits, exact)| holds(*limits, *exact)).count() >= 8,
            "{all:?}"
        );
        assert_below(
            all.iter().map(|(limits, _)| limits.upper - limits.lower).sum::<f64>() / 10.0,
            0.7,
        );
    }
}
