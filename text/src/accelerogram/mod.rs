//! Recorded accelerations: PEER's AT2 in its old and new layouts, ESM, K-NET, and plain columns.
//!
//! A file is a header of any length and then numbers. Whatever the header states is used, and checked
//! against the numbers; nothing that it leaves out is guessed.

mod header;

use header::Header;
pub use header::unit;

use crate::{Decimal, TextError, excerpt};

/// What a file holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Recording {
    /// The samples, in the file's unit.
    pub values: Vec<f64>,
    /// The time between them in s, and that unit in m/s², if the file states them.
    pub step: Option<f64>,
    /// See `step`.
    pub unit: Option<f64>,
    /// The earthquake and the station, which the components of one recording share, if it names them.
    pub origin: Option<String>,
}

/// A line's number and its numbers.
type Row = (usize, Vec<f64>);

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

/// The step of a column of times, if it rises evenly to within the rounding of its digits.
fn even_step(rows: &[Row]) -> Result<f64, usize> {
    let (first, last) = (rows[0].1[0], rows[rows.len() - 1].1[0]);
    let step = (last - first) / (rows.len() - 1) as f64;
    let is_off =
        |pair: &&[Row]| step <= 0.0 || (pair[1].1[0] - pair[0].1[0] - step).abs() > 0.3 * step;
    let has_drifted =
        |(i, row): &(usize, &Row)| (row.1[0] - first - *i as f64 * step).abs() > 0.3 * step;
    match rows.windows(2).find(is_off).map(|pair| &pair[1]).or(rows
        .iter()
        .enumerate()
        .find(has_drifted)
        .map(|found| found.1))
    {
        Some(row) => Err(row.0),
        None => Ok(format!("{step:.7e}").parse().unwrap_or(step)),
    }
}

/// The header's lines, and the rows of numbers below them.
fn split(text: &str) -> Result<(Vec<&str>, Vec<Row>), TextError> {
    let is_numeric = |line: &&str| numbers(line, Decimal::Point).is_some();
    let has_points = text.lines().filter(is_numeric).any(|line| line.contains('.'));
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
            (Some(_), Some((line, words))) => return Err(broken(line, words)),
            (Some(row), None) => rows.push((line, row)),
            (None, None) if is_not_finite(words) => return Err(broken(line, words)),
            (None, _) if rows.is_empty() => header.push(words),
            (None, None) if starts_as_number => return Err(broken(line, words)),
            (None, _) => after = after.or(Some((line, words))),
        }
    }
    Ok((header, rows))
}

/// Reads the text of a file.
pub fn parse(text: &str) -> Result<Recording, TextError> {
    let refuse = |message: String| Err(TextError::File(message));
    let (lines, mut rows) = split(text)?;
    let mut header = Header::read(&lines).map_err(TextError::File)?;
    if rows.len() < 3 && header.count.is_none() || rows.is_empty() {
        return refuse("it holds no accelerogram: there are too few rows of numbers".into());
    }
    if let ([count, step], None) = (&rows[0].1[..], header.count)
        && count.fract() == 0.0
        && *count > 2.0
        && *step > 0.0
        && *step <= 1.0
        && (rows[1].1.len() != 2 || rows[1].1[0] < *count)
    {
        (header.count, header.step) = (Some(*count as usize), Some(*step));
        rows.remove(0);
    }
    let width = rows[0].1.len();
    if let Some((line, row)) = rows[..rows.len() - 1]
        .iter()
        .find(|row| row.1.len() != width)
        .or(rows.last().filter(|row| row.1.len() > width))
    {
        return Err(TextError::Line(
            *line,
            format!(
                "{} number{}, where the rows above have {width}; mend this row",
                row.len(),
                if row.len() == 1 { "" } else { "s" }
            ),
        ));
    }
    let (is_full, all) =
        (rows[rows.len() - 1].1.len() == width, rows.iter().map(|row| row.1.len()).sum::<usize>());
    let rises = width > 1
        && rows.len() > 2
        && rows.is_sorted_by(|a, b| a.1[0] <= b.1[0])
        && header.count != Some(all);
    let mut values: Vec<f64> = if rises {
        let step = even_step(&rows).map_err(|line| {
            TextError::Line(
                line,
                "the times are not evenly spaced here; resample the record".into(),
            )
        })? * header.time_unit;
        if width > 2 || !is_full {
            return refuse(format!(
                "it has a time and {} other columns, or a row cut short; keep the time and one acceleration",
                width - 1
            ));
        } else if let Some(stated) = header.step.filter(|stated| (stated / step - 1.0).abs() > 1e-3)
        {
            return refuse(format!(
                "its header gives a step of {stated} s, and its times one of {step} s"
            ));
        }
        header.step = header.step.or(Some(step));
        rows.iter().map(|row| row.1[1]).collect()
    } else if (2..5).contains(&width) && is_full && header.count.is_none() {
        return refuse(format!(
            "it has {width} columns, of which the first is no rising time; keep one acceleration, with or without its times"
        ));
    } else {
        rows.into_iter().flat_map(|row| row.1).collect()
    };
    if let Some(count) = header.count.filter(|&count| count != values.len()) {
        return refuse(format!(
            "its header promises {count} samples, and it holds {}; it may be cut short, so fetch it again",
            values.len()
        ));
    }
    // An instrument's counts sit on an offset.
    if let Some(factor) = header.per_count {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.iter_mut().for_each(|value| *value = (*value - mean) * factor);
    }
    Ok(Recording { values, step: header.step, unit: header.unit, origin: header.origin })
}
