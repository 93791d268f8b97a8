//! The readers on files as people write them, and on seeded damage to such files.

use std::collections::BTreeMap;

use mpdem_text::{Decimal, Table, decode, ron};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use serde::Deserialize;

#[derive(Debug, Default, Deserialize, PartialEq)]
#[serde(default)]
struct Settings {
    runs: usize,
    step: Option<f64>,
    file: String,
    solver: Option<Solver>,
    ranges: BTreeMap<String, (f64, f64)>,
    flags: Vec<bool>,
}

#[derive(Debug, Deserialize, PartialEq)]
enum Solver {
    Plain,
    Tvd { cells: Option<u32> },
    Queue(Queue),
}

#[derive(Debug, Deserialize, PartialEq)]
struct Queue {
    partition: String,
}

const SETTINGS: &str = r#"#![enable(implicit_some)]
// A comment
(runs: 1e4, step: 1_0.5e-1, /* another */ file: r"C:\temp\new.csv", solver: Tvd,
 ranges: {"é": (-1, +.5)}, flags: [true, false,],)
// The end"#;

#[test]
fn ron_takes_what_people_mean() {
    let expected = Settings {
        runs: 10_000,
        step: Some(1.05),
        file: r"C:\temp\new.csv".to_owned(),
        solver: Some(Solver::Tvd { cells: None }),
        ranges: [("é".to_owned(), (-1.0, 0.5))].into(),
        flags: vec![true, false],
    };
    assert_eq!(ron::from_str(SETTINGS), Ok(expected));
    assert_eq!(ron::from_str("Plain()"), Ok(Solver::Plain));
    for text in [r#"Queue(partition: "a")"#, r#"Queue((partition: "a"))"#] {
        assert_eq!(ron::from_str(text), Ok(Solver::Queue(Queue { partition: "a".to_owned() })));
    }
    assert_eq!(ron::from_str("18446744073709551615"), Ok(u64::MAX));
    assert_eq!(ron::from_str(r#""echo a\necho b""#), Ok("echo a\necho b".to_owned()));
}

#[test]
fn ron_keeps_spans_and_raw_text() {
    let (number, raw): (ron::Spanned<f64>, ron::Raw) = ron::from_str("( 2.5, A(b: [1]) )").unwrap();
    assert_eq!((number.value, number.span), (2.5, 2..5));
    assert_eq!((raw.text.as_str(), raw.span), ("A(b: [1])", 7..16));
}

#[test]
fn ron_mistakes_are_named_and_placed() {
    let cases = [
        ("(rusn: 1)", "rusn", "did you mean `runs`?"),
        ("(solver: TVD)", "TVD", "did you mean `Tvd`?"),
        ("(solver: Tvd(cels: 1))", "cels", "did you mean `cells`?"),
        ("(solver: Queue())", "Queue()", "`partition` is missing"),
        ("(runs: 1, runs: 2)", "runs", "given twice"),
        (r#"(ranges: {"a": (0, 1), "a": (0, 2)})"#, r#""a""#, "given twice"),
        ("(step: NaN)", "NaN", "finite"),
        ("(step: -inf)", "-inf", "finite"),
        ("(step: 1e999)", "1e999", "finite"),
        ("(step: 0,5)", "5", "decimals with a point"),
        ("(step: 5mm)", "5mm", "no unit"),
        ("(step: 1/3)", "/", "arithmetic"),
        ("(runs: 2.5)", "2.5", "whole number"),
        ("(runs: -1)", "-1", "at least 0"),
        ("(runs = 1)", "=", "write `:`"),
        ("(runs: 1 step: 2)", "", "expected `,`"),
        ("(flags: [true)", ")", "needs its `]`"),
        ("(runs: 1", "(", "never closed"),
        ("(file: “a”)", "“", "straight double quotes"),
        (r#"(file: "C:\temp\new.csv")"#, r#""C:\temp\new.csv""#, "backslash"),
        (r#"(file: "data\strength.csv")"#, "\"", "backslash"),
        (r#"(file: "a)"#, "\"", "no closing quote"),
        (r#"(ranges: {"a": Normal(0, 1)})"#, "Normal(0, 1)", "2 values"),
    ];
    for (text, place, message) in cases {
        let error = ron::from_str::<Settings>(text).unwrap_err();
        assert!(error.message.contains(message), "{text}: {error}");
        assert_eq!(&text[error.span], place, "{text}");
    }
    let deep = ron::from_str::<Settings>(&"[".repeat(1_000_000)).unwrap_err();
    assert!(deep.message.contains("nested"), "{deep}");
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_encoding_gives_the_same_text() {
    let text = "Prüfkörper;Größe\n1;2\n";
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let files = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        b"Pr\xFCfk\xF6rper;Gr\xF6\xDFe\r1;2\r".to_vec(),
    ];
    for bytes in files {
        assert_eq!(decode(&bytes, None).unwrap(), text);
    }
    assert_eq!(decode(b"\xF1\xE8\xEB\xE0", Some("windows-1251")).unwrap(), "сила");
    assert_eq!(decode(b"modulus in cm\xB3, 20 \xB0C", None).unwrap(), "modulus in cm³, 20 °C");
    assert!(decode(b"cm\xC2\xB3\n\xE9", None).unwrap_err().to_string().starts_with("line 2"));
    assert!(decode(b"PK\x03\x04", None).unwrap_err().to_string().contains("workbook"));
}

fn strength(text: &str) -> Result<Vec<f64>, String> {
    let numbers = Table::parse(text, &["strength"]).and_then(|table| table.numbers("strength"));
    numbers.map_err(|error| error.to_string())
}

#[test]
fn spreadsheet_tables_give_the_same_numbers() {
    let tables = [
        "id,strength\na,27.3\nb,1200\n",
        "id;strength\na;27,3\nb;1.200\n",
        "sep=;\nid;strength\na;27.3\nb;1,200\n",
        "Strength\n\nid , STRENGTH ,\n,,\na, 27.3 ,\n\nb,1.2E+03,\n,,\n",
        "Tests, May\nid\tstrength\na\t27,3\nb\t1\u{A0}200\n",
        "id,strength\na,\"27,3\"\nb,\"1.200,0\"\n",
        "strength\n27,3\n1200\n",
        "strength\n[MPa]\n２７．３\n1200\n",
        "id,area,strength\n-,mm2,N/mm2\na,1,27.3\nb,1,1200\n",
        "# id strength\n  a   27.3\n# remark\n  b   1.2D3\n",
        "\"id\", \"strength\"\n\"a\", \"27.3\"\n\"b\", \"1200\"\n",
        "id,strength\na,27.3\nid,strength\nb,1200\n",
    ];
    for text in tables {
        assert_eq!(strength(text), Ok(vec![27.3, 1200.0]), "{text}");
    }
}

#[test]
fn doubtful_tables_are_refused_at_their_line() {
    let cases = [
        ("id,strength\n\n\na,27,3\n", "line 4: 3 cells"),
        ("id;strength\na;1.234\n", "line 2: `1.234` in column `strength` is ambiguous"),
        ("strength\n1,234\n", "ambiguous"),
        (
            "id;strength\na;27,3\nb;28.1\n",
            "line 3: `28.1` in column `strength` has another decimal mark",
        ),
        ("id,strength\na,broken\nb,1\n", "line 2: `broken`"),
        ("id,strength\na,NaN\n", "not a finite number"),
        ("id,strength\na,27 MPa\n", "not a finite number"),
        ("id,strength\na,\n", "line 2: column `strength` has no value"),
        ("id,strength\na,1\nTotal,1\n", "line 3: the row `Total`"),
        ("strength,id\n1,\"a\n2,b\n3,c\n4,d\n", "line 2: a quote"),
        ("id,strenght\na,1\n", "did you mean `strenght`?"),
        ("strength,strength\n1,2\n", "more than one column"),
        ("1\n2\n", "add a header row"),
        ("\n", "empty"),
    ];
    for (text, message) in cases {
        let error = strength(text).unwrap_err();
        assert!(error.contains(message), "{text}: {error}");
    }
    let stated = Table::parse("id;strength\na;1.234\n", &["strength"]).unwrap();
    assert_eq!(stated.with_decimal(Some(Decimal::Point)).numbers("strength").unwrap(), [1.234]);
}

/// Copies of `original` with a few bytes inserted, removed or replaced.
fn damaged(original: &[u8], copies: usize) -> impl Iterator<Item = Vec<u8>> {
    const BYTES: &[u8] = b"()[]{}\"'\\,;:.#/*-+eEr_019 \t\r\n\0\xC3\xA9\xFF";
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    (0..copies).map(move |_| {
        let mut bytes = original.to_vec();
        for _ in 0..random.random_range(1..5) {
            let start = random.random_range(0..=bytes.len());
            let end = bytes.len().min(start + random.random_range(0..4));
            let count = random.random_range(0..3);
            bytes
                .splice(start..end, (0..count).map(|_| BYTES[random.random_range(0..BYTES.len())]));
        }
        bytes
    })
}

#[test]
fn damaged_ron_is_read_or_refused_at_a_real_place() {
    for bytes in damaged(SETTINGS.as_bytes(), 20_000) {
        let text = String::from_utf8_lossy(&bytes);
        match ron::from_str::<Settings>(&text) {
            Ok(settings) => assert!(settings.step.is_none_or(f64::is_finite), "{text}"),
            Err(error) => assert!(text.get(error.span).is_some(), "{text}"),
        }
    }
}

#[test]
fn damaged_tables_give_finite_numbers_or_an_error() {
    let original = "Tests\n\nid;Strength\n\"a;1\";27,3\nb;-1.200,5e3\n".as_bytes();
    for bytes in damaged(original, 2000) {
        if let Ok(Ok(numbers)) = decode(&bytes, None).map(|text| strength(&text)) {
            assert!(numbers.iter().all(|number| number.is_finite()), "{bytes:?}");
        }
    }
}
