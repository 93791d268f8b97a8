//! What a study file may say, and how its mistakes are shown. `runner check` makes no model run.

use crate::support::{Sandbox, assert_contains, formula_study};

fn check(study: &str) -> String {
    Sandbox::new().write("study.ron", study).succeeds(&["check", "study.ron"])
}

/// The refusal must give `message` and point at `line`.
#[track_caller]
fn assert_refused(study: &str, line: usize, message: &str) {
    let error = Sandbox::new().write("study.ron", study).fails(&["check", "study.ron"]);
    assert_contains(&error, message);
    assert_contains(&error, &format!("study.ron:{line}:"));
}

/// A study of `y = x` with its input on line 3 and `rest` on line 4.
fn study(input: &str, rest: &str) -> String {
    formula_study("x", &format!("\"x\": {input}"), rest)
}

#[test]
fn every_law_reaches_the_library_with_its_fields_in_place() {
    let laws = [
        "Normal(mean: 1.5, std: 2.5)",
        "LogNormal(mean: 1.5, std: 2.5)",
        "Uniform(min: 1.5, max: 2.5)",
        "Triangular(min: 1.5, mode: 2.5, max: 3.5)",
        "Exponential(rate: 1.5)",
        "Gamma(shape: 1.5, scale: 2.5)",
        "Beta(alpha: 1.5, beta: 2.5, min: 3.5, max: 4.5)",
        "Weibull(shape: 1.5, scale: 2.5)",
        "Gumbel(location: 1.5, scale: 2.5)",
        "Frechet(shape: 1.5, scale: 2.5, location: 3.5)",
        "StudentT(dof: 1.5, location: 2.5, scale: 3.5)",
        "Truncated(law: Normal(mean: 1.5, std: 2.5), min: 0.5, max: 3.5)",
    ];
    for law in laws {
        assert_contains(&check(&study(&format!("Random({law})"), "")), law);
    }
    let reordered = check(&study("Random(Normal(std: 2.5, mean: 1.5))", ""));
    assert_contains(&reordered, laws[0]);
}

#[test]
fn counts_may_have_exponents_and_forms_may_drop_empty_brackets() {
    let method = "method: Mpdem(runs: 1e4, points: Sobol, solver: Tvd, conditioning: Ratio)";
    let plan = check(&study("Interval(0, 1)", method));
    for part in ["10,000 model runs", "Sobol", "Tvd", "Ratio"] {
        assert_contains(&plan, part);
    }
}

#[test]
fn meaningless_inputs_are_refused_at_their_line() {
    let cases = [
        ("Intervall(0, 1)", "did you mean `Interval`?"),
        ("Interval(2, 1)", "reversed"),
        ("Constant(NaN)", "finite"),
        ("Normal(mean: 0, std: 1)", "Random(Normal(…))"),
        ("Random(Lognormal(mean: 1, std: 1))", "did you mean `LogNormal`?"),
        ("Random(Normal(mean: 0, stdev: 1))", "did you mean `std`?"),
        ("Random(Normal(mean: 0))", "needs `std`"),
        ("Random(Normal(0, 1))", "(mean: …, std: …, cov: …)"),
        ("Random(Normal(mean: 0, std: -1))", "std"),
        ("Random(Normal(mean: (0, 1), std: 1))", "ParametricPBox"),
        ("ParametricPBox(Normal(mean: (0, 1, 2), std: 1))", "one value too many"),
        ("FreePBox(bounds: Support(0, 1), mean: (2, 3))", "mean"),
        ("FreePBox(bounds: Support(0, 1), variance: (2, 3))", "variance"),
        ("Evidence([(range: (0, 1), mass: 0.9)])", "sum"),
        ("FreePBox(bounds: Table(\"absent.csv\"))", "relative to the study file"),
        ("Interval(0, 1), \"x\": Constant(1)", "given twice"),
        ("Interval(0, 1), \"xx\": Constant(1)", "no input `xx`; did you mean `x`?"),
    ];
    for (input, message) in cases {
        assert_refused(&study(input, ""), 3, message);
    }
}

#[test]
fn mistakes_in_the_other_fields_are_refused_at_their_line() {
    let cases = [
        ("output: [\"y\"]", "did you mean `outputs`?"),
        ("outputs: [\"Y\"]", "did you mean `y`?"),
        ("outputs: [\"y\", \"y\"]", "listed twice"),
        ("events: {\"e\": Above(\"y[1]\", 1)}", "not a vector"),
        ("events: {\"e\": AnyOf([])}", "no events"),
        ("units: {\"yy\": \"m\"}", "did you mean `y`?"),
        ("method: Mpdem(runs: 0)", "runs"),
        ("method: Mpdem(runs: 1e15)", "runs"),
        ("method: Mpdem(solver: Tvd(courant: 2))", "ourant"),
        ("method: Mpdem(solver: PathIntegration(cells: 1e12))", "cells"),
        ("time_slices: 1e12", "slices"),
        ("correlations: [(\"x\", \"x\", 0.5)]", "`x`"),
    ];
    for (field, message) in cases {
        assert_refused(&study("Random(Normal(mean: 0, std: 1))", field), 4, message);
    }
    assert_refused(&formula_study("a + b", "\"a\": Constant(1)", ""), 2, "no default for `b`");
    assert_refused("(\nmodel: (plugin: \"expression\",\nparams: (formula: {})))", 3, "`formulas`");
}

