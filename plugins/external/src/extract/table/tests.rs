//! Each layout in which solvers print tables.

use super::*;

/// A column is its number, or else its name. A third part is the table: `"force, t, 2"`.
fn query(spelling: &str) -> Query {
    let column = |it: &str| it.parse().map_or(Column::Name(it.replace('\'', "")), Column::Number);
    let parts = Vec::from_iter(spelling.split(',').map(str::trim));
    Query {
        column: column(parts[0]),
        time: parts.get(1).filter(|it| !it.is_empty()).map(|it| column(it)),
        table: parts.get(2).map(|it| it.parse().unwrap()),
    }
}

#[track_caller]
fn assert_reads(text: &str, spelling: &str, values: &[f64]) {
    let series = query(spelling).series(text, Select::All);
    assert_eq!(series.map(|it| it.values).as_deref(), Ok(values), "{spelling} of {text}");
}

#[track_caller]
fn assert_refuses(text: &str, spelling: &str, cause: &str) {
    let message = query(spelling).series(text, Select::Last).expect_err(text);
    assert!(message.contains(cause), "{spelling} of {text}: {message}");
}

#[test]
fn every_dialect_gives_the_same_column_by_name_and_by_number() {
    for text in [
        "t,force\n0,1.5\n1,-2e3\n",
        "The force over time\n\n\"t\" , \"Force\",\n[s],[N]\n0, 1.5 ,\n1,-2.D3,\n",
        "t;force\n0;1,5\n1;-2000\n",
        "t,force\n0,\"1,5\"\n1,-2000\n",
        "t\tforce\n0\t1.5\n1\t-2000",
        "t force\n0,0 1,5\n1,0 -2000\n",
        "| t | force |\n|---|-------|\n| 0 |   1.5 |\n| 1 | -2000 |\n",
        "#   t   force\n   0   1.5\n# restart\n   1  -2.0+003\n",
        "t,force\n0,1.5\nthe step is cut back\n1,-2000\n\nJob finished\n",
        "t,force\n0,1.5\nt,force\n1,-2000\n",
        "t (s)   Force   Stroke   Energy\n0   1.5   7   9\n1   -2000   8   9\n",
        "\"report\"\n\"t\" \"force etc..\"\n(\"t\" \"force\" \"drag\")\n0 1.5 7\n1 -2000 8\n",
        "  t    force\n\n  0.   1.5\n  0.5  NoValue\n  1.  -2.E+03\n\n\n  MAXIMUM  1.5\n",
        "# t (force fy)\n0 (1.5 7)\n1 (-2000 8)\n",
    ] {
        for spelling in ["force, t", "2, 1"] {
            let series = query(spelling).series(text, Select::All);
            let series = series.map(|it| (it.times, it.values));
            assert_eq!(series, Ok((vec![0.0, 1.0], vec![1.5, -2000.0])), "{spelling} of {text}");
        }
    }
    assert_reads("u max\n1\n2,5\n", "u max", &[1.0, 2.5]);
    assert_reads("part,u,state\nlid,1,ok\nwall,2,ok\n", "u", &[1.0, 2.0]);
    assert_reads("t,u,note\n0,1,start\n1,2,\n2,3,cut back\n", "u", &[1.0, 2.0, 3.0]);
    assert_reads("t,10,20\n0,1,2\n", "'20'", &[2.0]);
}

#[test]
fn numbers_are_counted_through_parentheses_and_need_no_header() {
    assert_reads("0 0.5 \n0.01 -0.25 \n", "2", &[0.5, -0.25]);
    assert_reads("1 2\n1 2\n", "2", &[2.0, 2.0]);
    assert_reads("63.5 43.25 0.5 ", "3", &[0.5]);
    assert_reads("1.234\n2.500\n", "1", &[1.234, 2.5]);
    assert_reads("0.5,,3\n1.5,2,4\n", "3", &[3.0, 4.0]);
    let forces =
        "# Time  forces(pressure viscous)\n10 \t((1 2 3) (4 5 6))\n20 \t((7 8 9) (1 2 3))\n";
    assert_reads(forces, "5", &[4.0, 1.0]);
    assert_refuses(forces, "viscous", "line 2: no name `viscous`");
    let probes = "#  Probe    0    1\n#   Time\n     0.1   (1    2)   (3    4)\n";
    assert_reads(probes, "4", &[3.0]);
    assert_refuses(probes, "'1'", "give the column's number");
    assert_refuses("1 2\n", "3", "line 1: no column 3, only 2");
}

