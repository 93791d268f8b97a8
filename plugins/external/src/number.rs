//! Numbers as solvers read and write them: fitted to a field, and in Fortran's spellings.

/// Writes `value` in at most `width` characters, with as many digits as fit.
///
/// The text always has a decimal point, since Fortran's `F10.3` reads `1250` as 1.25.
/// Returns `None` when not even one digit fits.
pub(crate) fn fit(value: f64, width: usize) -> Option<String> {
    if !value.is_finite() {
        return None;
    }
    let sign = if value < 0.0 { "-" } else { "" };
    let exact = format!("{:e}", value.abs());
    let all_digits = digits_and_exponent(&exact)?.0.len();
    let rounded = (1..all_digits).rev().map(|digits| format!("{:.*e}", digits - 1, value.abs()));
    std::iter::once(exact)
        .chain(rounded)
        .filter(|text| text.parse::<f64>().is_ok_and(f64::is_finite))
        .find_map(|text| {
            let (digits, exponent) = digits_and_exponent(&text)?;
            spellings(&digits, exponent).find(|text| sign.len() + text.len() <= width)
        })
        .map(|text| format!("{sign}{text}"))
}

/// Splits `1.250e3` into `125` and 3.
fn digits_and_exponent(scientific: &str) -> Option<(String, i32)> {
    let (mantissa, exponent) = scientific.split_once('e')?;
    let mut digits = mantissa.replace('.', "");
    digits.truncate(digits.trim_end_matches('0').len().max(1));
    Some((digits, exponent.parse().ok()?))
}

/// The ways to write d.ddd × 10^exponent, the familiar ones first and the tersest last.
fn spellings(digits: &str, exponent: i32) -> impl Iterator<Item = String> {
    let count = digits.len() as i32;
    let with_point_at = move |place: i32| {
        if place <= 0 {
            format!(".{}{digits}", "0".repeat(place.unsigned_abs() as usize))
        } else if place >= count {
            format!("{digits}{}.", "0".repeat((place - count) as usize))
        } else {
            let (whole, fraction) = digits.split_at(place as usize);
            format!("{whole}.{fraction}")
        }
    };
    let padded = |text: String| {
        let before = if text.starts_with('.') { "0" } else { "" };
        let after = if text.ends_with('.') { "0" } else { "" };
        format!("{before}{text}{after}")
    };
    let plain = with_point_at(exponent + 1);
    let familiar = [
        (-5..16).contains(&exponent).then(|| padded(plain.clone())),
        Some(format!("{}e{exponent}", padded(with_point_at(1)))),
        Some(plain),
    ];
    let terse = (0..=count).map(move |place| {
        let mantissa = with_point_at(place);
        format!("{mantissa}e{}", exponent + 1 - place)
    });
    familiar.into_iter().flatten().chain(terse)
}

/// Reads a finite number, also as `1.5D+03`, `1.5Q0` or `-2.762619-110`.
pub(crate) fn parse(text: &str) -> Result<f64, String> {
    let text = text.trim();
    if !text.is_empty() && text.bytes().all(|byte| byte == b'*') {
        return Err(format!("`{text}` is a number too wide for the solver's field"));
    }
    let mut plain = text.replace(['D', 'd', 'Q', 'q', 'E'], "e");
    // Fortran drops the letter from a three-digit exponent. Without a point, `10-12` is no number.
    if let Some(sign) = plain.rfind(['+', '-'])
        && !plain.contains('e')
        && plain[..sign].contains('.')
    {
        plain.insert(sign, 'e');
    }
    let shown: String = text.chars().take(40).collect();
    match plain.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(format!("`{shown}` is not a finite number")),
        Err(_) => Err(format!("`{shown}` is not a number")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng, rngs::SmallRng};

    #[test]
    fn a_field_gets_the_most_digits_that_fit() {
        for (value, width, text) in [
            (0.0, 10, "0.0"),
            (-0.0, 2, "0."),
            (1250.0, 10, "1250.0"),
            (2.1e11, 10, "2.1e11"),
            (7.85e-9, 10, "7.85e-9"),
            (std::f64::consts::PI, 10, "3.14159265"),
            (-1.0 / 3.0, 10, "-.33333333"),
            (123456789.4, 10, "123456789."),
            (999999999.6, 10, "1.0e9"),
            (1.23456789e-10, 11, ".1234568e-9"),
            (1.23456789e10, 10, "12.34568e9"),
            (-1.23456789e-100, 10, "-.1235e-99"),
            (f64::MAX, 12, "1.797693e308"),
        ] {
            assert_eq!(fit(value, width).as_deref(), Some(text), "{value:e}");
        }
        assert_eq!(fit(-1e-100, 5), None);
        assert_eq!(fit(f64::NAN, 20), None);
    }

    #[test]
    fn no_number_overflows_its_field_or_loses_more_than_the_plain_format() {
        let mut random = SmallRng::seed_from_u64(1);
        for _ in 0..4000 {
            let value = random.random_range(-10.0..10.0) * 10f64.powi(random.random_range(-30..30));
            let width = random.random_range(8..26);
            let text = fit(value, width).unwrap();
            assert!(text.len() <= width && text.contains('.'), "{text}");
            let error = |text: &str| (text.parse::<f64>().unwrap() - value).abs();
            for decimals in 0..18 {
                for rival in [format!("{value:.decimals$e}"), format!("{value:.decimals$}")] {
                    if rival.len() <= width && rival.contains('.') {
                        assert!(error(&text) <= error(&rival), "{text} against {rival}");
                    }
                }
            }
        }
    }

    #[test]
    fn fortran_spellings_are_read() {
        for (text, value) in [
            ("1.5D+03", 1500.0),
            (" -.25d-1 ", -0.025),
            ("1.Q2", 100.0),
            ("-2.762619-110", -2.762619e-110),
            ("0.1+101", 1e100),
            ("+7", 7.0),
            ("-7.5", -7.5),
        ] {
            assert_eq!(parse(text), Ok(value));
        }
        for text in ["", "*****", "NaN", "-Infinity", "1e999", "10-12", "1,5", "1.5E"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
