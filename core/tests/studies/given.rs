//! Results given what the structure has shown, against Bayes' rule in closed form or by quadrature.

use mpdem::input::{ParametricPBox, Sweep};
use mpdem::method::DoubleLoop;
use mpdem::model::{Noise, Signature, Value, from_fn, from_run_fn};
use mpdem::results::{Assurance, EventBounds, Tightness};
use mpdem::{Event, Measured, Results, Role, Study};

use crate::support::*;

fn above(output: &str, threshold: f64) -> Event {
    Event::Above(output.into(), threshold)
}

fn reading(output: &str, value: f64, std: f64) -> Measured {
    Measured::new(output, [value], std).unwrap()
}

#[track_caller]
fn assert_upper(event: &EventBounds, exact: f64, tolerance: f64) {
    assert_near(event.upper / exact, 1.0, tolerance);
    assert!(event.upper_confidence.upper > 0.995 * exact, "{event:?} for {exact}");
}

fn codes(results: &Results) -> Vec<&str> {
    results.warning_details.iter().map(|warning| warning.code).collect()
}

/// The probability that a normal strength with the deviation 1.5 is below a load N(5, 1), once it has carried a proof load.
fn after_proof(mean: f64, proof: f64) -> f64 {
    let strip =
        |r: f64| (phi((mean - r + 0.001) / 1.5) - phi((mean - r - 0.001) / 1.5)) * phi(5.0 - r);
    steps(proof + 0.001, proof + 19.999, 10_000).map(strip).sum::<f64>() / phi((mean - proof) / 1.5)
}

fn bridge(study: Study) -> Result<Results, mpdem::Error> {
    let model = from_fn(["r", "s"], ["capacity", "excess"], |[r, s]| [r, s - r]);
    study.input("s", normal(5.0, 1.0)).output("excess").event("e", above("excess", 0.0)).run(&model)
}

#[test]
fn a_proof_load_narrows_the_strength_and_no_admissible_mean() {
    let results = bridge(
        study(150)
            .input("r", ParametricPBox::new(normals((9.0, 11.0), (1.5, 1.5))))
            .given(above("capacity", 8.0)),
    )
    .unwrap();
    let (event, update) = (&results.events[0], results.update.as_ref().unwrap());
    assert_upper(event, after_proof(9.0, 8.0), 0.02);
    assert_near(event.lower / after_proof(11.0, 8.0), 1.0, 0.02);
    assert_upper(&update.events_before[0], phi(-4.0 / 3.25f64.sqrt()), 0.02);
    assert_near(update.probability, phi(2.0), 0.002);
    assert_eq!(update.ranges[0].after, update.ranges[0].before);
    let [[before, after]] = &update.inputs[..] else { panic!("only the strength is updated") };
    assert_near(before.pbox.cdf(8.0).upper, phi(-1.0 / 1.5), 0.005);
    assert_below(after.pbox.cdf(7.99).upper, 1e-9);
    assert!(results.runs.as_ref().unwrap().runs.iter().any(|run| run.role == Role::Updated));
    assert_consistent(&results);
}

#[test]
fn a_sweep_of_the_proof_load_gives_each_level_its_probability() {
    let model =
        from_fn(["r", "s", "proof"], ["reserve", "excess"], |[r, s, proof]| [r - proof, s - r]);
    let study = study(150)
        .input("r", normal(10.0, 1.5))
        .input("s", normal(5.0, 1.0))
        .input("proof", Sweep::new(2.0, 10.0).unwrap());
    let results = study
        .output("excess")
        .event("e", above("excess", 0.0))
        .given(above("reserve", 0.0))
        .run(&model)
        .unwrap();
    for (proof, bounds) in results.events[0].sweep.iter().step_by(16) {
        assert_near(bounds.upper / after_proof(10.0, *proof), 1.0, 0.03);
    }
}

