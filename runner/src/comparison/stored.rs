//! Results read back from disk: a result folder, or one table of CDF bounds from anywhere.

use std::path::Path;

use mpdem_text::{Table, TextError};
use serde_json::Value;

use crate::{
    error::{Error, Result},
    folder::{self, Kind},
    numbers,
};

pub struct Stored {
    pub label: String,
    pub outputs: Vec<StoredOutput>,
    /// The summary's `events`; null for a lone table.
    pub events: Value,
}

pub struct StoredOutput {
    /// A lone table names no output, unless its file name does.
    pub name: Option<String>,
    pub unit: Option<String>,
    pub pbox: StoredBox,
}

pub struct StoredBox {
    pub x: Vec<f64>,
    pub lower: Bound,
    pub upper: Bound,
}

/// One CDF bound with its confidence limits, which equal it where the table gives none.
pub struct Bound {
    pub cdf: Vec<f64>,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

impl Stored {
    pub fn read(path: &Path) -> Result<Self> {
        let file_name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
        if !path.is_dir() {
            let name = file_name.strip_suffix(".pbox.csv").map(str::to_owned);
            let output = StoredOutput { name, unit: None, pbox: StoredBox::read(path)? };
            let label = file_name.trim_end_matches(".csv").trim_end_matches(".pbox").to_owned();
            return Ok(Self { label, outputs: vec![output], events: Value::Null });
        }
        let summary = folder::read_summary(path, Kind::Study)?;
        let summary = summary.ok_or_else(|| {
            Error::file(
                "compare",
                path,
                "it has no summary.json; name the result folder of a finished study",
            )
        })?;
        let outputs = summary["outputs"].as_object().into_iter().flatten().map(|(name, output)| {
            let file = output["file"].as_str().filter(|file| folder::is_inside(file));
            let file = file.ok_or_else(|| {
                Error::file(
                    "compare",
                    path,
                    format!("its summary names no file in it for `{name}`"),
                )
            })?;
            Ok(StoredOutput {
                name: Some(name.clone()),
                unit: output["unit"].as_str().map(str::to_owned),
                pbox: StoredBox::read(&path.join(file))?,
            })
        });
        let (method, runs) = (
            summary["method"]["name"].as_str().unwrap_or_default(),
            numbers::count(summary["model_runs"].as_u64().unwrap_or(0) as usize, "run"),
        );
        let label = format!("{} ({method}, {runs})", file_name.trim_end_matches(".results"));
        Ok(Self {
            label,
            outputs: outputs.collect::<Result<_>>()?,
            events: summary["events"].clone(),
        })
    }
}

impl StoredBox {
    fn read(path: &Path) -> Result<Self> {
        Table::read(path, &["x", "lower", "upper"], None)
            .and_then(|table| Self::from_table(&table))
            .map_err(|cause| Error::file("read", path, cause))
    }

    fn from_table(table: &Table) -> Result<Self, TextError> {
        let bound = |name: &str| -> Result<Bound, TextError> {
            let limit = |side: &str| {
                table.numbers(
                    Some(format!("{name}_{side}"))
                        .filter(|limit| table.has(limit))
                        .as_deref()
                        .unwrap_or(name),
                )
            };
            Ok(Bound { cdf: table.numbers(name)?, low: limit("lo")?, high: limit("hi")? })
        };
        let (x, lower, upper) = (table.numbers("x")?, bound("lower")?, bound("upper")?);
        if x.len() < 2 {
            return Err(TextError::File("a table of bounds needs two rows or more".to_owned()));
        }
        for (row, line) in table.lines().enumerate() {
            let (before, slack) = (row.saturating_sub(1), 1e-9);
            if x[row] < x[before]
                || [&lower, &upper].iter().any(|bound| bound.cdf[row] < bound.cdf[before] - slack)
            {
                return Err(TextError::Line(
                    line,
                    "`x`, `lower` and `upper` must not fall from row to row".to_owned(),
                ));
            }
            if lower.cdf[row] < -slack
                || lower.cdf[row] > upper.cdf[row] + slack
                || upper.cdf[row] > 1.0 + slack
            {
                return Err(TextError::Line(
                    line,
                    "0 ≤ lower ≤ upper ≤ 1 does not hold".to_owned(),
                ));
            }
        }
        Ok(Self { x, lower, upper })
    }
}
