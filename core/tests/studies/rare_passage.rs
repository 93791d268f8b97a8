//! Rare first passage under white noise, against the exact law of a Markov chain.

use mpdem::Event;
use mpdem::model::{Noise, Signature, Value, from_run_fn};
use mpdem::results::EventBounds;

use crate::support::*;

const STEPS: usize = 500;
const KICK: f64 = 0.3;

/// The probability that x' = drift(x) + KICK z exceeds a barrier, with the density carried by quadrature.
fn exact(drift: impl Fn(f64) -> f64, barrier: f64) -> f64 {
    let (cells, width) = (400, (barrier + 7.0) / 400.0);
    let next = Vec::from_iter((0..cells).map(|i| drift(-7.0 + (i as f64 + 0.5) * width)));
    let kernel = |from: f64| {
        let score = move |i: usize| (-7.0 + (i as f64 + 0.5) * width - from) / KICK;
        (0..cells).map(move |i| {
            width / KICK * (-0.5 * score(i).powi(2)).exp() / std::f64::consts::TAU.sqrt()
        })
    };
    let moves: Vec<Vec<f64>> = next.iter().map(|&from| kernel(from).collect()).collect();
    let (mut masses, mut escaped) = (Vec::from_iter(kernel(0.0)), 0.0);
    for _ in 1..STEPS {
        let mut moved = vec![0.0; cells];
        for ((mass, from), moves) in masses.iter().zip(&next).zip(&moves) {
            escaped += mass * phi((from - barrier) / KICK);
            for i in 0..cells {
                moved[i] += mass * moves[i];
            }
        }
        masses = moved;
    }
    escaped
}

/// The event for a drift that depends on `a` in [0.05, 0.06].
fn passage(drift: fn(f64, f64) -> f64, barrier: f64, runs: usize, seed: u64) -> EventBounds {
    let signature = Signature::new(["a"], ["y"]).with_noise(Noise::Normal(STEPS));
    let model = from_run_fn(signature, |a, noise| {
        let path = noise.iter().scan(0.0, |x, z| {
            *x = drift(a[0], *x) + KICK * z;
            Some(*x)
        });
        Ok(vec![Value::Number(extent(path).1)])
    });
    let study = study(runs).seed(seed).input("a", interval(0.05, 0.06));
    let mut results = study.event("e", Event::Above("y".into(), barrier)).run(&model).unwrap();
    assert!(results.model_runs <= runs);
    results.events.remove(0)
}

/// Both bounds within a share of the truth, in the mean over seeds, and within their limits.
fn assert_both_bounds(drift: fn(f64, f64) -> f64, barrier: f64, runs: usize, share: f64) {
    let [lower, upper] = [0.06, 0.05].map(|a| exact(|x| drift(a, x), barrier));
    let found: Vec<_> = (1..=4).map(|seed| passage(drift, barrier, runs, seed)).collect();
    let errors =
        |one: &EventBounds| (one.lower / lower - 1.0).abs() + (one.upper / upper - 1.0).abs();
    let held = found
        .iter()
        .flat_map(|one| [holds(one.lower_confidence, lower), holds(one.upper_confidence, upper)]);
    assert!(upper < 1e-4 && held.filter(|&held| held).count() >= 7, "{lower} {upper} {found:?}");
    assert_below(found.iter().map(errors).sum::<f64>() / 8.0, share);
}

#[test]
fn a_linear_system_takes_a_few_hundred_runs() {
    assert_both_bounds(|a, x| x - a * x, 5.8, 600, 0.2);
}

#[test]
fn a_stiffening_system_takes_some_more() {
    assert_both_bounds(|a, x| x - a * x * (1.0 + 0.03 * x * x), 4.7, 1500, 0.2);
}
