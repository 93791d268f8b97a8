//! Tables as spreadsheets save them. The header is found by the names that the caller needs, which
//! also settles the separator and skips any title above it.

use std::path::Path;

use crate::{Decimal, TextError, excerpt, read_text, suggest};

/// The largest table file that is read.
pub const MAX_TABLE_BYTES: u64 = 256 << 20;

/// How many rows are searched for the header.
const HEADER_ROWS: usize = 200;

/// In order of preference. The semicolon is first so that a lone column keeps its decimal commas.
const SEPARATORS: [u8; 5] = *b";,\t| ";

/// First cells that mark a row as computed from the rows above it.
const FOOTERS: [&str; 12] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "mean",
    "average",
    "summe",
    "gesamt",
    "mittelwert",
    "moyenne",
    "合计",
];

#[derive(Debug)]
struct Row {
    line: usize,
    cells: csv::StringRecord,
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default().trim()
    }

    /// The number of cells up to the last that is not blank.
    fn width(&self) -> usize {
        (0..self.cells.len())
            .rfind(|&column| !self.cell(column).is_empty())
            .map_or(0, |last| last + 1)
    }

    /// Whether this row gives the units of the row below. It must hold no number, and no label
    /// where the other has one; a lone word may as well be a missing value.
    fn holds_units_of(&self, below: &Row) -> bool {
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
    fn find(&self, name: &str) -> Vec<usize> {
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

/// A table with a header and rows of text, from which columns of numbers are taken by name.
///
/// ```
/// let table = mpdem_text::Table::parse("Cube tests\n\nNo.;Strength\n1;27,3\n2;31\n", &["strength"])?;
/// assert_eq!(table.numbers("strength")?, [27.3, 31.0]);
/// # Ok::<(), mpdem_text::TextError>(())
/// ```
#[derive(Debug)]
pub struct Table {
    header: Row,
    rows: Vec<Row>,
    separator: u8,
    decimal: Option<Decimal>,
}

impl Table {
    /// Reads the table whose header holds all the `required` names from a file; see [`crate::decode`].
    pub fn read(path: &Path, required: &[&str], encoding: Option<&str>) -> Result<Self, TextError> {
        Self::parse(&read_text(path, MAX_TABLE_BYTES, encoding)?, required)
    }

    /// Reads the table whose header holds all the `required` names.
    pub fn parse(text: &str, required: &[&str]) -> Result<Self, TextError> {
        let mut best: Option<(u8, usize, usize)> = None;
        for separator in SEPARATORS {
            let start: Vec<_> = split(text, separator).take(HEADER_ROWS).collect();
            if let Some(index) = header_index(&start, required) {
                let width = start[index].cells.len();
                if best.is_none_or(|(_, _, widest)| width > widest && separator != b' ') {
                    best = Some((separator, index, width));
                }
            }
        }
        let (separator, index, _) = best.ok_or_else(|| missing_column(text, required))?;
        let mut rows = split(text, separator).skip(index);
        let mut header = rows.next().ok_or_else(|| missing_column(text, required))?;
        if separator == b' ' && header.cell(0) == "#" {
            header.cells = header.cells.iter().skip(1).collect();
        }
        let (width, names) = (header.width(), header.cells.clone());
        let is_comment = |row: &Row| match separator {
            b' ' => row.cell(0) == "#",
            _ => row.width() == 1 && row.cell(0).starts_with("# "),
        };
        let mut rows: Vec<_> = rows.filter(|row| row.cells != names && !is_comment(row)).collect();
        if matches!(&rows[..], [first, second, ..] if first.holds_units_of(second)) {
            rows.remove(0);
        }
        for row in &rows {
            if row.width() > width {
                let message = format!(
                    "{} cells, but the header has {width}; with decimal commas, separate the cells by semicolons",
                    row.width()
                );
                return Err(TextError::Line(row.line, message));
            }
            if row.cells.iter().any(|cell| {
                cell.matches('\n').count() > 1
                    && cell.matches(separator as char).count() + 1 >= 2 * width - 1
            }) {
                return Err(TextError::Line(
                    row.line,
                    "a quote that opens here swallows the rows below; close or remove it"
                        .to_owned(),
                ));
            }
            if FOOTERS.contains(&row.cell(0).trim_end_matches(':').to_lowercase().as_str()) {
                return Err(TextError::Line(
                    row.line,
                    format!("the row `{}` looks computed from the others; remove it", row.cell(0)),
                ));
            }
        }
        Ok(Self { header, rows, separator, decimal: None })
    }

    /// Fixes the decimal mark, which is otherwise inferred from the cells.
    pub fn with_decimal(self, decimal: Option<Decimal>) -> Self {
        Self { decimal, ..self }
    }

    /// The names in the header.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        (0..self.header.width()).map(|column| self.header.cell(column))
    }

    /// Whether a column has this name, letter case and stray spaces aside.
    pub fn has(&self, name: &str) -> bool {
        !self.header.find(name).is_empty()
    }

    /// The line of the file on which each row stands, counted from 1.
    pub fn lines(&self) -> impl ExactSizeIterator<Item = usize> {
        self.rows.iter().map(|row| row.line)
    }

    /// A column as text, trimmed.
    pub fn cells(&self, name: &str) -> Result<Vec<&str>, TextError> {
        let problem = match self.header.find(name)[..] {
            [column] => return Ok(self.rows.iter().map(|row| row.cell(column)).collect()),
            [] => format!("no column `{}`; {}", excerpt(name), suggest(name, self.columns())),
            _ => format!("more than one column is called `{}`; rename the others", excerpt(name)),
        };
        Err(TextError::Line(self.header.line, problem))
    }

    /// A column of numbers with no gaps.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>, TextError> {
        let blank =
            |line| TextError::Line(line, format!("column `{}` has no value", excerpt(name)));
        let values = self.optional_numbers(name)?.into_iter().zip(self.lines());
        values.map(|(value, line)| value.ok_or_else(|| blank(line))).collect()
    }

    /// A column of numbers, with `None` for a blank cell.
    pub fn optional_numbers(&self, name: &str) -> Result<Vec<Option<f64>>, TextError> {
        self.numbers_except(name, |cell| cell.is_empty())
    }

    /// A column of numbers, with `None` for each cell that `missing` accepts.
    pub fn numbers_except(
        &self,
        name: &str,
        missing: impl Fn(&str) -> bool,
    ) -> Result<Vec<Option<f64>>, TextError> {
        let cells = self.cells(name)?;
        let everything = || self.rows.iter().flat_map(|row| row.cells.iter().map(str::trim));
        let decimal = self
            .decimal
            .or_else(|| Decimal::shown_by(cells.iter().copied()))
            .or_else(|| Decimal::shown_by(everything()));
        // With no proof, only the mark that usually goes with the separator is taken on trust.
        let usual = if self.separator == b';' && self.header.width() > 1 {
            Decimal::Comma
        } else {
            Decimal::Point
        };
        let unusual_mark = if usual == Decimal::Comma { '.' } else { ',' };
        let read = |(cell, line): (&str, usize)| {
            let about =
                |why: &str| format!("`{}` in column `{}` {why}", excerpt(cell), excerpt(name));
            let refuse = |why: &str| Err(TextError::Line(line, about(why)));
            match decimal.unwrap_or(usual).parse(cell) {
                _ if missing(cell) => Ok(None),
                Some(_) if decimal.is_none() && cell.contains(unusual_mark) => {
                    Err(TextError::Ambiguous(
                        line,
                        about("is ambiguous: its mark may separate decimals or thousands"),
                    ))
                }
                Some(value) => Ok(Some(value)),
                None if Decimal::shown_by([cell].into_iter()).is_some() => {
                    refuse("has another decimal mark than the rest; use one throughout")
                }
                None => refuse("is not a finite number; leave units and remarks out of the column"),
            }
        };
        cells.into_iter().zip(self.lines()).map(read).collect()
    }
}

