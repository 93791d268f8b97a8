//! What a workbook says of a sheet beside its values: merged cells, hidden rows, and whether its formulas were computed.

use std::collections::HashMap;
use std::io::{BufReader, Read, Seek};
use std::ops::Range;

use quick_xml::events::Event;
use zip::ZipArchive;

use super::unreadable;
use crate::TextError;

/// Rows and columns are counted from 0.
#[derive(Default)]
pub(super) struct Layout {
    /// The rows and the columns of each merged cell.
    pub merged: Vec<(Range<u32>, Range<u32>)>,
    pub hidden: Vec<Range<u32>>,
    /// Whether the program that wrote it left its formulas to whoever opens it.
    pub is_uncomputed: bool,
}

/// An element's attributes, by their names without a prefix.
struct Attributes(HashMap<String, String>);

impl Attributes {
    fn text(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    fn is_set(&self, name: &str) -> bool {
        ["1", "true"].contains(&self.text(name))
    }

    fn count(&self, name: &str) -> u32 {
        self.text(name).parse().unwrap_or(1)
    }
}

/// Hands each element of a part that has one of some `names` to `found`.
fn elements(
    archive: &mut ZipArchive<impl Read + Seek>,
    part: &str,
    names: &[&str],
    mut found: impl FnMut(&str, Attributes),
) -> Result<(), TextError> {
    let is_part = |&index: &usize| {
        archive.name_for_index(index).is_some_and(|name| {
            name.is_ok_and(|name| name.replace('\\', "/").eq_ignore_ascii_case(part))
        })
    };
    let index =
        (0..archive.len()).find(is_part).ok_or_else(|| unreadable(format!("it has no {part}")))?;
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(
        archive.by_index(index).map_err(unreadable)?,
    ));
    let mut buffer = Vec::new();
    loop {
        match reader.read_event_into(&mut buffer).map_err(unreadable)? {
            Event::Eof => return Ok(()),
            Event::Start(element) | Event::Empty(element)
                if names.contains(&element.local_name().into_inner()) =>
            {
                let pairs = element.attributes().flatten().filter_map(|one| {
                    let value = one.normalized_value(quick_xml::XmlVersion::Implicit1_0).ok()?;
                    Some((one.key.local_name().into_inner().to_owned(), value.into_owned()))
                });
                found(element.local_name().into_inner(), Attributes(pairs.collect()));
            }
            _ => {}
        }
        buffer.clear();
    }
}

/// The row and the column of a cell such as `AB12`.
fn place(cell: &str) -> Option<(u32, u32)> {
    let (letters, digits) = cell.split_at(cell.find(|c: char| c.is_ascii_digit())?);
    let digit = |column: u32, letter: u8| {
        column.checked_mul(26)?.checked_add(u32::from(letter.checked_sub(b'A')?) + 1)
    };
    Some((
        digits.parse::<u32>().ok()?.checked_sub(1)?,
        letters.bytes().try_fold(0, digit)?.checked_sub(1)?,
    ))
}

impl Layout {
    pub fn of_xlsx(
        archive: &mut ZipArchive<impl Read + Seek>,
        sheet: &str,
    ) -> Result<Self, TextError> {
        let (mut layout, mut id, mut part) = (Self::default(), String::new(), String::new());
        elements(archive, "xl/workbook.xml", &["sheet", "calcPr"], |_, own| {
            layout.is_uncomputed |= own.is_set("fullCalcOnLoad");
            if own.text("name") == sheet {
                id = own.text("id").into();
            }
        })?;
        elements(archive, "xl/_rels/workbook.xml.rels", &["Relationship"], |_, own| {
            if own.text("Id") == id {
                part = format!(
                    "xl/{}",
                    own.text("Target").trim_start_matches('/').trim_start_matches("xl/")
                );
            }
        })?;
        let mut row = 0u32;
        elements(archive, &part, &["row", "mergeCell"], |name, own| {
            if name == "row" {
                row = own.text("r").parse().unwrap_or(row.saturating_add(1));
                layout.hidden.extend(own.is_set("hidden").then(|| row.saturating_sub(1)..row));
            } else if let Some((Some(first), Some(last))) =
                own.text("ref").split_once(':').map(|ends| (place(ends.0), place(ends.1)))
            {
                layout.merged.push((first.0..last.0 + 1, first.1..last.1 + 1));
            }
        })?;
        Ok(layout)
    }

    pub fn of_ods(
        archive: &mut ZipArchive<impl Read + Seek>,
        sheet: &str,
    ) -> Result<Self, TextError> {
        let (mut layout, mut is_inside, mut rows, mut column) =
            (Self::default(), false, 0u32..0, 0u32);
        let names = ["table", "table-row", "table-cell", "covered-table-cell"];
        elements(archive, "content.xml", &names, |name, own| match name {
            "table" => is_inside = own.text("name") == sheet,
            "table-row" if is_inside => {
                (rows, column) =
                    (rows.end..rows.end.saturating_add(own.count("number-rows-repeated")), 0);
                layout.hidden.extend(
                    ["collapse", "filter"].contains(&own.text("visibility")).then(|| rows.clone()),
                );
            }
            _ if is_inside => {
                let [down, across] =
                    ["number-rows-spanned", "number-columns-spanned"].map(|name| own.count(name));
                if down > 1 || across > 1 {
                    layout.merged.push((
                        rows.start..rows.start.saturating_add(down),
                        column..column.saturating_add(across),
                    ));
                }
                column = column.saturating_add(own.count("number-columns-repeated"));
            }
            _ => {}
        })?;
        Ok(layout)
    }
}
