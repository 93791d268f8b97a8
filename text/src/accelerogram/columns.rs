//! A file that is a header and then numbers: in columns, with or without times, or wrapped over the rows.

use super::header::{FACTOR, Header, NO_ACCELERATIONS, SPECTRUM, agree};
use super::lines::{Row, split};
use super::titles::{Title, titles};
use super::{Reading, Recording, Request, check_count, choose, refuse};
use crate::TextError;

/// The steps that instruments record at, in s.
const USUAL_STEPS: [f64; 6] = [0.002, 0.004, 0.005, 0.01, 0.02, 0.025];

pub(super) fn read(text: &str, request: &Request) -> Result<Reading, TextError> {
    let (lines, mut rows) = split(text)?;
    let width = usual_width(&rows);
    let (titles, titled) = titles(&lines, width);
    // Over one column, or over a wrapped record, the last line may be any statement.
    let is_titled = width > 1
        && (titles[0].is_time()
            || titles[0].is_index()
            || titles
                .iter()
                .filter(|one| one.acceleration().is_ok_and(|unit| unit.is_some()))
                .count()
                > 1);
    let mut header = Header::read(&lines[..lines.len() - if is_titled { titled } else { 0 }])?;
    if rows.len() < 3 && header.count.is_none() || rows.is_empty() {
        return refuse("it holds no accelerogram: there are too few rows of numbers");
    }
    take_preamble(&mut rows, &mut header, request)?;
    let width = check_widths(&rows)?;
    let titles = if titles.len() == width { titles } else { vec![Title::default(); width] };
    let (all, is_full) = (samples(&rows), rows[rows.len() - 1].1.len() == width);
    let is_wrapped =
        header.count.map_or(header.numbers.contains(&(all as f64)), |count| count == all)
            && (width == 1 || !is_titled);

    if width > 1 && !is_wrapped && titles[0].is_period() {
        return Err(TextError::Line(titles[0].line, SPECTRUM.into()));
    }
    let axes = if is_wrapped { 0 } else { take_axes(&rows, &titles, &mut header, request)? };
    let is_wrapped = width > 1
        && axes == 0
        && (is_wrapped
            || header.count != Some(rows.len())
                && (!is_full
                    || header.count.is_some()
                    || !is_titled && width > 4 && flows_on(&rows)));
    if !is_wrapped && !is_full {
        return Err(TextError::Line(
            rows[rows.len() - 1].0,
            "this row is cut short; fetch the file again".into(),
        ));
    }
    let own = if is_wrapped { &[Title::default()][..] } else { &titles[axes..] };
    let names = Vec::from_iter(own.iter().map(|title| title.name.clone()));
    let mut usable = (0..own.len()).filter(|&column| own[column].acceleration().is_ok());
    let column = match (usable.next(), usable.next(), &request.channel) {
        (Some(only), None, None) => only,
        (None, _, None) => 0,
        _ => choose(&names, request).map_err(|cause| match cause {
            TextError::File(cause) if axes == 0 && !is_titled && own.len() > 1 => TextError::File(format!("{cause}. If the rows are one record that wraps, write `NPTS = {all}` above them")),
            cause => cause,
        })?,
    };
    if let Some(unit) = own[column].acceleration()? {
        header.state_unit(own[column].line, unit)?;
    }
    let values: Vec<f64> = match is_wrapped {
        true => rows.into_iter().flat_map(|row| row.1).collect(),
        false => rows.iter().map(|row| row.1[axes + column]).collect(),
    };
    refuse_others(&header, &own[column], &values)?;
    let channel = (own.len() > 1).then(|| (column + 1, names[column].clone()));
    Ok(Reading {
        format: header.format.unwrap_or("text"),
        channel,
        recording: finish(values, header, request)?,
    })
}

/// Refuses samples that a remark above them calls something else, unless the file shows otherwise.
fn refuse_others(header: &Header, title: &Title, values: &[f64]) -> Result<(), TextError> {
    let spectrum = header.spectrum.or(title.is_spectral().then_some(title.line));
    let is_named = title.name.to_lowercase().contains("acc");
    let causes = [
        (spectrum.filter(|_| values.iter().all(|&value| value >= 0.0)), SPECTRUM),
        (header.motion.filter(|_| header.unit.is_none() && !is_named), NO_ACCELERATIONS),
        (header.factor.filter(|_| header.unit.is_none()), FACTOR),
    ];
    causes
        .into_iter()
        .find_map(|(line, cause)| Some(TextError::Line(line?, cause.into())))
        .map_or(Ok(()), Err)
}

