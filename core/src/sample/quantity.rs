//! The numbers that a study reads from a run: an output, a running extreme, an event's margin.

use crate::Event;
use crate::math::random::{gaussian, stream};
use crate::math::{extent, interpolate};
use crate::model::Value;

/// What is read from one output. A number counts as a history that never changes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reading {
    /// Its value at a time.
    At(f64),
    /// Its greatest value up to a time.
    Greatest(f64),
    /// Its least value up to a time.
    Least(f64),
}

/// A number that each run gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Quantity {
    pub(crate) output: usize,
    pub(crate) reading: Reading,
}

impl Quantity {
    /// An output at its final time.
    pub(crate) fn last(output: usize) -> Self {
        Self { output, reading: Reading::At(f64::INFINITY) }
    }

    /// Its value in a run. A known law is drawn from, the same way for the same `draw`.
    pub(crate) fn read(&self, values: &[Value], draw: u64) -> f64 {
        match &values[self.output] {
            Value::Number(number) => *number,
            Value::Normal { mean, std } => {
                mean + std * gaussian(&mut stream(draw, "known law", self.output))
            }
            Value::History { times, values } => {
                let range = |until: f64| {
                    let past = &values[..times.partition_point(|&time| time <= until)];
                    extent(past.iter().copied().chain([interpolate(times, values, until)]))
                };
                match self.reading {
                    Reading::At(time) => interpolate(times, values, time),
                    Reading::Greatest(until) => range(until).1,
                    Reading::Least(until) => range(until).0,
                }
            }
        }
    }
}

/// An event as a margin, which is positive exactly when the event happens.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Condition {
    /// `factor` times the excess of a quantity over a threshold.
    Excess { quantity: Quantity, threshold: f64, factor: f64 },
    /// The greatest of some margins.
    Any(Vec<Condition>),
    /// The least of some margins.
    All(Vec<Condition>),
}

impl Condition {
    /// The event, whose outputs must all be among `outputs`.
    pub(crate) fn new(event: &Event, outputs: &[String]) -> Self {
        let excess = |name: &String, reading: Reading, threshold: f64, factor: f64| {
            let output = outputs.iter().position(|output| output == name).unwrap_or_default();
            Self::Excess { quantity: Quantity { output, reading }, threshold, factor }
        };
        let parts = |events: &[Event]| events.iter().map(|part| Self::new(part, outputs)).collect();
        let end = f64::INFINITY;
        match event {
            Event::Above(name, limit) => excess(name, Reading::At(end), *limit, 1.0),
            Event::Below(name, limit) => excess(name, Reading::At(end), *limit, -1.0),
            Event::EverAbove(name, limit) => excess(name, Reading::Greatest(end), *limit, 1.0),
            Event::EverBelow(name, limit) => excess(name, Reading::Least(end), *limit, -1.0),
            Event::EverOutside(name, low, high) => Self::Any(vec![
                excess(name, Reading::Least(end), *low, -1.0),
                excess(name, Reading::Greatest(end), *high, 1.0),
            ]),
            Event::AnyOf(events) => Self::Any(parts(events)),
            Event::AllOf(events) => Self::All(parts(events)),
        }
    }

    /// The distinct quantities in it.
    pub(crate) fn quantities(&self) -> Vec<Quantity> {
        match self {
            Self::Excess { quantity, .. } => vec![*quantity],
            Self::Any(parts) | Self::All(parts) => {
                let mut found = Vec::new();
                for quantity in parts.iter().flat_map(Self::quantities) {
                    if !found.contains(&quantity) {
                        found.push(quantity);
                    }
                }
                found
            }
        }
    }

    /// Whether it is about running extremes alone, so that it stays true once it has happened.
    pub(crate) fn is_first_passage(&self) -> bool {
        self.quantities().iter().all(|quantity| !matches!(quantity.reading, Reading::At(_)))
    }

    /// The first-passage event of having happened by `time`.
    pub(crate) fn by(&self, time: f64) -> Self {
        self.changed(&|quantity, _| {
            quantity.reading = match quantity.reading {
                Reading::Greatest(_) => Reading::Greatest(time),
                Reading::Least(_) => Reading::Least(time),
                fixed @ Reading::At(_) => fixed,
            }
        })
    }

    /// The same event with each excess in units of its quantity's `spread`, so that margins of
    /// different outputs can be compared.
    pub(crate) fn scaled(&self, spread: &dyn Fn(&Quantity) -> f64) -> Self {
        self.changed(&|quantity, factor| {
            let spread = spread(quantity);
            *factor = factor.signum() / if spread > 1e-30 { spread } else { 1.0 };
        })
    }

    fn changed(&self, change: &dyn Fn(&mut Quantity, &mut f64)) -> Self {
        let all = |parts: &[Self]| parts.iter().map(|part| part.changed(change)).collect();
        match *self {
            Self::Excess { mut quantity, threshold, mut factor } => {
                change(&mut quantity, &mut factor);
                Self::Excess { quantity, threshold, factor }
            }
            Self::Any(ref parts) => Self::Any(all(parts)),
            Self::All(ref parts) => Self::All(all(parts)),
        }
    }

    /// The margin, given each quantity's value.
    pub(crate) fn margin(&self, value: &impl Fn(&Quantity) -> f64) -> f64 {
        let range = |parts: &[Self]| extent(parts.iter().map(|part| part.margin(value)));
        match self {
            Self::Excess { quantity, threshold, factor } => {
                (factor * (value(quantity) - threshold)).clamp(-1e150, 1e150)
            }
            Self::Any(parts) => range(parts).1,
            Self::All(parts) => range(parts).0,
        }
    }

    /// The margin of a run.
    pub(crate) fn read(&self, values: &[Value], draw: u64) -> f64 {
        self.margin(&|quantity| quantity.read(values, draw))
    }
}
