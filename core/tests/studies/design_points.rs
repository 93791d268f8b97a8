//! Design points, α and partial factors, against limit states whose geometry is known.

use mpdem::input::{Discrete, ParametricPBox, Random};
use mpdem::model::{Noise, Signature, Value, from_fn, from_run_fn};
use mpdem::results::{DesignPoint, EventBounds};
use mpdem::{Event, Law, Study};

use crate::support::*;

fn positive(study: Study, margin: fn(f64, f64) -> f64) -> EventBounds {
    let model = from_fn(["a", "b"], ["y"], |[a, b]| [margin(a, b)]);
    study.event("e", Event::Above("y".into(), 0.0)).run(&model).unwrap().events.remove(0)
}

fn standard() -> Study {
    study(200).input("a", normal(0.0, 1.0)).input("b", normal(0.0, 1.0))
}

#[track_caller]
fn assert_point(point: &DesignPoint, distance: f64, alphas: [f64; 2]) {
    assert_near(point.distance, distance, 0.02);
    point
        .inputs
        .iter()
        .zip(alphas)
        .for_each(|(found, exact)| assert_near(found.alpha, exact, 0.015));
}

#[test]
fn a_lognormal_resistance_and_load_have_their_closed_form_factors() {
    let law = |ln: f64, sigma: f64| {
        let mean = (ln + 0.5 * sigma * sigma).exp();
        Random::new(Law::log_normal(mean, mean * (sigma * sigma).exp_m1().sqrt()).unwrap())
    };
    let study = study(100)
        .input("a", law(1.9, 0.3))
        .input("b", law(0.0, 0.4))
        .characteristic("a", 0.05)
        .characteristic("b", 0.98);
    let [point] = &positive(study, |resistance, load| load - resistance).design_points[..] else {
        panic!("one mode")
    };
    assert_point(point, 3.8, [0.6, -0.8]);
    assert_near(
        point.inputs[0].partial_factor.unwrap(),
        (0.3 * (0.6 * 3.8 - 1.644_85f64)).exp(),
        0.005,
    );
    assert_near(
        point.inputs[1].partial_factor.unwrap(),
        (0.4 * (0.8 * 3.8 - 2.053_75f64)).exp(),
        0.005,
    );
}

#[test]
fn the_point_is_under_the_worst_laws_and_a_dependent_input_keeps_its_own_score() {
    let worst = study(100)
        .input("a", ParametricPBox::new(normals((0.0, 1.0), (1.0, 1.0))))
        .input("b", free((-1.0, 0.0), (1.0, 1.0)));
    let point = positive(worst, |a, b| 3.0 * a - 4.0 * b - 22.0).design_points.remove(0);
    assert_point(&point, 3.0, [-0.6, 0.8]);
    assert_near(point.inputs[1].value, -3.4, 0.02);
    let tied = positive(standard().correlation("a", "b", 0.5), |a, b| a + 2.0 * b - 8.0);
    assert_point(&tied.design_points[0], 8.0 / 7f64.sqrt(), [-2.0, -2.5].map(|x| x / 7f64.sqrt()));
}

#[test]
fn each_mode_has_its_point_and_its_share() {
    let points = positive(standard(), |a, b| (a - 3.0).max(-b - 3.3)).design_points;
    assert_eq!(points.len(), 2);
    assert_point(&points[0], 3.0, [-1.0, 0.0]);
    assert_point(&points[1], 3.3, [0.0, 1.0]);
    assert_near(points[1].share, phi(-3.3) / (phi(-3.0) + phi(-3.3)), 0.03);
    assert_point(
        &positive(standard(), |a, b| (a - 2.0).min(b - 1.5)).design_points[0],
        2.5,
        [-0.8, -0.6],
    );
}

#[test]
fn where_no_point_means_anything_the_result_says_why() {
    let noisy =
        from_run_fn(Signature::new(["a", "b"], ["y"]).with_noise(Noise::Normal(1)), |x, z| {
            Ok(vec![Value::Number(0.3 * x[0] + z[0].sin())])
        });
    let stepped = study(100)
        .input("a", normal(0.0, 1.0))
        .input("b", Discrete::new([(0.0, 0.5), (1.0, 0.5)]).unwrap());
    let events = [
        (positive(standard(), |a, b| a * a + b * b - 14.0), "many directions"),
        (positive(standard(), |a, b| a + b + 1.0), "already at the likeliest"),
        (positive(stepped, |a, b| a + b - 3.0), "`b` takes only some values"),
        (
            positive(
                study(50).input("a", interval(0.0, 1.0)).input("b", interval(0.0, 1.0)),
                |a, b| a - b,
            ),
            "no random input",
        ),
        (
            standard()
                .event("e", Event::Above("y".into(), 1.0))
                .run(&noisy)
                .unwrap()
                .events
                .remove(0),
            "do not explain",
        ),
    ];
    for (event, words) in events {
        assert!(
            event.design_points.is_empty()
                && event.no_design_point.as_ref().is_some_and(|why| why.contains(words)),
            "{event:?}"
        );
    }
}
