//! The columns that are asked for, in one table of a file.

use mpdem_text::{Table, TextError, excerpt};

use super::line::{Line, NO_VALUE, is_value};
use super::numbered;
use super::section::Section;
use crate::number;

const LONGEST_HEADING: usize = 100;

/// Why a section gives no values.
pub(super) enum Miss {
    /// The columns are not in it.
    Absent(String),
    Unreadable(String),
}

/// One table of the file, with the names under which it holds the values and the times.
pub(super) struct Found {
    table: Table,
    /// The file's line for each line of the table's own text, or 0 for a header that is made up.
    lines: Vec<usize>,
    names: Vec<String>,
}

/// The message of an error in a table's own text, with the line of the file.
fn relocate(error: TextError, lines: &[usize]) -> String {
    match error {
        TextError::Line(line, cause) | TextError::Ambiguous(line, cause) => {
            format!("line {}: {cause}", lines.get(line - 1).unwrap_or(&line))
        }
        other => other.to_string(),
    }
}

pub(super) type Cell = Result<f64, String>;

impl Found {
    pub fn named(section: &Section, names: &[&str]) -> Result<Self, Miss> {
        // A header is sought near the top of a text, so a long log above one is passed over.
        let near_the_rows = section.heading.len().saturating_sub(LONGEST_HEADING);
        match Self::named_from(section, 0, names) {
            Err(Miss::Absent(_)) if near_the_rows > 0 => {
                Self::named_from(section, near_the_rows, names)
            }
            found => found,
        }
    }

    fn named_from(section: &Section, start: usize, names: &[&str]) -> Result<Self, Miss> {
        let all = [&section.heading[start..], &section.rows].concat();
        let lines = Vec::from_iter(all.iter().map(|line| line.number));
        let text = Vec::from_iter(all.iter().map(|line| line.text)).join("\n");
        let table = Table::parse(&text, names).map_err(|error| {
            let cause =
                relocate(error, &lines) + "; or give the column's number, as in `column: 2`";
            if Table::is_in(&text, names) { Miss::Unreadable(cause) } else { Miss::Absent(cause) }
        })?;
        // A title or a closing message may hold the name too.
        if table.lines().len() == 0 {
            return Err(Miss::Absent("it has a header but no rows".into()));
        }
        // A spreadsheet's `1 200` is one number, and a solver's is two.
        let is_wider =
            |row: &&Line| row.is_all_values() && row.text.split_ascii_whitespace().count() > 1;
        if let Some(row) =
            section.rows.iter().find(is_wider).filter(|_| table.columns().count() == 1)
        {
            let cause = "several numbers stand under one name; give the column's number";
            return Err(Miss::Unreadable(format!("line {}: {cause}", row.number)));
        }
        let (mut above, mut numeric) = (0, true);
        for row in table.lines().map(|line| all[line - 1]) {
            let label =
                row.words().next().filter(|word| !word.contains(|c: char| c.is_ascii_digit()));
            if !row.words().any(is_value)
                || (above > 0 && numeric && label.is_some_and(|it| !is_value(it)))
            {
                let (line, text) = (row.number, excerpt(row.text.trim()));
                return Err(Miss::Unreadable(format!(
                    "line {line}: `{text}` is unlike the table's rows"
                )));
            }
            (above, numeric) = (above + 1, numeric && row.begins_with_a_number());
        }
        Ok(Self { table, lines, names: names.iter().map(|&name| name.into()).collect() })
    }

    pub fn numbered(section: &Section, numbers: &[usize]) -> Result<Self, Miss> {
        let miss = if section.rows.is_empty() { Miss::Absent } else { Miss::Unreadable };
        let (text, width) = numbered::rewrite(section).map_err(miss)?;
        if let Some(beyond) = numbers.iter().find(|&&number| number > width) {
            let line = section.rows[0].number;
            return Err(Miss::Absent(format!("line {line}: no column {beyond}, only {width}")));
        }
        let lines =
            Vec::from_iter([0].into_iter().chain(section.rows.iter().map(|row| row.number)));
        let table = Table::parse(&text.join("\n"), &[&numbered::name(1)]);
        let table = table.map_err(|error| Miss::Unreadable(relocate(error, &lines)))?;
        Ok(Self { table, lines, names: numbers.iter().copied().map(numbered::name).collect() })
    }

