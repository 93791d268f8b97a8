//! Chosen designs, against optima in closed form.

use mpdem::input::{Design, ParametricPBox, Sweep};
use mpdem::method::DoubleLoop;
use mpdem::model::from_fn;
use mpdem::results::{Choice, Verdict};
use mpdem::{Constraint, Error, Event, Results, Study};

use crate::support::*;

/// The score of the probability 1e-3.
const BETA: f64 = 3.090_232;

fn range(low: f64, high: f64) -> Design {
    Design::new(low, high).unwrap()
}

/// The least `cost` at which `margin` is negative with a probability of at most 1e-3.
fn cheapest(runs: usize) -> Study {
    let event = Event::Below("margin".into(), 0.0);
    study(runs).event("e", event).target("e", 1e-3).minimise("cost")
}

/// A choice that meets its targets, and costs no less than the optimum and at most 1.5% more.
#[track_caller]
fn assert_best(results: Result<Results, Error>, optimum: f64) -> Choice {
    let results = results.unwrap();
    let choice = results.design.unwrap();
    assert!(choice.feasible, "{choice:?}");
    assert!(results.events.iter().all(|event| event.verdict(1e-3) == Verdict::Met));
    assert!((1.0..1.015).contains(&(choice.worst() / optimum)), "{choice:?} for {optimum}");
    choice
}

#[test]
fn an_interval_counts_at_its_worst_and_its_cost_is_told() {
    let model = from_fn(["t", "r", "s"], ["cost", "margin"], |[t, r, s]| [t, t * r - s]);
    let study = cheapest(100).input("t", range(0.5, 4.0)).input("r", interval(8.0, 12.0));
    let needed = 10.0 + BETA;
    let choice = assert_best(study.input("s", normal(10.0, 1.0)).run(&model), needed / 8.0);
    assert_eq!((&choice.binding[..], &*choice.if_known[0].0), (&["e".to_owned()][..], "r"));
    assert_near(choice.if_known[0].1.unwrap(), needed / 10.0, 0.02);
    let (factor, laxest) = choice.against_targets[4];
    assert_eq!(factor, 10.0);
    assert_near(laxest.unwrap(), 12.326 / 8.0, 0.02);
}

#[test]
fn a_parameter_is_chosen_and_evidence_lowers_the_cost() {
    let model = from_fn(["r", "s"], ["cost", "margin", "load"], |[r, s]| [r, r - s, s]);
    let laws = ParametricPBox::new(normals((10.0, 30.0), (1.0, 1.0)));
    let strength = laws.designed("mean", range(10.0, 30.0)).unwrap();
    let study = cheapest(120).input("r", strength).input("s", normal(10.0, 1.0));
    let choice = assert_best(study.run(&model), 10.0 + BETA * 2f64.sqrt());
    assert_eq!(choice.values[0].0, "r.mean");
    // The reading leaves the load as normal, with the mean 9.5 and the variance 0.5.
    let study = study.given(mpdem::Measured::new("load", [9.0], 1.0).unwrap());
    assert_best(study.run(&model), 9.5 + BETA * 1.5f64.sqrt());
}

#[test]
fn the_cheaper_of_two_regions_is_found_on_every_seed() {
    let model = from_fn(["x", "u"], ["cost", "margin"], |[x, u]| {
        [1.0 + (x + 0.1).powi(2), x * x - 1.0 + 0.1 * u]
    });
    let optimum = 1.0 + ((1.0 + 0.1 * BETA).sqrt() - 0.1).powi(2);
    for seed in 1..=3 {
        let study = cheapest(80).input("x", range(-3.0, 3.0)).input("u", normal(0.0, 1.0));
        assert_best(study.seed(seed).run(&model), optimum);
    }
}

#[test]
fn a_catalogue_and_a_range_are_chosen_together() {
    let model = from_fn(["b", "h", "m"], ["cost", "margin"], |[b, h, m]| [b * h, b * h * h - m]);
    let widths = Design::catalogue([1.0, 1.5, 2.0, 3.0]).unwrap();
    let study = cheapest(120).input("b", widths).input("h", range(1.0, 3.0));
    // The narrowest would be cheapest, but cannot be deep enough.
    let optimum = (1.5 * (10.0 + BETA)).sqrt();
    let choice = assert_best(study.input("m", normal(10.0, 1.0)).run(&model), optimum);
    assert_eq!(choice.values[0].1, 1.5);
    assert_eq!(choice.maps[0].verdicts[0].last(), Some(&Verdict::Missed));
    assert_eq!(choice.maps[0].verdicts[3].last(), Some(&Verdict::Met));
}

