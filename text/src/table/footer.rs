//! Rows that are computed from the others, such as a mean under a lab sheet.
//!
//! No list of words has them all, and a measurement may equal the mean by chance. So a row is taken
//! for one on two signs together: its number is a statistic of those above or far from them, it
//! follows a blank row, its label breaks the pattern of the others, or it bears a statistic's name.

use std::collections::HashMap;

use super::row::Row;
use super::statistics::Printed;
use crate::encoding::TextError;
use crate::names::excerpt;
use crate::number::is_number;

/// First cells that mark a row of any table.
const TOTALS: &str =
    "total,totals,grand total,subtotal,sum,mean,average,summe,gesamt,mittelwert,moyenne,合计";
/// First cells that mark a row of measurements.
const STATISTICS: &str = "avg,median,std,std dev,stdev,st dev,stddev,standard deviation,variance,\
    cov,coefficient of variation,minimum,maximum,count,standardabweichung,écart type";
/// Words that may also be a name or a specimen's label.
const HINTS: &str = "min,max,range,sd,cv,n,s,v,σ,μ";

/// With fewer measurements, too many numbers are one of their statistics.
const SMALLEST_SAMPLE: usize = 3;
/// The rows at the foot that are examined, each at the cost of a pass over the table.
const EXAMINED: usize = 200;

fn listed(list: &str, cell: &str) -> bool {
    let words: Vec<_> = cell.split([' ', '.', ':', '-', '=']).filter(|it| !it.is_empty()).collect();
    let plain = words.join(" ").to_lowercase();
    list.split(',').any(|word| word == plain)
}

fn has_digit(cell: &str) -> bool {
    cell.contains(char::is_numeric)
}

/// What the labels of one series share: `S-12` and `S-7` are both `S-#`, and `b` and `c` both `a`.
fn pattern(cell: &str) -> String {
    match Vec::from_iter(cell.chars().map(|c| if c.is_numeric() { '#' } else { c })) {
        _ if is_number(cell) => "#".into(),
        letter if letter.len() == 1 => "a".into(),
        mut marks => {
            marks.dedup_by(|a, b| (*a, *b) == ('#', '#'));
            marks.into_iter().collect()
        }
    }
}

pub(super) fn refuse_totals(rows: &[Row]) -> Result<(), TextError> {
    let is_total =
        |row: &&Row| row.cell(0).starts_with(char::is_alphabetic) && listed(TOTALS, row.cell(0));
    rows.iter().find(is_total).map_or(Ok(()), |row| {
        let message =
            format!("the row `{}` looks computed from the others; remove it, or for measurements name their `rows`", row.cell(0));
        Err(TextError::Line(row.line, message))
    })
}

/// One column of labels, beside the rows that hold a measurement.
struct Labels<'a> {
    cells: Vec<&'a str>,
    /// For each row, the first row with its pattern, and whether any other has it.
    series: Vec<(usize, bool)>,
}

impl<'a> Labels<'a> {
    fn new(cells: Vec<&'a str>) -> Self {
        let mut seen = HashMap::new();
        for (row, cell) in cells.iter().enumerate() {
            seen.entry(pattern(cell))
                .and_modify(|it: &mut (_, _)| it.1 = true)
                .or_insert((row, false));
        }
        Self { series: cells.iter().map(|cell| seen[&pattern(cell)]).collect(), cells }
    }

    /// Whether the label is that of one more specimen: `9` after `8`, `d` after `c`, or `S-9`.
    fn counts_on(&self, row: usize) -> bool {
        let (cell, before) = (self.cells[row], row.checked_sub(1).map_or("", |it| self.cells[it]));
        match (cell.as_bytes(), before.as_bytes()) {
            _ if is_number(cell) => {
                cell.parse::<i64>().is_ok_and(|number| before.parse() == Ok(number.wrapping_sub(1)))
            }
            ([letter], [before]) => *letter == before + 1,
            _ => has_digit(cell) && self.series[row].1,
        }
    }

    fn lacks_the_number(&self, row: usize) -> bool {
        row > 1 && !has_digit(self.cells[row]) && self.cells[..row].iter().all(|it| has_digit(it))
    }

    fn breaks_the_pattern(&self, row: usize) -> bool {
        if row < 2 || self.cells[..row].contains(&"") {
            return false;
        }
        let patterns = (0..row).filter(|&above| self.series[above].0 == above).count();
        self.cells[row].is_empty()
            || self.lacks_the_number(row)
            || (2 * patterns <= row && !self.series[row].1)
    }
}

