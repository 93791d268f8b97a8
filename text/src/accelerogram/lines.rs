//! A text cut into a header of any length, and the rows of numbers below it.

use crate::{Decimal, TextError, excerpt};

/// A line's number, counted from 1, and its text.
pub(super) type Line<'a> = (usize, &'a str);
/// A line's number and its numbers.
pub(super) type Row = (usize, Vec<f64>);

/// The numbers of a line that holds nothing else. In fixed fields, a negative one may touch the one before.
fn numbers(line: &str, decimal: Decimal) -> Option<Vec<f64>> {
    let mut numbers = Vec::new();
    let parts = |c: char| {
        c.is_whitespace() || c == ';' || c == '"' || c == ',' && decimal == Decimal::Point
    };
    for word in line.split(parts).filter(|word| !word.is_empty()) {
        let is_sign =
            |&at: &usize| word.as_bytes()[at] == b'-' && word.as_bytes()[at - 1].is_ascii_digit();
        let cuts: Vec<usize> =
            [0].into_iter().chain((1..word.len()).filter(is_sign)).chain([word.len()]).collect();
        for field in cuts.windows(2).map(|cut| &word[cut[0]..cut[1]]) {
            // Otherwise this is a date, or an exponent that has lost its letter.
            let is_whole_field = cuts.len() == 2 || field.contains(['.', ',']);
            numbers.push(
                decimal
                    .parse(field)
                    .filter(|_| is_whole_field && field.contains(|c: char| c.is_ascii_digit()))?,
            );
        }
    }
    Some(numbers)
}

/// Whether a line that has no [`numbers`] is a row of samples all the same, some of them NaN or infinite.
fn is_not_finite(line: &str) -> bool {
    let words = line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty());
    words.map(str::parse::<f64>).all(|number| number.is_ok())
}

/// The header's lines, and the rows of numbers below them.
pub(super) fn split(text: &str) -> Result<(Vec<Line<'_>>, Vec<Row>), TextError> {
    let is_numeric = |line: &&str| numbers(line, Decimal::Point).is_some();
    let has_points =
        text.lines().filter(is_numeric).any(|line| line.contains('.') || line.contains(",-"));
    let decimal = if has_points { Decimal::Point } else { Decimal::Comma };
    let (mut header, mut rows, mut after) = (Vec::new(), Vec::new(), None);
    for (line, words) in (1..).zip(text.lines()) {
        let starts_as_number =
            words.trim_start().starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c))
                && words.contains(|c: char| c.is_ascii_digit());
        let broken = |line, words: &str| {
            TextError::Line(
                line,
                format!("`{}` stands among the samples; mend or remove it", excerpt(words.trim())),
            )
        };
        match (numbers(words, decimal), after) {
            (Some(row), _) if row.is_empty() => {}
            // A data frame numbers its columns, and gives its index no name.
            (Some(_), _) if rows.is_empty() && words.starts_with([',', ';']) => {
                header.push((line, words))
            }
            (Some(_), Some((line, words))) => return Err(broken(line, words)),
            (Some(row), None) => rows.push((line, row)),
            (None, None) if is_not_finite(words) => return Err(broken(line, words)),
            (None, _) if rows.is_empty() => header.push((line, words)),
            (None, None) if starts_as_number => return Err(broken(line, words)),
            (None, _) => after = after.or(Some((line, words))),
        }
    }
    Ok((header, rows))
}