fn finish(mut values: Vec<f64>, header: Header, request: &Request) -> Result<Recording, TextError> {
    header.count.map_or(Ok(()), |count| check_count(count, values.len()))?;
    let is_the_studys = |x: &f64| {
        request.step.is_some_and(|step| [*x, 1e-3 * x, x.recip()].iter().any(|&x| agree(x, step)))
    };
    if let Some((line, _)) =
        header.unclear.iter().find(|one| header.step.is_none() && !one.1.iter().any(is_the_studys))
    {
        let cure = "this may be a step or a rate, and is not understood; write it as `dt = 0.01 s`, or remove the line";
        return Err(TextError::Line(*line, cure.into()));
    }
    // An instrument's counts sit on an offset.
    if let Some(factor) = header.per_count {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.iter_mut().for_each(|value| *value = (*value - mean) * factor);
    }
    // A peak that is the samples' own has their unit.
    let peak = super::peak(&values);
    let by_peak =
        header.peaks.iter().find(|one| (one.0.abs() - peak).abs() <= 0.01 * peak).map(|one| one.1);
    Ok(Recording {
        values,
        step: header.step,
        unit: header.unit.or(by_peak),
        origin: header.origin,
    })
}

/// The numbers that most of the first rows have.
fn usual_width(rows: &[Row]) -> usize {
    let widths = || rows.iter().take(9).map(|row| row.1.len());
    widths()
        .max_by_key(|&width| (widths().filter(|&other| other == width).count(), width))
        .unwrap_or(1)
}

fn samples(rows: &[Row]) -> usize {
    rows.iter().map(|row| row.1.len()).sum()
}

/// Takes a count and a step from above the samples, where they stand as bare numbers.
fn take_preamble(
    rows: &mut Vec<Row>,
    header: &mut Header,
    request: &Request,
) -> Result<(), TextError> {
    if rows.len() < 4
        || header.count.is_some_and(|count| count == samples(rows) || count == rows.len())
    {
        return Ok(());
    }
    let width = usual_width(rows);
    let is_step = |x: f64| x > 0.0 && x <= 1.0;
    let counts = |x: f64, above: usize| {
        x > 2.0
            && [rows.len() - above, samples(&rows[above..])].iter().any(|&count| count as f64 == x)
    };
    // A whole number that no sample comes near is a count, even if the samples are now fewer.
    let is_count = |x: f64, above: usize| {
        counts(x, above)
            || x > 2.0
                && x.fract() == 0.0
                && (rows[0].1.len() != width
                    || rows[above..]
                        .iter()
                        .all(|row| row.1[0].abs() < if width == 1 { 0.3 * x } else { x }))
    };
    // So is a usual step a step, if hardly any sample is as round.
    let is_round = |x: f64| (1e3 * x - (1e3 * x).round()).abs() < 1e-9;
    let is_known_step = |x: f64| {
        header.step.or(request.step) == Some(x)
            || USUAL_STEPS.contains(&x)
                && 5 * rows.iter().filter(|row| row.1[0] != 0.0 && is_round(row.1[0])).count()
                    < rows.len()
    };
    let (above, count, step) = match (&rows[0].1[..], &rows[1].1[..]) {
        (&[count, step], _) if is_step(step) && is_count(count, 1) => (1, Some(count), Some(step)),
        (&[step, count], _)
            if is_step(step) && (counts(count, 1) || width != 2 && is_count(count, 1)) =>
        {
            (1, Some(count), Some(step))
        }
        (&[count], &[step]) | (&[step], &[count]) if is_step(step) && counts(count, 2) => {
            (2, Some(count), Some(step))
        }
        (&[count], _) if is_count(count, 1) => (1, Some(count), None),
        (&[step], _) if is_step(step) && width > 1 => (1, None, Some(step)),
        (&[step], _) if is_known_step(step) => {
            let cure = format!(
                "this may be the step or a sample; write `dt = {step}` in its place, or `NPTS = {}` above it",
                rows.len()
            );
            return Err(TextError::Line(rows[0].0, cure));
        }
        (first, _) if first.len() != width => {
            let cure = "these numbers above the samples are not understood; write them as `NPTS = 2000, DT = 0.01`, or remove the line";
            return Err(TextError::Line(rows[0].0, cure.into()));
        }
        _ => return Ok(()),
    };
    if step.zip(header.step).is_some_and(|(a, b)| !agree(a, b)) {
        return Err(TextError::Line(
            rows[0].0,
            "its header states two different steps; remove the wrong one".into(),
        ));
    }
    (header.count, header.step) =
        (count.map(|count| count as usize).or(header.count), step.or(header.step));
    rows.drain(..above);
    Ok(())
}

