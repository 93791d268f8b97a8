//! Takes runs through time, one in each lane, and keeps their records.

use crate::lanes::Work;
use crate::runge_kutta::RungeKutta;
use crate::{DynamicalSystem, Error, Instant, Real, Record, Sample, Simulation};

/// Takes the index and the outcome of a run.
type Report<'a> = &'a mut dyn FnMut(usize, Result<&[f64], Error>);

/// A system with the inputs of the runs now in its lanes.
pub(crate) struct Equation<'a, S, T> {
    system: &'a S,
    inputs: Vec<T>,
    derived: Vec<T>,
}

impl<S: DynamicalSystem, T: Real> Equation<'_, S, T> {
    #[inline(always)]
    fn at<'a>(&'a self, time: f64, excitation: T, state: &'a [T]) -> Instant<'a, T> {
        Instant { time, excitation, state, inputs: &self.inputs, derived: &self.derived }
    }

    #[inline(always)]
    pub fn rate(&self, time: f64, excitation: T, state: &[T], rate: &mut [T]) {
        self.system.rate(&self.at(time, excitation, state), rate);
    }
}

/// An integrator.
pub(crate) trait Stepper<T> {
    /// Forgets the previous run.
    fn restart(&mut self);

    /// Crosses one step of the grid. `load` is the excitation at its start, middle and end.
    fn advance(
        &mut self,
        equation: &Equation<impl DynamicalSystem, T>,
        time: f64,
        step: f64,
        load: [T; 3],
        state: &mut [T],
    ) -> Result<(), Error>;

    /// Zero in each lane where the integration that led to `state` was stable.
    fn instability(
        &mut self,
        equation: &Equation<impl DynamicalSystem, T>,
        time: f64,
        step: f64,
        state: &[T],
    ) -> T;
}

pub(crate) struct Driver<'a, S> {
    pub simulation: &'a Simulation,
    pub system: &'a S,
    /// The number under which each sample is reported.
    pub indices: &'a [usize],
    pub samples: &'a [Sample<'a>],
    pub report: Report<'a>,
}

impl<S: DynamicalSystem> Work for Driver<'_, S> {
    #[inline(always)]
    fn run<T: Real>(self) {
        let mut stepper = RungeKutta::<T>::new(self.system.dimension());
        self.drive(&mut stepper);
    }
}

impl<S: DynamicalSystem> Driver<'_, S> {
    #[inline(always)]
    pub fn drive<T: Real>(self, stepper: &mut impl Stepper<T>) {
        let Self { simulation, system, indices, samples, report } = self;
        let (steps, step) = (simulation.steps, simulation.step());
        let mut equation = Equation { system, inputs: Vec::new(), derived: Vec::new() };
        let mut state = vec![T::zero(); system.dimension()];
        let mut recorder = Recorder::new(simulation);
        let (mut signal, mut values) = (Vec::new(), Vec::new());
        for (indices, group) in indices.chunks(T::LANES).zip(samples.chunks(T::LANES)) {
            // Spare lanes repeat a run, so that every run takes the same path through the same code.
            let group: Vec<Sample> = group.iter().copied().cycle().take(T::LANES).collect();
            equation.inputs.clear();
            for input in 0..group[0].inputs.len() {
                equation.inputs.push(T::from_lanes(|lane| group[lane].inputs[input]));
            }
            equation.derived.clear();
            system.derive(&equation.inputs, &mut equation.derived);
            simulation.generator.generate(&system.spectrum(&equation.inputs), &group, &mut signal);
            state.fill(T::zero());
            system.initial(&equation.inputs, &mut state);
            stepper.restart();
            recorder.restart();

            let mut stalled = Ok(());
            for i in 0..=steps {
                let time = i as f64 * step;
                let load = simulation.generator.during(&signal, i.min(steps - 1));
                recorder.note(
                    system,
                    &equation.at(time, load[if i < steps { 0 } else { 2 }], &state),
                    i,
                );
                if i < steps {
                    stalled = stepper.advance(&equation, time, step, load, &mut state);
                }
                if stalled.is_err() {
                    break;
                }
            }

            let fault = recorder.fault
                + stepper.instability(&equation, simulation.duration - step, step, &state);
            for (lane, index) in indices.iter().enumerate() {
                values.clear();
                values.extend(recorder.values.iter().map(|value| value.lanes()[lane]));
                let stable = if fault.lanes()[lane] == 0.0 {
                    Ok(&values[..])
                } else {
                    Err(Error::Diverged { step })
                };
                report(*index, stalled.clone().and(stable));
            }
        }
    }
}

struct Recorder<'a, T> {
    simulation: &'a Simulation,
    samples: usize,
    values: Vec<T>,
    /// Zero until something that is not finite has been observed, which a peak could otherwise hide.
    fault: T,
}

impl<'a, T: Real> Recorder<'a, T> {
    #[inline(always)]
    fn new(simulation: &'a Simulation) -> Self {
        let samples = simulation.times().len();
        let width =
            |record: &Record| if matches!(record, Record::History(_)) { samples } else { 1 };
        let values = vec![T::zero(); simulation.records.iter().map(width).sum()];
        Self { simulation, samples, values, fault: T::zero() }
    }

    #[inline(always)]
    fn restart(&mut self) {
        self.values.fill(T::zero());
        self.fault = T::zero();
    }

    #[inline(always)]
    fn note(&mut self, system: &impl DynamicalSystem, now: &Instant<T>, step: usize) {
        let Simulation { steps, stride, records, .. } = self.simulation;
        let mut start = 0;
        for record in records {
            let (quantity, due, offset, width) = match *record {
                Record::Last(quantity) => (quantity, step == *steps, 0, 1),
                Record::Peak(quantity) => (quantity, true, 0, 1),
                Record::History(quantity) => {
                    (quantity, step.is_multiple_of(*stride), step / stride, self.samples)
                }
            };
            if due {
                let (value, kept) =
                    (system.observe(now, quantity), &mut self.values[start + offset]);
                *kept =
                    if matches!(record, Record::Peak(_)) { kept.max(value.abs()) } else { value };
                self.fault = value.mul_add(T::zero(), self.fault);
            }
            start += width;
        }
    }
}
