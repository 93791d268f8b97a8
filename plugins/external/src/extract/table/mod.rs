//! A column of a table that a solver wrote, by its name or its number.
//!
//! The file is cut into its tables first, so that no row is ever read under another table's header.

mod found;
mod line;
mod names;
mod numbered;
mod section;
#[cfg(test)]
mod tests;

use std::fmt;
use std::num::NonZeroUsize;

use mpdem_text::excerpt;
use serde::de::{self, Deserialize, Deserializer};

use super::series::{Select, Series};
use found::{Found, Miss};
use section::{Section, sections};

#[derive(Debug)]
pub(super) enum Column {
    Name(String),
    /// Counted from 1.
    Number(usize),
}

impl Column {
    fn name(&self) -> Option<&str> {
        if let Self::Name(name) = self { Some(name) } else { None }
    }

    fn number(&self) -> Option<usize> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }
}

impl<'de> Deserialize<'de> for Column {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl de::Visitor<'_> for Visitor {
            type Value = Column;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a column's name in quotes, or its number, counted from 1")
            }

            fn visit_str<E>(self, name: &str) -> Result<Column, E> {
                Ok(Column::Name(name.into()))
            }

            fn visit_u64<E: de::Error>(self, number: u64) -> Result<Column, E> {
                let counted = usize::try_from(number).ok().filter(|&number| number > 0);
                let refusal = || E::invalid_value(de::Unexpected::Unsigned(number), &self);
                counted.map(Column::Number).ok_or_else(refusal)
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}

/// What a `Csv` extractor asks of a file.
#[derive(Debug)]
pub(super) struct Query {
    pub column: Column,
    pub time: Option<Column>,
    pub table: Option<NonZeroUsize>,
}

impl Query {
    /// Stored records depend on this text, so it may never change.
    pub fn identity(&self) -> String {
        let text = |column: &Column| match column {
            Column::Name(name) => name.clone(),
            Column::Number(number) => format!("\0{number}"),
        };
        let time = self.time.as_ref().map(text).unwrap_or_default();
        let table = self.table.map(|table| format!("\0table {table}")).unwrap_or_default();
        format!("csv\0{}\0{time}{table}", text(&self.column))
    }

    /// The values, with their times, in the rows that `select` keeps.
    pub fn series(&self, text: &str, select: Select) -> Result<Series, String> {
        let tables = self.tables(&sections(text))?;
        let mut rows = Vec::new();
        for found in &tables {
            rows.extend(found.rows(text)?);
        }
        let mut series = Series::default();
        for (value, time) in select.of(rows.into_iter()) {
            series.values.push(value?);
            series.times.extend(time.transpose()?);
        }
        if series.values.is_empty() {
            return Err("it has a header but no rows with a value".into());
        }
        Ok(series)
    }

    /// The table that is asked for, or else the one that has the columns, with its repetitions.
    fn tables(&self, sections: &[Section]) -> Result<Vec<Found>, String> {
        let explain = |(Miss::Absent(cause) | Miss::Unreadable(cause))| cause;
        if let Some(wanted) = self.table {
            let tables = Vec::from_iter(sections.iter().filter(|it| !it.rows.is_empty()));
            let missing = || format!("it has no table {wanted}, only {}", tables.len());
            let section = tables.get(wanted.get() - 1).ok_or_else(missing)?;
            return Ok(vec![self.find(section).map_err(explain)?]);
        }
        let (mut tables, mut absent) = (Vec::<Found>::new(), None);
        let (mut first, mut follows_ours) = (None::<&Section>, false);
        for section in sections {
            let several = |doubt| {
                let line = section.start();
                Err(format!("line {line}: {doubt}; choose one with `table`, counted from 1"))
            };
            let after_ours = std::mem::take(&mut follows_ours);
            match self.find(section) {
                Ok(found) => {
                    let first = *first.get_or_insert(section);
                    let repeats = tables.first().is_none_or(|it| it.has_the_columns_of(&found));
                    if !(repeats && (found.is_named() || section.is_headed_like(first))) {
                        return several("another table with such a column begins here");
                    }
                    tables.push(found);
                    follows_ours = true;
                }
                Err(Miss::Absent(_)) if after_ours && section.doubtful => {
                    return several("this text may interrupt the table, or begin another");
                }
                Err(Miss::Absent(cause)) => _ = absent.get_or_insert(cause),
                Err(Miss::Unreadable(cause)) => return Err(cause),
            }
        }
        if tables.is_empty() { Err(absent.unwrap_or("it is empty".into())) } else { Ok(tables) }
    }

    /// Whether the two columns go both by name or both by number.
    pub fn is_of_one_kind(&self) -> bool {
        self.time.as_ref().is_none_or(|time| time.name().is_some() == self.column.name().is_some())
    }

    fn find(&self, section: &Section) -> Result<Found, Miss> {
        let columns = || std::iter::once(&self.column).chain(&self.time);
        if let Some(numbers) = columns().map(Column::number).collect::<Option<Vec<_>>>() {
            return Found::numbered(section, &numbers);
        }
        let names = Vec::from_iter(columns().filter_map(Column::name));
        let vectors =
            section.rows.first().filter(|row| row.is_all_values() && row.text.contains('('));
        let named = match vectors {
            Some(row) => Err(Miss::Absent(format!(
                "line {}: no name `{}` stands for one number of these vectors; give the column's number",
                row.number,
                excerpt(names[0])
            ))),
            None => Found::named(section, &names),
        };
        named.or_else(|miss| {
            let numbers: Option<Vec<_>> =
                names.iter().map(|name| names::position(section, name)).collect();
            Found::numbered(section, &numbers.ok_or(miss)?)
        })
    }
}