/// The numbers in a row. Only the last may have fewer.
fn check_widths(rows: &[Row]) -> Result<usize, TextError> {
    let width = rows[0].1.len();
    let other = rows[..rows.len() - 1].iter().find(|row| row.1.len() != width);
    other.or(rows.last().filter(|row| row.1.len() > width)).map_or(Ok(width), |(line, row)| {
        let numbers = if row.len() == 1 { "number" } else { "numbers" };
        Err(TextError::Line(
            *line,
            format!("{} {numbers}, where the rows above have {width}; mend this row", row.len()),
        ))
    })
}

/// Reads the columns that number the samples or give their times, and returns how many there are.
fn take_axes(
    rows: &[Row],
    titles: &[Title],
    header: &mut Header,
    request: &Request,
) -> Result<usize, TextError> {
    let mut axes = 0;
    while axes + 1 < titles.len() && rows.len() > 2 {
        let (title, at) =
            (&titles[axes], |row: &Row| row.1.get(axes).copied().unwrap_or(f64::INFINITY));
        let rises =
            rows.is_sorted_by(|a, b| at(a) <= at(b)) && at(&rows[0]) < at(&rows[rows.len() - 1]);
        if !(rises || title.is_time() && axes == 0) {
            break;
        }
        let uneven = |line| {
            TextError::Line(
                line,
                "the times are not evenly spaced here; resample the record".into(),
            )
        };
        let rise = even_step(rows, at).map_err(uneven)?;
        axes += 1;
        let (unit, known) = (title.time_unit().or(header.time_unit), header.step.or(request.step));
        let is_whole = rise.fract() == 0.0 && title.time_unit().is_none();
        let is_numbering = rise == 1.0
            && (title.is_index()
                || !title.is_time() && unit.is_none()
                || known.is_some() && unit.is_none());
        if is_whole && (is_numbering || title.is_index()) {
            continue;
        }
        let is_in_ms = is_whole && known.is_some_and(|step| agree(1e3 * step, rise));
        if is_whole && rise >= 4.0 && unit.is_none() && !is_in_ms && known != Some(rise) {
            let cure = format!(
                "its times rise by {rise} and have no unit; title their column `time (ms)` or `time (s)`"
            );
            return Err(TextError::Line(rows[1].0, cure));
        }
        let step = rise / unit.unwrap_or(if is_in_ms { 1e-3 } else { 1.0 }).recip();
        if let Some(stated) = header.step.filter(|&stated| !agree(stated, step)) {
            return refuse(format!(
                "its header gives a step of {stated} s, and its times one of {step} s; mend the wrong one"
            ));
        }
        header.step = header.step.or(Some(step));
        break;
    }
    Ok(axes)
}

/// The step of a column, if it rises evenly to within the rounding of its digits, or else the line where it does not.
fn even_step(rows: &[Row], at: impl Fn(&Row) -> f64) -> Result<f64, usize> {
    let (first, last) = (at(&rows[0]), at(&rows[rows.len() - 1]));
    let step = (last - first) / (rows.len() - 1) as f64;
    let is_off = |pair: &&[Row]| {
        !(step > 0.0 && step.is_finite()) || (at(&pair[1]) - at(&pair[0]) - step).abs() > 0.3 * step
    };
    let has_drifted =
        |(i, row): &(usize, &Row)| (at(row) - first - *i as f64 * step).abs() > 0.3 * step;
    let drifted = || rows.iter().enumerate().find(has_drifted).map(|found| found.1);
    match rows.windows(2).find(is_off).map(|pair| &pair[1]).or_else(drifted) {
        Some(row) => Err(row.0),
        None => Ok(format!("{step:.7e}").parse().unwrap_or(step)),
    }
}

/// Whether full rows are one record that wraps: each number is nearer to the next than to the one below, and that holds
/// alike in every column, the last included.
fn flows_on(rows: &[Row]) -> bool {
    let (width, all) = (rows[0].1.len(), Vec::from_iter(rows.iter().flat_map(|row| &row.1)));
    let change = |column: usize, lag: usize| {
        (column..all.len() - width)
            .step_by(width)
            .map(|i| (all[i + lag] - all[i]).abs())
            .sum::<f64>()
    };
    let [onward, down] =
        [1, width].map(|lag| Vec::from_iter((0..width).map(|column| change(column, lag))));
    let [usual, below] = [&onward, &down].map(|changes| changes.iter().sum::<f64>() / width as f64);
    usual < 0.85 * below
        && onward.iter().all(|&change| change < 1.6 * usual && change > 0.5 * usual)
}
