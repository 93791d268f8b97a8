//! Sheets of `.xlsx` and `.ods` workbooks, under the rules of text tables.

mod books;

use std::io::Cursor;

use books::{KINDS, archive, workbook};
use mpdem_text::{Decimal, MAX_TABLE_BYTES, Sheet, Table};

fn table(file: &[u8], sheet: Option<&str>, decimal: Option<Decimal>) -> Result<Table, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("book");
    std::fs::write(&path, file).unwrap();
    let table = Sheet::read(&path, sheet, None).and_then(|sheet| sheet.table(&["load"], decimal));
    table.map_err(|error| error.to_string())
}

fn loads(file: &[u8], sheet: Option<&str>) -> Result<Vec<Option<f64>>, String> {
    table(file, sheet, None)?.measurements("load").map_err(|error| error.to_string())
}

/// Both kinds of workbook with these cells hold these loads.
#[track_caller]
fn assert_reads(cells: &str, expected: &[f64]) {
    for kind in KINDS {
        let found = loads(&workbook(kind, &[("Tests", cells)]), None);
        assert_eq!(found, Ok(expected.iter().copied().map(Some).collect()), "{kind}");
    }
}

#[track_caller]
fn assert_says(found: Result<Vec<Option<f64>>, String>, words: &str) {
    let message = found.expect_err(words);
    assert!(message.contains(words), "expected {words:?} in {message:?}");
}

#[track_caller]
fn assert_refused(cells: &str, words: &str) {
    for kind in KINDS {
        assert_says(loads(&workbook(kind, &[("Tests", cells)]), None), words);
    }
}

#[test]
fn numbers_keep_every_digit() {
    let values = [0.1 + 0.2, -1e-300 / 3.0, 7e200 / 3.0, 1.234, 1500.0];
    assert_reads(
        &format!("load\n{}", values.map(|value| format!("{value:e}\n")).concat()),
        &values,
    );
    assert_reads("no|load\n1|250\n2|375\n3|125", &[250.0, 375.0, 125.0]);
}

#[test]
fn a_table_may_stand_anywhere_under_titles_and_units() {
    let cells = "\n||Tests of \"series\" 4; cast, cured & crushed\n\n||cube||Load |cast\n||||kN\n||A;1||27.5|DATE\n||B,2||31|DATE";
    assert_reads(cells, &[27.5, 31.0]);
}

#[test]
fn a_blank_cell_is_no_zero() {
    for kind in KINDS {
        let file = workbook(kind, &[("Tests", "cube|load\na|1.5\nb|\nc|4")]);
        assert_eq!(loads(&file, None), Ok(vec![Some(1.5), None, Some(4.0)]), "{kind}");
    }
}

#[test]
fn what_is_no_number_is_refused_with_its_row() {
    assert_refused("\n\ncube|load\na|1.5\nb|broke\nc|4", "line 5: `broke` in column `load`");
    assert_refused("cube|load\na|1.5\nb|DATE\nc|4", "line 3: `a date` in column `load`");
    assert_refused("cube|load\na|1.5\nb|#DIV/0!\nc|4", "line 3: `#");
    assert_refused("load\n1.5\n#DIV/0!\n4", "line 3: `#");
    assert_refused("cube|lode\na|1.5", "line 1: no column `load`; the choices are `cube`, `lode`");
    assert_refused("cube|load\na|1\nb|2\nc|6\nMean|3", "line 5");
    assert_refused("", "empty");
}

#[test]
fn a_number_typed_as_text_is_read_only_if_its_mark_is_beyond_doubt() {
    assert_reads("cube|load\na|1.5\nb|'2.25\nc|'7", &[1.5, 2.25, 7.0]);
    assert_reads("cube|load\na|27,3\nb|31", &[27.3, 31.0]);
    assert_refused("cube|load\na|1.5\nb|1,250", "line 3: `1,250 (text)`");
    assert_refused("cube|load\na|900\nb|1,250", "line 3: `1,250` in column `load` is ambiguous");
    for kind in KINDS {
        // The mark of the text cells must not make thousands of a true number's decimals.
        let file = workbook(kind, &[("Tests", "load\n1.125\n2.375")]);
        let table = table(&file, None, Some(Decimal::Comma)).unwrap();
        assert_eq!(table.numbers("load").unwrap(), [1.125, 2.375]);
    }
}

#[test]
fn a_sheet_must_be_named_only_if_there_is_a_choice() {
    for kind in KINDS {
        let file = workbook(kind, &[("Site A", "load\n1"), ("Site B", "load\n2")]);
        assert_says(loads(&file, None), "the sheets `Site A`, `Site B`; say which `sheet`");
        assert_eq!(loads(&file, Some(" site b")), Ok(vec![Some(2.0)]));
        assert_says(loads(&file, Some("Siet B")), "no sheet `Siet B`; did you mean `Site B`");

        let file = workbook(kind, &[(".old", "load\n1"), ("Blank", " "), ("New", "load\n3")]);
        assert_eq!(loads(&file, None), Ok(vec![Some(3.0)]), "{kind}");
        assert_eq!(loads(&file, Some(".old")), Ok(vec![Some(1.0)]), "{kind}");
    }
}

#[test]
fn text_is_read_as_before_and_has_no_sheets() {
    assert_eq!(loads(b"no;load\n1;2,5\n", None), Ok(vec![Some(2.5)]));
    assert_says(loads(b"load\n1\n", Some("Tests")), "leave `sheet` out");
}

