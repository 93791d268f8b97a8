//! Extractors: each reads a series from a file of a finished run, and takes a number or a
//! history from it.

mod ls_dyna;
mod pattern;
mod series;
mod table;

use crate::run_folder::{LOG, inside_run_folder, read_text};
pub(crate) use pattern::Pattern;
use serde::Deserialize;
use series::Take;
use std::num::NonZeroUsize;
use std::path::Path;
use table::{Column, Query};

const MOST_SAMPLES: usize = 100_000;
/// An entry of `outputs`, as the study spells it.
#[derive(Debug, Deserialize)]
enum Spelling {
    Regex {
        file: Option<String>,
        pattern: Pattern,
        take: Option<Take>,
        unit: Option<String>,
    },
    Csv {
        file: Option<String>,
        column: Column,
        time: Option<Column>,
        table: Option<NonZeroUsize>,
        take: Option<Take>,
        unit: Option<String>,
    },
    Glstat {
        file: Option<String>,
        quantity: String,
        take: Option<Take>,
        unit: Option<String>,
    },
    Matsum {
        file: Option<String>,
        part: u64,
        quantity: String,
        take: Option<Take>,
        unit: Option<String>,
    },
}

#[derive(Debug)]
enum Format {
    Regex(Pattern),
    Csv(Query),
    Glstat { quantity: String },
    Matsum { part: u64, quantity: String },
}

/// How one output is read from a run's folder.
#[derive(Debug, Deserialize)]
#[serde(try_from = "Spelling")]
pub(crate) struct Extractor {
    pub(crate) file: String,
    format: Format,
    pub(crate) take: Take,
    pub(crate) unit: Option<String>,
}

impl TryFrom<Spelling> for Extractor {
    type Error = String;

    fn try_from(spelling: Spelling) -> Result<Self, String> {
        let (format, usual, file, take, unit) = match spelling {
            Spelling::Regex { file, pattern, take, unit } => {
                (Format::Regex(pattern), LOG, file, take, unit)
            }
            Spelling::Csv { file, column, time, table, take, unit } => {
                (Format::Csv(Query { column, time, table }), LOG, file, take, unit)
            }
            Spelling::Glstat { file, quantity, take, unit } => {
                (Format::Glstat { quantity }, "glstat", file, take, unit)
            }
            Spelling::Matsum { file, part, quantity, take, unit } => {
                (Format::Matsum { part, quantity }, "matsum", file, take, unit)
            }
        };
        let (file, take) = (file.unwrap_or_else(|| usual.into()), take.unwrap_or_default());
        inside_run_folder(&file)?;
        let refusal = match (&format, take) {
            (Format::Regex(pattern), _) if pattern.value_group().is_none() => {
                r"the pattern needs a group around the number, as in `energy = (\S+)`".into()
            }
            (_, Take::History { end, samples })
                if end <= 0.0 || !(2..=MOST_SAMPLES).contains(&samples) =>
            {
                format!("a history needs a positive `end` and 2 to {MOST_SAMPLES} `samples`")
            }
            (Format::Regex(pattern), Take::History { .. }) if pattern.time_group().is_none() => {
                r"the pattern of a history needs a group `(?<time>\S+)`".into()
            }
            (Format::Csv(query), _) if !query.is_of_one_kind() => {
                "give `column` and `time` both by name, or both by number".into()
            }
            (Format::Csv(Query { time: None, .. }), Take::History { .. }) => {
                "a history needs `time`, the name or the number of the column of times".into()
            }
            _ => return Ok(Self { file, format, take, unit }),
        };
        Err(refusal)
    }
}

impl Extractor {
    /// The output's values: one, or a history's samples.
    pub(crate) fn read(&self, folder: &Path) -> Result<Vec<f64>, String> {
        let text = read_text(folder, &self.file).map_err(|cause| match self.format {
            Format::Glstat { .. } | Format::Matsum { .. } => cause + ls_dyna::binout_hint(folder),
            _ => cause,
        })?;
        self.parse(&text).map_err(|message| format!("{}: {message}", self.file))
    }

    fn parse(&self, text: &str) -> Result<Vec<f64>, String> {
        let select = self.take.select();
        let series = match &self.format {
            Format::Regex(pattern) => pattern.series(text, select),
            Format::Csv(query) => query.series(text, select),
            Format::Glstat { quantity } => ls_dyna::glstat(text, quantity),
            Format::Matsum { part, quantity } => ls_dyna::matsum(text, *part, quantity),
        };
        self.take.from(&series?)
    }

