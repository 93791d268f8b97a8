//! The tables of a file: each is a heading, which may be empty, and the rows below it.

use super::line::{Line, is_value};

#[derive(Default)]
pub(super) struct Section<'a> {
    /// All the text between the table before and this one.
    pub heading: Vec<Line<'a>>,
    pub rows: Vec<Line<'a>>,
    /// The heading may be only a message, in the midst of the table before.
    pub doubtful: bool,
}

impl<'a> Section<'a> {
    /// The lines of the heading that hold text.
    pub fn titles(&self) -> impl DoubleEndedIterator<Item = Line<'a>> {
        self.heading.iter().copied().filter(|line| !line.is_gap())
    }

    /// The line on which its text begins.
    pub fn start(&self) -> usize {
        self.titles().chain(self.rows.iter().copied()).next().map_or(1, |line| line.number)
    }

    /// Whether the last lines of the two headings say the same.
    pub fn is_headed_like(&self, other: &Self) -> bool {
        let words =
            |section: &Self| section.titles().next_back().map(|it| Vec::from_iter(it.words()));
        words(self) == words(other)
    }

    /// Whether a line with text in it is one more row.
    fn takes(&self, line: Line) -> bool {
        let Some(&last) = self.rows.last() else { return false };
        let (adjacent, as_wide) = (last.number + 1 == line.number, line.width() >= last.width());
        match line.begins_with_a_number() {
            true => adjacent || as_wide,
            false => {
                adjacent
                    && !line.is_comment()
                    && line.width() == last.width()
                    && line.words().any(is_value)
            }
        }
    }

    /// The table that `row` begins under this `heading`, unless the row goes on with this one.
    fn next(&self, heading: Vec<Line<'a>>, row: Line<'a>) -> Option<Self> {
        let Some(&last) = self.rows.last() else {
            return Some(Self { heading, ..Self::default() });
        };
        let mut next = Self { heading, ..Self::default() };
        let names = Vec::from_iter(next.titles().filter(|line| line.could_name(row.width())));
        let only_comments = next.titles().all(Line::is_comment);
        let set_apart = next.heading.iter().any(|line| line.is_gap());
        let as_wide = row.width() == last.width();
        let rising = last.first_number().zip(row.first_number()).is_some_and(|(was, is)| is > was);
        let begins_alike =
            |line: &Line| self.titles().any(|title| title.words().next() == line.words().next());
        let is_header =
            names.iter().any(begins_alike) || (!names.is_empty() && !rising && set_apart);
        let goes_on = match only_comments {
            true => names.is_empty() || rising,
            false => {
                names.is_empty()
                    && rising
                    && !set_apart
                    && !next.titles().any(Line::begins_with_a_number)
            }
        };
        if next.titles().next().is_none() || (as_wide && goes_on && !is_header) {
            return None;
        }
        next.doubtful = as_wide && !is_header;
        Some(next)
    }

    /// Text without a blank line above it belongs to the table, for better or worse.
    fn take_tail(&mut self, tail: &mut Vec<Line<'a>>) {
        let adjacent = tail.iter().take_while(|line| !line.is_gap()).count();
        self.rows.extend(tail.drain(..adjacent).filter(|line| !line.is_comment()));
    }
}

/// A table with a label in each row has no line of numbers alone, and so is all heading.
pub(super) fn sections(text: &str) -> Vec<Section<'_>> {
    let (mut sections, mut open, mut between) = (Vec::new(), Section::default(), Vec::new());
    for (text, number) in text.lines().zip(1..) {
        let line = Line { number, text };
        let after_text = || between.iter().any(|it: &Line| !it.is_gap() && !it.is_comment());
        if line.is_all_values() || (open.takes(line) && !after_text()) {
            if !between.is_empty()
                && let Some(next) = open.next(std::mem::take(&mut between), line)
            {
                sections.push(std::mem::replace(&mut open, next));
            }
            open.rows.push(line);
        } else {
            between.push(line);
        }
    }
    if !open.rows.is_empty() {
        open.take_tail(&mut between);
    }
    sections.extend([open, Section { heading: between, ..Section::default() }]);
    sections.retain(|section| !section.rows.is_empty() || section.titles().next().is_some());
    sections
}