    pub fn has_the_columns_of(&self, other: &Self) -> bool {
        self.table.columns().eq(other.table.columns()) && self.names == other.names
    }

    /// Whether a header names the columns, as against their numbers.
    pub fn is_named(&self) -> bool {
        self.lines[0] != 0
    }

    /// The value and the time in each row that has a sample. Either may be no number, which
    /// matters only in the rows that are taken.
    pub fn rows(&self, text: &str) -> Result<Vec<(Cell, Option<Cell>)>, String> {
        let last_cells = self.table.columns().last().and_then(|last| self.table.cells(last).ok());
        if !text.ends_with(['\n', '\r']) && last_cells.is_some_and(|cells| is_cut(&cells, text)) {
            return Err("it breaks off in its last row".into());
        }
        let values = self.numbers(&self.names[0])?;
        let mut times =
            self.names.get(1).map(|name| self.numbers(name)).transpose()?.map(Vec::into_iter);
        let row = |value: Option<Cell>| {
            let time = times.as_mut().and_then(Iterator::next);
            Some((value?, time.map(|time| time.unwrap_or(Err("a value has no time".into())))))
        };
        Ok(values.into_iter().filter_map(row).collect())
    }

    /// Numbers as a spreadsheet prints them, or else as Fortran does.
    fn numbers(&self, name: &str) -> Result<Vec<Option<Cell>>, String> {
        let absent = |cell: &str| cell.eq_ignore_ascii_case(NO_VALUE);
        if let Ok(values) = self.table.numbers_except(name, absent) {
            return Ok(values.into_iter().map(|value| value.map(Ok)).collect());
        }
        let cells = self.table.cells(name).map_err(|error| relocate(error, &self.lines))?;
        let read = |(cell, line): (&str, usize)| {
            let at = |cause| format!("line {}: {cause}", self.lines[line - 1]);
            (!absent(cell)).then(|| number::parse(cell).map_err(at))
        };
        Ok(cells.into_iter().zip(self.table.lines()).map(read).collect())
    }
}

/// Whether a `text` ends before the last cell of this column, or inside it: it then lacks a part that all above it have.
fn is_cut(cells: &[&str], text: &str) -> bool {
    let Some((last, above)) = cells.split_last() else { return false };
    // The digits before the mark, after it, and of the exponent.
    let shape = |cell: &str| {
        let (mantissa, exponent) = cell.split_once(['e', 'E', 'd', 'D']).unwrap_or((cell, ""));
        let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
        [whole, fraction, exponent].map(|part| part.matches(|c: char| c.is_ascii_digit()).count())
    };
    let shapes = Vec::from_iter(
        above
            .iter()
            .filter(|cell| cell.contains(|c: char| c.is_ascii_digit()))
            .map(|cell| shape(cell)),
    );
    let (Some(before), true) =
        (shapes.last(), text.ends_with(last) && last.starts_with(|c: char| !c.is_alphabetic()))
    else {
        return last.is_empty();
    };
    let (own, least) =
        (shape(last), |part: usize| shapes.iter().map(|shape| shape[part]).min().unwrap_or(0));
    // A few numbers may have as many decimals by chance, unless they are many or padded with zeros.
    let is_fixed = shapes.iter().all(|shape| shape[1] == before[1])
        && (shapes.len() * before[1] >= 6
            || before[1] > 1 && above.iter().any(|cell| cell.ends_with('0')));
    last.is_empty()
        || own[2] < least(2)
        || own[1] < least(1)
            && (is_fixed
                || own[1] == 0 && (own[0] < before[0] || least(1) > 3 || last.ends_with('.')))
}
