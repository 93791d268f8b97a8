//! The settings of a simulation: its time grid, excitation, integrator and records.

use crate::driver::Driver;
use crate::error::Error;
use crate::excitation::{Excitation, Generator};
use crate::grid::Grid;
use crate::lanes::InstructionSet;
use crate::record::Record;
use crate::rosenbrock::Rosenbrock;
use crate::sample::Sample;
use crate::series::Series;
use crate::system::DynamicalSystem;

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

/// How a system is run through time, and what is kept.
#[derive(Clone, Debug)]
pub struct Simulation {
    grid: Grid,
    generator: Generator,
    records: Vec<Record>,
    excitation: Excitation,
    integrator: Integrator,
    instructions: InstructionSet,
}

impl Simulation {
    /// Without excitation, at a fixed step. The step is shortened a little where whole steps, and evenly spaced
    /// samples of a history, would not end at `duration`.
    pub fn new(duration: f64, step: f64) -> Result<Self, Error> {
        Ok(Self {
            grid: Grid::new(duration, step)?,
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
            generator: Generator::new(excitation, self.grid.steps, self.step())?,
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
        self.grid.step()
    }

    /// The time at which a run ends.
    pub fn duration(&self) -> f64 {
        self.grid.duration
    }

    /// The times of a history: at most 1001, evenly spaced from zero to the duration.
    pub fn times(&self) -> impl ExactSizeIterator<Item = f64> + use<> {
        self.grid.times()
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
            match self.check(system, sample, &samples[0]) {
                Ok(()) => {
                    indices.push(index);
                    accepted.push(*sample);
                }
                Err(reason) => report(index, Err(Error::Inputs(reason))),
            }
        }
        let driver = Driver {
            grid: self.grid,
            generator: &self.generator,
            records: &self.records,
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
        first: &Sample,
    ) -> Result<(), String> {
        let (inputs, grid) = (first.inputs.len(), |one: &Series| (one.step(), one.values().len()));
        if !sample.signals.iter().map(grid).eq(first.signals.iter().map(grid)) {
            return Err("this run's signals have other steps or lengths than the first's".into());
        }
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
