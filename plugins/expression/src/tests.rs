use std::sync::Mutex;

use mpdem_plugin::Instance;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use super::*;

fn params(formula: &str) -> String {
    format!("(formulas: {{\"y\": r#\"{formula}\"#}})")
}

fn value(formula: &str, x: f64) -> Result<f64> {
    let model = Instance::of::<Expression>(&params(formula))?;
    let inputs: Vec<_> =
        model.description().inputs.iter().map(|input| (input.name.as_str(), x)).collect();
    Ok(model.run(&inputs, &[])?["y"][0])
}

#[test]
fn formulas_are_read_as_mathematics_writes_them() {
    for (formula, expected) in [
        ("-2^2", -4.0),
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-1", 0.5),
        ("2^-x^2", 1.0 / 512.0),
        ("1e-3 + .5 + 2.", 2.501),
        ("12/x/2 - 1 - 1", 0.0),
        ("1 + 2*x^2", 19.0),
        ("x^(1 + 1)", 9.0),
        ("max(1, x, 2) + min(x, -1)", 2.0),
        ("hypot(x, 4, 12)", 13.0),
        ("sign(x - 3) + sign(-x)", -1.0),
        ("if(x > 5, sqrt(-1), 7)", 7.0),
        ("(x >= 3) + (x != 3) + (1 + 1 < x)", 2.0),
        ("mod(-x, 5)", 2.0),
        ("sin(pi/6) + ln(exp(e))", 3.5),
        ("gamma(x + 2)", 24.0),
        ("normcdf(-x)", 0.001_349_898_031_630_093),
        ("σ_1*2", 6.0),
    ] {
        let found = value(formula, 3.0).unwrap();
        assert!((found - expected).abs() < 1e-14, "{formula} = {found}");
    }
}

#[test]
fn leaving_a_domain_fails_the_run() {
    for formula in [
        "ln(x)",
        "max(0, ln(x))",
        "sqrt(x) > 0",
        "sign(ln(x))",
        "if(ln(x), 1, 2)",
        "1^ln(x)",
        "1/(x + 1)",
    ] {
        assert!(
            value(formula, -1.0).unwrap_err().message().starts_with("the output `y` is"),
            "{formula}"
        );
    }
}

#[test]
fn a_mistake_is_pointed_at() {
    for (formula, place, says) in [
        ("2 x", "x", "missing before `x`"),
        ("1 + sqr(x)", "sqr", "`sqrt`"),
        ("log(x)", "log", "`ln` or `log10`"),
        ("2*(x + 1", "(", "never closed"),
        ("x + 1)", ")", "closes nothing"),
        ("1,5*x", ",", "with a point"),
        ("1.2.3", "1.2.3", "not a number"),
        ("1e999", "1e999", "too large"),
        ("x²", "²", "`^2`"),
        ("sin(x, 1)", "sin", "one argument, not 2"),
        ("max(x)", "max", "two arguments or more"),
        ("0 < x < 1", "<", "do not chain"),
        ("x * / 2", "/", "must come before"),
        ("x +", "", "it ends"),
        (" ", "", "empty"),
    ] {
        let error = value(formula, 0.0).unwrap_err();
        assert!(error.message().contains(says), "{formula}: {error}");
        assert_eq!(&params(formula)[error.span().unwrap()], place, "{formula}");
    }
}

