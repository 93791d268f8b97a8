//! `runner compare`, on tables with known distances and on the paper's first example.

use crate::support::{Sandbox, assert_close, assert_contains, formula_study, normal_cdf};

fn distance(sandbox: &Sandbox, output: &str, result: &str, measure: &str) -> f64 {
    let summary = sandbox.json("comparison.results/summary.json");
    let distances = summary["outputs"][output]["distances"].as_object().unwrap();
    distances.iter().find(|(label, _)| label.starts_with(result)).unwrap().1[measure]
        .as_f64()
        .unwrap()
}

#[test]
fn distances_of_tables_are_exact() {
    let sandbox = Sandbox::new();
    sandbox.write("ramp.csv", "x,lower,upper\n0,0,0\n1,1,1\n");
    sandbox.write("shifted.csv", "x;lower;upper\n0,25;0;0\n1,25;1;1\n");
    sandbox.write("step.csv", "x,lower,upper\n0.4,0,0\n0.4,1,1\n");
    sandbox.succeeds(&["compare", "ramp.csv", "shifted.csv", "step.csv"]);
    let expected = [
        ("shifted", "lower", 0.25),
        ("shifted", "area", 0.25),
        ("step", "upper", 0.6),
        ("step", "area", 0.26),
    ];
    for (result, measure, value) in expected {
        assert_close(distance(&sandbox, "x", result, measure), value, 1e-12);
    }
    sandbox.write("falling.csv", "x,lower,upper\n1,0,0\n0,1,1\n");
    assert_contains(&sandbox.fails(&["compare", "ramp.csv", "falling.csv"]), "line 3");
}

/// The paper's Fig. 1: the bounds of Eq. 28 beside results from several budgets.
#[test]
fn the_oscillator_agrees_with_its_analytical_bounds() {
    let sandbox = Sandbox::new();
    let mut exact = "x,lower,upper\n".to_owned();
    for variance in (100..3000).map(|step| 0.01 * f64::from(step)) {
        let omega = (std::f64::consts::PI / (0.1 * variance)).cbrt();
        let above = |mean: f64| [0.1, 0.2].map(|std| normal_cdf((mean - omega) / std));
        let ([a, b], [c, d]) = (above(1.9), above(2.1));
        exact += &format!("{variance},{},{}\n", a.min(b), c.max(d));
    }
    sandbox.write("exact.csv", exact).succeeds(&["example", "sdof"]);
    for runs in ["200", "400"] {
        sandbox.write("study.ron", sandbox.read("sdof.ron").replace("800", runs)).succeeds(&[
            "study.ron",
            "--out",
            runs,
        ]);
    }
    assert_contains(&sandbox.fails(&["compare", "exact.csv", "200"]), "--output");
    sandbox.succeeds(&["compare", "exact.csv", "200", "400", "--output", "variance"]);
    for (result, bound) in [("200", "lower"), ("200", "upper"), ("400", "lower"), ("400", "upper")]
    {
        assert_close(distance(&sandbox, "variance", result, bound), 0.0, 0.01);
    }
    assert_contains(
        &sandbox.read("comparison.results/figures/variance.upper-tail.svg"),
        "400 (Mpdem",
    );
}

#[test]
fn methods_are_compared_with_their_events_and_a_study_is_never_overwritten() {
    let sandbox = Sandbox::new();
    let inputs = r#""a": Interval(-1, 1), "x": Random(Normal(mean: 0, std: 1))"#;
    for (out, method) in [("density", "Mpdem(runs: 100)"), ("corners", "Vertex(inner: 4000)")] {
        let rest = format!("events: {{\"high\": Above(\"y\", 2)}}, method: {method}");
        sandbox.write("study.ron", formula_study("a^2 + x", inputs, &rest)).succeeds(&[
            "study.ron",
            "--out",
            out,
        ]);
    }
    assert_contains(&sandbox.succeeds(&["compare", "density", "corners"]), "high");
    // The corners miss a = 0, where the upper bound is reached.
    assert_close(distance(&sandbox, "y", "corners", "lower"), 0.0, 0.03);
    assert_close(distance(&sandbox, "y", "corners", "upper"), 2.0 * normal_cdf(0.5) - 1.0, 0.03);
    assert_contains(
        &sandbox.fails(&["compare", "density", "corners", "--out", "density"]),
        "another folder",
    );
}

/// The paper's Figs. 1 and 2, as the docs draw them.
#[test]
#[ignore = "needs Python"]
fn the_bundled_analytical_tables_agree_with_the_oscillator() {
    let sandbox = Sandbox::new();
    sandbox.succeeds(&["example", "sdof"]);
    sandbox.succeeds(&["sdof.ron"]);
    let mut python = std::process::Command::new("python3");
    assert!(python.arg("sdof_exact.py").current_dir(sandbox.path("")).status().unwrap().success());
    for output in ["variance", "stationary"] {
        sandbox.succeeds(&[
            "compare",
            &format!("exact-{output}.csv"),
            "sdof.results",
            "--output",
            output,
        ]);
        for bound in ["lower", "upper"] {
            assert_close(distance(&sandbox, output, "sdof", bound), 0.0, 0.002);
        }
    }
}
