//! Ground motions in a study: records from files, what plugins get of them, and bad forms.

use std::f64::consts::PI;

use crate::{
    plugin_loading::built,
    support::{Sandbox, assert_close, assert_contains},
};

/// A PEER file of this station, with samples in g.
pub fn at2(station: &str, step: f64, samples: &[f64]) -> String {
    format!(
        "PEER NGA STRONG MOTION DATABASE RECORD\nTestville, 1/2/2003, {station}, 90\n\
         ACCELERATION TIME SERIES IN UNITS OF G\nNPTS= {}, DT= {step} SEC\n{}",
        samples.len(),
        String::from_iter(samples.iter().map(|value| format!("{value:.6e}\n")))
    )
}

const G: f64 = 9.806_65;

/// A study of `sdof`, with `ground` on line 3.
fn oscillator(ground: &str) -> String {
    format!(
        "(model: (plugin: \"sdof\"), outputs: [\"peak\"], method: Mpdem(runs: 40),\n\
         inputs: {{\"omega\": Interval(6, 7),\n\"ground\": {ground}}})"
    )
}

#[test]
fn records_of_any_unit_and_step_shake_the_oscillator_as_its_closed_form_says() {
    let sandbox = Sandbox::new();
    // Each is a sudden, constant acceleration for 3 s.
    let sizes = [0.2 * G, 1.5, 30.0 * 0.0254];
    sandbox
        .write("site [1]/a.AT2", at2("Dam", 0.02, &[0.2; 151]))
        .write("site [1]/b.txt", format!("dt = 0.005\nunits: cm/s^2\n{}", "150.0\n".repeat(601)))
        .write("site [1]/c.txt", "30.0\n".repeat(301));
    let ground =
        r#"Records(files: ["a.AT2", "*.txt"], unit: "in/s2", step: 0.01, scale: Interval(1, 2))"#;
    sandbox.write("site [1]/study.ron", oscillator(ground));
    sandbox.succeeds(&["site [1]/study.ron", "--out", "out"]);

    let [omega, scale, record, peak] = ["omega", "ground.scale", "ground.record", "peak"]
        .map(|name| sandbox.column("out/runs.csv", name));
    let overshoot = 1.0 + (-0.05 * PI / (1.0 - 0.05_f64.powi(2)).sqrt()).exp();
    for run in 0..40 {
        let exact = overshoot * scale[run] * sizes[record[run] as usize - 1] / omega[run].powi(2);
        assert_close(peak[run] / exact, 1.0, 2e-4);
    }
    assert!([1.0, 2.0, 3.0].iter().all(|number| record.contains(number)));
    let summary = sandbox.json("out/summary.json");
    assert_eq!(
        summary["motions"]["ground"]["records"],
        serde_json::json!(["a.AT2", "b.txt", "c.txt"])
    );
    for figure in ["motions", "spectra"] {
        assert_contains(&sandbox.read(&format!("out/figures/ground.{figure}.svg")), "<polyline");
    }
}

/// Three recordings, whose components are k g and k² g at 0.25 s, and a study of a library that gives
/// `north + 10 east` there.
fn components(north: &str, east: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    // The order of their making is not that of their names, and their endings differ in case.
    for (k, ending) in [(2.0, "at2"), (3.0, "AT2"), (1.0, "AT2")] {
        for (component, size) in [("N", k), ("E", k * k)] {
            let text = at2(&format!("Station {k}"), 0.1, &[0.0, 0.0, 0.5 * size, 1.5 * size, 0.0]);
            sandbox.write(&format!("records/{k}-{component}.{ending}"), text);
        }
    }
    sandbox.write("records/._1-N.AT2", "what another system leaves beside a file");
    let study = format!(
        r#"(model: (plugin: {:?}), method: Mpdem(runs: 30),
        inputs: {{"x": Interval(0, 1), "east": Records({east}), "north": Records({north})}})"#,
        built("faulty_plugin")
    );
    sandbox.write("study.ron", study);
    sandbox
}

const NORTH: &str = r#"files: ["records/*-N.AT2"]"#;
const EAST: &str = r#"files: ["records\\*-E.AT2"]"#;

