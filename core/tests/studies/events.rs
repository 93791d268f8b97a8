//! Events: rare, impossible, certain, combined, and through time.

use mpdem::input::ParametricPBox;
use mpdem::model::{Noise, Signature, Value, from_fn, from_run_fn};
use mpdem::results::EventBounds;
use mpdem::{Event, Study};

use crate::support::*;

fn above(threshold: f64) -> Event {
    Event::Above("y".into(), threshold)
}

/// The event for a function of a in [0, 1] and two standard normal inputs.
fn event(runs: usize, event: Event, f: impl Fn([f64; 3]) -> f64 + Sync) -> EventBounds {
    let study = study(runs)
        .input("a", interval(0.0, 1.0))
        .input("u", normal(0.0, 1.0))
        .input("v", normal(0.0, 1.0));
    let mut results =
        study.event("e", event).run(&from_fn(["a", "u", "v"], ["y"], |v| [f(v)])).unwrap();
    assert!(results.model_runs <= runs);
    results.events.remove(0)
}

#[test]
fn a_probability_of_one_in_a_million_from_a_curved_model() {
    let found = event(200, above(1.0), |[a, u, v]| (0.3 * (0.6 * u + 0.8 * v + a - 4.75)).exp());
    assert_near(found.lower / phi(-4.75), 1.0, 0.05);
    assert_near(found.upper / phi(-3.75), 1.0, 0.05);
    assert!(found.lower_resolved && holds(found.lower_confidence, phi(-4.75)));
    assert_eq!((found.attained.lower[0].1, found.attained.upper[0].1), (0.0, 1.0));
}

#[test]
fn runs_near_the_limit_state_correct_a_trend_that_bends_there() {
    let found = event(300, above(5.0), |[a, u, _]| u + 0.2 * a + 2.0 * (u - 3.0).max(0.0).powi(2));
    // u + 2(u - 3)² = 4.8 at u = 3.7310.
    assert_near(found.upper / phi(-3.7310), 1.0, 0.1);
}

#[test]
fn an_event_of_four_separate_parts_keeps_them_all() {
    let found = event(200, above(12.0), |[_, u, v]| (u * v).powi(2) * 0.1);
    let exact = expectation(|u| 2.0 * phi(-120f64.sqrt() / u.abs().max(1e-9)));
    assert_near(found.upper / exact, 1.0, 0.05);
}

#[test]
fn four_branches_are_kept_from_75_runs() {
    let branches = |u: f64, v: f64| {
        let (along, across) = ((u + v) / 2f64.sqrt(), (u - v) / 2f64.sqrt());
        (along.abs() - 3.0 - 0.2 * across * across).max(across.abs() - 3.5)
    };
    let safe = |across: f64| {
        f64::from(across.abs() < 3.5) * (1.0 - 2.0 * phi(-3.0 - 0.2 * across * across))
    };
    let (model, exact) =
        (from_fn(["u", "v"], ["y"], |[u, v]| [branches(u, v)]), 1.0 - expectation(safe));
    for seed in 1..=5 {
        let study = study(75).seed(seed).input("u", normal(0.0, 1.0)).input("v", normal(0.0, 1.0));
        let found = study.event("e", above(0.0)).run(&model).unwrap().events.remove(0);
        assert_near(found.upper / exact, 1.0, 0.05);
        assert!(found.upper_confidence.upper >= 0.99 * exact, "{found:?}");
    }
}

#[test]
fn an_impossible_event_gets_a_limit_and_a_certain_one_gets_one() {
    let never = event(300, above(5.0), |[a, u, _]| a + u.sin());
    assert!(
        !never.upper_resolved && never.lower == 0.0 && never.upper > 0.0 && never.upper <= 0.01,
        "{never:?}"
    );
    let always = event(300, above(-5.0), |[a, u, _]| a + u.sin());
    assert_eq!((always.lower, always.upper), (1.0, 1.0));
}

#[test]
fn probes_beyond_the_range_of_a_model_cost_only_their_own_probability() {
    for seed in 1..=6 {
        let study = study(300)
            .seed(seed)
            .input("u", normal(0.0, 1.0))
            .input("v", normal(0.0, 1.0))
            .event("e", above(3.5));
        let model = from_fn(["u", "v"], ["y"], |[u, v]| [if v < -4.2 { f64::NAN } else { u }]);
        let found = study.run(&model).unwrap().events.remove(0);
        let exact = 1.0 - phi(3.5) * phi(4.2);
        assert!((0.95..1.5).contains(&(found.upper / exact)), "{found:?}");
    }
}

#[test]
fn probes_find_an_event_that_the_body_gives_no_sign_of() {
    let found = event(600, above(50.0), |[_, u, v]| v + if u > 3.7 { 100.0 } else { 0.0 });
    assert!(found.upper_confidence.upper >= phi(-3.7), "{found:?}");
    assert_near(found.upper / phi(-3.7), 1.0, 0.15);
}

#[test]
fn subset_simulation_reaches_an_event_in_a_thousand_noise_inputs() {
    let signature = Signature::new(["a"], ["y"]).with_noise(Noise::Normal(1000));
    // With these signs, no oscillator's response predicts the sum.
    let mut dice = Dice::new(5);
    let signs: Vec<f64> = (0..1000).map(|_| dice.gaussian().signum()).collect();
    let model = from_run_fn(signature, |a, noise| {
        let sum: f64 = noise.iter().zip(&signs).map(|(z, sign)| z * sign).sum();
        Ok(vec![Value::Number(a[0] + sum / 1000f64.sqrt())])
    });
    let study = study(6000).input("a", interval(0.0, 0.5)).event("e", above(4.4));
    let found: Vec<EventBounds> = (1..=5)
        .map(|seed| study.clone().seed(seed).run(&model).unwrap().events.remove(0))
        .collect();
    assert!(found.iter().all(|one| one.upper_resolved && one.estimator.contains("subset")));
    assert!(found.iter().filter(|one| holds(one.upper_confidence, phi(-3.9))).count() >= 4);
    assert_near(found.iter().map(|one| one.upper).sum::<f64>() / 5.0 / phi(-3.9), 1.0, 0.4);
}

