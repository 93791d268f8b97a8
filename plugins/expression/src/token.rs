//! Cuts a formula into numbers, names and signs.

use std::ops::Range;

/// A mistake, and the bytes of the formula that hold it.
#[derive(Debug)]
pub struct Fault {
    pub message: String,
    pub span: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Sign(&'static str),
    End,
}

/// A longer sign comes before the one that it begins with.
const SIGNS: [&str; 15] =
    ["**", "<=", ">=", "==", "!=", "+", "-", "*", "/", "^", "(", ")", ",", "<", ">"];

/// The first token at or after byte `from`, and its place.
pub fn next(text: &str, from: usize) -> Result<(Token<'_>, Range<usize>), Fault> {
    let rest = text[from..].trim_start();
    let start = text.len() - rest.len();
    let Some(first) = rest.chars().next() else {
        return Ok((Token::End, start..start));
    };
    let fault =
        |length: usize, message: String| Err(Fault { message, span: start..start + length });
    let (token, length) = if first.is_ascii_digit() || first == '.' {
        let digits = &rest[..number_length(rest)];
        match digits.parse::<f64>() {
            Ok(value) if value.is_finite() => (Token::Number(value), digits.len()),
            Ok(_) => return fault(digits.len(), format!("`{digits}` is too large a number")),
            Err(_) => return fault(digits.len(), format!("`{digits}` is not a number")),
        }
    } else if first.is_alphabetic() || first == '_' {
        let in_name = |c: char| c.is_alphabetic() || c.is_ascii_digit() || c == '_';
        let length = rest.find(|c| !in_name(c)).unwrap_or(rest.len());
        (Token::Name(&rest[..length]), length)
    } else if let Some(sign) = SIGNS.into_iter().find(|sign| rest.starts_with(sign)) {
        (Token::Sign(if sign == "**" { "^" } else { sign }), sign.len())
    } else {
        let cure = match first {
            '×' | '·' | '⋅' => ": write `*`",
            '−' | '–' => ": write `-`",
            '²' => ": write `^2`",
            '³' => ": write `^3`",
            '[' | ']' | '{' | '}' => ": use round brackets",
            '|' => ": write `abs(x)`",
            '%' => ": write `mod(a, b)`",
            '=' => ": give the right-hand side alone, and compare with `==`",
            _ => "",
        };
        return fault(
            first.len_utf8(),
            format!("`{}` has no meaning here{cure}", first.escape_debug()),
        );
    };
    Ok((token, start..start + length))
}

fn number_length(text: &str) -> usize {
    let run = |text: &str, keep: fn(char) -> bool| text.find(|c| !keep(c)).unwrap_or(text.len());
    let mantissa = run(text, |c| c.is_ascii_digit() || c == '.');
    let Some(exponent) = text[mantissa..].strip_prefix(['e', 'E']) else {
        return mantissa;
    };
    let exponent = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    match run(exponent, |c| c.is_ascii_digit()) {
        0 => mantissa,
        digits => text.len() - exponent.len() + digits,
    }
}
