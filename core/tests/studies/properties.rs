//! What must hold of any study, on models and inputs drawn from a seed.

use mpdem::input::{
    CdfBounds, Constant, Evidence, FreePBox, Fuzzy, ParametricPBox, UncertainInput,
};
use mpdem::method::{Conditioning, DoubleLoop, Method, Mpdem};
use mpdem::model::{Model, Noise, Signature, Value, from_fn, from_run_fn};
use mpdem::results::PBox;
use mpdem::{Error, Event};

use crate::support::*;

/// A cubic in p with a random part, which is seldom monotone.
fn cubic(dice: &mut Dice) -> impl Fn(f64, f64) -> f64 + Sync + Copy + use<> {
    let c: [f64; 4] = std::array::from_fn(|_| dice.between(-1.0, 1.0));
    move |p, x| c[0] * p + c[1] * p * p + 0.2 * c[2] * p.powi(3) + (0.5 + 0.2 * c[3] * p) * x
}

fn pbox(f: impl Fn(f64, f64) -> f64 + Sync, p: impl UncertainInput + 'static) -> PBox {
    let model = from_fn(["p", "x"], ["y"], |[p, x]| [f(p, x)]);
    study(60).input("p", p).input("x", normal(0.0, 1.0)).run(&model).unwrap().outputs.remove(0).pbox
}

fn assert_within(inner: &PBox, outer: &PBox) {
    for &x in inner.x.iter().step_by(5) {
        assert_below(outer.cdf(x).lower, inner.cdf(x).lower + 0.003);
        assert_below(inner.cdf(x).upper, outer.cdf(x).upper + 0.003);
    }
}

#[test]
fn any_admissible_law_lies_within_the_bounds() {
    let mut dice = Dice::new(1);
    for _ in 0..4 {
        let (f, input) = (cubic(&mut dice), free((-0.5, 0.5), (0.7, 1.1)));
        let bounds = pbox(f, input.clone());
        for _ in 0..3 {
            let (rate, phase) = (dice.between(0.0, 6.0), dice.between(0.0, 6.0));
            let draw = |_| {
                let score = dice.gaussian();
                let (low, high) = input.focal_interval(&[], score);
                f(
                    low + (high - low) * (0.5 + (rate * score + phase).sin()).clamp(0.0, 1.0),
                    dice.gaussian(),
                )
            };
            let mut sample: Vec<f64> = (0..20_000).map(draw).collect();
            sample.sort_by(f64::total_cmp);
            for (rank, &x) in sample.iter().enumerate().step_by(200) {
                let (p, within) = (rank as f64 / 20_000.0, bounds.cdf(x));
                assert!(
                    within.lower - 0.012 <= p && p <= within.upper + 0.012,
                    "{p} is outside {within:?}"
                );
            }
        }
    }
}

#[test]
fn widening_an_input_never_narrows_the_bounds() {
    let mut dice = Dice::new(2);
    for _ in 0..4 {
        let (f, low, more) = (cubic(&mut dice), dice.between(-1.0, 0.0), dice.between(0.0, 0.5));
        assert_within(&pbox(f, interval(low, 0.5)), &pbox(f, interval(low - more, 0.5 + more)));
        assert_within(
            &pbox(f, free((low, 0.5), (1.0, 1.0))),
            &pbox(f, free((low - more, 0.5), (1.0, 1.0 + more))),
        );
    }
}

#[test]
fn a_parametric_or_moment_limited_result_lies_within_the_free_one() {
    let mut dice = Dice::new(3);
    for _ in 0..3 {
        let (f, mean, std) =
            (cubic(&mut dice), (dice.between(-1.0, -0.1), 0.5), (0.5, dice.between(0.5, 1.2)));
        let widest = pbox(f, free(mean, std));
        assert_within(&pbox(f, ParametricPBox::new(normals(mean, std))), &widest);
        assert_within(&pbox(f, free(mean, std).with_mean(0.0, 0.1).unwrap()), &widest);
    }
}