#[track_caller]
fn assert_runs(sandbox: &Sandbox, north_and_east: impl Fn(f64) -> (f64, f64)) {
    assert!(!sandbox.succeeds(&["study.ron"]).contains("different recordings"));
    let [x, record, y] =
        ["x", "north.record", "y"].map(|name| sandbox.column("study.results/runs.csv", name));
    assert!([1.0, 2.0, 3.0].iter().all(|number| record.contains(number)));
    for run in 0..y.len() {
        let (north, east) = north_and_east(record[run]);
        assert_close(y[run], x[run] + north + 10.0 * east, 1e-9);
    }
}

#[test]
fn the_components_of_a_recording_reach_a_library_together() {
    let sandbox = components(NORTH, EAST);
    assert_runs(&sandbox, |k| (k * G, k * k * G));
    let listed = sandbox.succeeds(&["check", "study.ron"]);
    let second = Vec::from_iter(listed.lines().filter(|line| line.starts_with("  2  records")));
    assert!(
        second.len() == 2 && second[0].contains("2-E.at2") && second[1].contains("2-N"),
        "{listed}"
    );
}

#[test]
fn components_keep_their_ratio_when_one_is_scaled_to_a_peak() {
    let sandbox =
        components(&format!("{NORTH}, peak: 3"), &format!(r#"{EAST}, scale: SameAs("north")"#));
    assert_runs(&sandbox, |k| (2.0, 2.0 * k));
}

#[test]
fn eval_takes_a_motions_parameters_and_shows_those_that_it_chose() {
    let sandbox = components(NORTH, &format!("{EAST}, scale: Interval(1, 2)"));
    let said = sandbox.succeeds(&["eval", "study.ron", "x=0", "north.record=3", "--json"]);
    let run: serde_json::Value = serde_json::from_str(&said).unwrap();
    assert_eq!(run["inputs"]["east.scale"], 1.5);
    assert_close(run["outputs"]["y"].as_f64().unwrap(), (3.0 + 10.0 * 1.5 * 9.0) * G, 1e-9);
    for record in ["0", "1.5", "4"] {
        let said = sandbox.fails(&["eval", "study.ron", "x=0", &format!("north.record={record}")]);
        assert_contains(&said, "give a whole number from 1 to 3");
    }
}

#[test]
fn components_that_do_not_match_are_pointed_out() {
    let swapped = r#"files: ["records/1-E.AT2", "records/3-E.AT2", "records/2-E.at2"]"#;
    let sandbox = components(NORTH, swapped);
    sandbox.succeeds(&["study.ron"]);
    crate::warnings::warning(&sandbox.json("study.results/summary.json"), "unlike-recordings");
    let said = sandbox.succeeds(&["check", "study.ron"]);
    assert_contains(&said, "2-N.at2 act together, but their headers name different recordings");
    let said = components(NORTH, r#"files: ["records/1-E.AT2"]"#).fails(&["check", "study.ron"]);
    assert_contains(&said, "list the components of each recording in the same order");
}

#[test]
fn bad_records_are_refused_with_their_file_and_a_cure() {
    let sandbox = Sandbox::new();
    sandbox
        .write("r/good.AT2", at2("Dam", 0.01, &[0.1, -0.2, 0.3]))
        .write("short.AT2", at2("Dam", 0.01, &[0.1, -0.2, 0.3]).replace("NPTS= 3", "NPTS= 4"))
        .write("bare.txt", "0.1\n-0.2\n0.3\n")
        .write("broken.txt", "0.1\n-0.2\n0.3\nNaN\n")
        .write("still.AT2", at2("Dam", 0.01, &[0.0; 3]));
    for (fields, words) in [
        (r#"files: ["bare.txt"], step: 0.01"#, "bare.txt: it states no unit; add one"),
        (r#"files: ["bare.txt"], unit: "g""#, "bare.txt: it states no time step; add one"),
        (r#"files: ["bare.txt"], unit: "kg", step: 0.01"#, "no known unit of acceleration; use"),
        (r#"files: ["bare.txt"], unit: "g", step: 0"#, "`step` is 0; give a time above 0"),
        (r#"files: ["short.AT2"]"#, "short.AT2: its header promises 4 samples, and it holds 3"),
        (r#"files: ["broken.txt"]"#, "broken.txt: line 4"),
        (r#"files: ["still.AT2"]"#, "still.AT2: the accelerogram is zero throughout"),
        (r#"files: ["r/*.AT2", "s/*.AT2"]"#, "no file matches"),
        (r#"files: ["r"]"#, "end it with a pattern"),
        (r#"files: ["r/[*.AT2"]"#, "r/[*.AT2"),
        ("files: []", "there is no record; name one or more"),
        (r#"files: ["r/good.AT2"], peak: -1"#, "`peak` must be positive"),
        (r#"files: ["r/good.AT2"], scale: SameAs("north")"#, "`north`, which is no motion"),
        (r#"files: ["r/good.AT2"], scale: Interval(2, 1)"#, "input `ground`"),
    ] {
        sandbox.refuses(&oscillator(&format!("Records({fields})")), "Records", words);
    }
}

#[test]
fn bad_processes_are_refused_at_their_line() {
    let sandbox = Sandbox::new();
    sandbox
        .write("falling.csv", "omega,density\n5,1\n2,1\n")
        .write("hertz.csv", "f,density\n1,1\n");
    let process = |spectrum: &str, rest: &str| format!("Process(spectrum: {spectrum}, {rest})");
    let (white, grid) = ("White(s0: 1)", "duration: 2, step: 0.01");
    let soil = |omega: &str| format!("KanaiTajimi(s0: 1, omega_g: {omega}, zeta_g: 0.6)");
    let under = |envelope: &str| process(white, &format!("envelope: {envelope}, {grid}"));
    for (ground, words) in [
        (process(white, "duration: 2, step: -1"), "`step` is -1"),
        (process(white, "duration: 0, step: 0.01"), "`duration` is 0"),
        (process(white, "duration: 1e9, step: 0.01"), "the limit is 1e6"),
        (process(white, "duration: 2"), "`step`"),
        (process("Whit(s0: 1)", grid), "did you mean `White`"),
        (process("White(s0: -1)", grid), "`s0` must be positive"),
        (process(&soil("Random(Normal(mean: 15, std: 5))"), grid), "truncate its law"),
        (process(&soil("(12, 19)"), grid), "Interval"),
        (process(&soil("900"), grid), "its step is too long for its spectrum"),
        (process(&soil(&process(white, grid)), grid), "cannot be the parameter of another"),
        (process(r#"Table(file: "falling.csv")"#, grid), "`omega` rising"),
        (process(r#"Table(file: "hertz.csv")"#, grid), "hertz.csv: line 1: no column `omega`"),
        (under("Jennings(rise: 2, hold: 1, decay: 1)"), "must not be before `rise`"),
        (under("DoubleExponential(a: 1, b: 0)"), "`b` must be positive"),
        ("Interval(0, 1)".to_owned(), "is a motion of the model; give it as Process"),
    ] {
        sandbox.refuses(&oscillator(&ground), "\"ground\"", words);
    }
    let study = oscillator(&process(white, grid));
    sandbox.refuses(&study.replace("ground", "grund"), "grund", "did you mean `ground`");
    sandbox.refuses(
        &study.replace("Interval(6, 7)", r#"SameAs("ground")"#),
        "omega",
        "only for a parameter",
    );
    let formula =
        study.replace("\"sdof\"", r#""expression", params: (formulas: {"peak": "omega"})"#);
    sandbox.refuses(&formula, "\"ground\"", "the model takes no motion");
}

#[test]
fn a_record_is_shown_as_understood_and_an_unlikely_one_runs_with_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "time_ms,NS,EW\n0,0,0\n20,1,238\n40,-1,-50\n60,0,0\n");
    let study = |unit: &str| {
        let ground = format!(r#"Records(files: ["a.csv"], channel: "EW", unit: "{unit}")"#);
        sandbox.write("study.ron", oscillator(&ground)).succeeds(&["check", "study.ron"])
    };
    let understood = "4 samples; step 0.02 s; in cm/s² (the study's); peak 2.38 m/s² = 0.243 g";
    let told = study("gal");
    assert_contains(&told, &format!("text, channel 2 \"EW\"; {understood}"));
    assert!(!told.contains("Warning"), "{told}");
    assert_contains(&study("g"), "can hardly be an earthquake: its peak is 238 g");
    sandbox.succeeds(&["study.ron"]);
    assert_contains(&sandbox.read("study.results/summary.json"), "unlikely-record");
    assert_contains(&sandbox.read("study.results/report.html"), "4 samples; step 0.02 s");
}
