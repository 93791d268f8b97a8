//! The result folder: its numbers against closed forms, and what happens to earlier files in it.

use std::fs;

use crate::support::{Sandbox, assert_close, assert_contains, formula_study, normal_cdf};

const SHIFTED_NORMAL: &str = r#""a": Interval(0, 1), "x": Random(Normal(mean: 0, std: 1))"#;

fn shifted_normal(rest: &str) -> String {
    formula_study("a + x", SHIFTED_NORMAL, rest)
}

#[test]
fn the_files_hold_the_closed_form() {
    let sandbox = Sandbox::new();
    let rest = r#"events: {"high": Above("y", 2)}, units: {"y": "kN"}, method: Mpdem(runs: 100)"#;
    let printed =
        sandbox.write("study.ron", shifted_normal(rest)).succeeds(&["study.ron", "--seed", "7"]);
    assert_contains(&printed, "y > 2 kN");

    let table = "study.results/y.pbox.csv";
    assert!(sandbox.read(table).starts_with("x,lower,upper,lower_lo,lower_hi,upper_lo,upper_hi\n"));
    for x in [-1.5, 0.0, 0.5, 2.0] {
        assert_close(sandbox.bound_at(table, "lower", x), normal_cdf(x - 1.0), 0.005);
        assert_close(sandbox.bound_at(table, "upper", x), normal_cdf(x), 0.005);
    }
    let summary = sandbox.json("study.results/summary.json");
    let number = |path: &str| summary.pointer(path).and_then(|value| value.as_f64()).expect(path);
    assert_eq!([number("/format"), number("/seed")], [1.0, 7.0]);
    assert!(number("/model_runs") <= 100.0);
    assert_close(number("/events/high/lower"), normal_cdf(-2.0), 0.002);
    assert_close(number("/events/high/upper"), normal_cdf(-1.0), 0.005);
    assert_close(number("/events/high/attained/upper/a"), 1.0, 0.01);
    assert_close(number("/outputs/y/mean/upper"), 1.0, 0.01);
    assert_close(number("/outputs/y/std/lower"), 1.0, 0.02);
    assert_close(number("/outputs/y/quantiles/0.95/lower"), 1.645, 0.02);
    assert_eq!(summary["outputs"]["y"]["tightness"], "sharp");
    assert_contains(summary["method"]["settings"]["solver"].as_str().unwrap(), "PathIntegration");
}

#[test]
fn one_thread_and_two_write_the_same_bytes() {
    let frame = r#"(model: (plugin: "bouc-wen", params: (duration: 1)), outputs: ["x_max"],
        inputs: {"omega0": Interval(24, 45)}, method: Mpdem(runs: 200))"#;
    let studies = [
        shifted_normal(r#"events: {"e": Above("y", 4)}, method: Mpdem(runs: 150, solver: Tvd)"#),
        shifted_normal("method: DoubleLoop(outer: 4, inner: 700)"),
        frame.to_owned(),
    ];
    for study in studies {
        let sandbox = Sandbox::new();
        sandbox.write("study.ron", &study);
        for (out, threads, seed) in [("one", "1", "1"), ("two", "2", "1"), ("other", "2", "2")] {
            sandbox.succeeds(&["study.ron", "--out", out, "--threads", threads, "--seed", seed]);
        }
        let summary = sandbox.json("one/summary.json");
        let files: Vec<_> =
            summary["files"].as_array().unwrap().iter().filter_map(|file| file.as_str()).collect();
        let read = |out: &str, file: &str| sandbox.read(&format!("{out}/{file}"));
        for file in files.iter().chain(&["summary.json"]) {
            assert!(read("one", file) == read("two", file), "{file} differs for {study}");
        }
        assert!(
            read("one", files[0]) != read("other", files[0]),
            "the seed does nothing in {study}"
        );
    }
}

#[test]
fn a_fuzzy_input_gives_nested_boxes() {
    let sandbox = Sandbox::new();
    let inputs = SHIFTED_NORMAL.replace("Interval(0, 1)", "Fuzzy(Triangle(0, 1, 3))");
    sandbox
        .write("study.ron", formula_study("a + x", &inputs, "method: Mpdem(runs: 100)"))
        .succeeds(&["study.ron"]);
    let [alpha, x, lower] =
        ["alpha", "x", "lower"].map(|column| sandbox.column("study.results/y.fuzzy.csv", column));
    for level in [0.0, 0.5, 1.0] {
        let rows: Vec<_> = (0..x.len()).filter(|&row| alpha[row] == level).collect();
        assert!(rows.len() > 10, "no box at level {level}");
        rows.iter().for_each(|&row| {
            assert_close(lower[row], normal_cdf(x[row] - 3.0 + 2.0 * level), 0.01)
        });
    }
}

