//! What one line of a solver's table is, before its separator is known.

use crate::number;

/// What Abaqus prints where a series has no sample at a row's time.
pub(super) const NO_VALUE: &str = "NoValue";

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// Counted from 1.
    pub number: usize,
    pub text: &'a str,
}

/// A number, or what a solver prints in the place of one.
pub(super) fn is_value(word: &str) -> bool {
    let signless = word.trim_start_matches(['-', '+']);
    word.parse::<f64>().is_ok()
        || signless.starts_with("***")
        || [NO_VALUE, "n/a", "null"].iter().any(|it| word.eq_ignore_ascii_case(it))
        || (word.contains(|c: char| c.is_ascii_digit()) && number::parse(word).is_ok())
}

impl<'a> Line<'a> {
    pub fn words(self) -> impl Iterator<Item = &'a str> {
        let ends = |c: char| c.is_whitespace() || ",;|()\"#".contains(c);
        self.text.split(ends).filter(|word| !word.is_empty())
    }

    /// Whether the line is blank, or a rule such as `-----`.
    pub fn is_gap(self) -> bool {
        self.words().all(|word| word.len() > 2 && word.chars().all(|c| "-=_+:".contains(c)))
    }

    pub fn is_comment(self) -> bool {
        self.text.trim_start().starts_with('#')
    }

    pub fn is_all_values(self) -> bool {
        !self.is_comment() && !self.is_gap() && self.words().all(is_value)
    }

    /// Also true of numbers that touch, which are no value.
    pub fn begins_with_a_number(self) -> bool {
        let numeric = |word: &str| {
            is_value(word)
                || word
                    .trim_start_matches(['-', '−', '–', '+', '.'])
                    .starts_with(|c: char| c.is_ascii_digit())
        };
        !self.is_comment() && self.words().next().is_some_and(numeric)
    }

    pub fn first_number(self) -> Option<f64> {
        number::parse(self.words().next()?).ok()
    }

    /// The number of cells of a row.
    pub fn width(self) -> usize {
        let filled = |cell: &&str| !cell.trim().is_empty();
        match self.text.contains([';', '\t']) && self.text.contains(',') {
            true => self.text.split([';', '\t']).filter(filled).count(),
            false => self.words().count(),
        }
    }

    /// Whether the line can be cut into so many names.
    pub fn could_name(self, columns: usize) -> bool {
        let text = self.text.trim_start_matches([' ', '#']);
        let cut = |at| text.split(at).filter(|name: &&str| !name.trim().is_empty()).count();
        let without_units = text.split_whitespace().filter(|word| !word.starts_with(['(', '[']));
        [self.words().count(), without_units.count(), text.matches('"').count() / 2]
            .contains(&columns)
            || [",", ";", "\t", "|", "  "].into_iter().any(|at| columns > 1 && cut(at) == columns)
    }
}
