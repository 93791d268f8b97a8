//! Names that no single line of words gives: those wrapped over lines, and those of the
//! components of vectors.

use std::ops::Range;

use super::line::Line;
use super::section::Section;

/// The number of the one column with this name, counted from 1.
pub(super) fn position(section: &Section, name: &str) -> Option<usize> {
    let first = *section.rows.first()?;
    let names = match first.text.contains('(') {
        true => components(section.titles().next_back()?, first)?,
        false => wrapped(section)?,
    };
    // A name may be broken inside a word, and have a title above it or a unit below.
    let plain = |text: &str| text.split_whitespace().collect::<String>().to_lowercase();
    let name = plain(name);
    let is_called = |parts: &[String]| {
        (0..parts.len())
            .any(|top| (top..parts.len()).any(|end| plain(&parts[top..=end].concat()) == name))
    };
    let mut found = (0..names.len()).filter(|&column| is_called(&names[column]));
    found.next().filter(|_| found.next().is_none()).map(|column| column + 1)
}

/// The words of a header whose parentheses stand just as in the rows: `t (fx fy fz)`.
fn components(header: Line, row: Line) -> Option<Vec<Vec<String>>> {
    let shape = |line: Line| {
        let parts = line.text.split_inclusive(['(', ')']);
        let shape = |text| (Line { text, ..line }.words().count(), text.contains('('));
        Vec::from_iter(parts.filter(|part| !part.trim().is_empty()).map(shape))
    };
    (shape(header) == shape(row)).then(|| header.words().map(|word| vec![word.into()]).collect())
}

/// The stretches of a line that at least `gap` blanks set apart, with their places.
fn stretches(line: Line, gap: usize) -> Vec<(Range<usize>, String)> {
    let mut found = Vec::<(Range<usize>, String)>::new();
    let hash = line.text.find('#').filter(|_| line.is_comment());
    for (at, c) in line.text.chars().enumerate().filter(|&(at, c)| c != ' ' && Some(at) != hash) {
        match found.last_mut() {
            Some((span, text)) if at < span.end + gap => {
                span.end = at + 1;
                text.push(c);
            }
            _ => found.push((at..at + 1, c.into())),
        }
    }
    found
}

/// For each column, the parts of the heading that stand over it, from the top.
fn wrapped(section: &Section) -> Option<Vec<Vec<String>>> {
    let spans_of = |row: &Line| Vec::from_iter(stretches(*row, 1).into_iter().map(|it| it.0));
    let mut columns = spans_of(section.rows.first()?);
    for row in &section.rows {
        let cells = spans_of(row);
        if cells.len() != columns.len() || row.text.contains(['\t', ',', ';', '|']) {
            return None;
        }
        for (column, cell) in columns.iter_mut().zip(cells) {
            *column = column.start.min(cell.start)..column.end.max(cell.end);
        }
    }
    let column_of = |span: &Range<usize>| {
        let overlaps = |at: &usize| columns[*at].start < span.end && span.start < columns[*at].end;
        let mut below = (0..columns.len()).filter(overlaps);
        below.next().filter(|_| below.next().is_none())
    };
    let mut names = vec![Vec::new(); columns.len()];
    let upwards = section.heading.iter().rev().skip_while(|line| line.is_gap());
    for &line in upwards.take_while(|line| !line.is_gap() && !line.text.contains('\t')) {
        let parts = stretches(line, 2).into_iter();
        let parts: Option<Vec<_>> =
            parts.map(|(span, text)| Some((column_of(&span)?, text))).collect();
        let Some(parts) = parts.filter(|it| it.is_sorted_by(|a, b| a.0 < b.0)) else { break };
        parts.into_iter().for_each(|(column, text)| names[column].insert(0, text));
    }
    names.iter().all(|parts| !parts.is_empty()).then_some(names)
}
