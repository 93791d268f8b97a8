//! Mixtures of up to eight inputs of every kind, in models that are not monotone, against a double loop
//! that is written here.

use std::sync::Arc;

use mpdem::Event;
use mpdem::input::{Evidence, Fuzzy, Kind, ParametricPBox, UncertainInput};
use mpdem::model::{Signature, Value, from_run_fn};
use mpdem::results::Tightness;

use crate::support::*;

const DRAWS: usize = 3000;

/// An input that lies about (-1, 1).
fn input(kind: usize, dice: &mut Dice) -> Arc<dyn UncertainInput> {
    let (low, high) = (dice.between(-1.0, -0.3), dice.between(0.3, 1.0));
    match kind {
        0 => Arc::new(normal(0.5 * low, high)),
        1 => Arc::new(interval(low, high)),
        2 => Arc::new(free((low, high), (0.3, 0.3))),
        3 => Arc::new(ParametricPBox::new(normals((low, high), (0.3, 0.3)))),
        4 => Arc::new(Evidence::new([((low, 0.1), 0.6), ((-0.1, high), 0.4)]).unwrap()),
        5 => Arc::new(Fuzzy::triangle(low, 0.0, high).unwrap()),
        _ => Arc::new(uniform(low, high)),
    }
}

/// Products of pairs, which make saddles, and a slope for each input.
fn saddles(count: usize, dice: &mut Dice) -> impl Fn(&[f64]) -> f64 + Sync + use<> {
    let weights: Vec<[f64; 2]> =
        (0..count).map(|_| [dice.between(-1.0, 1.0), dice.between(-0.3, 0.3)]).collect();
    move |x| (0..count).map(|k| (weights[k][0] * x[k ^ 1] + weights[k][1]) * x[k]).sum()
}

/// The response's sorted draws for each admissible choice of one end for every epistemic input.
fn double_loop(
    inputs: &[Arc<dyn UncertainInput>],
    f: &impl Fn(&[f64]) -> f64,
    dice: &mut Dice,
) -> Vec<Vec<f64>> {
    let ends = |input: &Arc<dyn UncertainInput>| {
        let unknowns = input.unknowns(0.0);
        let (low, high): (Vec<f64>, Vec<f64>) = unknowns.iter().map(|u| (u.low, u.high)).unzip();
        let draw = |_| {
            let score = dice.gaussian();
            [input.focal_interval(&low, score).0, input.focal_interval(&high, score).1]
        };
        (0..DRAWS).map(draw).collect::<Vec<_>>()
    };
    let ends: Vec<_> = inputs.iter().map(ends).collect();
    let sample = |corner: usize| {
        let at = |draw: usize| (0..inputs.len()).map(|k| ends[k][draw][corner >> k & 1]).collect();
        let mut sample: Vec<f64> = (0..DRAWS).map(at).map(|x: Vec<f64>| f(&x)).collect();
        sample.sort_by(f64::total_cmp);
        sample
    };
    (0..1 << inputs.len()).map(sample).collect()
}

#[test]
fn no_admissible_input_leaves_the_bounds_and_sharp_ones_are_reached() {
    let trials = std::env::var("MPDEM_TRIALS").map_or(12, |trials| trials.parse().unwrap());
    for trial in 0..trials {
        let mut dice = Dice::new(100 + trial);
        let count = [8, 4, 6][trial as usize % 3];
        // Every fourth mixture has no set-valued input, so that its mean is extreme at a corner.
        let kinds: &[usize] =
            if trial % 4 == 0 { &[0, 1, 1, 3, 5, 6] } else { &[0, 1, 2, 3, 4, 5] };
        let inputs: Vec<_> =
            (0..count).map(|_| input(kinds[dice.between(0.0, 6.0) as usize], &mut dice)).collect();
        let (f, names) = (saddles(count, &mut dice), (0..count).map(|k| format!("x{k}")));
        let samples = double_loop(&inputs, &f, &mut dice);
        let threshold = extent(samples.iter().map(|sample| sample[DRAWS * 7 / 10])).1 - 1e-3;

        let model =
            from_run_fn(Signature::new(names.clone(), ["y"]), |x, _| Ok(vec![Value::Number(f(x))]));
        let study = names.zip(&inputs).fold(study(120).seed(trial), |study, (name, input)| {
            study.shared_input(name, input.clone())
        });
        let results = study.event("e", Event::Above("y".into(), threshold)).run(&model).unwrap();
        let (y, event) = (&results.outputs[0], &results.events[0]);

        let cdfs = |x: f64| {
            extent(
                samples
                    .iter()
                    .map(|sample| sample.partition_point(|&y| y <= x) as f64 / DRAWS as f64),
            )
        };
        let (least, most) = extent(samples.iter().flatten().copied());
        for x in steps(least - 0.013, most + 0.017, 40) {
            let (found, reached) = (y.pbox.cdf(x), cdfs(x));
            assert!(
                found.lower <= reached.0 + 0.035 && found.upper >= reached.1 - 0.035,
                "trial {trial} at {x}: {found:?} and {reached:?}"
            );
        }
        assert!(event.upper >= 1.0 - cdfs(threshold).0 - 0.035, "trial {trial}: {event:?}");

        let means = extent(samples.iter().map(|sample| sample.iter().sum::<f64>() / DRAWS as f64));
        let slack = 0.07 * y.std.upper + 1e-6;
        assert!(
            y.mean.lower <= means.0 + slack && y.mean.upper >= means.1 - slack,
            "trial {trial}: {:?} and {means:?}",
            y.mean
        );
        assert_ne!(y.tightness, Tightness::Inner, "trial {trial}: {:?}", results.warnings);
        if !inputs.iter().any(|input| matches!(input.kind(), Kind::SetValued | Kind::RandomSet)) {
            assert_near(y.mean.lower, means.0, slack);
            assert_near(y.mean.upper, means.1, slack);
        }
    }
}
