//! Several results side by side: their outputs matched by name, and each one's distance from the first.

mod distance;
mod stored;

use distance::Distance;
use serde_json::{Value, json};
pub use stored::Stored;
use stored::StoredBox;

use crate::{
    error::{Error, Result},
    numbers,
};

pub const DISTANCE_COLUMNS: [&str; 5] =
    ["Result", "Lower bound", "Upper bound", "Area", "Bands overlap"];
pub const EVENT_COLUMNS: [&str; 5] =
    ["Event", "Condition", "Result", "Probability", "With numerical error"];

pub struct Comparison<'a> {
    pub labels: Vec<&'a str>,
    pub outputs: Vec<Overlay<'a>>,
    /// Rows under [`EVENT_COLUMNS`].
    pub events: Vec<[String; 5]>,
}

/// One output in all the results that have it.
pub struct Overlay<'a> {
    pub name: &'a str,
    /// The name with its unit.
    pub label: String,
    pub boxes: Vec<(&'a str, &'a StoredBox)>,
    /// Of each later box from the first.
    distances: Vec<Distance>,
}

impl<'a> Comparison<'a> {
    /// Compares the output `only`, or else each that two results share.
    pub fn new(results: &'a [Stored], only: Option<&'a str>) -> Result<Self> {
        let mut names: Vec<&str> = Vec::new();
        for name in results
            .iter()
            .flat_map(|result| &result.outputs)
            .filter_map(|output| output.name.as_deref())
        {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        let unnamed =
            results.iter().find(|result| result.outputs.iter().any(|output| output.name.is_none()));
        let names = match (only, unnamed) {
            (Some(only), _) if names.is_empty() || names.contains(&only) => vec![only],
            (Some(only), _) => {
                return Err(Error::new(format!(
                    "no result has an output `{only}`; {}",
                    mpdem_text::suggest(only, &names)
                )));
            }
            (None, Some(table)) if names.len() > 1 => {
                return Err(Error::new(format!(
                    "which output is the table `{}` for? Add --output with one of {}",
                    table.label,
                    names.join(", ")
                )));
            }
            (None, _) if names.is_empty() => vec!["x"],
            (None, _) => names,
        };
        let outputs: Vec<_> = names
            .iter()
            .filter_map(|name| Overlay::new(results, name).transpose())
            .collect::<Result<_>>()?;
        if outputs.is_empty() {
            return Err(Error::new(format!(
                "no two of the results share an output; they have {}",
                names.join(", ")
            )));
        }
        Ok(Self {
            labels: results.iter().map(|result| result.label.as_str()).collect(),
            outputs,
            events: events(results),
        })
    }

    pub fn summary(&self) -> Value {
        let outputs = self.outputs.iter().map(|overlay| {
            let distances = overlay.boxes[1..].iter().zip(&overlay.distances).map(|((label, _), distance)| (*label, json!(distance)));
            (overlay.name, json!({ "reference": overlay.boxes[0].0, "distances": Value::from_iter(distances) }))
        });
        json!({ "results": self.labels, "outputs": Value::from_iter(outputs) })
    }
}

impl<'a> Overlay<'a> {
    fn new(results: &'a [Stored], name: &'a str) -> Result<Option<Self>> {
        let named = |result: &'a Stored| {
            Some((
                result.label.as_str(),
                result
                    .outputs
                    .iter()
                    .find(|output| output.name.as_deref().is_none_or(|own| own == name))?,
            ))
        };
        let outputs: Vec<_> = results.iter().filter_map(named).collect();
        let mut units: Vec<_> =
            outputs.iter().filter_map(|(_, output)| output.unit.as_deref()).collect();
        units.dedup();
        let label = match units[..] {
            [] => name.to_owned(),
            [unit] => format!("{name} ({unit})"),
            [first, second, ..] => {
                return Err(Error::new(format!(
                    "`{name}` is in {first} in one result and in {second} in another; they cannot be compared"
                )));
            }
        };
        let boxes: Vec<_> =
            outputs.into_iter().map(|(label, output)| (label, &output.pbox)).collect();
        let distances =
            boxes.iter().skip(1).map(|(_, other)| Distance::between(boxes[0].1, other)).collect();
        Ok((boxes.len() > 1).then_some(Self { name, label, boxes, distances }))
    }

    /// Rows under [`DISTANCE_COLUMNS`].
    pub fn rows(&self) -> impl Iterator<Item = [String; 5]> {
        self.boxes[1..].iter().zip(&self.distances).map(|((label, _), distance)| {
            let [lower, upper, area] = [distance.lower, distance.upper, distance.area]
                .map(|value| numbers::significant(value, 2));
            [(*label).to_owned(), lower, upper, area, numbers::percent(distance.overlap)]
        })
    }
}

fn events(results: &[Stored]) -> Vec<[String; 5]> {
    let rows = results.iter().flat_map(|result| {
        result.events.as_object().into_iter().flatten().filter_map(|(name, event)| {
            let bounds =
                |low: &str, high: &str| Some((event[low].as_f64()?, event[high].as_f64()?));
            let resolved = ["lower_resolved", "upper_resolved"].map(|key| event[key] != false);
            let estimate = numbers::event_probability(bounds("lower", "upper")?, resolved);
            let with_error = numbers::confidence_limits(bounds("lower_lo", "upper_hi")?);
            Some([
                name.clone(),
                event["condition"].as_str()?.to_owned(),
                result.label.clone(),
                estimate,
                with_error,
            ])
        })
    });
    let mut rows: Vec<_> = rows.collect();
    rows.sort_by(|a, b| a[0].cmp(&b[0]));
    rows
}
