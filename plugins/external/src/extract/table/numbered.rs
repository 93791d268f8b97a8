//! A table whose columns go by their numbers, counted from 1 over the numbers of a row.

use super::line::{Line, is_value};
use super::section::Section;

pub(super) fn name(number: usize) -> String {
    format!("no.{number}")
}

/// What stands between the cells of these rows, where that is not blanks.
fn separator(section: &Section) -> Result<Option<char>, String> {
    let any = |c| section.rows.iter().any(|row| row.text.contains(c));
    if let Some(separator) = [';', '|'].into_iter().find(|&c| any(c)) {
        return Ok(Some(separator));
    }
    // Where blanks set numbers apart, a comma inside one is its decimal mark.
    let blank_between =
        |row: &Line| row.text.split(',').any(|it| it.split_whitespace().count() > 1);
    if !any(',') || any('(') || section.rows.iter().any(blank_between) {
        return Ok(None);
    }
    let is_pair = |row: &Line| {
        let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let text = row.text.trim().trim_start_matches('-');
        text.split_once(',').map_or(digits(text), |(left, right)| digits(left) && digits(right))
    };
    let header_shows_it = section.titles().next_back().is_some_and(|it| it.text.contains(','));
    if section.rows.iter().all(is_pair) && !header_shows_it {
        let Line { number, text } = section.rows[0];
        let text = text.trim();
        return Err(format!(
            "line {number}: `{text}` may be two numbers, or one with a decimal comma"
        ));
    }
    Ok(Some(','))
}

fn cells<'a>(row: Line<'a>, separator: Option<char>) -> Vec<&'a str> {
    let Some(separator) = separator else {
        let is_vector = row.text.contains('(');
        let ends = |c: char| c.is_whitespace() || "()".contains(c) || (is_vector && c == ',');
        let cells = row.text.split(ends).map(|cell| cell.trim_matches([',', '"']));
        return cells.filter(|cell| !cell.is_empty()).collect();
    };
    let mut quoted = false;
    let ends = |c| {
        quoted ^= c == '"';
        c == separator && !quoted
    };
    let cells = row.text.trim().trim_matches('|').split(ends);
    let mut cells = Vec::from_iter(cells.map(|cell| cell.trim().trim_matches('"')));
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// The rows as a plain table with a [`name`] over each column, and their width.
pub(super) fn rewrite(section: &Section) -> Result<(Vec<String>, usize), String> {
    let Some(&first) = section.rows.first() else {
        return Err("it has no row of numbers alone; name the column, or use Regex".into());
    };
    let separator = separator(section)?;
    let width = cells(first, separator).len();
    // A first row with a remark in it would pass for a part of the heading.
    let is_row = |line: &Line| line.begins_with_a_number() && line.width() >= first.width();
    // Only semicolons vouch for a decimal comma.
    let between = if separator == Some(';') { ";" } else { "\t" };
    let mut lines = vec![Vec::from_iter((1..=width).map(name)).join(between)];
    for row in section.titles().next_back().filter(is_row).iter().chain(&section.rows) {
        let cells = cells(*row, separator);
        if let Some(word) = row.words().find(|word| !is_value(word)) {
            let word = mpdem_text::excerpt(word);
            return Err(format!("line {}: `{word}` stands among the numbers", row.number));
        }
        if cells.len() != width {
            let (here, there) = (row.number, first.number);
            return Err(format!(
                "line {here}: {} numbers, but line {there} has {width}",
                cells.len()
            ));
        }
        lines.push(cells.join(between));
    }
    Ok((lines, width))
}
