//! What an opened model says about itself: its inputs, outputs and noise.
//!
//! A description crosses the plugin boundary as JSON, so a later field must have a default.

use std::collections::HashSet;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Error, Result, Signal};

/// The version of the description's data. A host refuses a higher one.
pub(crate) const FORMAT: u32 = 1;

/// The most numbers that one run may take or give, 2 GB of them.
const MOST_VALUES: usize = 1 << 28;

/// A model's inputs, outputs and noise.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Description {
    /// The inputs. A run's row of values holds them end to end in this order.
    pub inputs: Vec<Input>,
    /// Every output. A run's values hold the [wanted](Output::wanted) ones end to end in this order.
    pub outputs: Vec<Output>,
    /// The random numbers that each run needs.
    pub noise: Noise,
    /// The signals that it takes. Their samples follow a run's noise, end to end in this order.
    pub signals: Vec<Signal>,
    /// Whether runs are worth recording on disk. A costly model gets a whole round of runs in one batch and
    /// spreads them over processors itself. Any other gets small batches from many threads at once.
    pub costly: bool,
    /// Text that changes whenever the same inputs could give other outputs. It keys the records of runs.
    pub fingerprint: Option<String>,
    /// What an earlier release of the plugin gave for this model, if its fingerprint saw less. Records under it are taken over
    /// once, unless others have been made since.
    pub former_fingerprint: Option<String>,
    /// What the user should know before trusting the result.
    pub warnings: Vec<String>,
    /// What the model takes for granted, in sentences for the report.
    pub assumptions: Vec<String>,
}

impl Description {
    /// A description with nothing in it yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an input.
    #[must_use]
    pub fn input(mut self, input: Input) -> Self {
        self.inputs.push(input);
        self
    }

    /// Adds an output.
    #[must_use]
    pub fn output(mut self, output: Output) -> Self {
        self.outputs.push(output);
        self
    }

    /// Adds a signal.
    #[must_use]
    pub fn signal(mut self, signal: Signal) -> Self {
        self.signals.push(signal);
        self
    }

    /// Asks for noise.
    #[must_use]
    pub fn noise(self, noise: Noise) -> Self {
        Self { noise, ..self }
    }

    /// Marks the model as [`costly`](Self#structfield.costly), with its
    /// [`fingerprint`](Self#structfield.fingerprint).
    #[must_use]
    pub fn costly(self, fingerprint: impl Into<String>) -> Self {
        Self { costly: true, fingerprint: Some(fingerprint.into()), ..self }
    }

    /// Adds a warning to the study's summary.
    #[must_use]
    pub fn warning(mut self, warning: impl Into<String>) -> Self {
        self.warnings.push(warning.into());
        self
    }

    /// States an assumption, for whoever checks the report.
    #[must_use]
    pub fn assumption(mut self, assumption: impl Into<String>) -> Self {
        self.assumptions.push(assumption.into());
        self
    }

    /// The length of a run's row of input values.
    pub fn input_width(&self) -> usize {
        self.inputs.iter().map(Input::width).sum()
    }

    /// The length of a run's row of noise and signals.
    pub fn noise_width(&self) -> usize {
        self.signals
            .iter()
            .map(|signal| signal.samples)
            .fold(self.noise.count(), usize::saturating_add)
    }

    /// The number of values that a run gives.
    pub fn output_width(&self) -> usize {
        self.wanted().last().map_or(0, |(_, place)| place.end)
    }

    /// Each input with its place in a run's row.
    pub fn placed_inputs(&self) -> impl Iterator<Item = (&Input, Range<usize>)> {
        end_to_end(self.inputs.iter(), Input::width)
    }

    /// Each wanted output with its place in a run's values.
    pub fn wanted(&self) -> impl Iterator<Item = (&Output, Range<usize>)> {
        end_to_end(self.outputs.iter().filter(|output| output.wanted), Output::width)
    }

    pub(crate) fn check(&self) -> Result<()> {
        let signals = self.signals.iter().map(|signal| &signal.name);
        check_names("input", self.inputs.iter().map(|input| &input.name).chain(signals))?;
        check_names("output", self.outputs.iter().map(|output| &output.name))?;
        if self.outputs.is_empty() {
            return Err(Error::new("the model has no output"));
        }
        for input in &self.inputs {
            if input.default.is_some_and(|value| !value.is_finite()) {
                return Err(
                    format!("the default of the input `{}` is not finite", input.name).into()
                );
            }
        }
        for output in &self.outputs {
            let OutputKind::History { times } = &output.kind else {
                continue;
            };
            let ascending = times.is_sorted_by(|a, b| a < b) && times.iter().all(|t| t.is_finite());
            if output.wanted && (times.len() < 2 || !ascending) {
                return Err(format!(
                    "the history `{}` needs two or more ascending times",
                    output.name
                )
                .into());
            }
        }
        let wanted = self.outputs.iter().filter(|output| output.wanted).map(Output::width);
        let widths = self.inputs.iter().map(Input::width).chain(wanted);
        if widths.fold(self.noise_width(), usize::saturating_add) > MOST_VALUES {
            return Err(
                format!("one run of the model would hold over {MOST_VALUES} numbers").into()
            );
        }
        Ok(())
    }
}

