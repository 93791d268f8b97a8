//! `runner points` and `--runs`: runs made elsewhere, and runs analysed again.

use crate::support::{Sandbox, assert_close, assert_contains, formula_study, normal_cdf};

const INPUTS: &str = r#""a": Interval(1, 2), "x": Random(Normal(mean: 0, std: 1)), "c": Constant(0.123456789012345)"#;
const ANALYSE: [&str; 5] = ["study.ron", "--runs", "filled.csv", "--out", "out"];

type Rows = Vec<Vec<String>>;

/// The points of a study without a model, with y = a + x filled in. The first row is the header.
fn filled() -> (Sandbox, Rows) {
    let sandbox = Sandbox::new();
    let model = r#"(plugin: "elsewhere", params: (outputs: ["y"]))"#;
    sandbox.write(
        "study.ron",
        format!("(model: {model}, inputs: {{{INPUTS}}}, method: Mpdem(runs: 100))"),
    );
    sandbox.succeeds(&["points", "study.ron"]);
    let table = sandbox.read("study.points.csv");
    let mut rows: Rows =
        table.lines().map(|line| line.split(',').map(String::from).collect()).collect();
    assert_eq!(rows[0], ["mpdem_run", "a", "x", "c", "y", "mpdem_failure", "mpdem_key"]);
    assert_eq!(rows.len(), 101);
    for row in &mut rows[1..] {
        row[4] = (row[1].parse::<f64>().unwrap() + row[2].parse::<f64>().unwrap()).to_string();
    }
    (sandbox, rows)
}

fn save<'a>(sandbox: &'a Sandbox, rows: &Rows) -> &'a Sandbox {
    sandbox.write("filled.csv", rows.iter().map(|row| row.join(",") + "\n").collect::<String>())
}

#[track_caller]
fn assert_bounds(sandbox: &Sandbox, file: &str, (low, high): (f64, f64)) {
    for y in [-0.5, 0.5, 1.5, 2.5, 3.5] {
        assert_close(sandbox.bound_at(file, "lower", y), normal_cdf(y - high), 0.01);
        assert_close(sandbox.bound_at(file, "upper", y), normal_cdf(y - low), 0.01);
    }
}

#[test]
fn a_filled_table_gives_the_bounds() {
    let (sandbox, rows) = filled();
    save(&sandbox, &rows).succeeds(&ANALYSE);
    assert_bounds(&sandbox, "out/y.pbox.csv", (1.0, 2.0));
    assert_contains(&sandbox.fails(&["study.ron"]), "runner points");
    assert_contains(
        &sandbox.fails(&["points", "study.ron", "--out", "filled.csv"]),
        "may hold results",
    );
}

