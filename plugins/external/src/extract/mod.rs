//! Extractors: each reads a series from a file of a finished run, and takes a number or a
//! history from it.

mod ls_dyna;
mod pattern;
mod table;

use crate::round::LOG;
pub(crate) use pattern::Pattern;
use serde::Deserialize;
use std::path::Path;

const MOST_SAMPLES: usize = 100_000;
/// The share of a history that may be missing at either end, as printed times are rounded.
const SLACK: f64 = 1e-3;

/// Values in the order of the file, with their times where the file has them.
#[derive(Debug, Default)]
struct Series {
    times: Vec<f64>,
    values: Vec<f64>,
}

/// The entries of a file that an output depends on.
#[derive(Clone, Copy)]
enum Select {
    First,
    Last,
    All,
}

impl Select {
    fn of<T>(self, mut entries: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        let (one, all) = match self {
            Self::First => (entries.next(), None),
            Self::Last => (entries.last(), None),
            Self::All => (None, Some(entries)),
        };
        one.into_iter().chain(all.into_iter().flatten())
    }
}

/// What an output takes from its series.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
pub(crate) enum Take {
    #[default]
    Last,
    First,
    Max,
    Min,
    MaxAbs,
    /// The series at `samples` even times from 0 to `end`, interpolated linearly.
    History {
        end: f64,
        #[serde(default = "default_samples")]
        samples: usize,
    },
}

fn default_samples() -> usize {
    101
}

impl Take {
    /// The times of a history.
    pub(crate) fn times(self) -> Option<impl Iterator<Item = f64>> {
        let Self::History { end, samples } = self else { return None };
        Some(even_times(end, samples))
    }

    fn select(self) -> Select {
        match self {
            Self::First => Select::First,
            Self::Last => Select::Last,
            _ => Select::All,
        }
    }

    /// `series` is never empty.
    fn from(self, series: &Series) -> Result<Vec<f64>, String> {
        let mut values = series.values.iter().copied();
        Ok(Vec::from_iter(match self {
            Self::Last => values.next_back(),
            Self::First => values.next(),
            Self::Max => values.reduce(f64::max),
            Self::Min => values.reduce(f64::min),
            Self::MaxAbs => values.map(f64::abs).reduce(f64::max),
            Self::History { end, samples } => return resample(series, end, samples),
        }))
    }
}

fn even_times(end: f64, samples: usize) -> impl Iterator<Item = f64> {
    (0..samples).map(move |i| end * i as f64 / (samples - 1) as f64)
}

/// Solvers choose their own steps, while the density is evolved on one grid for all runs.
fn resample(series: &Series, end: f64, samples: usize) -> Result<Vec<f64>, String> {
    let Series { times, values } = series;
    if let Some(pair) = times.windows(2).find(|pair| pair[1] < pair[0]) {
        return Err(format!("its time goes back from {} to {}", pair[0], pair[1]));
    }
    let (first, last) = (times[0], times[times.len() - 1]);
    if last < end * (1.0 - SLACK) {
        return Err(format!("it ends at time {last}, before the history's end {end}"));
    }
    // Many solvers print nothing for time 0, so their first increment stands for it.
    let first_step = times.get(1).map_or(0.0, |second| second - first);
    if first > (end * SLACK).max(first_step * 1.5) {
        return Err(format!("it begins at time {first}, and a history at 0"));
    }
    let at = |time: f64| match times.partition_point(|&known| known <= time) {
        0 => values[0],
        next if next == times.len() => values[next - 1],
        next => {
            let share = (time - times[next - 1]) / (times[next] - times[next - 1]);
            (1.0 - share) * values[next - 1] + share * values[next]
        }
    };
    Ok(even_times(end, samples).map(at).collect())
}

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
        column: String,
        time: Option<String>,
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
    Csv { column: String, time: Option<String> },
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
            Spelling::Csv { file, column, time, take, unit } => {
                (Format::Csv { column, time }, LOG, file, take, unit)
            }
            Spelling::Glstat { file, quantity, take, unit } => {
                (Format::Glstat { quantity }, "glstat", file, take, unit)
            }
            Spelling::Matsum { file, part, quantity, take, unit } => {
                (Format::Matsum { part, quantity }, "matsum", file, take, unit)
            }
        };
        let (file, take) = (file.unwrap_or_else(|| usual.into()), take.unwrap_or_default());
        crate::params::inside_run_folder(&file)?;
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
            (Format::Csv { time: None, .. }, Take::History { .. }) => {
                "a history needs `time`, the name of the column of times".into()
            }
            _ => return Ok(Self { file, format, take, unit }),
        };
        Err(refusal)
    }
}

impl Extractor {
    /// The output's values: one, or a history's samples.
    pub(crate) fn read(&self, folder: &Path) -> Result<Vec<f64>, String> {
        let text = read_text(folder, &self.file)?;
        self.parse(&text).map_err(|message| format!("{}: {message}", self.file))
    }

    fn parse(&self, text: &str) -> Result<Vec<f64>, String> {
        let select = self.take.select();
        let series = match &self.format {
            Format::Regex(pattern) => pattern.series(text, select),
            Format::Csv { column, time } => table::column(text, column, time.as_deref(), select),
            Format::Glstat { quantity } => ls_dyna::glstat(text, quantity),
            Format::Matsum { part, quantity } => ls_dyna::matsum(text, *part, quantity),
        };
        self.take.from(&series?)
    }

    /// All that decides the values. Stored records depend on this text, so it may never change.
    pub(crate) fn identity(&self) -> String {
        let format = match &self.format {
            Format::Regex(pattern) => format!("regex\0{}", pattern.0),
            Format::Csv { column, time } => {
                format!("csv\0{column}\0{}", time.as_deref().unwrap_or_default())
            }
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

/// A solver's file as text, in whatever encoding, and with any stray binary bytes.
pub(crate) fn read_text(folder: &Path, file: &str) -> Result<String, String> {
    let bytes = std::fs::read(folder.join(file)).map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => format!("the command wrote no {file}"),
        _ => format!("cannot read {file}: {error}"),
    })?;
    Ok(mpdem_text::decode(&bytes, None).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into()))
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
            (r#"Glstat(quantity: "time", take: History(end: 0))"#, "positive `end`"),
            (r#"Glstat(file: "../glstat", quantity: "time")"#, "inside the run's folder"),
        ] {
            let message = extractor(ron).unwrap_err();
            assert!(message.contains(cause), "{message}");
        }
    }

    #[test]
    fn files_are_read_in_any_common_encoding() {
        let folder = tempfile::tempdir().unwrap();
        let wide = "\u{FEFF}Träger = 2".encode_utf16();
        for bytes in [
            b"Tr\xE4ger = 2".to_vec(),
            "\u{FEFF}Träger = 2".into(),
            wide.clone().flat_map(u16::to_le_bytes).collect(),
            wide.flat_map(u16::to_be_bytes).collect(),
        ] {
            std::fs::write(folder.path().join("out"), bytes).unwrap();
            assert_eq!(read_text(folder.path(), "out").unwrap(), "Träger = 2");
        }
    }

    #[test]
    fn damaged_files_give_an_error_or_a_full_set_of_finite_values() {
        let history = "take: History(end: 1e-3, samples: 3)";
        let cases = [
            (r#"Glstat(quantity: "internal energy""#, ls_dyna::tests::GLSTAT),
            (r#"Matsum(part: 12, quantity: "inten""#, ls_dyna::tests::MATSUM),
            (r#"Csv(column: "f", time: "t""#, "title\nt;\"f\"\n0;1,5\n1;2\n"),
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
