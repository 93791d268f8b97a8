//! Bounds that a greedy search, a sliced body of evidence or an even grid would leave too narrow.

use mpdem::input::{CdfBounds, Evidence, FreePBox, Random, UncertainInput};
use mpdem::law::Family;
use mpdem::model::{Signature, Value, from_fn, from_run_fn};
use mpdem::results::Tightness;
use mpdem::{Event, Law, Results};

use crate::support::*;

/// The sum of the products of pairs of like inputs, with the event of its being below `threshold`.
fn products(pairs: usize, input: impl UncertainInput + Clone + 'static, threshold: f64) -> Results {
    let names: Vec<String> = (0..2 * pairs).map(|k| format!("x{k}")).collect();
    let model = from_run_fn(Signature::new(&names, ["y"]), |x, _| {
        Ok(vec![Value::Number(x.chunks(2).map(|pair| pair[0] * pair[1]).sum())])
    });
    let study = names.iter().fold(study(150), |study, name| study.input(name, input.clone()));
    study.event("e", Event::Below("y".into(), threshold)).run(&model).unwrap()
}

#[test]
fn every_saddle_of_many_supports_is_descended() {
    for pairs in [2, 3, 5] {
        let (support, reach) =
            (FreePBox::new(CdfBounds::support(-1.0, 1.0).unwrap()), pairs as f64);
        for results in [
            products(pairs, support, 0.5 - reach),
            products(pairs, interval(-1.0, 1.0), 0.5 - reach),
        ] {
            assert_near(results.outputs[0].mean.lower, -reach, 1e-6);
            assert_near(results.outputs[0].mean.upper, reach, 1e-6);
            assert_eq!((results.events[0].lower, results.events[0].upper), (0.0, 1.0));
        }
    }
}

#[test]
fn four_bodies_of_evidence_give_the_sum_over_their_focal_boxes() {
    type Element = ((f64, f64), f64);
    let elements = [((-1.0, 0.5), 0.5), ((-0.2, 1.0), 0.3), ((0.6, 2.0), 0.2)];
    let pairs = elements.iter().flat_map(|a| elements.iter().map(move |b| (a, b)));
    let product = |(&((a, b), p), &((c, d), q)): (&Element, &Element)| {
        (extent([a * c, a * d, b * c, b * d].into_iter()), p * q)
    };
    let one: Vec<_> = pairs.map(product).collect();
    let boxes = || {
        one.iter().flat_map(|a| one.iter().map(move |b| (a.0.0 + b.0.0, a.0.1 + b.0.1, a.1 * b.1)))
    };
    let results = products(2, Evidence::new(elements).unwrap(), -1.25);
    assert_near(results.outputs[0].mean.lower, boxes().map(|b| b.0 * b.2).sum(), 1e-6);
    assert_near(results.outputs[0].mean.upper, boxes().map(|b| b.1 * b.2).sum(), 1e-6);
    assert_near(results.events[0].upper, boxes().filter(|b| b.0 < -1.25).map(|b| b.2).sum(), 1e-9);
    assert_eq!(results.outputs[0].tightness, Tightness::Sharp);
}

#[test]
fn a_focal_element_counts_however_small_its_mass() {
    for mass in [1e-3, 1e-7] {
        let load =
            Evidence::new([((0.0, 1.0), 0.6), ((9.0, 10.0), mass), ((0.5, 2.0), 0.4 - mass)]);
        let study = study(80).input("p", load.unwrap()).input("x", normal(0.0, 0.1));
        let results = study
            .event("e", Event::Above("y".into(), 6.0))
            .run(&from_fn(["p", "x"], ["y"], |[p, x]| [p + x]))
            .unwrap();
        assert_near(results.events[0].lower / mass, 1.0, 0.01);
        assert_near(results.events[0].upper / mass, 1.0, 0.01);
    }
}

#[test]
fn markovs_and_cantellis_bounds_hold_for_any_width_of_support() {
    let exceeding = |input: FreePBox, threshold: f64| {
        let study = study(40).input("p", input).event("e", Event::Above("y".into(), threshold));
        study.run(&from_fn(["p"], ["y"], |[p]| [p])).unwrap().events[0].upper
    };
    for width in [1e3, 1e6, 1e12] {
        let support = |low| FreePBox::new(CdfBounds::support(low, width).unwrap());
        assert_near(exceeding(support(0.0).with_mean(2.0, 2.0).unwrap(), 50.0), 0.04, 1e-3);
        let centred = support(-width).with_mean(1.0, 1.0).unwrap().with_variance(0.0, 4.0);
        assert_near(exceeding(centred.unwrap(), 7.0), 0.1, 2e-3);
    }
}

#[test]
fn a_full_correlation_is_kept() {
    for sign in [1.0, -1.0] {
        let study = study(60)
            .input("a", normal(0.0, 1.0))
            .input("b", normal(0.0, 1.0))
            .input("x", normal(0.0, 1e-3));
        let model = from_fn(["a", "b", "x"], ["y"], |[a, b, x]| [a - sign * b + x]);
        let y = study.correlation("a", "b", sign).run(&model).unwrap().outputs.remove(0);
        assert_near(y.std.upper, 1e-3, 1e-5);
    }
}

#[test]
fn free_pboxes_that_would_have_to_conspire_give_an_outer_bound() {
    let study = study(100)
        .input("p", free((-0.5, 0.5), (1.0, 1.0)))
        .input("q", free((-0.5, 0.5), (1.0, 1.0)));
    let y = study.run(&from_fn(["p", "q"], ["y"], |[p, q]| [p * q])).unwrap().outputs.remove(0);
    // Independent inputs reach a mean of 1/4. Ones that choose by each other's draws reach further.
    assert!(y.mean.upper >= 0.25 && y.mean.lower <= -0.25, "{:?}", y.mean);
    assert_eq!(y.tightness, Tightness::Outer);
}

#[test]
fn a_law_that_is_truncated_far_in_its_tail_is_a_proper_law() {
    // Each is the ratio of two tail probabilities, which are far below the rounding of 1.
    let cases = [
        (Law::normal(0.0, 1.0), 9.0, 9.1, phi(-9.1) / phi(-9.0)),
        (Law::new(Family::Exponential, &[1.0]), 60.0, 61.0, (-1f64).exp()),
        (Law::new(Family::Weibull, &[2.0, 1.0]), 7.0, 7.1, (49.0 - 7.1f64.powi(2)).exp()),
    ];
    for (law, min, x, beyond) in cases {
        let input = Random::new(law.unwrap().truncated(Some(min), None).unwrap());
        let y = study(40)
            .input("x", input)
            .run(&from_fn(["x"], ["y"], |x| x))
            .unwrap()
            .outputs
            .remove(0);
        assert_near(y.pbox.cdf(x).lower, 1.0 - beyond, 1e-3);
    }
}
