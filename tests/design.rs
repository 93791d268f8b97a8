//! Choosing a design, as a user of the command goes.

use crate::support::{Sandbox, assert_close, assert_contains, normal_cdf};

fn study(model: &str, range: &str, target: &str) -> String {
    format!(
        r#"(model: {model},
inputs: {{"t": {range}, "s": Random(Normal(mean: 10, std: 1))}},
events: {{"e": Below("margin", 0)}}, targets: {{"e": {target}}},
minimise: "cost", method: Mpdem(runs: 60))"#
    )
}

const FORMULAS: &str =
    r#"(plugin: "expression", params: (formulas: {"cost": "2 * t", "margin": "t - s"}))"#;

/// The design in a summary meets the target, and is near the least that does.
#[track_caller]
fn assert_least(summary: &serde_json::Value, target: f64) {
    assert_eq!(summary["design"]["feasible"], true);
    let probability = normal_cdf(10.0 - summary["design"]["values"]["t"].as_f64().unwrap());
    assert!((0.7 * target..=target).contains(&probability), "{probability}");
}

#[test]
fn the_example_is_confirmed_by_the_study_that_it_writes() {
    let sandbox = Sandbox::new();
    sandbox.succeeds(&["example", "design"]);
    assert_contains(&sandbox.succeeds(&["check", "design.ron"]), "tube_mass");
    let said = sandbox.succeeds(&["design.ron"]);
    for words in ["The chosen design has tube_mass", "is met", "if velocity were known"] {
        assert_contains(&said, words);
    }
    let summary = sandbox.json("design.results/summary.json");
    let value = |name: &str| summary["design"]["values"][name].as_f64().unwrap();
    let area = 2.0 * 0.08 * (value("scale_x.mean") + 1.0) * 0.002 * value("thickness_factor.mean");
    let mass = summary["design"]["objective"]["upper"].as_f64().unwrap();
    assert_close(mass, 7850.0 * 0.3 * area, 1e-3);
    let report = sandbox.read("design.results/report.html");
    for figure in [".design-map\"", "data-name=\"design.targets\""] {
        assert_contains(&report, figure);
    }

    sandbox.succeeds(&["design.results/chosen.ron", "--out", "checked", "--seed", "7"]);
    let checked = sandbox.json("checked/summary.json");
    assert!(checked["design"].is_null());
    let upper = checked["events"]["absorbs too little"]["upper"].as_f64().unwrap();
    assert!((3e-4..1e-3).contains(&upper), "{upper}");
}

#[test]
fn the_chosen_study_finds_the_files_of_its_original() {
    let sandbox = Sandbox::new();
    let text = study(FORMULAS, "Design(10, 20)", "0.01").replace(
        "Normal(mean: 10, std: 1)",
        r#"Fitted(family: Normal, file: "loads.csv", column: "s")"#,
    );
    sandbox.write("work/loads.csv", "s\n9.1\n10.2\n11.0\n9.7\n10.4\n8.9\n10.9\n9.9\n");
    sandbox.write("work/study.ron", text).succeeds(&["work/study.ron", "--out", "far/away"]);
    let said = sandbox.succeeds(&["far/away/chosen.ron"]);
    assert_contains(&said, "Event `e`");
}

#[test]
fn points_come_in_batches_that_end_at_the_design() {
    let sandbox = Sandbox::new();
    let model = r#"(plugin: "elsewhere", params: (outputs: ["cost", "margin"]))"#;
    sandbox.write("study.ron", study(model, "Design(10, 20)", "0.01"));
    sandbox.succeeds(&["points", "study.ron", "--batch", "20"]);
    let tables =
        ["study.points.csv", "study.points-40.csv", "study.points-53.csv", "study.points-60.csv"];
    for table in tables {
        let fill = |line: &str| {
            let mut cells = Vec::from_iter(line.split(',').map(String::from));
            if let (Ok(t), Ok(s)) = (cells[1].parse::<f64>(), cells[2].parse::<f64>()) {
                (cells[3], cells[4]) = ((2.0 * t).to_string(), (t - s).to_string());
            }
            cells.join(",") + "\n"
        };
        sandbox.write(table, String::from_iter(sandbox.read(table).lines().map(fill)));
        if table != tables[3] {
            sandbox.succeeds(&["points", "study.ron", "--runs", table, "--batch", "20"]);
        }
    }
    sandbox.succeeds(&["study.ron", "--runs", tables[3], "--out", "out"]);
    assert_least(&sandbox.json("out/summary.json"), 0.01);
}

#[test]
fn a_goal_that_cannot_be_read_is_refused_at_its_place() {
    let (sandbox, whole) = (Sandbox::new(), study(FORMULAS, "Design(10, 20)", "0.01"));
    for (from, to, words) in [
        ("Design(10, 20)", "Design(20, 10)", "write the lower end first"),
        ("Design(10, 20)", "Catalogue([12])", "2 to 64 different values"),
        ("minimise: \"cost\"", "minimise: \"price\"", "no output `price`"),
        ("minimise:", "constraints: [AtMost(\"mass\", 1)], minimise:", "no output `mass`"),
    ] {
        sandbox.refuses(&whole.replace(from, to), to, words);
    }
}
