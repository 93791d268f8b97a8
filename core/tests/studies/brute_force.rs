//! Mixtures of up to eight inputs of every kind, in models that are not monotone, against a double loop
//! that is written here.

use std::sync::Arc;

use mpdem::Event;
use mpdem::input::{Evidence, Fuzzy, Kind, ParametricPBox, Sweep, UncertainInput};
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
        assert_consistent(&results);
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

/// A slope in each input, and a peak, a valley or a kink across the first two.
fn bent(shape: usize, dice: &mut Dice) -> impl Fn(&[f64]) -> f64 + Sync + use<> {
    let [place, tilt, a, b, c] = [(); 5].map(|()| dice.between(-0.3, 0.3));
    move |x| {
        let away = x[0] + tilt * x[1] - place;
        [-2.0 * away * away, 2.0 * away * away, -away.abs(), away.abs()][shape % 4]
            + a * x[1]
            + b * x[2]
            + (0.4 + c) * x[3]
    }
}

#[test]
fn none_leaves_them_where_the_model_peaks_dips_or_bends_and_along_a_sweep() {
    for trial in 0..std::env::var("MPDEM_TRIALS").map_or(8, |trials| trials.parse().unwrap()) {
        let mut dice = Dice::new(300 + trial);
        let f = bent(trial as usize, &mut dice);
        let mut pick = |kinds: &[usize]| {
            input(kinds[dice.between(0.0, kinds.len() as f64) as usize], &mut dice)
        };
        let inputs = [
            pick(&[1, 2, 3, 4, 5]),
            Arc::new(Sweep::new(-1.0, 1.0).unwrap()),
            pick(&[0, 1, 2, 4]),
            pick(&[0]),
        ];
        let names = ["a", "t", "b", "x"];
        let model = from_run_fn(Signature::new(names, ["y"]), |x, _| Ok(vec![Value::Number(f(x))]));
        let study =
            names.iter().zip(&inputs).fold(study(200).seed(trial), |study, (name, input)| {
                study.shared_input(*name, input.clone())
            });
        let results = study.event("e", Event::Above("y".into(), 0.0)).run(&model).unwrap();
        assert_consistent(&results);

        // An admissible law holds each input at one share of the way through its unknowns and its focal intervals.
        let scores: Vec<[f64; 4]> = (0..DRAWS).map(|_| [(); 4].map(|()| dice.gaussian())).collect();
        let column = |k: usize, share: f64| {
            let own = Vec::from_iter(
                inputs[k].unknowns(0.0).iter().map(|u| u.low + share * (u.high - u.low)),
            );
            let focal =
                inputs[k].focal_intervals(&own, &Vec::from_iter(scores.iter().map(|z| z[k])));
            Vec::from_iter(focal.into_iter().map(|(low, high)| low + share * (high - low)))
        };
        let (x, event, swept) =
            (column(3, 0.0), &results.events[0], results.outputs[0].sweep.as_ref().unwrap());
        for (a, b) in steps(0.0, 1.0, 12)
            .flat_map(|a| [(column(0, a), column(2, 0.0)), (column(0, a), column(2, 1.0))])
        {
            for (row, column) in [(32, 3), (96, 9), (128, 12)] {
                let ((t, bounds), mean) = (event.sweep[row], swept.mean[column]);
                let sample = Vec::from_iter((0..DRAWS).map(|i| f(&[a[i], t, b[i], x[i]])));
                let p = sample.iter().filter(|&&y| y > 0.0).count() as f64 / DRAWS as f64;
                let average = sample.iter().sum::<f64>() / DRAWS as f64;
                assert!(
                    bounds.lower - 0.035 <= p && p <= bounds.upper + 0.035,
                    "trial {trial} at {t}: {p} and {bounds:?}"
                );
                assert!(
                    mean.lower - 0.05 <= average && average <= mean.upper + 0.05,
                    "trial {trial} at {t}: {average} and {mean:?}"
                );
            }
        }
    }
}