#[test]
fn a_damaged_or_foreign_file_is_refused_with_a_cure() {
    for kind in KINDS {
        let file = workbook(kind, &[("Tests", "load\n1")]);
        assert_says(loads(&file[..file.len() / 2], None), "save it again");
    }
    assert_says(loads(&archive(&[("notes.txt".into(), "load\n1".into())]), None), "save it again");
    assert_says(loads(b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1 an old workbook", None), "CSV");
}

#[test]
fn a_stray_cell_far_out_costs_nothing() {
    let mut parts = books::xlsx(&[("Tests", "load\n1.5\n2.5")]);
    let stray = r#"<row r="1048576"><c r="XFD1048576"><v>7</v></c></row></sheetData>"#;
    parts[0].1 = parts[0].1.replace("</sheetData>", stray);
    match loads(&archive(&parts), None) {
        Ok(found) => assert_eq!(Vec::from_iter(found.into_iter().flatten()), [1.5, 2.5]),
        refused => assert_says(refused, "line 1048576"),
    }
}

#[test]
fn a_workbook_that_unpacks_beyond_the_limit_is_refused() {
    let megabyte = archive(&[("padding".into(), " ".repeat(1 << 20))]);
    let mut megabyte = zip::ZipArchive::new(Cursor::new(megabyte)).unwrap();
    let book = Cursor::new(workbook("xlsx", &[("Tests", "load\n1")]));
    let mut book = zip::ZipWriter::new_append(book).unwrap();
    for part in 0..MAX_TABLE_BYTES >> 20 {
        book.raw_copy_file_rename(megabyte.by_index(0).unwrap(), format!("{part}.xml")).unwrap();
    }
    assert_says(loads(&book.finish().unwrap().into_inner(), None), "limit of 256 MB");
}

#[test]
fn so_is_one_whose_rows_and_cells_repeat_beyond_it() {
    let mut parts = books::ods(&[("Tests", "1")]);
    parts[2].1 = parts[2]
        .1
        .replace("<table:table-row", r#"<table:table-row table:number-rows-repeated="1000000""#)
        .replace("<table:table-cell", r#"<table:table-cell table:number-columns-repeated="9""#);
    assert_says(loads(&archive(&parts), None), "`Tests` is beyond the limit of 8388608 cells");
}

#[test]
fn a_formula_without_a_saved_value_is_no_blank() {
    let book = workbook("xlsx", &[("Tests", "load\n3\nUNCOMPUTED\n4")]);
    assert_says(loads(&book, None), "open and save");
}

/// A workbook of one sheet, with some texts of its XML replaced once.
fn edited(kind: &str, cells: &str, edits: &[(&str, &str)]) -> Vec<u8> {
    let mut parts = if kind == "xlsx" {
        books::xlsx(&[("A & B", cells)])
    } else {
        books::ods(&[("A & B", cells)])
    };
    for (_, content) in &mut parts {
        *content = edits.iter().fold(content.replace("A & B", "A &amp; B"), |text, (from, to)| {
            text.replacen(from, to, 1)
        });
    }
    archive(&parts)
}

#[test]
fn a_boolean_and_a_formula_that_nothing_computed_are_no_numbers() {
    assert_refused("no|load\n1|FALSE\n2|3\n3|4", "line 2: `=FALSE`");
    assert_refused("no|load\n1|2\n2|UNCOMPUTED\n3|4", "open and save");
    let (cells, flag) =
        ("load\n0\nZERO\n3", ("</workbook>", r#"<calcPr fullCalcOnLoad="1"/></workbook>"#));
    assert_says(loads(&edited("xlsx", cells, &[flag]), None), "line 3: `a formula");
    assert_eq!(loads(&edited("xlsx", cells, &[]), None), Ok(vec![Some(0.0), Some(0.0), Some(3.0)]));
}

#[test]
fn a_merged_cell_shifts_no_column_and_hides_no_value() {
    let merged = |kind: &str, cells: &str, (range, text): (&str, &str)| {
        let xlsx = format!(r#"</sheetData><mergeCells><mergeCell ref="{range}"/></mergeCells>"#);
        let cell = format!(r#"office:value-type="string"><text:p>{text}<"#);
        let ods = format!(r#"table:number-columns-spanned="2" {cell}"#);
        loads(&edited(kind, cells, &[("</sheetData>", &xlsx), (&cell, &ods)]), None)
    };
    for kind in KINDS {
        let two_ages = merged(kind, "no|load|\n|7 days|28 days\n1|2|3\n2|4|5", ("B1:C1", "load"));
        assert_says(two_ages, "more than one column is called `load`");
        assert_eq!(
            merged(kind, "name||load\na||3\nb||5", ("A1:B1", "name")),
            Ok(vec![Some(3.0), Some(5.0)])
        );
        let covered = merged(kind, "no|load\n1|3\nlost|77\n3|5", ("A3:B3", "lost"));
        assert_eq!(covered, Ok(vec![Some(3.0), None, Some(5.0)]), "{kind}");
    }
}

#[test]
fn hidden_rows_are_known() {
    let edits = [
        (r#"<row r="3""#, r#"<row r="3" hidden="1""#),
        (
            "2\"></table:table-cell></table:table-row><table:table-row",
            "2\"></table:table-cell></table:table-row><table:table-row table:visibility=\"filter\"",
        ),
    ];
    for kind in KINDS {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("book"), edited(kind, "load\n2\n3\n4", &edits)).unwrap();
        let sheet = Sheet::read(&folder.path().join("book"), None, None).unwrap();
        assert_eq!([2, 3, 4].map(|line| sheet.hides(line)), [false, true, false], "{kind}");
    }
}
