//! Motions on their way to other programs: the files that they get, and runs that are never made twice.
#![cfg(unix)]

use crate::{
    motions::at2,
    support::{Sandbox, assert_close, assert_contains},
};

const RUN: [&str; 3] = ["study.ron", "--out", "out"];
const PROCESS: &str = "Process(spectrum: White(s0: Interval(0.01, 0.02)), duration: 1, step: 0.02)";
const VALUES: &str = r#""ground": Values(file: "a.txt")"#;

/// Notes each call in `calls`, and prints the mean square of the motion.
const SOLVER: &str = r#"echo >> ../../../calls
awk '{ sum += $1 * $1 } END { printf "y = %.17g\n", sum / NR }' a.txt
"#;

/// A study with its `motions` on line 2.
fn study(motions: &str, ground: &str, runs: usize) -> String {
    format!(
        r#"(model: (plugin: "external", params: (templates: ["solve.sh"], command: ["sh", "solve.sh"],
            motions: {{{motions}}},
            outputs: {{"y": Regex(pattern: "y = (.*)")}}, parallel: 2)),
        inputs: {{"ground": {ground}}}, method: Mpdem(runs: {runs}))"#
    )
}

fn sandbox(ground: &str, runs: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("solve.sh", SOLVER).write("study.ron", study(VALUES, ground, runs));
    sandbox
}

/// The solver's calls during a command.
#[track_caller]
fn calls(sandbox: &Sandbox, arguments: &[&str]) -> usize {
    sandbox.write("calls", "").succeeds(arguments);
    sandbox.read("calls").len()
}

