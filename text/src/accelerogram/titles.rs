//! What the names above an accelerogram's columns, and a row of their units, say of each.

use super::header::{NO_ACCELERATIONS, unknown_unit};
use super::lines::Line;
use super::units::{Unit, mentions, words};
use crate::TextError;

const TIMES: [&str; 8] = ["t", "time", "times", "timestamp", "zeit", "temps", "tiempo", "tempo"];
const INDICES: [&str; 14] = [
    "index", "idx", "i", "n", "no", "no.", "nr", "number", "sample", "samples", "point", "step",
    "row", "unnamed",
];
const PERIODS: [&str; 4] = ["period", "periods", "freq", "frequency"];
const SPECTRA: [&str; 8] = ["sa", "psa", "sv", "psv", "sd", "psd", "fas", "fourier"];

/// One column's name and unit, as they are written.
#[derive(Clone, Default)]
pub(super) struct Title {
    pub name: String,
    pub line: usize,
    /// Both in lower case, with a space where a capital began a word.
    text: String,
}

/// A line as so many cells, if it can be cut so.
fn cells(line: &str, width: usize) -> Option<Vec<String>> {
    let line = line.trim_end().trim_start_matches(['%', '!', '/']).trim_start_matches("# ");
    if line.replace("Unnamed:", "").contains([':', '=']) {
        return None;
    }
    let tidy = |cell: &str| cell.trim().trim_matches('"').to_owned();
    let parted = [",", ";", "\t", "|"].into_iter().filter(|at| line.contains(at)).flat_map(|at| {
        [line, line.trim_end_matches(at)].map(|line| Vec::from_iter(line.split(at).map(tidy)))
    });
    let padded = Vec::from_iter(line.split("  ").filter(|cell| !cell.trim().is_empty()).map(tidy));
    let mut spaced = Vec::<String>::new();
    for word in line.split_whitespace() {
        match spaced.last_mut() {
            Some(name) if word.starts_with(['(', '[']) && !name.starts_with(['(', '[']) => {
                *name += &format!(" {word}")
            }
            _ => spaced.push(tidy(word)),
        }
    }
    let is_prose =
        |cells: &Vec<String>| cells.iter().any(|cell| cell.split_whitespace().count() > 4);
    parted.chain([padded, spaced]).find(|cells| cells.len() == width && !is_prose(cells))
}

/// The titles of so many columns, from the last lines of a header, and the number of those lines.
pub(super) fn titles(header: &[Line<'_>], width: usize) -> (Vec<Title>, usize) {
    let mut rows = header
        .iter()
        .rev()
        .filter(|line| line.1.contains(char::is_alphanumeric))
        .map_while(|line| Some((line.0, cells(line.1, width)?)));
    let is_unit = |cell: &String| {
        cell.is_empty()
            || cell == "-"
            || cell.starts_with(['(', '['])
            || Unit::named(cell).is_some()
    };
    let last = rows.next();
    let names = last
        .as_ref()
        .filter(|last| last.1.iter().any(|cell| !cell.is_empty() && is_unit(cell)))
        .and_then(|_| rows.next());
    let rows = Vec::from_iter(names.into_iter().chain(last));
    let title = |column: usize| {
        let Some((line, first)) = rows.first() else { return Title::default() };
        let mut text = String::new();
        for (number, (_, cells)) in rows.iter().enumerate() {
            let cell =
                if number == 0 { cells[column].clone() } else { format!(" ({})", cells[column]) };
            for (before, c) in " ".chars().chain(cell.chars()).zip(cell.chars()) {
                text.extend(
                    (before.is_lowercase()
                        && c.is_uppercase()
                        && !text.ends_with(" m")
                        && !text.ends_with("(m"))
                    .then_some(' '),
                );
                text.extend(c.to_lowercase());
            }
        }
        Title { name: first[column].clone(), line: *line, text }
    };
    (
        (0..width).map(title).collect(),
        rows.first().map_or(0, |first| header.iter().filter(|line| line.0 >= first.0).count()),
    )
}

impl Title {
    fn is_among(&self, names: &[&str]) -> bool {
        words(&self.text).iter().any(|word| names.contains(word))
    }

    /// Its last unit. One may follow the name after a slash or a hyphen, as in `t/ms`.
    fn unit(&self) -> Option<Unit> {
        let all = words(&self.text);
        // Among plain words, a letter or two may be anything.
        let is_marked = all.len() == 1
            || self.text.contains(['(', '[', '{', '<', '_', '/'])
            || self.text.contains("acc")
            || self.is_among(&TIMES);
        let is_meant = |&(at, unit): &(usize, Unit)| {
            is_marked || matches!(unit, Unit::Acceleration(_)) && all[at].len() > 2
        };
        let after_slash = || {
            self.text
                .split_once(['/', '-'])
                .and_then(|parts| Unit::named(parts.1))
                .filter(|_| all.len() <= 2)
        };
        mentions(&all).into_iter().rfind(is_meant).map(|one| one.1).or_else(after_slash)
    }

    pub fn time_unit(&self) -> Option<f64> {
        if let Some(Unit::Time(size)) = self.unit() { Some(size) } else { None }
    }

    pub fn is_time(&self) -> bool {
        self.time_unit().is_some() || self.is_among(&TIMES)
    }

    pub fn is_index(&self) -> bool {
        self.time_unit().is_none()
            && (self.line > 0 && words(&self.text).is_empty() || self.is_among(&INDICES))
    }

    /// Whether it names the axis of a spectrum.
    pub fn is_period(&self) -> bool {
        self.is_among(&PERIODS) || matches!(self.unit(), Some(Unit::Frequency(_)))
    }

    /// Whether it may name the values of one.
    pub fn is_spectral(&self) -> bool {
        self.is_among(&SPECTRA) || self.text.contains("spectr")
    }

    /// The unit of a column of accelerations, if it has one. Anything else is refused.
    pub fn acceleration(&self) -> Result<Option<f64>, TextError> {
        let refuse = |message: String| Err(TextError::Line(self.line, message));
        let (all, is_named) = (words(&self.text), self.text.contains("acc"));
        let is_motion =
            all.iter().any(|word| word.starts_with("vel") || word.starts_with("disp")) && !is_named;
        let bracketed =
            self.text.split(['(', '[']).skip(1).filter_map(|rest| rest.split([')', ']']).next());
        let has_factor = |unit: &&str| {
            Unit::named(unit).is_none()
                && (unit.contains(['/', '*', '×', '^'])
                    || *unit == "v"
                    || !mentions(&words(unit)).is_empty()
                        && unit.starts_with(|c: char| c.is_ascii_digit() || c == 'x'))
        };
        match (
            bracketed
                .into_iter()
                .chain(all.iter().copied().filter(|word| word.starts_with("g/")))
                .find(has_factor),
            self.unit(),
        ) {
            (_, Some(Unit::Motion)) if !is_named => refuse(NO_ACCELERATIONS.into()),
            (_, None) if is_motion => refuse(NO_ACCELERATIONS.into()),
            (Some(unknown), _) => refuse(unknown_unit(unknown)),
            (_, Some(Unit::Acceleration(size))) => Ok(Some(size)),
            (_, Some(Unit::Motion | Unit::Other)) => {
                refuse(unknown_unit(all.last().unwrap_or(&"")))
            }
            _ => Ok(None),
        }
    }
}