/// The rows that are not blank. The separator `b' '` stands for any run of spaces.
fn split(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Records of valid UTF-8 in memory, of any length, cannot fail to be read.
    let rows = reader.into_records().map_while(Result::ok).map(move |cells| {
        // The position is that of the previous record's end, before any empty lines.
        let (line, byte) =
            cells.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let gap = text.as_bytes()[byte..].iter().take_while(|b| matches!(b, b'\n' | b'\r'));
        let line = line + gap.filter(|&&b| b == b'\n').count();
        let cells = match separator {
            b' ' => cells.iter().filter(|cell| !cell.is_empty()).collect(),
            // A quote after a space is not seen as one by the CSV reader.
            _ if cells.as_slice().contains(" \"") => {
                cells.iter().map(|cell| cell.trim().trim_matches('"')).collect()
            }
            _ => cells,
        };
        Row { line, cells }
    });
    rows.filter(|row| row.width() > 0)
}

fn is_number(cell: &str) -> bool {
    [Decimal::Point, Decimal::Comma].iter().any(|decimal| decimal.parse(cell.trim()).is_some())
}

/// The last row before the numbers that holds every name; a title may repeat a column's name.
fn header_index(rows: &[Row], required: &[&str]) -> Option<usize> {
    let mut found = None;
    for (index, row) in rows.iter().enumerate() {
        if found.is_some() && row.cells.iter().any(is_number) {
            break;
        }
        if required.iter().all(|name| !row.find(name).is_empty()) {
            found = Some(index);
        }
    }
    found
}

/// Names the first required column that the likeliest header lacks.
fn missing_column(text: &str, required: &[&str]) -> TextError {
    let words =
        |row: &Row| row.cells.iter().filter(|cell| cell.contains(char::is_alphabetic)).count();
    let matches = |row: &Row| required.iter().filter(|name| !row.find(name).is_empty()).count();
    let rows =
        SEPARATORS[..4].iter().flat_map(|&separator| split(text, separator).take(HEADER_ROWS));
    let Some(header) = rows.min_by_key(|row| std::cmp::Reverse((matches(row), words(row)))) else {
        return TextError::File("the file is empty".to_owned());
    };
    let name = required.iter().find(|name| header.find(name).is_empty()).unwrap_or(&"");
    let cure = match words(&header) {
        0 => "add a header row that names the columns".to_owned(),
        _ if name.is_ascii() => suggest(name, header.cells.iter().map(str::trim)),
        _ => format!(
            "{} (if these letters look wrong, save the file as UTF-8)",
            suggest(name, header.cells.iter().map(str::trim))
        ),
    };
    TextError::Line(header.line, format!("no column `{}`; {cure}", excerpt(name)))
}