fn end_to_end<'a, T: 'a>(
    items: impl Iterator<Item = &'a T>,
    width: fn(&T) -> usize,
) -> impl Iterator<Item = (&'a T, Range<usize>)> {
    items.scan(0, move |end, item| {
        let start = *end;
        *end += width(item);
        Some((item, start..*end))
    })
}

fn check_names<'a>(what: &str, names: impl Iterator<Item = &'a String>) -> Result<()> {
    let mut seen = HashSet::new();
    for name in names {
        if name.is_empty() {
            return Err(format!("the model has an {what} without a name").into());
        }
        if !seen.insert(name) {
            return Err(format!("the model has two {what}s named `{name}`").into());
        }
    }
    Ok(())
}

fn component_names(name: &str, length: Option<usize>) -> Vec<String> {
    match length {
        None => vec![name.to_owned()],
        Some(length) => (1..=length).map(|i| format!("{name}[{i}]")).collect(),
    }
}

/// A quantity that a study may make uncertain.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Input {
    /// Its name in a study.
    pub name: String,
    /// The number of components, if it is a vector.
    pub length: Option<usize>,
    /// Its unit.
    pub unit: Option<String>,
    /// The value, of each component, where the study gives none.
    pub default: Option<f64>,
    /// What it means, in a few words.
    pub about: Option<String>,
}

impl Input {
    /// One number, which the study must give.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), length: None, unit: None, default: None, about: None }
    }

    /// Makes it a vector, with the components `name[1]` to `name[length]`.
    #[must_use]
    pub fn length(self, length: usize) -> Self {
        Self { length: Some(length), ..self }
    }

    /// Gives it a unit.
    #[must_use]
    pub fn unit(self, unit: impl Into<String>) -> Self {
        Self { unit: Some(unit.into()), ..self }
    }

    /// Lets a study leave it out.
    #[must_use]
    pub fn default(self, value: f64) -> Self {
        Self { default: Some(value), ..self }
    }

    /// Says what it means.
    #[must_use]
    pub fn about(self, about: impl Into<String>) -> Self {
        Self { about: Some(about.into()), ..self }
    }

    /// How many numbers it takes in a run's row.
    pub fn width(&self) -> usize {
        self.length.unwrap_or(1)
    }

    /// The name of each of those numbers.
    pub fn components(&self) -> Vec<String> {
        component_names(&self.name, self.length)
    }
}

/// A quantity that a run computes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Output {
    /// Its name in a study.
    pub name: String,
    /// What each component is.
    pub kind: OutputKind,
    /// The number of components, if it is a vector.
    pub length: Option<usize>,
    /// Its unit.
    pub unit: Option<String>,
    /// What it means, in a few words.
    pub about: Option<String>,
    /// Whether runs give it. The SDK sets this from [`Setup::wants`](crate::Setup::wants), and for every
    /// output of a costly model, whose records must serve later studies too.
    pub wanted: bool,
}

/// What a run gives for one component of an output.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum OutputKind {
    /// One number.
    Number,
    /// One number for each time.
    History {
        /// The times in seconds, ascending, and the same for every run.
        times: Vec<f64>,
    },
    /// The mean and the standard deviation of a normal law that the output follows, given the inputs.
    Normal,
}

impl OutputKind {
    /// How many numbers a run gives for it.
    pub fn width(&self) -> usize {
        match self {
            Self::Number => 1,
            Self::History { times } => times.len(),
            Self::Normal => 2,
        }
    }
}

impl Output {
    fn new(name: impl Into<String>, kind: OutputKind) -> Self {
        Self { name: name.into(), kind, length: None, unit: None, about: None, wanted: true }
    }

    /// An [`OutputKind::Number`].
    pub fn number(name: impl Into<String>) -> Self {
        Self::new(name, OutputKind::Number)
    }

    /// An [`OutputKind::History`].
    pub fn history(name: impl Into<String>, times: impl IntoIterator<Item = f64>) -> Self {
        Self::new(name, OutputKind::History { times: times.into_iter().collect() })
    }

    /// An [`OutputKind::Normal`].
    pub fn normal(name: impl Into<String>) -> Self {
        Self::new(name, OutputKind::Normal)
    }

    /// Makes it a vector, with the components `name[1]` to `name[length]` end to end.
    #[must_use]
    pub fn length(self, length: usize) -> Self {
        Self { length: Some(length), ..self }
    }

    /// Gives it a unit.
    #[must_use]
    pub fn unit(self, unit: impl Into<String>) -> Self {
        Self { unit: Some(unit.into()), ..self }
    }

    /// Says what it means.
    #[must_use]
    pub fn about(self, about: impl Into<String>) -> Self {
        Self { about: Some(about.into()), ..self }
    }

    /// How many numbers a run gives for it, over all components.
    pub fn width(&self) -> usize {
        self.kind.width().saturating_mul(self.length.unwrap_or(1))
    }

    /// The name of each component.
    pub fn components(&self) -> Vec<String> {
        component_names(&self.name, self.length)
    }
}

/// The independent random numbers that the framework draws for each run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Noise {
    /// None at all.
    #[default]
    None,
    /// So many, uniform between 0 and 1.
    Uniform(usize),
    /// So many, standard normal.
    Normal(usize),
}

impl Noise {
    /// How many there are.
    pub fn count(self) -> usize {
        match self {
            Self::None => 0,
            Self::Uniform(count) | Self::Normal(count) => count,
        }
    }
}
