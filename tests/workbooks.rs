//! Every table that a study or a command names, from a workbook in place of text.

use crate::{
    books::{KINDS, workbook},
    support::{Sandbox, assert_contains, formula_study},
};

const SHEETS: [(&str, &str); 3] = [
    ("Cubes", "no|strength\n1|27.5\n2|31\n3|24.25\n4|29\n5|26"),
    ("Bounds", "x|lower|upper\n0|0|0\n1|0.2|0.8\n2|1|1"),
    ("Spectrum", "omega|density\n0|0.01\n20|0.03\n40|0"),
];
const INPUTS: &str = r#""a": Interval(0, 1), "x": Random(Normal(mean: 0, std: 1))"#;

#[test]
fn an_input_from_a_sheet_is_the_same_as_from_text() {
    let sandbox = Sandbox::new();
    for kind in KINDS {
        sandbox.write(&format!("book.{kind}"), workbook(kind, &SHEETS));
    }
    let of =
        |input: &str| formula_study("x", &format!("\"x\": {input}"), "method: Mpdem(runs: 30)");
    let shaken = r#"(model: (plugin: "sdof"), outputs: ["peak"], method: Mpdem(runs: 30), inputs: {"omega": Constant(9),
        "ground": Process(spectrum: Table(SOURCE), duration: 1, step: 0.02)})"#;
    for ((sheet, cells), study, output) in [
        (SHEETS[0], of(r#"Random(Empirical(SOURCE, column: "strength"))"#), "y"),
        (
            SHEETS[0],
            of(r#"FreePBox(bounds: Data(SOURCE, column: "strength", support: (0, 50)))"#),
            "y",
        ),
        (SHEETS[1], of("FreePBox(bounds: Table(SOURCE))"), "y"),
        (SHEETS[2], shaken.to_owned(), "peak"),
    ] {
        let bounds = |source: &str| {
            sandbox.write("study.ron", study.replace("SOURCE", source)).succeeds(&["study.ron"]);
            sandbox.read(&format!("study.results/{output}.pbox.csv"))
        };
        sandbox.write("table.csv", cells.replace('|', ","));
        let expected = bounds(r#"file: "table.csv""#);
        for kind in KINDS {
            assert_eq!(
                bounds(&format!(r#"file: "book.{kind}", sheet: "{sheet}""#)),
                expected,
                "{study}"
            );
        }
        let unnamed = study.replace("SOURCE", r#"file: "book.ods""#);
        sandbox.refuses(
            &unnamed,
            "book.ods",
            "book.ods: the workbook has the sheets `Cubes`, `Bounds`",
        );
    }
}

#[test]
fn a_table_of_runs_comes_back_from_a_named_sheet() {
    let sandbox = Sandbox::new();
    let study = |runs| {
        formula_study("a + x + 0 * sqrt(2 - x)", INPUTS, &format!("method: Mpdem(runs: {runs})"))
    };
    sandbox.write("study.ron", study(60)).write("more.ron", study(70));
    sandbox.succeeds(&["study.ron", "--out", "made"]);
    assert_ne!(sandbox.json("made/summary.json")["failed_runs"], 0);
    let table = sandbox.read("made/runs.csv");
    let mut rows = csv::ReaderBuilder::new();
    let rows = rows.has_headers(false).from_reader(table.as_bytes()).into_records();
    let cells = String::from_iter(rows.map(|row| Vec::from_iter(&row.unwrap()).join("|") + "\n"));
    for kind in KINDS {
        let book = format!("runs.{kind}");
        sandbox.write(&book, workbook(kind, &[("Notes", "Run on the cluster"), ("Runs", &cells)]));
        assert_contains(&sandbox.fails(&["study.ron", "--runs", &book]), "--sheet");
        sandbox.succeeds(&["study.ron", "--runs", &book, "--sheet", "Runs", "--out", kind]);
        // What is kept of the sheet serves in its turn.
        sandbox.succeeds(&["study.ron", "--runs", kind, "--out", "again"]);
        for folder in [kind, "again"] {
            assert_eq!(
                sandbox.read(&format!("{folder}/y.pbox.csv")),
                sandbox.read("made/y.pbox.csv")
            );
        }
        let said = sandbox.succeeds(&["check", "more.ron", "--from", &book, "--sheet", "Runs"]);
        assert_contains(&said, "reuse 60 earlier runs and make at most 10");
        let next = format!("{kind}.csv");
        sandbox.succeeds(&[
            "points", "more.ron", "--runs", &book, "--sheet", "Runs", "--batch", "3", "--out",
            &next,
        ]);
        assert_eq!(sandbox.column(&next, "x").len(), 63);
    }
    assert_contains(
        &sandbox.fails(&["study.ron", "--runs", "runs.ods", "--sheet", "Rnus"]),
        "did you mean `Runs`",
    );
    assert_contains(
        &sandbox.fails(&["study.ron", "--runs", "made", "--sheet", "Runs"]),
        "leave `--sheet` out",
    );
    assert_contains(&sandbox.fails(&["study.ron", "--sheet", "Runs"]), "--runs");
}

#[test]
fn a_study_may_name_the_rows_and_is_told_what_they_hold() {
    let sandbox = Sandbox::new();
    let clays = String::from_iter((1..=7).map(|layer| format!("Clay {layer},{}\n", 40 + layer)));
    sandbox.write("soil.csv", format!("Site A\nlayer,su\n,kPa\n{clays}Peat,4\nMean,39\n"));
    let study = |rows: &str| {
        let input = format!(r#""x": Random(Empirical(file: "soil.csv", column: "su", {rows}))"#);
        sandbox.write("study.ron", formula_study("x", &input, "method: Mpdem(runs: 20)"))
    };
    assert_contains(&study("").fails(&["check", "study.ron"]), "`rows`");
    assert_contains(&study("rows: (2, 11)").fails(&["check", "study.ron"]), "are 3 to 12");
    let holds = "8 values: least 4, mean 39, greatest 47; rows 3, 12 left out";
    assert_contains(&study("rows: (4, 11)").succeeds(&["check", "study.ron"]), holds);
    sandbox.succeeds(&["study.ron"]);
    assert_contains(&sandbox.read("study.results/report.html"), holds);
}

#[test]
fn a_hidden_row_is_used_with_a_warning() {
    let mut parts = crate::books::xlsx(&SHEETS[..1]);
    parts[0].1 = parts[0].1.replace(r#"<row r="4""#, r#"<row r="4" hidden="1""#);
    let (sandbox, input) =
        (Sandbox::new(), r#""x": Random(Empirical(file: "a.xlsx", column: "strength"))"#);
    sandbox
        .write("a.xlsx", crate::books::archive(&parts))
        .write("study.ron", formula_study("x", input, ""));
    let told = sandbox.succeeds(&["check", "study.ron"]);
    assert_contains(&told, "5 values");
    assert_contains(&told, "Warning: a.xlsx hides or filters out row 4");
}
