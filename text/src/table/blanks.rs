//! Tables whose cells are set apart by blanks. A blank may also stand inside a name, or for an
//! empty cell, so the names are matched to the cells by their count or else by their alignment.

use std::ops::Range;

use super::row::{self, Row};
use crate::encoding::TextError;
use crate::number::is_number;

/// Text with its place on the line, in characters. A tab counts as a wide gap.
#[derive(Clone)]
struct Word {
    text: String,
    span: Range<usize>,
}

impl Word {
    fn is_unit(&self) -> bool {
        self.text.starts_with(['(', '['])
    }

    fn is_near(&self, next: &Self) -> bool {
        next.span.start <= self.span.end + 1
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.span.start < other.span.end && other.span.start < self.span.end
    }
}

fn words(line: &str) -> Vec<Word> {
    // Fluent puts its quoted names in parentheses.
    let listed = line.trim().strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let line = listed.filter(|names| names.starts_with('"')).unwrap_or(line);
    let (mut words, mut open, mut quoted, mut at) = (Vec::new(), None::<Word>, false, 0);
    for c in line.chars() {
        if matches!(c, ' ' | '\t') && !quoted {
            words.extend(open.take());
        } else {
            let is_quote = c == '"' && (quoted || open.is_none());
            let word = open.get_or_insert(Word { text: String::new(), span: at..at });
            word.span.end = at + 1;
            quoted ^= is_quote;
            word.text.extend((!is_quote).then_some(c));
        }
        at = if c == '\t' { (at + 2).next_multiple_of(8) } else { at + 1 };
    }
    words.extend(open);
    words
}

/// Joins each word to the one before it where `belong` says so.
fn joined(words: &[Word], belong: impl Fn(&Word, &Word) -> bool) -> Vec<Word> {
    let mut joined = Vec::<Word>::new();
    for word in words {
        match joined.last_mut() {
            Some(last) if belong(last, word) => {
                last.text = format!("{} {}", last.text, word.text);
                last.span.end = word.span.end;
            }
            _ => joined.push(word.clone()),
        }
    }
    joined
}

fn record(words: &[Word]) -> csv::StringRecord {
    words.iter().map(|word| &word.text).collect()
}

pub(super) fn split(text: &str) -> impl Iterator<Item = Row> {
    row::rows(text.lines().zip(1..).map(|(text, line)| (line, record(&words(text)))))
}

/// The two ways to read a header.
struct Names {
    /// Each word is a name, but a unit in brackets goes with the word before it.
    words: Vec<Word>,
    /// Only two or more blanks end a name.
    phrases: Vec<Word>,
}

impl Names {
    fn of(line: &str) -> Self {
        let mut all = words(line);
        if all.first().is_some_and(|first| first.text == "#") {
            all.remove(0);
        }
        let unclosed = |word: &Word| {
            word.text.matches(['(', '[']).count() > word.text.matches([')', ']']).count()
        };
        let words = joined(&all, |last, word| word.is_unit() || unclosed(last));
        Self { phrases: joined(&words, Word::is_near), words }
    }
}

/// Whether the line holds each of these names, in either way of reading it.
pub(super) fn names_all(line: &str, required: &[&str]) -> bool {
    let Names { words, phrases } = Names::of(line);
    let cells =
        words.iter().chain(&phrases).flat_map(|name| [&name.text, without_unit(&name.text)]);
    let all = Row { line: 0, cells: cells.collect(), after_gap: false };
    required.iter().all(|name| !all.find(name).is_empty())
}

fn without_unit(name: &str) -> &str {
    name.split(" (").flat_map(|start| start.split(" [")).next().unwrap_or(name)
}

/// What else each column may be called: its name without the unit, or its first word as long as
/// each name before it is one word.
pub(super) fn short_names(header: &Row) -> [Row; 2] {
    let row = |cells| Row { line: header.line, cells, after_gap: false };
    let leading = header.cells.iter().take_while(|name| !name.contains(' ')).count() + 1;
    let first_words = header.cells.iter().take(leading).filter_map(|name| name.split(' ').next());
    [row(header.cells.iter().map(without_unit).collect()), row(first_words.collect())]
}

/// The name under which each cell stands, if each stands under one of its own.
fn places(cells: &[Word], names: &[Word]) -> Option<Vec<usize>> {
    let place = |cell: &Word| {
        let mut above = (0..names.len()).filter(|&at| names[at].overlaps(cell));
        above.next().filter(|_| above.next().is_none())
    };
    let places: Vec<_> = cells.iter().map(place).collect::<Option<_>>()?;
    places.is_sorted_by(|a, b| a < b).then_some(places)
}

fn is_padded(cells: &[Word]) -> bool {
    cells.windows(2).all(|pair| !pair[0].is_near(&pair[1]))
}

/// The cells of a row. A label of several words is one where the wide gaps of the header say so.
fn cells(line: &str, names: &Names) -> Vec<Word> {
    let all = words(line);
    let labelled =
        joined(&all, |last, word| last.is_near(word) && last.text.starts_with(char::is_alphabetic));
    let like_the_names = |(cell, name): (&Word, &Word)| {
        cell.text.matches(' ').count() == name.text.matches(' ').count()
    };
    let fits = labelled.len() > 1 && labelled.len() == names.phrases.len() && is_padded(&labelled);
    if fits && !labelled.iter().zip(&names.phrases).all(like_the_names) { labelled } else { all }
}

/// Cuts the header into its names and each row into the cells under them.
pub(super) fn align(lines: &[&str], header: &mut Row, rows: &mut [Row]) -> Result<(), TextError> {
    let names = Names::of(lines[header.line - 1]);
    let cells_of = |row: &Row| cells(lines[row.line - 1], &names);
    let Some(full) = rows.iter().map(cells_of).max_by_key(Vec::len) else {
        header.cells = record(&names.words);
        return Ok(());
    };
    // As many words as cells may be chance: then the phrases stand over some of the cells.
    let by_chance = names.phrases.len() > 1
        && names.phrases.len() < full.len()
        && is_padded(&full)
        && places(&names.phrases, &full).is_some();
    let chosen = match full.len() == names.words.len() && !by_chance {
        true => &names.words,
        false => &names.phrases,
    };
    header.cells = record(chosen);
    let full_rows_align = places(&full, chosen).is_some();
    for row in rows {
        let cells = cells_of(row);
        let aligned = || places(&cells, chosen).filter(|_| full_rows_align && is_padded(&cells));
        // Numbers in the same places as in a full row leave only remarks to be missing.
        let lacks_only_remarks = || {
            let numbers = |cells: &[Word]| {
                Vec::from_iter((0..cells.len()).filter(|&at| is_number(&cells[at].text)))
            };
            full.len() == chosen.len() && numbers(&cells) == numbers(&full)
        };
        row.cells = if cells.len() == chosen.len() {
            record(&cells)
        } else if let Some(places) = aligned() {
            let under = |name| places.iter().position(|&place| place == name);
            (0..chosen.len()).map(|name| under(name).map_or("", |at| &cells[at].text)).collect()
        } else if lacks_only_remarks() {
            record(&cells)
        } else {
            let message = format!(
                "{} cells do not match the header on line {}; give each column one name and each \
                 row all its cells, two or more blanks apart, or separate them by commas",
                cells.len(),
                header.line
            );
            return Err(TextError::Line(row.line, message));
        };
    }
    Ok(())
}
