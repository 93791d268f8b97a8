//! The numbers that a study reads from a run: an output, a running extreme, an event's margin.

use crate::Event;
use crate::math::random::{gaussian, stream};
use crate::math::{Side, extent, interpolate, mean_and_std};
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
                    Reading::At(time) if time >= times[times.len() - 1] => values[values.len() - 1],
                    Reading::At(time) => interpolate(times, values, time),
                    Reading::Greatest(until) => range(until).1,
                    Reading::Least(until) => range(until).0,
                }
            }
        }
    }
}

/// `factor` times the excess of a quantity over a threshold, or of their logarithms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Excess {
    quantity: Quantity,
    threshold: f64,
    factor: f64,
    is_ratio: bool,
}

impl Excess {
    fn side(&self) -> Side {
        if self.factor > 0.0 { Side::High } else { Side::Low }
    }

    #[inline]
    fn of(&self, value: f64) -> f64 {
        let over = value - self.threshold;
        let excess = match self.is_ratio.then(|| over / self.threshold) {
            // Far below the threshold the logarithm goes on as its tangent.
            Some(share) if share < -0.99 => 0.01f64.ln() + 100.0 * (share + 0.99),
            Some(share) => share.ln_1p(),
            None => over,
        };
        (self.factor * excess).clamp(-1e100, 1e100)
    }
}

/// An event as a margin, which is positive exactly when the event happens.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Condition {
    /// A quantity's excess over a threshold.
    Excess(Excess),
    /// The greatest of some margins.
    Any(Vec<Condition>),
    /// The least of some margins.
    All(Vec<Condition>),
}

/// It stands in the notes of simulations, so it must stay as it is.
impl std::fmt::Display for Condition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let listed = |parts: &[Self]| parts.iter().map(Self::to_string).collect::<String>();
        match self {
            Self::Excess(Excess { quantity, threshold, factor, .. }) => {
                let reading = match quantity.reading {
                    Reading::At(_) => "last",
                    Reading::Greatest(_) => "greatest",
                    Reading::Least(_) => "least",
                };
                write!(f, "({factor} {reading} {} {threshold:e})", quantity.output)
            }
            Self::Any(parts) => write!(f, "any({})", listed(parts)),
            Self::All(parts) => write!(f, "all({})", listed(parts)),
        }
    }
}

