//! Tables whose cells end at a separator.

use super::row::{self, Row};
use crate::encoding::TextError;

/// In order of preference. The semicolon is first so that a lone column keeps its decimal commas.
pub(super) const SEPARATORS: [u8; 4] = *b";,\t|";

pub(super) fn split(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Records of valid UTF-8 in memory, of any length, cannot fail to be read.
    row::rows(reader.into_records().map_while(Result::ok).map(move |cells| {
        // The position is that of the previous record's end, before any empty lines.
        let (line, byte) =
            cells.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let gap = text.as_bytes()[byte..].iter().take_while(|b| matches!(b, b'\n' | b'\r'));
        let line = line + gap.filter(|&&b| b == b'\n').count();
        // A quote after a space is not seen as one by the CSV reader.
        match cells.as_slice().contains(" \"") {
            true => (line, cells.iter().map(|cell| cell.trim().trim_matches('"')).collect()),
            false => (line, cells),
        }
    }))
}

/// Refuses rows whose cells may stand under other names than their own.
pub(super) fn check(header: &Row, rows: &[Row], separator: u8) -> Result<(), TextError> {
    let width = header.width();
    for row in rows {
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
            let message = "a quote that opens here swallows the rows below; close or remove it";
            return Err(TextError::Line(row.line, message.to_owned()));
        }
    }
    Ok(())
}

/// Refuses a column that a name before it may have shifted, by holding the separator. Rows may
/// leave off their empty cells, but then that is in doubt unless one of them is full.
pub(super) fn check_place(header: &Row, rows: &[Row], column: usize) -> Result<(), TextError> {
    let width = header.width();
    let may_be_shifted = column > 1 || (column == 1 && header.cell(0).is_empty());
    match rows.iter().map(|row| row.cells.len()).max() {
        Some(longest) if may_be_shifted && (column + 1..width).contains(&longest) => {
            Err(TextError::Line(
                header.line,
                format!(
                    "the header has {width} names, but no row has more than {longest} cells; quote a \
                 name that holds the separator, or give the rows their empty cells"
                ),
            ))
        }
        _ => Ok(()),
    }
}
