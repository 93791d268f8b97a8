//! Numbers that answer the same question by different ways agree, on models that peak, dip and bend.

use mpdem::input::{Constant, Fuzzy, Sweep, UncertainInput};
use mpdem::model::from_fn;
use mpdem::results::{Bounds, EventBounds};
use mpdem::{Event, Results};

use crate::support::*;

/// A response with a peak, a valley or a kink in `a` that moves with `t`, and a scatter that `a` changes.
fn shape(dice: &mut Dice, kind: usize) -> impl Fn(f64, f64) -> (f64, f64) + Sync + Copy + use<> {
    let [place, drift, size, spread] =
        [(0.1, 0.6), (-0.1, 0.4), (1.0, 3.0), (-0.1, 0.2)].map(|(a, b)| dice.between(a, b));
    move |a, t| {
        let away = a - place - drift * t;
        (
            [-size * away * away, size * away * away, -size * away.abs(), (4.0 * away).cos()]
                [kind % 4]
                + 0.5 * t,
            0.4 + spread * a,
        )
    }
}

fn run(
    shape: impl Fn(f64, f64) -> (f64, f64) + Sync,
    a: impl UncertainInput + 'static,
    t: impl UncertainInput + 'static,
) -> Results {
    let model = from_fn(["a", "t", "x"], ["y"], |[a, t, x]| [shape(a, t).0 + shape(a, t).1 * x]);
    let study = study(160).input("a", a).input("t", t).input("x", normal(0.0, 1.0));
    let results = study.event("e", Event::Above("y".into(), 0.8)).run(&model).unwrap();
    assert_consistent(&results);
    results
}

/// The true range of the event's probability.
fn exact(shape: impl Fn(f64, f64) -> (f64, f64), (low, high): (f64, f64), t: f64) -> Bounds {
    let (lower, upper) =
        extent(steps(low, high, 2000).map(|a| phi((shape(a, t).0 - 0.8) / shape(a, t).1)));
    Bounds { lower, upper }
}

#[track_caller]
fn assert_agree(a: Bounds, b: Bounds) {
    for (a, b) in [(a.lower, b.lower), (a.upper, b.upper)] {
        assert_near(a, b, 0.05 * b + 1e-6);
    }
}

fn bounds(event: &EventBounds) -> Bounds {
    Bounds { lower: event.lower, upper: event.upper }
}

#[test]
fn a_sweeps_row_is_the_study_that_fixes_its_value_and_the_truth() {
    let mut dice = Dice::new(11);
    for kind in 0..4 {
        let shape = shape(&mut dice, kind);
        let swept = run(shape, interval(0.0, 1.0), Sweep::new(0.0, 1.0).unwrap()).events.remove(0);
        swept.sweep.iter().for_each(|&(t, row)| assert_agree(row, exact(shape, (0.0, 1.0), t)));
        let (t, row) = swept.sweep[37 + 20 * kind];
        assert_agree(
            row,
            bounds(&run(shape, interval(0.0, 1.0), Constant::new(t).unwrap()).events[0]),
        );
    }
}

#[test]
fn a_fuzzy_level_is_its_interval_and_lies_within_the_wider_ones() {
    let mut dice = Dice::new(12);
    for kind in 0..4 {
        let (shape, t) = (shape(&mut dice, kind), Constant::new(0.5).unwrap());
        let fuzzy = run(shape, Fuzzy::triangle(0.0, 0.8, 1.0).unwrap(), t.clone());
        for &(alpha, level) in &fuzzy.events[0].levels {
            assert_agree(level, exact(shape, (0.8 * alpha, 1.0 - 0.2 * alpha), 0.5));
        }
        let cut = run(shape, interval(0.4, 0.9), t);
        assert_agree(fuzzy.events[0].levels[2].1, bounds(&cut.events[0]));
        let own = |x: f64| (cut.outputs[0].pbox.cdf(x).lower, cut.outputs[0].pbox.cdf(x).upper);
        assert_below(error(&fuzzy.outputs[0].levels[2].1, (-2.0, 3.0), own), 0.01);
    }
}

#[test]
fn an_event_is_what_its_outputs_pbox_says() {
    let mut dice = Dice::new(13);
    for kind in 0..4 {
        let (shape, t) = (shape(&mut dice, kind), interval(0.0, 0.5));
        for results in
            [run(shape, interval(0.0, 1.0), t.clone()), run(shape, free((0.3, 0.6), (0.1, 0.1)), t)]
        {
            let below = results.outputs[0].pbox.cdf(0.8);
            assert_near(results.events[0].lower, 1.0 - below.upper, 0.005);
            assert_near(results.events[0].upper, 1.0 - below.lower, 0.005);
        }
    }
}