#[test]
fn unlikely_evidence_is_warned_of_and_impossible_evidence_refused() {
    let strength = || study(100).input("r", normal(10.0, 1.5));
    let results = bridge(strength().given(reading("capacity", 4.0, 0.1))).unwrap();
    assert_eq!(codes(&results), ["unlikely-evidence"]);
    assert_near(results.update.unwrap().probability / (2.0 * phi(-6.0 / 2.26f64.sqrt())), 1.0, 0.1);
    let scattered = Measured::new("capacity", [9.0, 10.0, 11.0], 0.2).unwrap();
    assert_eq!(codes(&bridge(strength().given(scattered)).unwrap()), ["unlikely-evidence"]);

    let refused = [
        (study(100).input("r", uniform(5.0, 9.0)).given(above("capacity", 10.0)), "impossible"),
        (study(100).input("r", interval(5.0, 9.0)).given(above("capacity", 10.0)), "impossible"),
        (strength().given(reading("capacity", 100.0, 0.1)), "impossible"),
        (
            strength().given(above("capacity", 9.0)).given(Event::Below("capacity".into(), 8.0)),
            "impossible",
        ),
        (strength().given(above("capacty", 9.0)), "no output `capacty`"),
        (
            strength().given(above("capacity", 9.0)).method(DoubleLoop::new(1, 100)),
            "needs the method",
        ),
    ];
    for (study, words) in refused {
        let said = bridge(study).unwrap_err().to_string();
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn an_unknown_loses_only_the_values_that_an_event_rules_out() {
    let results =
        bridge(study(100).input("r", interval(6.0, 12.0)).given(above("capacity", 8.5))).unwrap();
    assert_upper(&results.events[0], phi(-3.5), 0.01);
    assert_near(results.update.unwrap().ranges[0].after.lower, 8.5, 0.005);
}

#[test]
fn free_p_boxes_and_failed_runs_give_outer_bounds() {
    let event =
        bridge(study(150).input("r", free((9.0, 11.0), (1.5, 1.5))).given(above("capacity", 8.0)))
            .unwrap()
            .events
            .remove(0);
    assert_eq!(event.tightness, Tightness::Outer);
    assert!(
        event.lower < after_proof(11.0, 8.0)
            && (after_proof(9.0, 8.0)..phi(-3.0)).contains(&event.upper),
        "{event:?}"
    );

    let model =
        from_fn(["r", "s"], ["capacity", "excess"], |[r, s]| [r, s - r + 0.0 * (12.5 - r).sqrt()]);
    let study = study(200)
        .input("r", normal(10.0, 1.5))
        .input("s", normal(5.0, 1.0))
        .event("e", above("excess", 0.0));
    let event = study.given(above("capacity", 8.0)).run(&model).unwrap().events.remove(0);
    assert!(
        event.upper_confidence.upper > phi(-2.5 / 1.5) / phi(2.0 / 1.5) && event.upper < 0.07,
        "{event:?}"
    );
}

#[test]
fn four_tight_readings_leave_a_rare_event_its_exact_probability() {
    let model = from_fn(["a", "b", "c", "d"], ["p", "q", "r", "s", "y"], |[a, b, c, d]| {
        [a + b, a - b, c + d, c - d, a + c]
    });
    let study = ["a", "b", "c", "d"]
        .into_iter()
        .fold(study(150), |study, name| study.input(name, normal(0.0, 1.0)));
    let study = [("p", 1.0), ("q", -2.0), ("r", 0.5), ("s", 2.5)]
        .into_iter()
        .fold(study, |study, (name, value)| study.given(reading(name, value, 0.02)));
    // Each input is the mean of two readings, which its own law hardly moves.
    let variance: f64 = 1.0 / (1.0 + 2.0 / 0.0004);
    let threshold = (1.0 - variance) + 4.0 * (2.0 * variance).sqrt();
    assert_upper(
        &study.output("y").event("e", above("y", threshold)).run(&model).unwrap().events[0],
        phi(-4.0),
        0.03,
    );
}

#[test]
fn readings_keep_the_unknowns_that_are_likely_enough() {
    // A thin curve, and two separate parts.
    let model = from_fn(["a", "b", "z"], ["product", "square", "y"], |[a, b, z]| {
        [a * b, (a - 2.5).powi(2), a + b + z]
    });
    let both = || {
        study(150)
            .input("a", interval(1.0, 4.0))
            .input("b", interval(1.0, 4.0))
            .input("z", normal(0.0, 1.0))
            .output("y")
            .event("e", above("y", 8.0))
    };
    let event = both().given(reading("product", 5.0, 0.02)).run(&model).unwrap().events.remove(0);
    assert_upper(&event, phi(4.0 + 5.0392 / 4.0 - 8.0), 0.01);
    assert_near(event.lower / phi(2.0 * 4.9608f64.sqrt() - 8.0), 1.0, 0.02);
    let results = both()
        .given(reading("square", 1.0, 0.01).with_confidence(0.99).unwrap())
        .run(&model)
        .unwrap();
    assert_near(results.update.unwrap().ranges[0].after.lower, 2.5 - 1.02576f64.sqrt(), 1e-3);

    // The reading is far sharper than the scatter that it is averaged over.
    let model = from_fn(["x", "t", "z"], ["sum", "y"], |[x, t, z]| [x + t, x + z]);
    let study = study(100)
        .input("x", normal(0.0, 1.0))
        .input("t", interval(-2.0, 4.0))
        .input("z", normal(0.0, 1.0));
    let results = study
        .output("y")
        .event("e", above("y", 5.0))
        .given(reading("sum", 1.0, 0.02))
        .run(&model)
        .unwrap();
    assert_upper(&results.events[0], phi(1.96 - 5.0), 0.04);
    assert_near(results.update.unwrap().ranges[0].after.upper, 2.96, 0.02);
}

#[test]
fn the_error_of_a_rough_fit_to_the_evidence_is_in_the_limits() {
    let measure = |a: f64| (a - 0.3).abs() + 0.2 * (3.0 * a).sin();
    let model = from_fn(["a", "b"], ["m", "y"], |[a, b]| [measure(a), a + b]);
    let likelihood = |a: f64| (-0.5 * ((measure(a) - 1.2) / 0.1).powi(2)).exp();
    let exact = expectation(|a| likelihood(a) * phi(a - 3.5)) / expectation(likelihood);
    let study = study(80)
        .input("a", normal(0.0, 1.0))
        .input("b", normal(0.0, 1.0))
        .output("y")
        .event("e", above("y", 3.5));
    for seed in 1..=4 {
        assert_upper(
            &study.clone().seed(seed).given(reading("m", 1.2, 0.1)).run(&model).unwrap().events[0],
            exact,
            0.06,
        );
    }
}

#[test]
fn noise_counts_as_shared_only_where_the_runs_show_it() {
    let run = |output: &str, shared: f64| {
        let signature = Signature::new(["x"], ["m", "y"]).with_noise(Noise::Normal(2));
        let model = from_run_fn(signature, |x, z| {
            Ok([x[0] + shared * z[0] + (1.0 - shared * shared).sqrt() * z[1], x[0] + z[0]]
                .map(Value::Number)
                .to_vec())
        });
        let study =
            study(1500).input("x", normal(0.0, 1.0)).output("y").event("e", above("y", 1.5));
        study.given(reading(output, 1.0, 0.5)).run(&model).unwrap().events.remove(0)
    };
    let exact = |covariance: f64| {
        phi((covariance / 2.25 - 1.5) / (2.0 - covariance * covariance / 2.25).sqrt())
    };
    for (output, shared, covariance, is_withheld) in
        [("m", 0.0, 1.0, false), ("y", 0.0, 2.0, false), ("m", 0.7, 1.7, true)]
    {
        let event = run(output, shared);
        assert_upper(&event, exact(covariance), 0.15);
        assert_eq!(
            matches!(event.assurance, Assurance::Withheld(_)),
            is_withheld,
            "{output}, {shared}"
        );
    }
}

#[test]
fn stored_runs_answer_new_evidence_with_no_further_run() {
    let study = study(100).input("r", normal(10.0, 1.5));
    let runs = bridge(study.clone()).unwrap().runs.unwrap();
    let study = study
        .input("s", normal(5.0, 1.0))
        .event("e", above("excess", 0.0))
        .given(above("capacity", 9.0));
    assert_upper(&study.analyse(&runs).unwrap().events[0], after_proof(10.0, 9.0), 0.02);
}