#[test]
fn a_solver_gets_the_motion_in_its_own_layout_and_units() {
    let sandbox = Sandbox::new();
    sandbox.write("r.txt", "dt = 0.02\nunits: cm/s2\n0.0\n150.0\n-200.0\n25.0\n");
    let copy = "cp in/a.txt \"$SEEN\"; echo {{ground.step}} {{ground.duration}} {{ground.samples:i}} >> \"$SEEN\"";
    sandbox.write("solve.sh", format!("{copy}; echo y = 1"));
    let curve = ["0.0 0.0", "20.0 0.003", "40.0 -0.004", "60.0 0.0005", "80.0 0.0"];
    let curve = curve.map(|pair| String::from_iter(pair.split(' ').map(|it| format!("{it:>20}"))));
    for (layout, units, expected) in [
        ("Values", "", "0.0\n3.0\n-4.0\n0.5\n0.02 0.06 4\n".to_owned()),
        (
            "Pairs",
            "factor: -1",
            "0.0 0.0\n0.02 -3.0\n0.04 4.0\n0.06 -0.5\n0.08 0.0\n0.02 0.06 4\n".into(),
        ),
        (
            "Amplitude",
            "factor: 1000",
            "0.0,0.0,0.02,3000.0,0.04,-4000.0,0.06,500.0\n0.08,0.0\n0.02 0.06 4\n".into(),
        ),
        ("Curve", "factor: 1e-3, time_factor: 1000", curve.join("\n") + "\n20.0 60.0 4\n"),
    ] {
        let motions = format!(r#""ground": {layout}(file: "in/a.txt", {units})"#);
        sandbox.write("study.ron", study(&motions, r#"Records(files: ["r.txt"], scale: 2)"#, 10));
        let output =
            sandbox.command(&["eval", "study.ron"]).env("SEEN", sandbox.path("seen")).output();
        assert!(output.as_ref().unwrap().status.success(), "{output:?}");
        assert_eq!(sandbox.read("seen"), expected, "{layout}");
    }
}

#[test]
fn a_solver_gets_white_noise_of_the_stated_density() {
    let sandbox = sandbox(PROCESS, 40);
    sandbox.succeeds(&RUN);
    let [s0, squares] = ["ground.s0", "y"].map(|name| sandbox.column("out/runs.csv", name));
    // A two-sided density up to π / step has the variance 2π s0 / step. The limit is three standard errors.
    let ratios = s0.iter().zip(&squares).map(|(s0, y)| y * 0.02 / (std::f64::consts::TAU * s0));
    assert_close(ratios.sum::<f64>() / 40.0, 1.0, 3.0 * (2.0_f64 / 51.0 / 40.0).sqrt());
}

#[test]
fn no_run_under_a_process_is_made_twice() {
    let sandbox = sandbox(PROCESS, 20);
    assert_eq!(calls(&sandbox, &RUN), 20);
    let (table, bounds) = (sandbox.read("out/runs.csv"), sandbox.read("out/y.pbox.csv"));
    assert_eq!(calls(&sandbox, &RUN), 0);
    assert_eq!(calls(&sandbox, &["study.ron", "--runs", "out", "--out", "again"]), 0);
    assert_eq!(sandbox.read("again/y.pbox.csv"), bounds);

    // A study that was cut off after 7 runs.
    let records = sandbox.read("out/records.jsonl");
    sandbox.write("cut/records.jsonl", String::from_iter(records.split_inclusive('\n').take(8)));
    assert_eq!(calls(&sandbox, &["study.ron", "--out", "cut"]), 13);
    assert_eq!(sandbox.read("cut/runs.csv"), table);

    let first = sandbox.column("out/runs.csv", "y");
    sandbox.write("study.ron", study(VALUES, PROCESS, 30));
    assert_eq!(calls(&sandbox, &["study.ron", "--from", "out", "--out", "more"]), 10);
    assert_eq!(calls(&sandbox, &RUN), 10);
    for folder in ["out", "more"] {
        let mut all = sandbox.column(&format!("{folder}/runs.csv"), "y");
        assert_eq!(all[..20], first);
        all.sort_by(f64::total_cmp);
        all.dedup();
        assert_eq!(all.len(), 30);
    }
}

#[test]
fn runs_under_another_motion_never_serve() {
    let sandbox = sandbox(PROCESS, 10);
    assert_eq!(calls(&sandbox, &RUN), 10);
    sandbox.write("first.csv", sandbox.read("out/runs.csv"));
    for (motions, ground) in [
        (VALUES.to_owned(), PROCESS.replace("step: 0.02", "step: 0.01")),
        (VALUES.to_owned(), PROCESS.replace("duration: 1", "duration: 1.1")),
        (
            VALUES.to_owned(),
            PROCESS.replace("duration", "envelope: DoubleExponential(a: 1, b: 2), duration"),
        ),
        (VALUES.replace(')', ", factor: 2)"), PROCESS.to_owned()),
    ] {
        sandbox.write("study.ron", study(&motions, &ground, 10));
        assert_eq!(calls(&sandbox, &RUN), 10, "{motions} {ground}");
        sandbox.fails(&["study.ron", "--runs", "first.csv", "--out", "other"]);
    }
    sandbox.write("study.ron", study(VALUES, &PROCESS.replace("step", "scale: 2, step"), 10));
    assert_eq!(calls(&sandbox, &RUN), 10);
    sandbox.write("study.ron", study(VALUES, PROCESS, 10));
    assert_eq!(calls(&sandbox, &RUN), 0);
}

#[test]
fn recorded_runs_follow_the_content_of_a_record_and_not_its_name() {
    let sandbox = sandbox(r#"Records(files: ["*.AT2"], peak: Interval(1, 2))"#, 12);
    sandbox
        .write("a.AT2", at2("A", 0.01, &[0.1, 0.2, 0.3]))
        .write("b.AT2", at2("B", 0.01, &[0.3, 0.0, 0.1]));
    let made = calls(&sandbox, &RUN);
    assert_eq!(made, 12);
    std::fs::rename(sandbox.path("b.AT2"), sandbox.path("c.AT2")).unwrap();
    assert_eq!(calls(&sandbox, &RUN), 0);
    sandbox.write("c.AT2", at2("B", 0.01, &[0.3, 0.2, 0.1]));
    assert_eq!(calls(&sandbox, &RUN), made);
}

/// Fills in `y` where a table of points has none, from the motions beside it.
fn fill(sandbox: &Sandbox, stem: &str) {
    let text = sandbox.read(&format!("{stem}.csv"));
    let column = text.lines().next().unwrap().split(',').position(|name| name == "y").unwrap();
    let row = |line: &str| {
        let mut cells: Vec<_> = line.split(',').map(str::to_owned).collect();
        if cells[column].is_empty() {
            let motion = sandbox.read(&format!("{stem}.motions/ground-{}.txt", cells[0]));
            let square = |(i, pair): (usize, &str)| {
                let (time, value) = pair.split_once(' ').unwrap();
                assert_close(time.parse().unwrap(), 0.02 * i as f64, 1e-12);
                value.parse::<f64>().unwrap().powi(2)
            };
            cells[column] =
                (motion.lines().enumerate().map(square).sum::<f64>() / 51.0).to_string();
        }
        cells.join(",") + "\n"
    };
    sandbox.write(&format!("{stem}.csv"), String::from_iter(text.lines().map(row)));
}

#[test]
fn points_come_with_the_motions_that_a_solver_would_get() {
    let sandbox = sandbox(PROCESS, 12);
    assert_contains(&sandbox.succeeds(&["points", "study.ron"]), "study.points.motions");
    fill(&sandbox, "study.points");
    assert_eq!(calls(&sandbox, &["study.ron", "--runs", "study.points.csv", "--out", "own"]), 0);

    // The next batch is the same, whether it is written out or run from here.
    sandbox.write("study.ron", study(VALUES, PROCESS, 16));
    sandbox.succeeds(&[
        "points",
        "study.ron",
        "--runs",
        "own",
        "--batch",
        "4",
        "--out",
        "next.csv",
    ]);
    assert_eq!(std::fs::read_dir(sandbox.path("next.motions")).unwrap().count(), 4);
    fill(&sandbox, "next");
    assert_eq!(calls(&sandbox, &["study.ron", "--from", "own", "--out", "out"]), 4);
    let [written, run] = ["next.csv", "out/runs.csv"].map(|table| sandbox.column(table, "y"));
    assert_eq!(written.len(), 16);
    written.iter().zip(run).for_each(|(written, run)| assert_close(written / run, 1.0, 1e-9));
}

#[test]
fn bad_motions_of_a_solver_are_refused_at_their_line() {
    let sandbox = sandbox(PROCESS, 10);
    for (motions, place, words) in [
        (r#""ground": Values(file: "../a.txt")"#, "motions", "../a.txt"),
        (r#""ground": Values(file: "solve.sh")"#, "motions", "already a file of a run's folder"),
        (
            r#""ground": Pairs(file: "a", time_factor: 0)"#,
            "motions",
            "`time_factor` must be above 0",
        ),
        (r#""ground": Pair(file: "a")"#, "motions", "did you mean `Pairs`"),
        (r#""grund": Pairs(file: "a")"#, "inputs", "did you mean `grund`"),
        (
            r#""ground": Pairs(file: "a"), "up": Pairs(file: "b")"#,
            "plugin",
            "needs the motion `up`",
        ),
    ] {
        sandbox.refuses(&study(motions, PROCESS, 10), place, words);
    }
    for placeholder in ["{{ground}}", "{{ground.dt}}"] {
        sandbox.write("solve.sh", placeholder);
        sandbox.refuses(&study(VALUES, PROCESS, 10), "command", "`ground.step`");
    }
}