    /// All that decides the values. Stored records depend on this text, so it may never change.
    pub(crate) fn identity(&self) -> String {
        let format = match &self.format {
            Format::Regex(pattern) => format!("regex\0{}", pattern.0),
            Format::Csv(query) => query.identity(),
            Format::Glstat { quantity } => format!("glstat\0{quantity}"),
            Format::Matsum { part, quantity } => format!("matsum\0{part}\0{quantity}"),
        };
        let take = match self.take {
            Take::Last => "last".into(),
            Take::First => "first".into(),
            Take::Max => "max".into(),
            Take::Min => "min".into(),
            Take::MaxAbs => "max-abs".into(),
            Take::History { end, samples } => format!("history {:x} {samples}", end.to_bits()),
        };
        format!("{}\0{format}\0{take}", self.file)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

    fn extractor(ron: &str) -> Result<Extractor, String> {
        mpdem_text::ron::from_str(ron).map_err(|error| error.message)
    }

    fn csv(take: &str, text: &str) -> Result<Vec<f64>, String> {
        extractor(&format!(r#"Csv(column: "f", time: "t", take: {take})"#))?.parse(text)
    }

    #[test]
    fn each_take_gives_its_number() {
        for (take, value) in
            [("Last", 2.0), ("First", 1.0), ("Max", 3.0), ("Min", -5.0), ("MaxAbs", 5.0)]
        {
            assert_eq!(csv(take, "t,f\n0,1\n1,-5\n2,3\n3,2"), Ok(vec![value]));
        }
    }

    #[test]
    fn a_history_is_interpolated_and_never_extrapolated() {
        let take = "History(end: 4, samples: 5)";
        assert_eq!(csv(take, "t,f\n0,0\n2,4\n2,6\n6,14"), Ok(vec![0.0, 2.0, 6.0, 8.0, 10.0]));
        assert_eq!(csv(take, "t,f\n1,7\n2,8\n3.9999,8"), Ok(vec![7.0, 7.0, 8.0, 8.0, 8.0]));
        assert!(csv(take, "t,f\n0,0\n3.9,1").unwrap_err().contains("ends at time 3.9"));
        assert!(csv(take, "t,f\n3,0\n4,1").unwrap_err().contains("begins at time 3"));
        assert!(csv(take, "t,f\n0,0\n5,1\n4,1").unwrap_err().contains("goes back"));
    }

    #[test]
    fn impossible_extractors_are_refused_before_any_run() {
        for (ron, cause) in [
            (r#"Regex(pattern: "e = .*")"#, "needs a group"),
            (r#"Regex(pattern: "e = (.*")"#, "unclosed group"),
            (r#"Regex(pattern: "(.*)", take: History(end: 1))"#, "(?<time>"),
            (r#"Csv(column: "f", take: History(end: 1))"#, "needs `time`"),
            (r#"Csv(column: 2, time: "t")"#, "both by number"),
            ("Csv(column: 0)", "counted from 1"),
            ("Csv(column: 1.5)", "counted from 1"),
            (r#"Glstat(quantity: "time", take: History(end: 0))"#, "positive `end`"),
            (r#"Glstat(file: "../glstat", quantity: "time")"#, "inside the run's folder"),
        ] {
            let message = extractor(ron).unwrap_err();
            assert!(message.contains(cause), "{message}");
        }
    }

    #[test]
    fn damaged_files_give_an_error_or_a_full_set_of_finite_values() {
        let history = "take: History(end: 1e-3, samples: 3)";
        let cases = [
            (r#"Glstat(quantity: "internal energy""#, ls_dyna::tests::GLSTAT),
            (r#"Matsum(part: 12, quantity: "inten""#, ls_dyna::tests::MATSUM),
            (r#"Csv(column: "f", time: "t""#, "title\nt;\"f\"\n0;1,5\n1;2\n"),
            (r#"Csv(column: 3, time: 1"#, "# t v\n0 (1 2)\n1 (3 4)\n"),
            (
                r#"Csv(column: "f x", time: "t""#,
                "      f\nt     x\n\n0     1\n1     2\n\nt  g\n0  1\n",
            ),
            (r#"Regex(pattern: r"(?<time>\S+)? = (\S*)""#, "0 = 1.5\n1 = 2D3\n"),
        ];
        let scraps = ["\n", "é", "-", ".", "=", ";", "\"", "1e308", "-1e308", "time", " ", "NaN"];
        let mut random = SmallRng::seed_from_u64(3);
        for (start, sample) in cases {
            let extractor = extractor(&format!("{start}, {history})")).unwrap();
            assert!(extractor.parse(sample).is_ok(), "{start}");
            for _ in 0..1000 {
                let mut text: Vec<char> = sample.chars().collect();
                for _ in 0..random.random_range(1..4) {
                    let from = random.random_range(0..=text.len());
                    let to = text.len().min(from + (1 << random.random_range(0..8)) - 1);
                    text.splice(from..to, scraps.choose(&mut random).unwrap().chars());
                }
                if let Ok(values) = extractor.parse(&String::from_iter(text)) {
                    assert!(values.len() == 3 && values.iter().all(|value| value.is_finite()));
                }
            }
        }
    }
}
