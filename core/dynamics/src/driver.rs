//! Takes runs through time, one in each lane, and keeps their records.

use crate::error::Error;
use crate::excitation::Generator;
use crate::grid::Grid;
use crate::lanes::Work;
use crate::real::Real;
use crate::record::{Record, Recorder};
use crate::runge_kutta::RungeKutta;
use crate::sample::Sample;
use crate::series::Series;
use crate::stepper::{Equation, Stepper};
use crate::system::DynamicalSystem;

/// Takes the index and the outcome of a run.
type Report<'a> = &'a mut dyn FnMut(usize, Result<&[f64], Error>);

pub(crate) struct Driver<'a, S> {
    pub grid: Grid,
    pub generator: &'a Generator,
    pub records: &'a [Record],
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
        let Self { grid, generator, records, system, indices, samples, report } = self;
        let (steps, step) = (grid.steps, grid.step());
        let unloaded = vec![T::zero(); 1 + samples.first().map_or(0, |first| first.signals.len())];
        let mut loads = [unloaded.clone(), unloaded.clone(), unloaded.clone()];
        let mut equation = Equation { system, inputs: Vec::new(), derived: Vec::new(), unloaded };
        let mut state = vec![T::zero(); system.dimension()];
        let mut recorder = Recorder::new(grid, records);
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
            generator.generate(&system.spectrum(&equation.inputs), &group, &mut signal);
            state.fill(T::zero());
            system.initial(&equation.inputs, &mut state);
            stepper.restart();
            recorder.restart();

            let of_lanes = |k: usize| group.iter().map(|run| run.signals[k]).collect();
            let signals: Vec<Vec<Series>> = (0..group[0].signals.len()).map(of_lanes).collect();
            for (last, lanes) in loads[2][1..].iter_mut().zip(&signals) {
                *last = Series::in_lanes(lanes, 0.0);
            }

            let mut stalled = Ok(());
            for i in 0..=steps {
                let time = i as f64 * step;
                if i < steps {
                    [loads[0][0], loads[1][0], loads[2][0]] = generator.during(&signal, i);
                    for (k, lanes) in (1..).zip(&signals) {
                        loads[0][k] = loads[2][k];
                        loads[1][k] = Series::in_lanes(lanes, time + 0.5 * step);
                        loads[2][k] = Series::in_lanes(lanes, time + step);
                    }
                }
                let load = [&loads[0][..], &loads[1], &loads[2]];
                let now = equation.at(time, load[if i < steps { 0 } else { 2 }], &state);
                recorder.note(system, &now, i);
                if i < steps {
                    stalled = stepper.advance(&equation, time, step, load, &mut state);
                }
                if stalled.is_err() {
                    break;
                }
            }

            let fault =
                recorder.fault + stepper.instability(&equation, grid.duration - step, step, &state);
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
