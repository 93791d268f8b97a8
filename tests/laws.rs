//! Laws and dependences as a study file writes them, each against a closed form.

use crate::support::{Sandbox, assert_close, assert_contains, formula_study, normal_cdf};

const PAIR: &str = r#""x": Random(Normal(mean: 0, std: 1)), "z": Random(Normal(mean: 0, std: 1))"#;

fn run(formula: &str, inputs: &str, rest: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("study.ron", formula_study(formula, inputs, rest)).succeeds(&[
        "study.ron",
        "--out",
        "out",
    ]);
    sandbox
}

#[test]
fn a_law_by_its_moments_has_them() {
    for (law, mean, std) in [
        ("Gumbel(mean: 10, std: 2)", 10.0, 2.0),
        ("Weibull(mean: 10, cov: 0.2)", 10.0, 2.0),
        ("LogNormal(mean: 10, std: 2, shift: 5)", 10.0, 2.0),
        // (b - a) / ln(b / a), and the root of (b² - a²) / (2 ln(b / a)) less its square.
        ("LogUniform(min: 1, max: 10)", 3.908_65, 2.494_0),
    ] {
        let sandbox = run("x", &format!("\"x\": Random({law})"), "method: Mpdem(runs: 60)");
        let output = &sandbox.json("out/summary.json")["outputs"]["y"];
        assert_close(output["mean"]["upper"].as_f64().unwrap(), mean, 0.01 * std);
        assert_close(output["std"]["upper"].as_f64().unwrap(), std, 0.01 * std);
    }
}

#[test]
fn a_discrete_input_is_run_only_at_its_values_and_has_its_probabilities() {
    let counts: Vec<f64> = (0..30).map(f64::from).collect();
    // The least and the greatest probability of a value below 2.5.
    for (input, values, exact) in [
        ("Random(Poisson(mean: 2))", &counts[..], [5.0 * (-2.0_f64).exp(); 2]),
        ("Random(Binomial(trials: 4, probability: 0.5))", &counts[..5], [11.0 / 16.0; 2]),
        ("Random(Discrete([(1.5, 0.7), (4, 0.3)]))", &[1.5, 4.0], [0.7; 2]),
        (
            "Random(Discrete([(value: 1.5, probability: 0.7), (value: 4, probability: 0.3)]))",
            &[1.5, 4.0],
            [0.7; 2],
        ),
        ("Random(Empirical(values: [4, 1, 1, 2]))", &[1.0, 2.0, 4.0], [0.75; 2]),
        ("OneOf([1, 3.5, 4])", &[1.0, 3.5, 4.0], [0.0, 1.0]),
    ] {
        let rest = r#"events: {"low": Below("y", 2.5)}, method: Mpdem(runs: 60)"#;
        let sandbox = run("x", &format!("\"x\": {input}"), rest);
        assert!(sandbox.column("out/runs.csv", "x").iter().all(|x| values.contains(x)), "{input}");
        let event = &sandbox.json("out/summary.json")["events"]["low"];
        for (bound, exact) in ["lower", "upper"].into_iter().zip(exact) {
            assert_close(event[bound].as_f64().unwrap(), exact, 0.005);
        }
    }
}

#[test]
fn a_correlation_in_a_range_gives_the_bounds_of_its_ends() {
    let sandbox =
        run("x + z", PAIR, r#"correlations: [("x", "z", (-0.5, 0.7))], method: Mpdem(runs: 100)"#);
    assert_close(sandbox.bound_at("out/y.pbox.csv", "upper", 1.5), normal_cdf(1.5), 0.005);
    assert_close(
        sandbox.bound_at("out/y.pbox.csv", "lower", 1.5),
        normal_cdf(1.5 / 3.4_f64.sqrt()),
        0.005,
    );
    assert_contains(&sandbox.read("out/report.html"), "a correlation of -0.5 to 0.7");
}

#[test]
fn each_copula_has_its_own_probability_that_both_are_low() {
    let u = normal_cdf(-1.0);
    // Kendall's 0.5 is θ = 2 for Clayton and Gumbel, and 5.7363 for Frank.
    let frank = -((-5.7363 * u).exp_m1().powi(2) / (-5.7363_f64).exp_m1()).ln_1p() / 5.7363;
    for (copula, level, exact) in [
        ("Clayton(tau: 0.5)", -1.0, (2.0 / (u * u) - 1.0).powf(-0.5)),
        ("Gumbel(tau: 0.5)", -1.0, u.powf(2.0_f64.sqrt())),
        ("Frank(tau: 0.5)", -1.0, frank),
        // Any elliptical law has (1 + tau) / 4 below both medians.
        ("StudentT(tau: 0.5, dof: 4)", 0.0, 0.375),
    ] {
        let sandbox = Sandbox::new();
        let study = format!(
            r#"(model: (plugin: "expression", params: (formulas: {{"p": "x", "q": "z"}})), inputs: {{{PAIR}}},
            copulas: [("x", "z", {copula})], events: {{"both": AllOf([Below("p", {level}), Below("q", {level})])}},
            method: Mpdem(runs: 200))"#
        );
        sandbox.write("study.ron", study).succeeds(&["study.ron"]);
        let event = &sandbox.json("study.results/summary.json")["events"]["both"];
        assert_close(event["upper"].as_f64().unwrap(), exact, 0.005);
    }
}