#[test]
fn a_table_may_go_through_a_spreadsheet() {
    let (sandbox, mut rows) = filled();
    rows[1..].sort_by(|a, b| a[4].cmp(&b[4]));
    let mut text = "\u{FEFF}Runs of March\r\n\r\n".to_owned();
    for row in rows {
        let shown = |cell: &String| match cell.parse::<f64>() {
            Ok(number) => format!("{number:.9}").replace('.', ","),
            Err(_) if cell.contains(':') => cell.clone(),
            Err(_) => format!(" {} ", cell.to_uppercase()),
        };
        text += &format!("note;{}\r\n", row.iter().rev().map(shown).collect::<Vec<_>>().join(";"));
    }
    sandbox.write("filled.csv", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    sandbox.succeeds(&ANALYSE);
    assert_bounds(&sandbox, "out/y.pbox.csv", (1.0, 2.0));
}

#[test]
fn an_empty_cell_is_a_failed_run() {
    let (sandbox, mut rows) = filled();
    for (row, blank) in rows[11..].iter_mut().zip(["", "NaN", "#N/A"].repeat(4)) {
        row[4] = blank.into();
    }
    assert_contains(&save(&sandbox, &rows).succeeds(&ANALYSE), "no value of `y` on line 12");
    assert!(sandbox.bound_at("out/y.pbox.csv", "lower", 5.0) < 0.93);
}

#[test]
fn columns_with_times_make_a_history() {
    let (sandbox, mut rows) = filled();
    rows.iter_mut().for_each(|row| row.push("0".into()));
    (rows[0][4], rows[0][7]) = ("y@0.5".into(), "y@0".into());
    save(&sandbox, &rows).succeeds(&ANALYSE);
    assert_bounds(&sandbox, "out/y.pbox.csv", (1.0, 2.0));
}

#[test]
fn a_damaged_table_is_refused_with_the_place() {
    let (sandbox, rows) = filled();
    let refused = |damage: fn(&mut Rows), cause| {
        let mut rows = rows.clone();
        damage(&mut rows);
        let stderr = save(&sandbox, &rows).fails(&ANALYSE);
        assert_contains(&stderr, "filled.csv");
        assert_contains(&stderr, cause);
    };
    refused(|rows| drop(rows.remove(7)), "99 of 100 runs, and the first missing is run 7");
    refused(|rows| rows.push(rows[3].clone()), "run 3 stands on lines 4 and 102");
    refused(|rows| rows[5][4] = "3 kN".into(), "line 6: `3 kN`");
    refused(|rows| rows[5][1].clear(), "line 6: column `a` has no value");
    refused(|rows| rows[0][4] = "z".into(), "no column `y`");
    refused(|rows| rows[0][6] = "id".into(), "no column `mpdem_key`");
    refused(|rows| rows[2][6].truncate(8), "line 3");
    refused(|rows| rows[1][6].replace_range(..2, "v2"), "update the runner");
    refused(|rows| rows.truncate(1), "no rows");
    refused(|rows| rows[1..].iter_mut().for_each(|row| row[4].clear()), "no value of `y`");
}

#[test]
fn a_result_folder_serves_another_solver_and_a_narrower_interval() {
    let sandbox = Sandbox::new();
    let study = formula_study("a + x + 0*c", INPUTS, "method: Mpdem(runs: 200)");
    sandbox.write("first.ron", &study).succeeds(&["first.ron"]);
    let again = |study: &str| {
        sandbox
            .write("again.ron", study)
            .command(&["again.ron", "--runs", "first.results"])
            .output()
            .unwrap()
    };

    assert!(again(&study).status.success());
    assert_eq!(sandbox.read("again.results/y.pbox.csv"), sandbox.read("first.results/y.pbox.csv"));
    assert!(
        again(&study.replace("200", "200, solver: Tvd").replace("(1, 2)", "(1.2, 1.6)"))
            .status
            .success()
    );
    assert_bounds(&sandbox, "again.results/y.pbox.csv", (1.2, 1.6));
    assert_eq!(sandbox.read("again.results/runs.csv"), sandbox.read("first.results/runs.csv"));

    for (from, to) in
        [("(1, 2)", "(1, 3)"), ("mean: 0", "mean: 2"), ("0.123", "0.5"), ("a + x", "a - x")]
    {
        let refusal = again(&study.replace(from, to));
        assert_eq!(refusal.status.code(), Some(1), "{to}");
        assert_contains(&String::from_utf8_lossy(&refusal.stderr), "runs.csv");
    }
}

#[test]
fn histories_laws_and_noisy_runs_are_read_back_whole() {
    let sandbox = Sandbox::new();
    let study = r#"(model: (plugin: "sdof", params: (duration: 5)), inputs: {"omega": Interval(5, 6)},
        outputs: ["displacement", "stationary", "peak"], method: Mpdem(runs: 100))"#;
    sandbox.write("study.ron", study).succeeds(&["study.ron", "--out", "first"]);
    sandbox.succeeds(&["study.ron", "--runs", "first", "--out", "again"]);
    for output in ["displacement", "stationary", "peak"] {
        let table = |folder| sandbox.read(&format!("{folder}/{output}.pbox.csv"));
        assert_eq!(table("again"), table("first"), "{output}");
    }
}

/// Users hold such tables: this text stays as it is when the format grows.
#[test]
fn format_1_is_read() {
    let (sandbox, _) = filled();
    let mut table = "mpdem_run,a,x,c,y,mpdem_failure,mpdem_key\n".to_owned();
    for (run, (a, x)) in (1..).zip(
        sandbox.column("study.points.csv", "a").iter().zip(sandbox.column("study.points.csv", "x")),
    ) {
        table +=
            &format!("{run},{a},{x},0.123456789012345,{},,v1:{run}:100:explore:0.01:any\n", a + x);
    }
    sandbox.write("filled.csv", table).succeeds(&ANALYSE);
    assert_bounds(&sandbox, "out/y.pbox.csv", (1.0, 2.0));
}