#[test]
fn a_cost_that_twelve_design_values_decide_is_not_taken_for_steps() {
    let names: [String; 13] = std::array::from_fn(|i| format!("x{i}"));
    let price = |i: usize| 1.0 + i as f64 / 10.0;
    let model = from_fn(names.each_ref().map(String::as_str), ["cost", "margin"], move |x| {
        [(0..12).map(|i| price(i) * x[i] * x[i]).sum(), x[..12].iter().sum::<f64>() - x[12]]
    });
    let study = names[..12].iter().fold(cheapest(240), |it, name| it.input(name, range(0.2, 3.0)));
    let optimum = (12.0 + BETA).powi(2) / (0..12).map(|i| price(i).recip()).sum::<f64>();
    let results = study.input("x12", normal(12.0, 1.0)).run(&model);
    assert_eq!(results.as_ref().unwrap().warnings, [""; 0]);
    assert_best(results, optimum);
}

#[test]
fn a_design_at_which_runs_fail_is_not_chosen() {
    let model = from_fn(["t", "s"], ["cost", "margin"], |[t, s]| {
        [t, 10.0 * t - s + 0.0 * (t - 1.8).sqrt()]
    });
    for seed in 1..=3 {
        let study = cheapest(150).input("t", range(1.0, 4.0)).input("s", normal(10.0, 1.0));
        let choice = study.seed(seed).run(&model).unwrap().design.unwrap();
        assert!(choice.feasible && (1.8..1.9).contains(&choice.worst()), "{choice:?}");
    }
}

#[test]
fn a_constraint_is_confirmed_by_runs_at_the_design() {
    let model = from_fn(["a", "b", "r"], ["energy", "mass"], |[a, b, r]| [a * b * r, a + 2.0 * b]);
    let study = study(100).input("a", range(0.1, 4.0)).input("b", range(0.1, 4.0));
    let study = study.input("r", normal(10.0, 1.0)).maximise("energy");
    let results = study.constraint(Constraint::AtMost("mass".into(), 4.0)).run(&model).unwrap();
    let choice = results.design.unwrap();
    assert!(choice.feasible && choice.constraints[0].is_confirmed);
    assert_below(choice.values[0].1 + 2.0 * choice.values[1].1, 4.0);
    assert_near(choice.worst(), 20.0, 0.05);
}

#[test]
fn a_target_out_of_reach_gives_the_nearest_design_and_what_is_in_the_way() {
    let model = from_fn(["t", "s"], ["cost", "margin"], |[t, s]| [t, t - s]);
    let study = cheapest(60).input("t", range(5.0, 11.0)).input("s", normal(10.0, 1.0));
    let results = study.run(&model).unwrap();
    assert_near(results.events[0].upper, phi(-1.0), 0.003);
    assert!(results.warning_details.iter().any(|warning| warning.code == "no-feasible-design"));
    let choice = results.design.unwrap();
    assert!(!choice.feasible);
    assert_eq!((choice.values[0].1, &choice.binding[..]), (11.0, &["e".to_owned()][..]));
}

#[test]
fn what_is_not_built_is_refused() {
    let model = from_fn(["t", "s"], ["cost", "margin"], |[t, s]| [t, t - s]);
    let designed = |study: Study| study.input("t", range(5.0, 11.0));
    let whole = || designed(cheapest(60)).input("s", normal(10.0, 1.0));
    for (study, words) in [
        (designed(study(60)).input("s", normal(10.0, 1.0)), "`minimise` or `maximise`"),
        (designed(cheapest(60)).input("s", Sweep::new(1.0, 2.0).unwrap()), "along a Sweep"),
        (cheapest(60).input("t", interval(1.0, 2.0)).input("s", normal(0.0, 1.0)), "to choose"),
        (whole().maximise("margin"), "one"),
        (whole().method(DoubleLoop::new(10, 10)), "Mpdem"),
    ] {
        let said = study.run(&model).unwrap_err().to_string();
        assert!(said.contains(words), "{said}");
    }
}