#[test]
fn bad_laws_are_refused_at_their_line() {
    let sandbox = Sandbox::new();
    for (input, words) in [
        ("Random(Gumbel(mean: 1))", "Gumbel needs `std`"),
        ("Random(Gumbel(mean: 1, std: 1, cov: 0.1))", "no use for `cov`"),
        ("Random(Gumbel(mean: 1, std: 1, scale: 2))", "no use for"),
        ("Random(Gumbel(mean: (1, 2), std: 1))", "write ParametricPBox"),
        ("Random(Normal(mean: 1, std: 1, shift: 2))", "shift"),
        ("Random(LogNormal(mean: 1, std: 1, shift: 2))", "`mean` above its least value"),
        ("Random(Beta(mean: 0.5, std: 0.6))", "widen `min` and `max`"),
        ("Random(LogUniform(min: 0, max: 1))", "min"),
        ("Random(Poisson(mean: -1))", "mean"),
        ("Random(Binomial(trials: 2.5, probability: 0.5))", "trials"),
        ("Random(Binomial(trials: 2, probability: 1.5))", "probability"),
        ("Random(Discrete([(1, 0.5), (2, 0.4)]))", "sum to 0.9; make them sum to 1"),
        ("Random(Discrete([(1, 1.5), (2, -0.5)]))", "give one from 0 to 1"),
        ("Random(Discrete([(1, 0.5, 0.5)]))", "(value, probability)"),
        ("Random(Discrete([(value: 1, mass: 1)]))", "unknown field `mass`"),
        ("Random(Discrete([]))", "sum to 0"),
        ("ParametricPBox(Discrete([(1, 1)]))", "write it directly in Random"),
        ("Random(Empirical(values: []))", "there are no values"),
        (r#"Random(Empirical(file: "a.csv"))"#, "give `file` and `column`"),
        (r#"Random(Empirical(file: "a.csv", column: "x"))"#, "cannot read"),
        ("Poisson(mean: 2)", "a law does not stand alone"),
        ("OneOf([])", "there are 0 values"),
        ("OneOf(1, 2)", "a list in square brackets"),
        ("Quantiles(scores: [0, 1], values: [2, 1])", "input `x`"),
    ] {
        sandbox.refuses(&formula_study("x", &format!("\"x\": {input}"), ""), "inputs", words);
    }
}

#[test]
fn bad_dependences_are_refused_at_their_line() {
    let sandbox = Sandbox::new();
    let inputs = format!(r#"{PAIR}, "a": Interval(0, 1)"#);
    for (rest, words) in [
        (r#"correlations: [("x", "z", (0.7, 0.2))]"#, "write the lower end first"),
        (r#"correlations: [("x", "z", (0.2, 1.2))]"#, "give one from -1 to 1"),
        (r#"copulas: [("x", "z", Clayton(tau: -0.2))]"#, "for a negative one use Frank"),
        (r#"copulas: [("x", "z", Frank(tau: 1))]"#, "takes `tau` from"),
        (r#"copulas: [("x", "z", StudentT(tau: 0.5, dof: 0))]"#, "`dof` is 0"),
        (r#"copulas: [("x", "z", Clyton(tau: 0.5))]"#, "did you mean `Clayton`"),
        (r#"copulas: [("x", "x", Frank(tau: 0.5))]"#, "name two inputs"),
        (r#"copulas: [("x", "a", Frank(tau: 0.5))]"#, "`a` is not a random input"),
        (r#"copulas: [("x", "w", Frank(tau: 0.5))]"#, "no input `w`"),
        (r#"copulas: [("x", "z", Frank(tau: 0.5))], correlations: [("z", "x", 0.1)]"#, "one"),
    ] {
        sandbox.refuses(&formula_study("x + z + a", &inputs, rest), rest, words);
    }
}