#[test]
fn no_row_is_read_under_the_header_of_another_table() {
    let two = "\n  X    A\n\n  0.   1.\n  1.   2.\n\n\n  X    B\n\n  0.   3.\n  2.   4.\n\n";
    assert_reads(two, "A, X", &[1.0, 2.0]);
    assert_reads(two, "B, X", &[3.0, 4.0]);
    assert_reads(two, "2, 1, 2", &[3.0, 4.0]);
    assert_reads(two, "X, , 1", &[0.0, 1.0]);
    assert_refuses(two, "2", "line 8: another table");
    assert_refuses(two, "X", "choose one with `table`");
    assert_refuses(two, "2, , 3", "no table 3, only 2");
    for text in ["t,a\n0,1\nt,b\n1,3\n", "# t a\n0 1\n# t b\n1 3\n", "t a\n0 1\n\nn b c\n7 3 4\n"] {
        assert_reads(text, "a", &[1.0]);
        assert_reads(text, "b", &[3.0]);
    }
    assert_reads(&format!("t a\n0 1\n\n{}t a\n1 2\n", "busy\n".repeat(300)), "a", &[1.0, 2.0]);
    assert_reads("t a\n0 1\n\nt b\n0 3\n\nt a\n1 2\n", "a", &[1.0, 2.0]);
    assert_refuses("t a\n0 1\nstep halved\n1 3\n", "a", "line 3: this text may interrupt");
    assert_refuses("id,a\np,1\nid,b\np,3\n", "a", "line 3: `id,b` is unlike");
}

#[test]
fn a_name_may_be_wrapped_over_lines() {
    let report = "Results of the first step, at the lid

                 RF:RF2 PI: PAR    U:U2 PI: PART
        X          T-1 N: 5          -1 N: 5

      0.             0.               0.
     20.E-03       125.5             -1.5E-03
";
    assert_reads(report, "RF:RF2 PI: PART-1 N: 5, X", &[0.0, 125.5]);
    assert_reads(report, "U:U2 PI: PART-1 N: 5", &[0.0, -1.5e-3]);
    let energies =
        "        Internal   Kinetic\nTime    energy     energy\n 0.5      12.0       3.0\n";
    assert_reads(energies, "kinetic energy, time", &[3.0]);
    assert_refuses(energies, "energy", "more than one column");
    assert_reads("#  Probe     0     1\n#   Time\n     0.1   2.5   3.5\n", "'1', Time", &[3.5]);
}

#[test]
fn a_broken_table_is_refused() {
    for (text, spelling, cause) in [
        ("f,t\n1,0\n2", "f", "breaks off"),
        ("t,f\n0,1,5", "f", "3 cells"),
        ("t,f\n", "f", "no rows"),
        ("", "1", "empty"),
        ("t,g\n0,1", "f", "no column `f`"),
        ("f,f\n0,1", "f", "more than one column"),
        ("t,f\n0,nan", "f", "finite"),
        ("t f\n0 NoValue\n", "f", "no rows with a value"),
        ("t,f\n0,1\ndiverged\n", "f", "line 3: `diverged`"),
        ("t f\n0 1\n1 2\nMax 2\n", "f", "line 4: `Max 2` is unlike"),
        ("Step time f g\n0 1 2\n", "f", "line 2: 3 cells do not match"),
        ("# f\n1 200\n", "f", "line 2: several numbers"),
        ("0 1 2\n1 3\n", "2", "line 2: 2 numbers, but line 1 has 3"),
        ("0 1\n1 *****\n", "2", "too wide"),
        ("0. 1.\n1.E+00-2.E+00\n2. 3.\n", "2", "line 2"),
        ("−5\n2\n", "1", "line 1"),
        ("t,f,g\n0,1\nwarning\n1,9,cut\n2,3\n", "f", "line"),
        ("0 9 start\n1 2\n", "2", "line 1: `start`"),
        ("1,5\n2,5\n", "1", "decimal comma"),
        ("lid 1\nwall 2\n", "1", "no row of numbers alone"),
    ] {
        assert_refuses(text, spelling, cause);
    }
}

#[test]
fn each_query_has_an_identity_of_its_own() {
    // Users' records are filed under the first two.
    assert_eq!([query("f").identity(), query("f, t").identity()], ["csv\0f\0", "csv\0f\0t"]);
    let all = ["2", "'2'", "2, 1", "2, '1'", "'2', 1", "2, , 1", "2, 1, 1", "2, , 2"];
    let distinct = std::collections::BTreeSet::from_iter(all.map(|it| query(it).identity()));
    assert_eq!(distinct.len(), all.len());
}

#[test]
fn a_table_that_breaks_off_inside_its_last_number_is_refused() {
    let query = Query { column: Column::Name("f".into()), time: None, table: None };
    let read = |text: &str| query.series(text, Select::All).map(|series| series.values);
    for (whole, last) in [("t,f\n0,1.250E+03\n1,", "2.500E+03"), ("t f\n0 10.50\n1 ", "125.25")] {
        for cut in 1..last.len() {
            assert!(read(&format!("{whole}{}", &last[..cut])).is_err(), "{whole}{}", &last[..cut]);
        }
        assert_eq!(read(&format!("{whole}{last}")).unwrap()[1], last.parse::<f64>().unwrap());
    }
    assert_eq!(read("t,f\n0,0.25\n1,0.125\n2,3").unwrap(), [0.25, 0.125, 3.0]);
}