impl Condition {
    /// The event, whose outputs must all be among `outputs`.
    pub(crate) fn new(event: &Event, outputs: &[String]) -> Self {
        let excess = |name: &String, reading: Reading, threshold: f64, factor: f64| {
            let output = outputs.iter().position(|output| output == name).unwrap_or_default();
            Self::Excess(Excess {
                quantity: Quantity { output, reading },
                threshold,
                factor,
                is_ratio: false,
            })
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

    /// The event of a quantity being above zero.
    pub(crate) fn positive(quantity: Quantity) -> Self {
        Self::Excess(Excess { quantity, threshold: 0.0, factor: 1.0, is_ratio: false })
    }

    fn excesses(&self) -> Vec<Excess> {
        match self {
            Self::Excess(excess) => vec![*excess],
            Self::Any(parts) | Self::All(parts) => parts.iter().flat_map(Self::excesses).collect(),
        }
    }

    /// Each simple condition in it: a quantity, a threshold, and the side of that on which it holds.
    pub(crate) fn parts(&self) -> Vec<(Quantity, f64, Side)> {
        self.excesses().iter().map(|one| (one.quantity, one.threshold, one.side())).collect()
    }

    /// The distinct quantities in it.
    pub(crate) fn quantities(&self) -> Vec<Quantity> {
        let mut found = Vec::new();
        for Excess { quantity, .. } in self.excesses() {
            if !found.contains(&quantity) {
                found.push(quantity);
            }
        }
        found
    }

    /// The thresholds of one quantity, each with the side of it on which the event lies.
    pub(crate) fn thresholds(&self, quantity: Quantity) -> Vec<(f64, Side)> {
        let own = self.excesses().into_iter().filter(|excess| excess.quantity == quantity);
        own.map(|excess| (excess.threshold, excess.side())).collect()
    }

    /// Whether it is about running extremes alone, so that it stays true once it has happened.
    pub(crate) fn is_first_passage(&self) -> bool {
        self.quantities().iter().all(|quantity| !matches!(quantity.reading, Reading::At(_)))
    }

    /// The first-passage event of having happened by `time`.
    pub(crate) fn by(&self, time: f64) -> Self {
        self.changed(&|Excess { quantity, .. }| {
            quantity.reading = match quantity.reading {
                Reading::Greatest(_) => Reading::Greatest(time),
                Reading::Least(_) => Reading::Least(time),
                fixed @ Reading::At(_) => fixed,
            }
        })
    }

    /// The same event with each excess in units of its spread over the `observed` values, so that
    /// margins of different outputs can be compared. Positive outputs are compared as ratios.
    pub(crate) fn scaled(&self, observed: &dyn Fn(&Quantity) -> Vec<f64>) -> Self {
        let is_combined = self.quantities().len() > 1;
        self.changed(&|excess| {
            let values = observed(&excess.quantity);
            let least = extent(values.iter().copied()).0;
            excess.is_ratio =
                is_combined && excess.threshold > 0.0 && least > 0.01 * excess.threshold;
            let spread =
                mean_and_std(&values.iter().map(|&value| excess.of(value)).collect::<Vec<_>>()).1;
            excess.factor /= if spread > 1e-30 { spread } else { 1.0 };
        })
    }

    /// The same event in other variables. `restate` is given a quantity, a threshold and its side, and
    /// returns the new threshold and the unit of its excess.
    pub(crate) fn restated(&self, restate: &dyn Fn(&Quantity, f64, Side) -> (f64, f64)) -> Self {
        self.changed(&|excess| {
            let (threshold, unit) = restate(&excess.quantity, excess.threshold, excess.side());
            *excess = Excess {
                threshold,
                factor: excess.side().sign() / unit,
                is_ratio: false,
                ..*excess
            };
        })
    }

    fn changed(&self, change: &dyn Fn(&mut Excess)) -> Self {
        let all = |parts: &[Self]| parts.iter().map(|part| part.changed(change)).collect();
        match *self {
            Self::Excess(mut excess) => {
                change(&mut excess);
                Self::Excess(excess)
            }
            Self::Any(ref parts) => Self::Any(all(parts)),
            Self::All(ref parts) => Self::All(all(parts)),
        }
    }

    /// The margin, given each quantity's value.
    fn margin(&self, value: &impl Fn(&Quantity) -> f64) -> f64 {
        let range = |parts: &[Self]| extent(parts.iter().map(|part| part.margin(value)));
        match self {
            Self::Excess(excess) => excess.of(value(&excess.quantity)),
            Self::Any(parts) => range(parts).1,
            Self::All(parts) => range(parts).0,
        }
    }

    /// The margins at many points, given each quantity's values there.
    pub(crate) fn margins<'a>(&self, values: &impl Fn(&Quantity) -> &'a [f64]) -> Vec<f64> {
        let combined = |parts: &[Self], pick: fn(f64, f64) -> f64| {
            let merge =
                |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| pick(a, b)).collect();
            parts.iter().map(|part| part.margins(values)).reduce(merge).unwrap_or_default()
        };
        match self {
            Self::Excess(excess) => {
                values(&excess.quantity).iter().map(|&y| excess.of(y)).collect()
            }
            Self::Any(parts) => combined(parts, f64::max),
            Self::All(parts) => combined(parts, f64::min),
        }
    }

    /// The margin of a run.
    pub(crate) fn read(&self, values: &[Value], draw: u64) -> f64 {
        self.margin(&|quantity| quantity.read(values, draw))
    }
}
