//! Writes the least that makes an `.xlsx` or an `.ods` workbook.
//!
//! A sheet is given as lines of cells between `|`. A cell is a number if it reads as one, an error if it starts
//! with `#`, a date if it is `DATE`, and otherwise text, which a leading `'` forces. A sheet whose name starts
//! with `.` is hidden.

use std::io::{Cursor, Write};

use zip::{ZipWriter, write::SimpleFileOptions};

pub const KINDS: [&str; 2] = ["xlsx", "ods"];

/// A workbook of one of the [`KINDS`], from the name and the cells of each sheet.
pub fn workbook(kind: &str, sheets: &[(&str, &str)]) -> Vec<u8> {
    archive(&if kind == "xlsx" { xlsx(sheets) } else { ods(sheets) })
}

pub fn archive(parts: &[(String, String)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn escaped(cell: &str) -> String {
    cell.trim_start_matches('\'').replace('&', "&amp;").replace('<', "&lt;")
}

pub fn xlsx(sheets: &[(&str, &str)]) -> Vec<(String, String)> {
    const KIND: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let (mut parts, mut listed, mut related) = (Vec::new(), String::new(), String::new());
    for (k, (name, cells)) in (1..).zip(sheets) {
        let state = if name.starts_with('.') { "hidden" } else { "visible" };
        listed += &format!(r#"<sheet name="{name}" sheetId="{k}" state="{state}" r:id="r{k}"/>"#);
        related += &format!(
            r#"<Relationship Id="r{k}" Type="{KIND}/worksheet" Target="worksheets/sheet{k}.xml"/>"#
        );
        let mut rows = String::new();
        for (row, line) in (1..).zip(cells.lines()) {
            rows += &format!(r#"<row r="{row}">"#);
            for (column, cell) in ('A'..='Z').zip(line.split('|')).filter(|it| !it.1.is_empty()) {
                let rest = match cell {
                    "UNCOMPUTED" => "><f>A2*2</f><v></v>".to_owned(),
                    "ZERO" => "><f>A2*2</f><v>0</v>".to_owned(),
                    "FALSE" => r#" t="b"><v>0</v>"#.to_owned(),
                    "DATE" => r#" s="1"><v>45000</v>"#.to_owned(),
                    _ if cell.parse::<f64>().is_ok() => format!("><v>{cell}</v>"),
                    _ if cell.starts_with('#') => format!(r#" t="e"><f>1/0</f><v>{cell}</v>"#),
                    _ => format!(r#" t="inlineStr"><is><t>{}</t></is>"#, escaped(cell)),
                };
                rows += &format!(r#"<c r="{column}{row}"{rest}</c>"#);
            }
            rows += "</row>";
        }
        let sheet = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
        parts.push((format!("xl/worksheets/sheet{k}.xml"), sheet));
    }
    let root =
        format!(r#"<Relationship Id="r" Type="{KIND}/officeDocument" Target="xl/workbook.xml"/>"#);
    let styles =
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#;
    let others = [
        ("_rels/.rels", format!("<Relationships>{root}</Relationships>")),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{KIND}"><sheets>{listed}</sheets></workbook>"#),
        ),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{related}</Relationships>")),
        ("xl/styles.xml", styles.to_owned()),
    ];
    parts.extend(others.map(|(name, content)| (name.to_owned(), content)));
    parts
}

pub fn ods(sheets: &[(&str, &str)]) -> Vec<(String, String)> {
    let cell = |cell: &str| {
        let rest = match cell {
            "" => ">".to_owned(),
            "UNCOMPUTED" => r#" table:formula="of:=[.A2]*2">"#.to_owned(),
            "FALSE" => r#" office:value-type="boolean" office:boolean-value="false">"#.to_owned(),
            "DATE" => r#" office:value-type="date" office:date-value="2023-03-15">"#.to_owned(),
            _ if cell.parse::<f64>().is_ok() => {
                format!(r#" office:value-type="float" office:value="{cell}">"#)
            }
            // LibreOffice gives an error an empty value, and shows it only in the cell's text.
            _ if cell.starts_with('#') => format!(
                r#" table:formula="of:=1/0" office:value-type="string" office:string-value="" calcext:value-type="error"><text:p>{cell}</text:p>"#
            ),
            _ => format!(r#" office:value-type="string"><text:p>{}</text:p>"#, escaped(cell)),
        };
        format!("<table:table-cell{rest}</table:table-cell>")
    };
    let row = |line: &str| {
        format!(
            "<table:table-row>{}</table:table-row>",
            String::from_iter(line.split('|').map(cell))
        )
    };
    let table = |(name, cells): &(&str, &str)| {
        let style = if name.starts_with('.') { "hidden" } else { "shown" };
        let rows = String::from_iter(cells.lines().map(row));
        format!(
            r#"<table:table table:name="{name}" table:style-name="{style}">{rows}</table:table>"#
        )
    };
    let hidden = r#"<style:style style:name="hidden" style:family="table"><style:table-properties table:display="false"/></style:style>"#;
    let content = format!(
        "<office:document-content><office:automatic-styles>{hidden}</office:automatic-styles><office:body><office:spreadsheet>{}</office:spreadsheet></office:body></office:document-content>",
        String::from_iter(sheets.iter().map(table))
    );
    let parts = [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet".to_owned()),
        ("META-INF/manifest.xml", "<manifest:manifest></manifest:manifest>".to_owned()),
        ("content.xml", content),
    ];
    parts.map(|(name, content)| (name.to_owned(), content)).into()
}