#[test]
fn a_formula_may_use_those_above_it() {
    let open = |formulas: &str, inputs: &[&str]| {
        let setup =
            Setup::new(&format!("(formulas: {{{formulas}}})")).with_inputs(inputs.iter().copied());
        Instance::with_setup::<Expression>(&setup.with_outputs(["y"]))
    };
    let values = open(r#""x": "x", "a": "x^2", "y": "a + x""#, &["x"])
        .unwrap()
        .run(&[("x", 3.0)], &[])
        .unwrap();
    assert_eq!(values.into_iter().collect::<Vec<_>>(), [("y".to_owned(), vec![12.0])]);
    assert!(open(r#""y": "a", "a": "1""#, &[]).unwrap_err().message().contains("further down"));
    assert!(
        open(r#""a": "1", "y": "a""#, &["a"])
            .unwrap_err()
            .message()
            .contains("both an input and a formula")
    );
}

#[test]
fn every_batch_length_gives_each_run_its_own_value() {
    let model = Instance::of::<Expression>(&params("a*b - a")).unwrap();
    for runs in 0..=2 * BLOCK + 1 {
        let rows: Vec<f64> = (0..runs).flat_map(|run| [run as f64, 3.0]).collect();
        let found = Mutex::new(vec![f64::NAN; runs]);
        model
            .evaluate(
                runs,
                &rows,
                &[],
                &|run, y| found.lock().unwrap()[run] = y.unwrap()[0],
                &|| false,
            )
            .unwrap();
        assert!(found.into_inner().unwrap().into_iter().eq((0..runs).map(|run| 2.0 * run as f64)));
    }
}

#[test]
fn deep_formulas_are_refused_and_long_ones_are_not() {
    for piece in ["(", "-", "x^", "abs("] {
        assert!(
            value(&(piece.repeat(100_000) + "x"), 1.0).unwrap_err().message().contains("nested")
        );
    }
    assert_eq!(value(&("x + ".repeat(100_000) + "0"), 1.0), Ok(100_000.0));
}

/// A random formula with only the brackets that precedence needs, its value at x = 0.7, and how tightly it binds.
fn random_formula(random: &mut Random, depth: u32) -> (String, f64, u8) {
    let mut operand = |at_least: u8| {
        let (text, value, binds) = random_formula(random, depth - 1);
        (if binds < at_least { format!("({text})") } else { text }, value)
    };
    if depth == 0 {
        let number = f64::from(random.random_range(1..40)) / 8.0;
        return if random.random() {
            ("x".into(), 0.7, 4)
        } else {
            (number.to_string(), number, 4)
        };
    }
    let ((sum, s), (product, p), (signed, n), (atom, a)) =
        (operand(0), operand(1), operand(2), operand(4));
    match random.random_range(0..8) {
        0 => (format!("{sum} + {product}"), s + p, 0),
        1 => (format!("{sum}-{product}"), s - p, 0),
        2 => (format!("{product}*{signed}"), p * n, 1),
        3 => (format!("{product} / {signed}"), p / n, 1),
        4 => (format!("-{signed}"), -n, 2),
        5 if !(a + n).is_nan() => {
            (format!("{atom}^{signed}"), if n == 2.0 { a * a } else { a.powf(n) }, 3)
        }
        6 => (format!("cos({sum})"), s.cos(), 4),
        _ => (atom, a, 4),
    }
}

#[test]
fn fuzzed_formulas_have_the_value_of_their_tree() {
    let mut random = Random::seed_from_u64(1);
    for _ in 0..2000 {
        let (formula, expected, _) = random_formula(&mut random, 4);
        assert_eq!(
            value(&formula, 0.7).ok(),
            expected.is_finite().then_some(expected),
            "{formula}"
        );
    }
}

#[test]
fn fuzzed_text_is_evaluated_or_refused_at_a_place_within_it() {
    let pieces =
        "x y pi 2 . e 1e 9e9 + - * / ^ ** ( ( ) ) , < = ! max( if( sin( é ² − \u{0} \\ \" \u{a0} 𝑥";
    let pieces: Vec<&str> = pieces.split(' ').chain([" "]).collect();
    let mut random = Random::seed_from_u64(2);
    let mut evaluated = 0;
    for _ in 0..30_000 {
        let length = random.random_range(0..9);
        let formula: String =
            (0..length).map(|_| pieces[random.random_range(0..pieces.len())]).collect();
        match value(&formula, 0.7) {
            Err(error) if !error.message().starts_with("the output `y` is") => {
                assert!(error.message().starts_with("in the formula"), "{formula:?}: {error}");
                assert!(params(&formula).get(error.span().unwrap()).is_some(), "{formula:?}");
            }
            _ => evaluated += 1,
        }
    }
    assert!(evaluated > 1000, "only {evaluated} of the texts were formulas");
}
