//! The runs that a model is asked for, and how it answers.

use std::fmt::Display;

use crate::{Description, Series};

/// Where the outcomes of runs go.
pub(crate) trait Sink: Sync {
    fn finish(&self, run: usize, values: &[f64]);
    fn fail(&self, run: usize, reason: &str);
    fn stopped(&self) -> bool;
}

/// Runs to evaluate. Threads may share it.
pub struct Batch<'a> {
    description: &'a Description,
    runs: usize,
    inputs: &'a [f64],
    noise: &'a [f64],
    input_width: usize,
    output_width: usize,
    sink: &'a dyn Sink,
}

impl<'a> Batch<'a> {
    pub(crate) fn new(
        description: &'a Description,
        runs: usize,
        inputs: &'a [f64],
        noise: &'a [f64],
        sink: &'a dyn Sink,
    ) -> Self {
        let (input_width, output_width) = (description.input_width(), description.output_width());
        Self { description, runs, inputs, noise, input_width, output_width, sink }
    }

    /// The number of runs.
    pub fn len(&self) -> usize {
        self.runs
    }

    /// Whether there is no run.
    pub fn is_empty(&self) -> bool {
        self.runs == 0
    }

    /// The model's description, with the wanted outputs marked.
    pub fn description(&self) -> &'a Description {
        self.description
    }

    /// The input values of a run, in the order of the description.
    pub fn inputs(&self, run: usize) -> &'a [f64] {
        &self.inputs[run * self.input_width..][..self.input_width]
    }

    /// The noise of a run.
    pub fn noise(&self, run: usize) -> &'a [f64] {
        &self.noise[run * self.description.noise_width()..][..self.description.noise.count()]
    }

    /// One of a run's signals, counted from 0 in the order of the description.
    pub fn signal(&self, run: usize, index: usize) -> Series<'a> {
        let Description { noise, signals, .. } = self.description;
        let before: usize = signals[..index].iter().map(|signal| signal.samples).sum();
        let start = run * self.description.noise_width() + noise.count() + before;
        Series::new(signals[index].step, &self.noise[start..][..signals[index].samples])
    }

    /// A run whose inputs and outputs go by name. [`Run::finish`] reports it.
    pub fn run(&self, index: usize) -> Run<'_> {
        Run { batch: self, index, values: vec![UNSET; self.output_width] }
    }

    /// Reports a run's values, laid out as in [`Description::wanted`]. It returns once the runner has stored
    /// them. A value that is not finite fails the run.
    pub fn finish(&self, run: usize, values: &[f64]) {
        self.sink.finish(run, values);
    }

    /// Reports that a run failed. Its probability goes into the gap between the bounds.
    pub fn fail(&self, run: usize, reason: impl Display) {
        self.sink.fail(run, &reason.to_string());
    }

    /// Whether the user has interrupted the study. Return soon then, and leave the other runs unreported.
    pub fn stopped(&self) -> bool {
        self.sink.stopped()
    }
}

/// A NaN that no arithmetic produces, which marks a value that the model has not set.
const UNSET: f64 = f64::from_bits(0x7ff8_0000_756e_7365);

/// One run: its inputs, its noise and its outputs, by name.
///
/// A name or a length that the [`Description`] does not have is a fault in the model, and panics.
pub struct Run<'a> {
    batch: &'a Batch<'a>,
    index: usize,
    values: Vec<f64>,
}

impl<'a> Run<'a> {
    /// The value of an input.
    #[track_caller]
    pub fn input(&self, name: &str) -> f64 {
        match self.vector(name) {
            [value] => *value,
            _ => panic!("the input `{name}` is a vector: read it with `vector`"),
        }
    }

    /// The components of a vector input.
    #[track_caller]
    pub fn vector(&self, name: &str) -> &'a [f64] {
        match self.batch.description.placed_inputs().find(|(input, _)| input.name == name) {
            Some((_, place)) => &self.batch.inputs(self.index)[place],
            None => panic!("the model describes no input `{name}`"),
        }
    }

    /// A signal. An optional one that the study leaves out has no samples.
    #[track_caller]
    pub fn signal(&self, name: &str) -> Series<'a> {
        match self.batch.description.signals.iter().position(|signal| signal.name == name) {
            Some(index) => self.batch.signal(self.index, index),
            None => panic!("the model describes no signal `{name}`"),
        }
    }

    /// The noise that the description asked for.
    pub fn noise(&self) -> &'a [f64] {
        self.batch.noise(self.index)
    }

    /// Whether the study asks for an output. Setting one that it does not is harmless.
    pub fn wants(&self, name: &str) -> bool {
        self.batch.description.wanted().any(|(output, _)| output.name == name)
    }

    /// Sets an output that is one number.
    #[track_caller]
    pub fn set(&mut self, name: &str, value: f64) {
        self.set_all(name, &[value]);
    }

    /// Sets a history, a vector, or the mean and the standard deviation of a normal law.
    #[track_caller]
    pub fn set_all(&mut self, name: &str, values: &[f64]) {
        let description = self.batch.description;
        if let Some((_, place)) = description.wanted().find(|(output, _)| output.name == name) {
            let (needed, given) = (place.len(), values.len());
            assert!(needed == given, "the output `{name}` takes {needed} values, not {given}");
            self.values[place].copy_from_slice(values);
        } else {
            let known = description.outputs.iter().any(|output| output.name == name);
            assert!(known, "the model describes no output `{name}`");
        }
    }

    /// Reports the run to its batch. [`Model::run`](crate::Model::run) has this done for it.
    pub fn finish(self) {
        let unset =
            |at: usize| self.values.get(at).is_some_and(|value| value.to_bits() == UNSET.to_bits());
        match self.batch.description.wanted().find(|(_, place)| unset(place.start)) {
            Some((output, _)) => {
                self.batch.fail(self.index, format!("the model did not set `{}`", output.name))
            }
            None => self.batch.finish(self.index, &self.values),
        }
    }
}