#[test]
fn an_impossible_correlation_matrix_is_refused() {
    let inputs = ["a", "b", "c"].map(|name| format!("\"{name}\": Random(Normal(mean: 0, std: 1))"));
    let correlations = r#"correlations: [("a", "b", 0.9), ("b", "c", 0.9), ("a", "c", -0.9)]"#;
    assert_refused(&formula_study("a + b + c", &inputs.join(", "), correlations), 4, "correlation");
}

#[test]
fn a_component_beats_its_vector_in_either_order_and_defaults_fill_the_rest() {
    let frame = |inputs: &str| {
        format!(
            "(model: (plugin: \"bouc-wen\"), outputs: [\"x_max\"],\ninputs: {{\"omega0\": Constant(30), {inputs}}})"
        )
    };
    let (vector, component) =
        ("\"mass_factor\": Interval(1, 2)", "\"mass_factor[1]\": Constant(0.9)");
    let plan = check(&frame(&format!("{vector}, {component}")));
    assert_eq!(plan, check(&frame(&format!("{component}, {vector}"))));
    let row = |name: &str| plan.lines().find(|line| line.contains(name)).unwrap_or(&plan);
    assert_contains(row("mass_factor[1]"), "0.9");
    assert_contains(row("mass_factor[2 to 10]"), "Interval");
    assert_contains(row("stiffness_factor[1 to 10]"), "default");
    assert_refused(
        &frame("\"mass_factor[0]\": Constant(1)"),
        2,
        "`mass_factor[1]` to `mass_factor[10]`",
    );
}

#[test]
fn a_vector_in_a_combined_event_stands_for_all_its_components() {
    let frame = |event: &str| {
        format!(
            "(model: (plugin: \"bouc-wen\"), inputs: {{\"omega0\": Constant(30)}}, outputs: [\"x_max\"],\nevents: {{\"e\": {event}}})"
        )
    };
    assert_contains(
        &check(&frame(r#"AnyOf([Above("drift", 0.2)])"#)),
        "any of drift[1 to 10] > 0.2 m",
    );
    assert_contains(
        &check(&frame(r#"AllOf([Below("drift", 0.2)])"#)),
        "all of drift[1 to 10] < 0.2 m",
    );
    assert_refused(&frame(r#"Above("drift", 0.2)"#), 2, "AnyOf");
}

#[test]
fn units_cannot_relabel_those_of_the_model() {
    let study = "(model: (plugin: \"bouc-wen\"), inputs: {\"omega0\": Constant(30)},\nunits: {\"x_max\": \"mm\"})";
    assert_refused(study, 2, "convert nothing");
}

#[test]
fn files_from_notepad_and_a_spreadsheet_give_the_same_result() {
    let sandbox = Sandbox::new();
    let data = |file: &str| {
        let input =
            format!("FreePBox(bounds: Data(file: \"{file}\", column: \"größe\", support: (0, 9)))");
        study(&input, "method: Mpdem(runs: 50)")
    };
    sandbox
        .write("clean.csv", "id,größe\na,2.5\nb,4\nc,7.25\n")
        .write("clean.ron", data("clean.csv"));
    sandbox.write(
        "in/saved.csv",
        b"Pr\xFCfung\r\n\r\nId; Gr\xF6\xDFe \r\na;2,5\r\n;\r\nb;4\r\nc;7,25\r\n",
    );
    let notepad = format!("\u{FEFF}{}", data("saved.csv").replace('\n', "\r\n"));
    sandbox
        .write("in/saved.ron", Vec::from_iter(notepad.encode_utf16().flat_map(u16::to_le_bytes)));
    sandbox.succeeds(&["clean.ron"]);
    sandbox.succeeds(&["in/saved.ron"]);
    assert_eq!(
        sandbox.read("clean.results/y.pbox.csv"),
        sandbox.read("in/saved.results/y.pbox.csv")
    );

    sandbox.write("clean.csv", "id;größe\na;2.500\n");
    assert_contains(
        &sandbox.fails(&["check", "clean.ron"]),
        "line 2: `2.500` in column `größe` is ambiguous",
    );
    sandbox.write("clean.csv", "id,größe\na,2.5\nb,\n");
    assert_contains(&sandbox.succeeds(&["check", "clean.ron"]), "1 blank cell");
    sandbox.write("clean.csv", "id,größe\na,2.5\nb,4\nc,7\n\n,4.5\n");
    assert_contains(
        &sandbox.fails(&["check", "clean.ron"]),
        "clean.csv: line 6: this row looks computed",
    );
}

#[test]
fn crossing_bounds_in_a_table_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("box.csv", "x,lower,upper\n0,0,0\n1,0.6,0.4\n2,1,1\n");
    sandbox.write("study.ron", study("FreePBox(bounds: Table(file: \"box.csv\"))", ""));
    assert_contains(&sandbox.fails(&["check", "study.ron"]), "cross");
}

#[test]
fn files_that_are_no_study_are_refused() {
    let sandbox = Sandbox::new();
    sandbox
        .write("huge.ron", vec![b' '; 5 << 20])
        .write("empty.ron", "")
        .write("deep.ron", "(".repeat(100_000));
    assert_contains(&sandbox.fails(&["huge.ron"]), "limit of 4 MB");
    assert_contains(&sandbox.fails(&["empty.ron"]), "empty.ron");
    assert_contains(&sandbox.fails(&["deep.ron"]), "nested");
    assert_contains(&sandbox.fails(&["absent.ron"]), "absent.ron");
    assert_contains(&sandbox.fails(&["."]), "folder");
    assert_contains(&sandbox.fails(&["empty"]), "did you mean `empty.ron`?");
    assert_contains(&sandbox.fails(&["chek"]), "did you mean `check`?");
}
