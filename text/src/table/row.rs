//! One row of a table, as cells of text.

use crate::number::is_number;

/// How many rows are searched for the header.
pub(super) const HEADER_ROWS: usize = 200;

#[derive(Debug)]
pub(super) struct Row {
    pub line: usize,
    pub cells: csv::StringRecord,
    /// Whether a blank row or a rule stands directly above.
    pub after_gap: bool,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default().trim()
    }

    /// The number of cells up to the last that is not blank.
    pub fn width(&self) -> usize {
        (0..self.cells.len())
            .rfind(|&column| !self.cell(column).is_empty())
            .map_or(0, |last| last + 1)
    }

    pub fn has_number(&self) -> bool {
        self.cells.iter().any(is_number)
    }

    pub fn is_comment(&self) -> bool {
        self.cell(0) == "#" || (self.width() == 1 && self.cell(0).starts_with("# "))
    }

    /// Whether the row is blank, or a rule such as `-----`.
    fn is_gap(&self) -> bool {
        let rule = |cell: &str| cell.len() > 2 && cell.chars().all(|c| "-=_+:| ".contains(c));
        self.cells.iter().map(str::trim).all(|cell| cell.is_empty() || rule(cell))
    }

    /// Whether this row gives the units of the row below. It must hold no number, and no label
    /// where the other has one; a lone word may as well be a missing value.
    pub fn holds_units_of(&self, below: &Row) -> bool {
        (0..self.width()).all(|column| match self.cell(column) {
            "" | "-" => true,
            cell if cell.starts_with(['[', '(']) => {
                cell.contains(|c: char| c.is_alphabetic() || "%°-".contains(c))
            }
            cell => {
                let word = cell.starts_with(|c: char| c.is_alphabetic() || "%°".contains(c));
                word && self.width() > 1 && is_number(below.cell(column))
            }
        })
    }

    /// The columns called `name`: exactly so if there are any, else but for case and spaces.
    pub fn find(&self, name: &str) -> Vec<usize> {
        let plain = |text: &str| {
            text.trim_start_matches('#')
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" ")
                .to_lowercase()
        };
        let columns = 0..self.cells.len();
        let exact: Vec<_> = columns.clone().filter(|&column| self.cell(column) == name).collect();
        let name = plain(name);
        if exact.is_empty() {
            columns.filter(|&column| plain(self.cell(column)) == name).collect()
        } else {
            exact
        }
    }
}

/// The rows that are neither blank nor rules, from records with their first lines.
pub(super) fn rows(
    records: impl Iterator<Item = (usize, csv::StringRecord)>,
) -> impl Iterator<Item = Row> {
    let mut next_line = 1;
    records.filter_map(move |(line, cells)| {
        let row = Row { line, cells, after_gap: line > next_line };
        if row.is_gap() {
            return None;
        }
        next_line = line + 1 + row.cells.as_slice().matches('\n').count();
        Some(row)
    })
}

/// The last row before the numbers that `names_all` accepts; a title may repeat a column's name.
pub(super) fn header_index(rows: &[Row], names_all: impl Fn(&Row) -> bool) -> Option<usize> {
    let mut found = None;
    for (index, row) in rows.iter().enumerate() {
        if found.is_some() && row.has_number() && !row.is_comment() {
            break;
        }
        if names_all(row) {
            found = Some(index);
        }
    }
    found
}
