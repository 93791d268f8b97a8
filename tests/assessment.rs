//! From test results to a verdict, as a user of the command goes.

use crate::support::{Sandbox, assert_close, assert_contains, formula_study, normal_cdf};

const CORES: &str =
    "core;strength\n1;33,1\n2;35,1\n3;27,2\n4;35,4\n5;29,8\n6;> 36\n7;<25\n8;31,0\n";

#[test]
fn the_example_goes_from_tests_to_a_verdict_and_partial_factors() {
    let sandbox = Sandbox::new();
    sandbox.succeeds(&["example", "assessment"]);
    let said = sandbox.succeeds(&["assessment/study.ron", "--strict"]);
    for words in [
        "Given reserve > 130 kN",
        "(β = 3.30) is met",
        "before the evidence",
        "partial factor",
        "above the greatest test",
    ] {
        assert_contains(&said, words);
    }
    let summary = sandbox.json("assessment/study.results/summary.json");
    let (event, number) =
        (&summary["events"]["shear failure"], |value: &serde_json::Value| value.as_f64().unwrap());
    assert_close(number(&event["target"]), normal_cdf(-3.3), 1e-12);
    assert!(
        number(&summary["given"]["before"]["events"]["shear failure"]["upper"])
            > number(&event["target"])
    );
    let squares = event["design_point"]
        .as_object()
        .unwrap()
        .values()
        .map(|input| number(&input["alpha"]).powi(2));
    assert_close(squares.sum(), 1.0, 1e-9);
    let live = &event["design_point"]["live"];
    assert_close(
        number(&live["partial_factor"]),
        number(&live["value"]) / number(&live["characteristic"]),
        1e-12,
    );
    assert_eq!(summary["inputs"]["strength"]["fits"][0]["values"], 12);
    let report = sandbox.read("assessment/study.results/report.html");
    for figure in [
        "strength.fit-LogNormal",
        "live.fit-Gumbel",
        "shear failure.alpha",
        "shear failure.index",
        "model.updated",
    ] {
        assert_contains(&report, &format!("data-name=\"{figure}\""));
    }
}

#[test]
fn the_line_that_fit_prints_runs_in_a_study() {
    let sandbox = Sandbox::new();
    let said = sandbox.write("cores.csv", CORES).succeeds(&[
        "fit",
        "cores.csv",
        "--column",
        "strength",
        "--family",
        "LogNormal,Weibull,Gev",
    ]);
    for words in [
        "8 results from 25 to 36, of which 2 censored",
        "disagree in the tail",
        "Gev  too few values",
    ] {
        assert_contains(&said, words);
    }
    let study = formula_study(
        "strength",
        said.lines().last().unwrap(),
        r#"events: {"e": Below("y", 12)}, targets: {"e": 1e-2}, method: Mpdem(runs: 60)"#,
    );
    assert_contains(
        &sandbox.write("study.ron", study).succeeds(&["study.ron"]),
        "more tests of strength it would be met",
    );
    let fits = &sandbox.json("study.results/summary.json")["inputs"]["strength"]["fits"];
    assert_eq!((fits.as_array().unwrap().len(), &fits[0]["censored"]), (2, &2.into()));
    assert_contains(&sandbox.fails(&["fit", "cores.csv", "--column", "strenght"]), "strength");
    assert_contains(
        &sandbox.fails(&["fit", "cores.csv", "--column", "strength", "--family", "Lognormal"]),
        "LogNormal",
    );
}

#[test]
fn data_that_contradict_their_family_get_a_warning() {
    let input = r#""x": Random(Fitted(family: Normal, values: [1, 1.1, 1.2, 1.1, 1, 1.3, 1.2, 1.1, 9, 1.15]))"#;
    let sandbox = Sandbox::new();
    sandbox
        .write("study.ron", formula_study("x", input, "method: Mpdem(runs: 40)"))
        .succeeds(&["study.ron"]);
    assert_eq!(
        sandbox.json("study.results/summary.json")["warning_details"][0]["code"],
        "contradicted-family"
    );
}

#[test]
fn faults_are_refused_at_their_place() {
    let sandbox = Sandbox::new();
    sandbox.write("cores.csv", CORES);
    let inputs = [
        ("Random(Fitted(family: Normal(), values: [1, 2, 3]))", "a family without brackets"),
        ("Random(Fitted(family: Normal, values: [1, 2]))", "too few values"),
        ("Random(Fitted(family: Normal, at_least: [1, 2, 3]))", "all results are censored"),
        (
            "Random(Fitted(family: Normal, values: [1, 2, 3], confidence: 0.9))",
            "has no `confidence`",
        ),
        (
            "FreePBox(bounds: Envelope(Fitted(family: Normal, values: [1, 2, 3])))",
            "stands in ParametricPBox",
        ),
        ("Random(MaxOf(count: 0, law: Normal(mean: 0, std: 1)))", "from 1 to 1e9"),
        (r#"Random(Empirical(file: "cores.csv", column: "strength"))"#, "no law but `Fitted`"),
    ];
    for (input, words) in inputs {
        sandbox.refuses(&formula_study("x", &format!("\"x\": {input}"), ""), "inputs", words);
    }
    let rest = [
        (r#"given: [Measured("y", values: [], std: 1)]"#, "one reading or more"),
        (r#"given: [Measured("y", values: [1], std: 0)]"#, "above 0"),
        (r#"given: [Above("z", 1)]"#, "no output `z`"),
        (r#"given: [Above("y", 1)], method: Vertex(inner: 10)"#, "needs the method `Mpdem`"),
        (r#"characteristic: {"x": 5}"#, "between 0 and 1"),
        (r#"events: {"e": Above("y", 1)}, targets: {"e": 3.8}"#, "ReliabilityIndex(3.8)"),
    ];
    for (rest, words) in rest {
        sandbox.refuses(
            &formula_study("x", r#""x": Random(Normal(mean: 0, std: 1))"#, rest),
            rest,
            words,
        );
    }
}
