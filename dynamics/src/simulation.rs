//! The settings of a simulation: its time grid, excitation, integrator and records.

use crate::driver::Driver;
use crate::excitation::Generator;
use crate::rosenbrock::Rosenbrock;
use crate::{DynamicalSystem, Error, Excitation, InstructionSet};

/// The most steps in a run.
const MOST_STEPS: f64 = 2e6;

/// The most intervals in a history. A run of more steps is sampled at every few.
const MOST_INTERVALS: usize = 1000;

/// How the equations are integrated.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Integrator {
    /// Runge-Kutta of order 4 at the grid's step, many runs side by side.
    FixedStep,
    /// A Rosenbrock method for stiff systems, one run at a time. It divides the grid's steps until each
    /// variable's local error is within `absolute + relative·|value|`.
    Adaptive {
        /// The relative tolerance, such as 1e-6.
        relative: f64,
        /// The size below which a variable's error does not matter.
        absolute: f64,
    },
}

/// What is kept of the [observed](DynamicalSystem::observe) quantity of this number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Record {
    /// Its value at the end.
    Last(usize),
    /// Its largest absolute value over all steps.
    Peak(usize),
    /// Its value at each of [`Simulation::times`].
    History(usize),
}

/// What one run is computed from.
#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    pub(crate) inputs: &'a [f64],
    pub(crate) noise: &'a [f64],
}

impl<'a> Sample<'a> {
    /// A run with these inputs, and as much noise as [`Simulation::noise`] says.
    pub fn new(inputs: &'a [f64], noise: &'a [f64]) -> Self {
        Self { inputs, noise }
    }
}

/// How a system is run through time, and what is kept.
#[derive(Clone, Debug)]
pub struct Simulation {
    pub(crate) duration: f64,
    pub(crate) steps: usize,
    /// The number of steps between the samples of a history.
    pub(crate) stride: usize,
    pub(crate) generator: Generator,
    pub(crate) records: Vec<Record>,
    excitation: Excitation,
    integrator: Integrator,
    instructions: InstructionSet,
}

impl Simulation {
    /// Without excitation, at a fixed step. The step is shortened a little where whole steps, and evenly spaced
    /// samples of a history, would not end at `duration`.
    pub fn new(duration: f64, step: f64) -> Result<Self, Error> {
        Error::unless_positive("duration", duration)?;
        Error::unless_positive("step", step)?;
        let steps = (duration / step * (1.0 - 1e-12)).ceil().max(1.0);
        let rule =
            format_args!("gives {steps:e} steps in {duration} s, and the limit is {MOST_STEPS:e}");
        Error::unless(steps <= MOST_STEPS, "step", rule)?;
        let stride = (steps as usize).div_ceil(MOST_INTERVALS);
        Ok(Self {
            duration,
            steps: (steps as usize).next_multiple_of(stride),
            stride,
            generator: Generator::None,
            records: Vec::new(),
            excitation: Excitation::None,
            integrator: Integrator::FixedStep,
            instructions: InstructionSet::available().pop().unwrap_or(InstructionSet::Portable),
        })
    }

    /// Sets the excitation.
    pub fn with_excitation(self, excitation: Excitation) -> Result<Self, Error> {
        Ok(Self {
            generator: Generator::new(excitation, self.steps, self.step())?,
            excitation,
            ..self
        })
    }

    /// Sets the integrator.
    pub fn with_integrator(self, integrator: Integrator) -> Result<Self, Error> {
        if let Integrator::Adaptive { relative, absolute } = integrator {
            Error::unless_positive("relative", relative)?;
            Error::unless_positive("absolute", absolute)?;
        }
        Ok(Self { integrator, ..self })
    }

    /// Uses these instructions, which must be [available](InstructionSet::available), and not the fastest.
    /// For tests, and not part of the API.
    #[doc(hidden)]
    pub fn with_instructions(self, instructions: InstructionSet) -> Result<Self, Error> {
        let available = InstructionSet::available().contains(&instructions);
        Error::unless(available, "instructions", "must be ones that this processor has")?;
        Ok(Self { instructions, ..self })
    }

    /// Adds a record. A run's values are those of its records, end to end.
    #[must_use]
    pub fn record(mut self, record: Record) -> Self {
        self.records.push(record);
        self
    }

    /// The step in use.
    pub fn step(&self) -> f64 {
        self.duration / self.steps as f64
    }

    /// The times of a history: at most 1001, evenly spaced from zero to the duration.
    pub fn times(&self) -> impl ExactSizeIterator<Item = f64> + use<> {
        let (duration, intervals) = (self.duration, self.steps / self.stride);
        (0..intervals + 1).map(move |i| {
            if i == intervals { duration } else { duration * i as f64 / intervals as f64 }
        })
    }

    /// The excitation, which says what kind of noise a run needs.
    pub fn excitation(&self) -> Excitation {
        self.excitation
    }

    /// How many noise coordinates a run needs.
    pub fn noise(&self) -> usize {
        self.generator.noise()
    }

    /// The values of one run.
    pub fn run(
        &self,
        system: &impl DynamicalSystem,
        inputs: &[f64],
        noise: &[f64],
    ) -> Result<Vec<f64>, Error> {
        let mut outcome = Ok(Vec::new());
        self.run_all(system, &[Sample::new(inputs, noise)], |_, values| {
            outcome = values.map(<[f64]>::to_vec)
        });
        outcome
    }

    /// Makes many runs on this thread, and hands the index and the outcome of each to `report`.
    pub fn run_all(
        &self,
        system: &impl DynamicalSystem,
        samples: &[Sample],
        mut report: impl FnMut(usize, Result<&[f64], Error>),
    ) {
        let (mut indices, mut accepted) = (Vec::new(), Vec::new());
        for (index, sample) in samples.iter().enumerate() {
            match self.check(system, sample, samples[0].inputs.len()) {
                Ok(()) => {
                    indices.push(index);
                    accepted.push(*sample);
                }
                Err(reason) => report(index, Err(Error::Inputs(reason))),
            }
        }
        let driver = Driver {
            simulation: self,
            system,
            indices: &indices,
            samples: &accepted,
            report: &mut report,
        };
        match self.integrator {
            Integrator::FixedStep => self.instructions.dispatch(driver),
            Integrator::Adaptive { relative, absolute } => {
                driver.drive(&mut Rosenbrock::new(system.dimension(), relative, absolute));
            }
        }
    }

    fn check(
        &self,
        system: &impl DynamicalSystem,
        sample: &Sample,
        inputs: usize,
    ) -> Result<(), String> {
        if sample.noise.len() != self.noise() {
            return Err(format!(
                "a run needs {} noise coordinates, not {}",
                self.noise(),
                sample.noise.len()
            ));
        }
        if sample.inputs.len() != inputs {
            return Err(format!(
                "this run has {} inputs, and the first has {inputs}",
                sample.inputs.len()
            ));
        }
        system.check(sample.inputs)?;
        self.generator.check(&system.spectrum(sample.inputs))
    }
}
