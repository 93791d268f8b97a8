//! Bounds against a swept input.

use mpdem::Event;
use mpdem::input::Sweep;
use mpdem::model::{Noise, Signature, Value, from_fn, from_run_fn};

use crate::support::*;

#[test]
fn one_set_of_runs_gives_a_failure_probability_against_a_thickness() {
    let model = from_fn(["t", "a", "u"], ["y"], |[t, a, u]| [(0.2 * (u + a)).exp() / t]);
    let study = study(120)
        .input("t", Sweep::new(1.0, 2.5).unwrap())
        .input("a", interval(0.0, 0.5))
        .input("u", normal(0.0, 1.0));
    let results = study.event("e", Event::Above("y".into(), 1.0)).run(&model).unwrap();
    let sweep = &results.events[0].sweep;
    assert!(results.model_runs <= 120);
    assert_eq!((sweep[0].0, sweep[sweep.len() - 1].0), (1.0, 2.5));
    for rows in sweep.windows(2) {
        // Halfway, where linear interpolation is at its worst.
        let (score, (a, b)) = (-5.0 * (0.5 * (rows[0].0 + rows[1].0)).ln(), (rows[0].1, rows[1].1));
        assert_near(0.5 * (a.lower + b.lower) / phi(score), 1.0, 0.1);
        assert_near(0.5 * (a.upper + b.upper) / phi(score + 0.5), 1.0, 0.1);
    }
}

#[test]
fn the_limits_of_a_fragility_curve_hold_under_noise() {
    let signature = Signature::new(["s", "a"], ["y"]).with_noise(Noise::Normal(400));
    let model = from_run_fn(signature, |v, noise| {
        let scatter = noise.iter().sum::<f64>() / 20.0;
        Ok(vec![Value::Number(v[0] * (0.4 * scatter + v[1]).exp())])
    });
    let study = study(600)
        .input("s", Sweep::new(0.3, 2.5).unwrap())
        .input("a", interval(-0.1, 0.1))
        .event("e", Event::Above("y".into(), 1.0));
    let (mut held, mut widths) = (Vec::new(), Vec::new());
    for seed in 1..=4 {
        let event = study.clone().seed(seed).run(&model).unwrap().events.remove(0);
        for ((s, bounds), limits) in event.sweep.iter().zip(&event.sweep_confidence) {
            let exact = |a: f64| phi((s.ln() + a) / 0.4);
            assert_near(bounds.upper, exact(0.1), 0.08);
            widths.push(limits.upper.upper - limits.upper.lower);
            held.extend([holds(limits.lower, exact(-0.1)), holds(limits.upper, exact(0.1))]);
        }
    }
    // Counting at ten intensities with these runs gives limits that are 0.25 apart at the median.
    assert_below(widths.iter().sum::<f64>() / widths.len() as f64, 0.12);
    assert_below(held.iter().filter(|&&held| !held).count() as f64 / held.len() as f64, 0.1);
}

#[test]
fn narrow_peaks_between_the_first_values_are_found() {
    let peaks =
        |t: f64| (-((t - 1.31) / 0.1).powi(2)).exp() + 0.8 * (-((t - 2.44) / 0.1).powi(2)).exp();
    let model = from_fn(["t", "u"], ["y"], |[t, u]| [peaks(t) + 0.05 * u]);
    let study = study(300).input("t", Sweep::new(0.0, 3.0).unwrap()).input("u", normal(0.0, 1.0));
    let event =
        study.event("e", Event::Above("y".into(), 0.6)).run(&model).unwrap().events.remove(0);
    for ((t, _), limits) in event.sweep.iter().zip(&event.sweep_confidence) {
        let exact = phi((peaks(*t) - 0.6) / 0.05);
        assert!(limits.upper.upper > exact - 0.05, "{limits:?} at {t}");
        assert!(exact > 1e-30 || limits.upper.upper < 0.05, "{limits:?} at {t}");
    }
}