#[test]
fn one_study_feeds_the_next() {
    let sandbox = Sandbox::new();
    sandbox.write("first.ron", shifted_normal("method: Mpdem(runs: 100)")).succeeds(&["first.ron"]);
    let input = r#""p": FreePBox(bounds: Table(file: "first.results/y.pbox.csv"))"#;
    sandbox
        .write("second.ron", formula_study("2 * p", input, "method: Mpdem(runs: 100)"))
        .succeeds(&["second.ron"]);
    assert_close(sandbox.bound_at("second.results/y.pbox.csv", "lower", 2.0), 0.5, 0.01);
    assert_close(
        sandbox.bound_at("second.results/y.pbox.csv", "upper", 2.0),
        normal_cdf(1.0),
        0.01,
    );
}

#[test]
fn new_results_remove_the_old_ones_and_nothing_else() {
    let sandbox = Sandbox::new();
    let study = shifted_normal("method: Vertex(inner: 50)");
    sandbox.write("study.ron", &study).succeeds(&["study.ron", "--out", "out"]);
    let own = ["out/notes.txt", "out/mine.pbox.csv", "out/figures/sketch.svg", "outside.txt"];
    own.iter().for_each(|file| _ = sandbox.write(file, "mine"));
    let summary = sandbox.read("out/summary.json");
    sandbox.write(
        "out/summary.json",
        summary.replace("\"files\": [", "\"files\": [\"../outside.txt\","),
    );

    sandbox.write("study.ron", study.replace("\"y\"", "\"z\"")).succeeds(&[
        "study.ron",
        "--out",
        "out",
    ]);
    assert!(sandbox.path("out/z.pbox.csv").exists());
    assert!(
        !sandbox.path("out/y.pbox.csv").exists()
            && !sandbox.path("out/figures/y.pbox.svg").exists()
    );
    own.iter().for_each(|file| assert_eq!(sandbox.read(file), "mine"));
}

#[test]
fn a_failed_write_leaves_the_old_results_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("study.ron", shifted_normal("method: Vertex(inner: 50)")).succeeds(&[
        "study.ron",
        "--out",
        "out",
    ]);
    let kept =
        || ["out/summary.json", "out/y.pbox.csv", "out/report.html"].map(|file| sandbox.read(file));
    let before = kept();
    fs::remove_dir_all(sandbox.path("out/figures")).unwrap();
    sandbox.write("out/figures", "a file where the folder belongs");
    assert_contains(&sandbox.fails(&["study.ron", "--out", "out", "--seed", "2"]), "cannot write");
    assert!(before == kept());
    let mut names =
        fs::read_dir(sandbox.path("out")).unwrap().map(|entry| entry.unwrap().file_name());
    assert!(!names.any(|name| name.to_string_lossy().starts_with(".partial")));
}

#[test]
fn files_of_another_program_or_a_newer_runner_are_not_replaced() {
    let cases = [
        ("summary.json", r#"{"format": 1}"#, "not the summary"),
        ("summary.json", r#"{"format": 99, "kind": "mpdem study"}"#, "update the runner"),
        ("report.html", "<p>My report", "not a report of mpdem"),
    ];
    for (file, content, message) in cases {
        let sandbox = Sandbox::new();
        sandbox.write("study.ron", shifted_normal("")).write(file, content);
        assert_contains(&sandbox.fails(&["study.ron", "--out", "."]), message);
        assert_eq!(sandbox.read(file), content);
    }
}

#[test]
fn failed_runs_are_named_and_widen_the_bounds() {
    let sandbox = Sandbox::new();
    let study = formula_study(
        "sqrt(x)",
        r#""x": Random(Uniform(min: -1, max: 9))"#,
        "method: Mpdem(runs: 200)",
    );
    assert_contains(&sandbox.write("study.ron", study).succeeds(&["study.ron"]), "failed run");
    let summary = sandbox.json("study.results/summary.json");
    assert!(summary["failures"][0]["inputs"]["x"].as_f64().unwrap() < 0.0);
    assert_close(sandbox.bound_at("study.results/y.pbox.csv", "lower", 2.0), 0.4, 0.03);
    assert_close(sandbox.bound_at("study.results/y.pbox.csv", "upper", 2.0), 0.5, 0.03);
    assert_contains(&sandbox.read("study.results/report.html"), "Failed runs");
}
