//! The double loop and the vertex method.

use mpdem::input::{Evidence, Fuzzy};
use mpdem::method::{DoubleLoop, Vertex};
use mpdem::model::{Signature, Value, from_fn, from_run_fn};
use mpdem::results::{Tightness, Verdict};
use mpdem::{Event, Study};

use crate::support::*;

#[test]
fn the_double_loop_finds_a_valley_that_the_vertex_method_misses() {
    let model = from_fn(["a", "x"], ["y"], |[a, x]| [a * a + x]);
    let study = Study::new().input("a", interval(-1.0, 1.0)).input("x", normal(0.0, 1.0));
    let study = study
        .event("e", Event::Above("y".into(), 1.0))
        .event("never", Event::Above("y".into(), 9.0));
    let results = study.clone().method(DoubleLoop::new(11, 20_000)).run(&model).unwrap();
    let exact = |x: f64| (phi(x - 1.0), phi(x));
    assert_sound(&results.outputs[0].pbox);
    assert_below(error(&results.outputs[0].pbox, (-3.0, 4.0), exact), 0.01);
    assert_below(outside(&results.outputs[0].pbox, exact), 0.2);
    assert_near(results.events[0].lower, phi(-1.0), 0.006);
    assert_eq!((results.model_runs, results.events[0].attained.lower[0].1), (220_000, 0.0));
    assert!(!results.events[1].upper_resolved && results.events[1].upper > 0.0);

    let corners = study.method(Vertex::new(20_000)).run(&model).unwrap();
    assert_below(
        error(&corners.outputs[0].pbox, (-3.0, 4.0), |x| (phi(x - 1.0), phi(x - 1.0))),
        0.01,
    );
    assert_eq!((corners.model_runs, corners.outputs[0].tightness), (40_000, Tightness::Inner));
    assert!(corners.warnings[0].contains("monotone"));
}

#[test]
fn both_bound_a_free_pbox_and_a_fuzzy_number() {
    let model = from_fn(["p", "f", "x"], ["y"], |[p, f, x]| [p + f + x]);
    let study = Study::new().input("p", free((0.0, 1.0), (0.6, 0.6))).input("x", normal(0.0, 0.8));
    let study = study.input("f", Fuzzy::triangle(0.0, 1.0, 2.0).unwrap());
    for study in
        [study.clone().method(DoubleLoop::new(80, 10_000)), study.method(Vertex::new(10_000))]
    {
        for (alpha, pbox) in &study.run(&model).unwrap().outputs[0].levels {
            assert_below(
                error(pbox, (-3.0, 6.0), |x| (phi(x - 3.0 + alpha), phi(x - alpha))),
                0.02,
            );
        }
    }
}

#[test]
fn a_known_law_is_drawn_from_without_further_runs() {
    let model = from_run_fn(Signature::new(["m"], ["y"]), |m, _| {
        Ok(vec![Value::Normal { mean: m[0], std: 0.8 }])
    });
    let fixed = Study::new()
        .input("m", interval(0.0, 1.0))
        .method(Vertex::new(20_000))
        .run(&model)
        .unwrap();
    assert_eq!(fixed.model_runs, 2);
    assert_below(
        error(&fixed.outputs[0].pbox, (-3.0, 4.0), |x| (phi((x - 1.0) / 0.8), phi(x / 0.8))),
        0.01,
    );
    let study =
        Study::new().input("m", free((0.0, 1.0), (0.6, 0.6))).method(DoubleLoop::new(9, 20_000));
    assert_below(
        error(&study.run(&model).unwrap().outputs[0].pbox, (-3.0, 4.0), |x| (phi(x - 1.0), phi(x))),
        0.01,
    );
}

#[test]
fn a_failed_run_counts_against_both_bounds() {
    let model = from_fn(["x"], ["y"], |[x]| [x.sqrt()]);
    let results = Study::new()
        .input("x", uniform(-1.0, 4.0))
        .method(Vertex::new(20_000))
        .run(&model)
        .unwrap();
    assert_below(
        error(&results.outputs[0].pbox, (0.0, 2.0), |x| (0.2 * x * x, 0.2 + 0.2 * x * x)),
        0.01,
    );
    assert_eq!(results.failures.len(), 1000);
}

#[test]
fn first_passage_is_counted() {
    let model = from_run_fn(Signature::new(["a", "x"], ["y"]), |v, _| {
        Ok(vec![Value::History {
            times: [0.0, 4.0].into(),
            values: vec![0.0, 4.0 * (v[0] + v[1])],
        }])
    });
    let study =
        Study::new().input("a", interval(0.0, 1.0)).input("x", normal(0.0, 1.0)).time_slices(4);
    let results = study
        .event("e", Event::EverAbove("y".into(), 2.0))
        .method(Vertex::new(20_000))
        .run(&model)
        .unwrap();
    assert_eq!(results.events[0].first_passage.len(), 5);
    for &(time, bounds) in &results.events[0].first_passage {
        assert_near(bounds.lower, phi(-2.0 / time), 0.01);
        assert_near(bounds.upper, phi(1.0 - 2.0 / time), 0.01);
    }
}

#[test]
fn each_fuzzy_level_of_a_double_loop_has_its_corners() {
    let model = from_fn(["a", "b", "c"], ["y"], |[a, b, c]| [a + b - c]);
    let fuzzy = |study: Study, name| study.input(name, Fuzzy::triangle(-1.0, 0.0, 1.0).unwrap());
    let study = ["a", "b", "c"].into_iter().fold(Study::new(), fuzzy).method(DoubleLoop::new(9, 1));
    for (alpha, pbox) in &study.run(&model).unwrap().outputs[0].levels {
        assert_near(pbox.quantile(0.5).upper, 3.0 * (1.0 - alpha), 1e-6);
    }
}

#[test]
fn a_threshold_at_the_end_of_a_focal_element_is_not_exceeded() {
    let evidence = Evidence::new([((0.1, 0.7), 0.6), ((0.7, 2.3), 0.4)]).unwrap();
    for outer in [5, 8, 21] {
        let study = Study::new().input("p", evidence.clone()).method(DoubleLoop::new(outer, 1));
        let study = study
            .event("above", Event::Above("y".into(), 0.7 * 0.7))
            .event("below", Event::Below("y".into(), 0.7 * 0.7));
        let events = study.run(&from_fn(["p"], ["y"], |[p]| [p * p])).unwrap().events;
        assert_near(events[0].upper, 0.4, 1e-9);
        assert_near(events[1].upper, 0.6, 1e-9);
    }
}

#[test]
fn only_a_target_makes_the_vertex_method_look_inside() {
    let model = from_fn(["p", "q", "x"], ["y"], |[p, q, x]| [q - p * p + 0.1 * x]);
    let study =
        Study::new().input("p", free((-1.0, 1.0), (0.1, 0.1))).input("q", interval(0.0, 0.1));
    let study = study
        .input("x", normal(0.0, 1.0))
        .event("e", Event::Above("y".into(), 0.0))
        .method(Vertex::new(1000));
    let (plain, checked) =
        (study.run(&model).unwrap(), study.target("e", 0.01).run(&model).unwrap());
    assert_eq!((plain.model_runs, plain.events[0].verdict(0.01)), (4000, Verdict::Met));
    assert_eq!((checked.model_runs, checked.events[0].verdict(0.01)), (15_000, Verdict::Undecided));
}
