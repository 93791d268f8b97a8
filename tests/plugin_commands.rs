//! `describe`, `eval` and `new`.

use serde_json::Value;

use crate::support::{Sandbox, assert_close, assert_contains, formula_study, repository};

fn words(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The outputs of `runner eval`.
pub fn eval(sandbox: &Sandbox, arguments: &[&str]) -> Value {
    let printed = sandbox.succeeds(&[&["eval", "--json"], arguments].concat());
    serde_json::from_str::<Value>(&printed).unwrap()["outputs"].take()
}

#[test]
fn describe_shows_params_inputs_defaults_units_and_outputs() {
    let sandbox = Sandbox::new();
    let params = "(masses: [1e5, 1e5], stiffnesses: [1e7, 1e7])";
    let shown = words(&sandbox.succeeds(&["describe", "bouc-wen", "--params", params]));
    for part in ["step 0.01", "omega0 required rad/s", "mass_factor[1..2] 1", "x_max number m"] {
        assert_contains(&shown, part);
    }
    assert_contains(&sandbox.succeeds(&["describe", "expression"]), "give --params");
    sandbox.write("study.ron", formula_study("load/2", "", ""));
    assert_contains(&words(&sandbox.succeeds(&["describe", "study.ron"])), "load required");
    let said = sandbox.fails(&["describe", "sdof", "--params", "(duratoin: 3)"]);
    assert!(said.contains("--params:1:2") && said.contains("`duration`"), "{said}");
}

#[test]
fn describe_and_eval_show_the_units_of_a_study() {
    let sandbox = Sandbox::new();
    let units = r#"units: {"load": "kN", "y": "mm"}"#;
    sandbox.write("study.ron", formula_study("load/2", r#""load": Constant(3)"#, units));
    for (command, parts) in
        [("describe", ["load required kN", "y number mm"]), ("eval", ["load kN 3", "y mm 1.5"])]
    {
        let shown = words(&sandbox.succeeds(&[command, "study.ron"]));
        parts.iter().for_each(|part| assert_contains(&shown, part));
    }
}

#[test]
fn eval_takes_values_from_the_command_line_before_the_study() {
    let sandbox = Sandbox::new();
    let inputs = r#""a": Constant(2), "b": Constant(3), "c": Interval(0, 1)"#;
    sandbox.write("study.ron", formula_study("a*b + c", inputs, ""));
    assert_eq!(eval(&sandbox, &["study.ron", "b=-5", "c=0.5"])["y"], -9.5);
    assert_contains(&sandbox.fails(&["eval", "study.ron"]), "`c` has no default");
}

#[test]
fn eval_gives_histories_and_seeded_noise() {
    let sandbox = Sandbox::new();
    let free = ["sdof", "omega=2", "zeta=0", "s0=0", "x0=1", "--output", "displacement"];
    let history = &eval(&sandbox, &free)["displacement"];
    let [time, x] = ["times", "values"].map(|key| history[key][100].as_f64().unwrap());
    assert_close(x, (2.0 * time).cos(), 1e-5);
    let drift = |seed| eval(&sandbox, &["bouc-wen", "omega0=30", "--output=drift[2]", seed]);
    assert_eq!(drift("--seed=1").as_object().unwrap().len(), 1);
    assert!(drift("--seed=1") == drift("--seed=1") && drift("--seed=1") != drift("--seed=2"));
}

#[test]
fn eval_refuses_by_name() {
    for (arguments, says) in [
        (&["omga=2"][..], "did you mean `omega`?"),
        (&["omega"], "NAME=VALUE"),
        (&["omega=2,5"], "must be a number"),
        (&["omega=NaN"], "must be a number"),
        (&["omega=-2"], "the run failed: `omega` must be positive"),
        (&["omega=2", "--output=paek"], "did you mean `peak`?"),
    ] {
        assert_contains(&Sandbox::new().fails(&[&["eval", "sdof"], arguments].concat()), says);
    }
}

#[test]
fn new_never_writes_over_anything_and_refuses_names_that_cargo_would() {
    let sandbox = Sandbox::new();
    sandbox.succeeds(&["new", "models/my-model"]);
    assert_contains(&sandbox.read("models/my-model/study.ron"), "target/release/my_model");
    sandbox.write("models/my-model/src/lib.rs", "edited");
    assert_contains(&sandbox.fails(&["new", "models/my-model"]), "in use");
    assert_eq!(sandbox.read("models/my-model/src/lib.rs"), "edited");
    for name in ["2d", "My Model", "a\"b", "mpdem-plugin"] {
        assert_contains(&sandbox.fails(&["new", name]), "cannot name a plugin");
        assert!(!sandbox.path(name).exists());
    }
}

#[test]
fn the_tutorial_shows_the_code_that_new_writes() {
    let tutorial = std::fs::read_to_string(repository().join("docs/plugins.md")).unwrap();
    let sandbox = Sandbox::new();
    for arguments in [&["new", "a"][..], &["new", "b", "--dynamic"]] {
        sandbox.succeeds(arguments);
        let code = sandbox.read(&format!("{}/src/lib.rs", arguments[1]));
        let (model, _test) = code.split_once("\n#[test]").unwrap();
        assert_contains(&tutorial, &format!("```rust\n{model}```"));
    }
    assert_eq!(tutorial.matches("```rust").count(), 2, "other code would not be compiled");
}