/// The event for a function of many standard normal inputs.
fn of_many(
    count: usize,
    runs: usize,
    threshold: f64,
    f: impl Fn(&[f64]) -> f64 + Sync,
) -> EventBounds {
    let names: Vec<String> = (0..count).map(|k| format!("x{k}")).collect();
    let model = from_run_fn(Signature::new(&names, ["y"]), |x, _| Ok(vec![Value::Number(f(x))]));
    let study = names.iter().fold(study(runs), |study, name| study.input(name, normal(0.0, 1.0)));
    study.event("e", above(threshold)).run(&model).unwrap().events.remove(0)
}

#[test]
fn a_rare_event_of_many_small_effects() {
    let plane = of_many(100, 500, 45.0, |x| x.iter().sum());
    assert_near(plane.upper / phi(-4.5), 1.0, 0.1);
    // The tail of a χ² law with twelve degrees of freedom is a Poisson sum.
    let sphere = of_many(12, 300, 42.0, |x| x.iter().map(|x| x * x).sum());
    let exact = (0..6)
        .map(|k| (f64::from(k) * 21f64.ln() - 21.0 - libm::lgamma(f64::from(k + 1))).exp())
        .sum();
    assert!(holds(sphere.upper_confidence, exact), "{sphere:?}");
    assert_near(sphere.upper / exact, 1.0, 0.2);
}

#[test]
fn a_limit_state_that_curves_in_a_hundred_dimensions() {
    let squares = |x: &[f64]| x.iter().map(|x| x * x).sum::<f64>();
    let found = of_many(100, 300, -3.0, |x| x[0] - 0.08 * squares(&x[1..]));
    // The sum of 99 squares has a χ² law.
    let density = |s: f64| (48.5 * s.ln() - 0.5 * s - 49.5 * 2f64.ln() - libm::lgamma(49.5)).exp();
    let exact: f64 = steps(10.0, 200.0, 1900).map(|s| 0.1 * density(s) * phi(3.0 - 0.08 * s)).sum();
    assert_near(found.upper / exact, 1.0, 0.1);
}

#[test]
fn rare_events_of_pboxes() {
    let model = from_fn(["p", "x"], ["y"], |[p, x]| [p + x]);
    let base = |study: Study| {
        study
            .input("x", normal(0.0, 0.6))
            .event("e", above(4.5))
            .run(&model)
            .unwrap()
            .events
            .remove(0)
    };
    let laws = ((0.0, 1.0), (0.8, 0.8));
    for found in [
        base(study(100).input("p", free(laws.0, laws.1))),
        base(study(100).input("p", ParametricPBox::new(normals(laws.0, laws.1)))),
    ] {
        assert_near(found.lower / phi(-4.5), 1.0, 0.05);
        assert_near(found.upper / phi(-3.5), 1.0, 0.05);
    }
}

#[test]
fn events_combine_outputs() {
    let model = from_fn(["a", "u", "v"], ["y", "z"], |[a, u, v]| [u + a, 1e6 * v]);
    let parts = vec![above(2.0), Event::Below("z".into(), -1.5e6)];
    let study = study(100)
        .input("a", interval(0.0, 1.0))
        .input("u", normal(0.0, 1.0))
        .input("v", normal(0.0, 1.0));
    let results = study
        .event("any", Event::AnyOf(parts.clone()))
        .event("all", Event::AllOf(parts))
        .run(&model)
        .unwrap();
    assert_near(results.events[0].upper, 1.0 - phi(1.0) * phi(1.5), 5e-4);
    assert_near(results.events[1].lower / (phi(-2.0) * phi(-1.5)), 1.0, 0.02);
}

#[test]
fn first_passage_agrees_with_direct_simulation() {
    fn walk(drift: f64, noise: &[f64]) -> Vec<f64> {
        let step = |x: &mut f64, z: &f64| {
            Some(std::mem::replace(x, *x + 0.02 * drift + 0.02f64.sqrt() * z))
        };
        noise.iter().scan(0.0, step).collect()
    }
    let times: std::sync::Arc<[f64]> = steps(0.0, 1.0, 50).collect();
    let signature = Signature::new(["drift"], ["y"]).with_noise(Noise::Normal(51));
    let model = from_run_fn(signature, |v, noise| {
        Ok(vec![Value::History { times: times.clone(), values: walk(v[0], noise) }])
    });
    let study = study(4000)
        .time_slices(5)
        .input("drift", interval(0.0, 1.0))
        .event("e", Event::EverAbove("y".into(), 1.0));
    let passage = study.run(&model).unwrap().events.remove(0).first_passage;

    let mut dice = Dice::new(7);
    let noises: Vec<Vec<f64>> =
        (0..20_000).map(|_| (0..51).map(|_| dice.gaussian()).collect()).collect();
    assert_eq!(passage.len(), 6);
    for (slice, (time, bounds)) in passage.into_iter().enumerate() {
        let counted = |drift: f64| {
            noises
                .iter()
                .filter(|noise| walk(drift, &noise[..=10 * slice]).iter().any(|&x| x > 1.0))
                .count()
        };
        assert_near(time, 0.2 * slice as f64, 1e-12);
        assert_near(bounds.lower, counted(0.0) as f64 / 20_000.0, 0.035);
        assert_near(bounds.upper, counted(1.0) as f64 / 20_000.0, 0.035);
    }
}
