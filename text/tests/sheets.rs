//! Headers that do not match their rows, and rows that are no measurements.

use mpdem_text::Table;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

fn column(text: &str, name: &str) -> Result<Vec<Option<f64>>, String> {
    let values = Table::parse(text, &[name]).and_then(|table| table.measurements(name));
    values.map_err(|error| error.to_string())
}

#[test]
fn a_blank_in_a_name_or_a_label_shifts_no_column() {
    for text in [
        "Time (s)   Force   Stroke   Energy\n0.1   5   70   900\n0.2   6   80   950\n",
        "Time (s) Force (kN m) Stroke [mm]\n0.1 5 70\n0.2 6 80\n",
        "# Step time   Force   Total energy\n0.1 5 900\n0.2 6 950\n",
        "\"Flow time\" \"Force\" \"Stroke\"\n0.1 5 70\n0.2 6 80\n",
        "Time (s) Force Stroke\n0.1\t5\t70\n0.2\t6\t80\n",
        "Specimen  Force  Peak stroke\ntube 1    5      70\ntube 2    6      80\n",
        "Time   Stroke   Force   Energy\n-----  ------   -----   ------\n 0.1              5     900\n 0.2     80       6     950\n",
        "Time   Force   Stroke   Remark\n 0.1     5       70\n 0.2     6       80\n",
        "id,force,remark\na,5\nb,6\n",
        "id force remark\na 5\nb 6 cracked\n",
        "# Force history\n# area : 2\n# t force\n0 5\n1 6\n",
    ] {
        assert_eq!(column(text, "Force"), Ok(vec![Some(5.0), Some(6.0)]), "{text}");
    }
    let text = "Time (s)   Total energy   Force (N)\n0.1 900 5\n";
    for (name, value) in [("Time (s)", 0.1), ("time", 0.1), ("Total energy", 900.0)] {
        assert_eq!(column(text, name), Ok(vec![Some(value)]));
    }
    assert!(column(text, "energy").unwrap_err().contains("no column"));
}

#[test]
fn a_header_that_cannot_be_matched_to_its_rows_is_refused() {
    for (text, cause) in [
        ("Step time Force Stroke\n0.1 5 70\n", "line 2: 3 cells do not match the header on line 1"),
        ("Time Force Stroke\n0.1 5 70\n0.2 80\n", "line 3: 2 cells"),
        ("Time (s) Force Stroke\n1 0.1 5 70\n", "line 2: 4 cells"),
        ("    Step time   Force\n1      0.1        5\n", "line 2: 3 cells"),
        ("Time, s,Force,Stroke\n0.1,5,70\n", "line 1: the header has 4 names"),
        ("Time\t\tForce\tStroke\n0.1\t5\t70\n", "line 1: the header has 4 names"),
        ("# t force\n0 5\n# t stroke\n0 70\n", "line 3: another table"),
    ] {
        let error = column(text, "Force").unwrap_err();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

/// Their mean is 27.75, their median 27.7 and their standard deviation 1.32.
const CUBES: [&str; 8] = ["27.3", "28.1", "26.2", "29.4", "27.0", "28.8", "26.0", "29.2"];

fn sheet(label: fn(usize) -> String, footer: &str) -> String {
    let rows = CUBES.iter().enumerate().map(|(row, value)| format!("{},{value}\n", label(row)));
    format!("cube,strength\n{}{footer}\n", rows.collect::<String>())
}

fn numbered(row: usize) -> String {
    (row + 1).to_string()
}

fn coded(row: usize) -> String {
    format!("C-{row}")
}

fn lettered(row: usize) -> String {
    char::from(b'a' + row as u8).into()
}

fn worded(row: usize) -> String {
    ["north", "south", "east", "west", "top", "foot", "core", "rim"][row].into()
}

#[test]
fn a_footer_is_refused_at_its_line_whatever_it_is_called() {
    for label in [numbered, coded, lettered, worded] {
        for (footer, line) in [
            ("Std dev,1.31", 10),
            ("n,8", 10),
            ("Min,26.0", 10),
            ("Max,29.4", 10),
            ("Median,27.7", 10),
            ("CoV,0.047", 10),
            ("Hajonta,1.32", 10),
            ("Keskiarvo,27.75", 10),
            (",27.8", 10),
            ("\n,27.75", 11),
            (",\n,27.9", 11),
        ] {
            let text = sheet(label, footer);
            let error = column(&text, "strength").expect_err(&text);
            assert!(error.starts_with(&format!("line {line}: this row looks computed")), "{error}");
        }
    }
    let lone = format!("strength\n{}\n", CUBES.join("\n"));
    for text in [
        sheet(numbered, "Characteristic,25.1"),
        sheet(lettered, "Scatter,1.5"),
        sheet(coded, "\n5% fractile,25.1"),
        format!("{lone}\n27.8\n"),
        format!("{lone}\n27.8\n1.3\n25.1\n"),
        format!("{lone}27.75\n"),
        format!("{lone}222\n"),
        "area,strength\n150.2,27.3\n149.1,28.1\n150.7,26.2\n\n150,27.2\n".into(),
        "batch,cube,strength\nB1,1,27.3\nB1,2,28.1\nB1,3,26.2\nB1,Mean,27.2\nB2,1,30.1\n".into(),
        "strength,remark\n27.3,\n28.1,\n26.2,\n27.2,average\n".into(),
        "cube,strength\nMax,28.1\n1,27.3\n2,28.1\n".into(),
    ] {
        assert!(column(&text, "strength").expect_err(&text).contains("looks computed"), "{text}");
    }
}

#[test]
fn a_measurement_that_equals_a_statistic_or_follows_a_gap_is_kept() {
    for (text, count) in [
        (sheet(numbered, "\n9,27.75"), 9),
        (sheet(coded, "\nD-1,26.0\nD-2,29.4"), 10),
        (sheet(lettered, "i,27.7"), 9),
        (sheet(worded, "edge,27.7"), 9),
        (sheet(numbered, "8b,28.3"), 9),
        (sheet(numbered, "spare,28.3\n9,27.1"), 10),
        (format!("strength\n{}\n\n26.0\n28.3\n27.1\n", CUBES.join("\n")), 11),
        (format!("strength\n\n{}\n\n27.7\n", CUBES.join("\n\n")), 9),
        ("by,strength\nAda,27.3\nMax,28.1\nAda,26.2\nMax,29.4\n".into(), 4),
    ] {
        assert_eq!(column(&text, "strength").map(|it| it.len()), Ok(count), "{text}");
    }
}

#[test]
fn no_sheet_of_numbered_measurements_is_refused() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    for trial in 0..400 {
        let (label, mut text) = ([numbered, coded, lettered][trial % 3], "id,x\n".to_owned());
        for row in 0..random.random_range(1..26) {
            let gap = if random.random_bool(0.1) { "\n" } else { "" };
            text += &format!("{gap}{},{}\n", label(row), random.random_range(1..9));
        }
        assert!(column(&text, "x").is_ok(), "{text}");
    }
}