#[test]
fn an_interval_without_width_is_the_constant() {
    let f = cubic(&mut Dice::new(4));
    assert_eq!(pbox(f, interval(0.3, 0.3)), pbox(f, Constant::new(0.3).unwrap()));
}

#[test]
fn the_unit_of_the_output_does_not_matter() {
    let f = |p: f64, x: f64| (p * x).asinh() + p;
    let plain = pbox(f, interval(0.2, 0.8));
    for unit in [2f64.powi(-40), 2f64.powi(40)] {
        let scaled = pbox(|p, x| unit * f(p / unit, x), interval(0.2 * unit, 0.8 * unit));
        assert_below(
            error(&plain, (-0.1, 1.5), |x| {
                (scaled.cdf(unit * x).lower, scaled.cdf(unit * x).upper)
            }),
            0.01,
        );
    }
}

/// A noisy model with a history, which fails now and then.
fn rough(noise: usize, shape: usize) -> impl Model {
    let signature = Signature::new(["p", "q", "r"], ["y", "h"]).with_noise(Noise::Normal(noise));
    from_run_fn(signature, move |v, noise| {
        let sum = v[0] * v[1] + v[2] + noise.iter().sum::<f64>();
        let y =
            [sum, sum.exp(), sum.round(), sum.max(0.5), 1.0 / sum, (sum + 1.0).ln(), 1e100 * sum]
                [shape];
        Ok(vec![
            Value::Number(y),
            Value::History { times: [0.0, 1.0, 2.0].into(), values: vec![0.0, v[1], sum] },
        ])
    })
}

#[test]
fn any_mixture_of_inputs_gives_sound_tables_from_a_few_runs() {
    let mut dice = Dice::new(5);
    let trials = std::env::var("MPDEM_TRIALS").map_or(16, |trials| trials.parse().unwrap());
    for trial in 0..trials {
        let mut pick = |count: usize| dice.between(0.0, count as f64) as usize;
        let runs = [8, 9, 17, 40][pick(4)];
        let methods: [Method; 4] = [
            Mpdem::new(runs).into(),
            Mpdem::new(runs).with_tolerance(0.3).into(),
            Mpdem::new(runs).with_conditioning(Conditioning::Ratio).into(),
            DoubleLoop::new(40, runs).into(),
        ];
        let mut study = study(8).method(methods[pick(4)].clone()).seed(trial).time_slices(2);
        for name in ["p", "q", "r"] {
            study = match pick(12) {
                0 => study.input(name, Constant::new(0.5).unwrap()),
                1 => study.input(name, Fuzzy::triangle(0.0, 0.0, 1.0).unwrap()),
                2 => study.input(name, free((0.0, 1.0), (0.5, 1.0))),
                3 => study.input(name, ParametricPBox::new(normals((0.0, 1.0), (0.5, 0.5)))),
                4 => study
                    .input(name, Evidence::new([((0.0, 0.0), 0.5), ((0.5, 2.0), 0.5)]).unwrap()),
                5 => study.input(
                    name,
                    FreePBox::new(CdfBounds::support(0.0, 2.0).unwrap())
                        .with_mean(0.5, 0.6)
                        .unwrap(),
                ),
                6..9 => study.input(name, interval(-1.0, 1.0)),
                _ => study.input(name, normal(0.0, 1.0)),
            };
        }
        let study = study
            .event("e", Event::Above("y".into(), 2.0))
            .event("ever", Event::EverOutside("h".into(), -3.0, 3.0));
        let results = match study.run(&rough(pick(2), pick(7))) {
            Err(Error::RunsFailed { .. }) => continue,
            results => results.unwrap(),
        };
        assert_consistent(&results);
    }
}

#[test]
fn the_numbers_do_not_depend_on_the_threads() {
    let study = study(400)
        .time_slices(3)
        .input("p", interval(0.0, 1.0))
        .input("q", free((0.0, 1.0), (1.0, 1.0)));
    let study = study.input("r", normal(0.0, 1.0)).event("e", Event::Above("y".into(), 5.0));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        format!("{:?}", pool.install(|| study.run(&rough(1, 0)).unwrap()))
    });
    assert!(one == three);
}
