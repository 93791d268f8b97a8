//! Runs that were paid for serve later studies. Each test counts the solver's calls.
#![cfg(unix)]

use std::fs;

use crate::support::{Sandbox, assert_close, assert_contains, normal_cdf, repository};

/// A study of a solver that notes its calls.
struct Counted(Sandbox);

impl Counted {
    fn new() -> Self {
        Self(Sandbox::new()).with(&["study.ron", "solve.sh"])
    }

    fn with(self, files: &[&str]) -> Self {
        let fixture = repository().join("tests/fixtures/release-1");
        for file in files {
            self.0.write(file, fs::read(fixture.join(file)).unwrap());
        }
        self
    }

    fn change(&self, from: &str, to: &str) -> &Self {
        let study = self.0.read("study.ron");
        assert_contains(&study, from);
        self.0.write("study.ron", study.replace(from, to));
        self
    }

    /// The calls that the study makes with these options.
    fn calls(&self, options: &[&str]) -> usize {
        self.0.write("calls", "").succeeds(&[&["study.ron"], options].concat());
        self.0.read("calls").lines().count()
    }

    fn summary(&self) -> serde_json::Value {
        self.0.json("study.results/summary.json")
    }

    /// Checks the event's upper bound, for the greatest value of `a`.
    #[track_caller]
    fn assert_right(&self, a: f64) {
        let exact = normal_cdf(5.0 - (25.0 + 10.0 * (4.0 - a)).sqrt());
        assert_close(
            self.summary()["events"]["high"]["upper"].as_f64().unwrap() / exact,
            1.0,
            0.03,
        );
    }
}

#[test]
fn a_higher_budget_pays_for_the_difference() {
    let study = Counted::new();
    assert_eq!(study.calls(&[]), 40);
    study.change("runs: 40", "runs: 60");
    assert_contains(
        &study.0.succeeds(&["check", "study.ron"]),
        "reuse 40 earlier runs and make at most 20",
    );
    assert_eq!((study.calls(&[]), study.calls(&[])), (20, 0));
    assert_eq!(study.summary()["model_runs"], 60);
    study.assert_right(2.0);
}

#[test]
fn other_questions_and_narrower_inputs_pay_nothing() {
    let study = Counted::new();
    study.calls(&[]);
    for (from, to) in [
        (r#"events: {"#, r#"events: {"low": Below("y", -1.5), "#),
        (r#"outputs: ["y"]"#, r#"outputs: ["y", "z"]"#),
        ("runs: 40", "runs: 40, solver: Tvd"),
        ("runs: 40", "runs: 30"),
        ("Interval(0, 2)", "Interval(0.5, 1.5)"),
    ] {
        assert_eq!(study.change(from, to).calls(&[]), 0, "{to}");
    }
    study.assert_right(1.5);
}

#[test]
fn a_wider_interval_gets_runs_where_the_old_ones_end() {
    let study = Counted::new();
    study.calls(&[]);
    study.change("Interval(0, 2)", "Interval(0, 2.1)");
    assert_contains(
        &study.0.fails(&["study.ron", "--runs", "study.results", "--out", "no"]),
        "make new runs",
    );
    assert_contains(&study.0.succeeds(&["check", "study.ron"]), "do not cover `a`");
    assert!((4..=40).contains(&study.calls(&[])));
    assert!(study.summary()["events"]["high"]["upper"].as_f64().unwrap() > 0.99);
    assert_eq!(study.calls(&[]), 0);
}

#[test]
fn another_seed_is_an_independent_check() {
    let study = Counted::new();
    study.calls(&[]);
    let first = study.0.read("study.results/y.pbox.csv");
    assert_eq!((study.calls(&["--seed", "2"]), study.calls(&[])), (40, 0));
    assert_eq!(study.0.read("study.results/y.pbox.csv"), first);
}

#[test]
fn what_the_first_release_stored_pays_for_nothing_again() {
    let stored =
        ["records.jsonl", "runs.csv", "summary.json"].map(|file| format!("study.results/{file}"));
    let opened = || Counted::new().with(&stored.each_ref().map(String::as_str));
    for study in [opened(), Counted::new().with(&[&stored[0]])] {
        assert_eq!(study.calls(&[]), 0);
        study.assert_right(2.0);
        assert_eq!(study.change("runs: 40", "runs: 55").calls(&[]), 15);
    }
    assert_eq!(opened().calls(&["--runs", "study.results", "--out", "again"]), 0);
    assert_eq!(opened().calls(&["--from", "study.results", "--out", "again"]), 0);
}

/// A factorial design with only inputs and outputs, as another program would write it.
fn factorial() -> String {
    let row = |i: u8| {
        let (a, x) = (0.5 * f64::from(i % 5), f64::from(i / 5) - 3.0);
        format!("{x},{a},{}\n", a + x + x * x / 10.0)
    };
    "x,a,y\n".to_owned() + &(0..35).map(row).collect::<String>()
}

#[test]
fn a_table_from_elsewhere_starts_a_study() {
    let study = Counted::new();
    study.0.write("design.csv", factorial());
    let stdout = study.0.succeeds(&["study.ron", "--runs", "design.csv"]);
    assert_contains(&stdout, "--runs overrides the study's budget of 40");
    study.assert_right(2.0);
    study.change("runs: 40", "runs: 50");
    assert_eq!([0, 1].map(|_| study.calls(&["--from", "design.csv"])), [15, 0]);
    study.assert_right(2.0);
}

#[test]
fn a_table_is_continued_batch_by_batch() {
    let study = Counted::new();
    study.0.write("table.csv", factorial());
    study.change("runs: 40", "runs: 55");
    for rows in [47, 55] {
        study.0.succeeds(&["points", "study.ron", "--runs", "table.csv", "--batch", "12"]);
        let table = study.0.read(&format!("study.points-{rows}.csv"));
        let mut cells: Vec<Vec<String>> =
            table.lines().map(|line| line.split(',').map(String::from).collect()).collect();
        assert_eq!(
            (cells.len(), &cells[0][1..4]),
            (rows + 1, &["a", "x", "y"].map(String::from)[..])
        );
        for row in cells.iter_mut().filter(|row| row[3].is_empty()) {
            let [a, x] = [1, 2].map(|column| row[column].parse::<f64>().unwrap());
            row[3] = (a + x + x * x / 10.0).to_string();
        }
        study
            .0
            .write("table.csv", cells.iter().map(|row| row.join(",") + "\n").collect::<String>());
    }
    assert_contains(
        &study.0.fails(&["points", "study.ron", "--runs", "table.csv"]),
        "raise `runs`",
    );
    assert_eq!(study.calls(&["--runs", "table.csv"]), 0);
    study.assert_right(2.0);
}
