//! The operators and functions of a formula.
//!
//! None of them turns NaN into a number, so a run that leaves a function's domain fails instead of
//! giving a plausible value.

use std::f64::consts::SQRT_2;

use crate::step::Step;

macro_rules! unary {
    ($function:expr) => {
        Step::Unary(|column| {
            let function: fn(f64) -> f64 = $function;
            column.iter_mut().for_each(|x| *x = function(*x));
        })
    };
}

macro_rules! binary {
    ($function:expr) => {
        Step::Binary(|left, right| {
            let function: fn(f64, f64) -> f64 = $function;
            for (a, b) in left.iter_mut().zip(right) {
                *a = if a.is_nan() || b.is_nan() { f64::NAN } else { function(*a, *b) };
            }
        })
    };
}

pub const NEGATE: Step = unary!(|x| -x);
pub const SQUARE: Step = unary!(|x| x * x);

pub const FUNCTIONS: &[(&str, Step)] = &[
    ("sin", unary!(f64::sin)),
    ("cos", unary!(f64::cos)),
    ("tan", unary!(f64::tan)),
    ("asin", unary!(f64::asin)),
    ("acos", unary!(f64::acos)),
    ("atan", unary!(f64::atan)),
    ("atan2", binary!(f64::atan2)),
    ("sinh", unary!(f64::sinh)),
    ("cosh", unary!(f64::cosh)),
    ("tanh", unary!(f64::tanh)),
    ("asinh", unary!(libm::asinh)),
    ("acosh", unary!(libm::acosh)),
    ("atanh", unary!(libm::atanh)),
    ("exp", unary!(f64::exp)),
    ("ln", unary!(f64::ln)),
    ("log10", unary!(f64::log10)),
    ("log2", unary!(f64::log2)),
    ("sqrt", unary!(f64::sqrt)),
    ("cbrt", unary!(f64::cbrt)),
    ("pow", binary!(f64::powf)),
    ("hypot", binary!(f64::hypot)),
    ("abs", unary!(f64::abs)),
    ("sign", unary!(|x| if x == 0.0 { 0.0 } else { x.signum() })),
    ("floor", unary!(f64::floor)),
    ("ceil", unary!(f64::ceil)),
    ("round", unary!(f64::round)),
    ("mod", binary!(f64::rem_euclid)),
    ("min", binary!(f64::min)),
    ("max", binary!(f64::max)),
    ("erf", unary!(libm::erf)),
    ("erfc", unary!(libm::erfc)),
    ("gamma", unary!(libm::tgamma)),
    ("normcdf", unary!(|x| 0.5 * libm::erfc(-x / SQRT_2))),
    ("radians", unary!(f64::to_radians)),
    ("degrees", unary!(f64::to_degrees)),
    ("if", Step::Choose),
];

pub fn named(name: &str) -> Result<Step, String> {
    match FUNCTIONS.iter().find(|(known, _)| *known == name) {
        Some((_, step)) => Ok(*step),
        None if name == "log" => Err("`log` could mean either: write `ln` or `log10`".into()),
        None => {
            let hint = mpdem_text::suggest(name, FUNCTIONS.iter().map(|(known, _)| *known));
            Err(format!("there is no function `{name}` (a product needs `*`); {hint}"))
        }
    }
}

/// Whether a function of two arguments also takes more.
pub fn folds(name: &str) -> bool {
    matches!(name, "min" | "max" | "hypot")
}

/// A comparison gives 1 where it holds and 0 elsewhere.
pub fn operator(sign: &str) -> Step {
    match sign {
        "+" => binary!(|a, b| a + b),
        "-" => binary!(|a, b| a - b),
        "*" => binary!(|a, b| a * b),
        "/" => binary!(|a, b| a / b),
        "^" => binary!(f64::powf),
        "<" => binary!(|a, b| f64::from(a < b)),
        "<=" => binary!(|a, b| f64::from(a <= b)),
        ">" => binary!(|a, b| f64::from(a > b)),
        ">=" => binary!(|a, b| f64::from(a >= b)),
        "==" => binary!(|a, b| f64::from(a == b)),
        "!=" => binary!(|a, b| f64::from(a != b)),
        _ => unreachable!("the parser asks only for operators"),
    }
}