/// The rows that hold a measurement.
struct Sheet<'a> {
    rows: Vec<&'a Row>,
    values: Vec<Printed>,
    /// The columns left of the measurements, or else the one to their right.
    labels: Vec<Labels<'a>>,
}

impl Sheet<'_> {
    /// Of all the rows above, or of the last group of them.
    fn statistic(&self, row: usize, above: usize) -> Option<&'static str> {
        let group = (0..above).rfind(|&at| self.rows[at].after_gap).unwrap_or(0);
        let of = |start| self.values[row].statistic_of(&self.values[start..above]);
        of(0).or_else(|| of(group))
    }

    /// Why the row is no measurement.
    fn doubt(&self, row: usize) -> Option<String> {
        let (this, first) = (self.rows[row], self.labels.first());
        let label = first.map_or("", |labels| labels.cells[row]);
        let is_hint = listed(HINTS, label) && first.is_some_and(|it| !it.counts_on(row));
        let among_numbers = || first.is_some_and(|it| it.cells.iter().any(|cell| has_digit(cell)));
        if (listed(STATISTICS, label) && first.is_some_and(|it| !it.series[row].1))
            || (is_hint && among_numbers())
        {
            return Some(format!("is called `{label}`"));
        }
        let named = is_hint
            || this.cells.iter().map(str::trim).any(|cell| {
                cell.len() > 1 && [TOTALS, STATISTICS, HINTS].iter().any(|list| listed(list, cell))
            });
        // A group's label, such as `B-2`, may stand beside the word for its mean.
        let goes_on =
            |labels: &Labels| labels.counts_on(row) && (!named || is_number(labels.cells[row]));
        if self.labels.iter().any(goes_on) {
            return None;
        }
        let ends_the_numbering = first.is_some_and(|labels| {
            label.contains(char::is_alphabetic)
                && labels.lacks_the_number(row)
                && !labels.cells[row..].iter().any(|cell| is_number(cell))
                && !(row..self.rows.len()).any(|below| labels.counts_on(below))
        });
        if ends_the_numbering {
            return Some(format!("is called `{}`, and all above it are numbered", excerpt(label)));
        }
        // Where most rows follow a blank one, that sets none apart.
        let gaps = self.rows[..row].iter().skip(1).filter(|above| above.after_gap).count();
        let apart = this.after_gap && row > 1 && 2 * gaps < row - 1;
        let unlike = named || self.labels.iter().any(|labels| labels.breaks_the_pattern(row));
        let (value, above) = (self.values[row], &self.values[..row]);
        let far = row >= SMALLEST_SAMPLE && value.is_far_from(above);
        let block_is_computed = || {
            let more = self.rows[row + 1..].iter().take_while(|below| !below.after_gap).count();
            2 * (row..=row + more).filter(|&at| self.statistic(at, row).is_some()).count() > more
        };
        let set_off = apart && (unlike || block_is_computed());
        let suspect =
            row >= SMALLEST_SAMPLE && (unlike || far || value.has_more_digits_than(above));
        match (suspect || set_off).then(|| self.statistic(row, row)).flatten() {
            Some(statistic) => Some(format!("holds the {statistic} of those above it")),
            None if set_off || (unlike && far) => {
                Some("stands apart from those above it, and is unlike them".into())
            }
            None => None,
        }
    }
}

/// Refuses the first of the `values` in this `column` that looks computed from the others.
pub(super) fn refuse_statistics(
    rows: &[Row],
    column: usize,
    values: &[Option<f64>],
) -> Result<(), TextError> {
    let (rows, values): (Vec<_>, Vec<_>) = rows
        .iter()
        .zip(values)
        .filter_map(|(row, value)| Some((row, Printed::new((*value)?, row.cell(column)))))
        .unzip();
    let beside = if column == 0 { 1..2 } else { 0..column };
    let labels = beside.map(|at| Labels::new(rows.iter().map(|row| row.cell(at)).collect()));
    let sheet = Sheet { labels: labels.collect(), rows, values };
    let [first, last] =
        [sheet.rows.first(), sheet.rows.last()].map(|row| row.map_or(0, |row| row.line));
    let mut examined = sheet.rows.len().saturating_sub(EXAMINED)..sheet.rows.len();
    examined.find_map(|row| Some((row, sheet.doubt(row)?))).map_or(Ok(()), |(row, doubt)| {
        let message = format!(
            "this row looks computed from the others: it {doubt}. Remove it and any like it, or name \
             the first and the last row of measurements, as in `rows: ({first}, {last})`"
        );
        Err(TextError::Line(sheet.rows[row].line, message))
    })
}
