//! Steps 3 to 7 on all runs: the results of the method.

use std::ops::Range;

use rayon::prelude::*;

use crate::bounds::{self, Witnesses};
use crate::conditional::{Estimator, Purpose, TrainingSet};
use crate::math::linspace;
use crate::method::{Conditioning, Mpdem};
use crate::motion::Accelerogram;
use crate::reliability::{self, Simulated};
use crate::results::{Doubt, Failure, Output};
use crate::sample::{Condition, Quantity, span};
use crate::sensitivity::{conditionals, pinching, sobol};
use crate::setup::Setup;
use crate::{Error, Results, Role, Run, warnings};

pub(super) struct Assessment<'a> {
    pub(super) setup: &'a Setup,
    pub(super) settings: &'a Mpdem,
}

impl Assessment<'_> {
    /// The spans that a history is kept in: a multiple of the time slices, and fewer for many runs.
    pub(super) fn bins(&self, runs: usize) -> usize {
        let wanted = (800_000 / runs.max(1)).clamp(20, 200);
        let slices = self.setup.time_slices.max(1);
        (wanted / slices).max(1) * slices
    }

    /// From some `runs`, of which the stretches `samples` each follow one admissible law, and from the
    /// bounds of events that were `simulated`.
    pub(super) fn results(
        &self,
        runs: &[Run],
        samples: &[Range<usize>],
        simulated: &[[Option<Simulated>; 2]],
    ) -> Result<Results, Error> {
        let Self { setup, settings } = *self;
        let mut training = TrainingSet::new(&setup.space, runs)?;
        if settings.conditioning == Conditioning::Detrended {
            training = training.with_excitations(&setup.outputs);
        }
        let estimator = Estimator::new(training, settings, &setup.outputs);
        let witnesses = Witnesses::new(&estimator.training, samples);
        let output = |(name, place): &(String, usize)| {
            self.output(&estimator, &witnesses, (name, *place), self.bins(runs.len()))
        };
        let event = |(index, (name, condition)): (usize, &(String, Condition))| {
            let places: Vec<usize> =
                condition.quantities().iter().map(|quantity| quantity.output).collect();
            let (simulated, times) = (
                simulated.get(index).unwrap_or(&[None, None]),
                self.times(&estimator.training, &places),
            );
            reliability::bound(&estimator, &witnesses, (name, condition), simulated, &times)
        };
        let (outputs, events): (Vec<_>, Vec<_>) = rayon::join(
            || setup.outputs.par_iter().map(output).collect(),
            || setup.events.par_iter().enumerate().map(event).collect(),
        );

        let failed = || {
            runs.iter()
                .enumerate()
                .filter_map(|(index, run)| Some((index, run, run.outcome.as_ref().err()?)))
        };
        let failure = |(index, run, message): (usize, &Run, &String)| {
            warnings::failure(&setup.space, index, &run.inputs, message)
        };
        let (failures, failed_runs): (Vec<Failure>, _) =
            (failed().take(1000).map(failure).collect(), failed().count());
        let doubts = outputs.iter().map(|(output, doubts)| (&output.name, doubts));
        let doubts = warnings::doubts(
            doubts.chain(events.iter().map(|(event, doubts)| (&event.name, doubts))).collect(),
        );
        let outputs: Vec<Output> = outputs.into_iter().map(|pair| pair.0).collect();
        let events: Vec<_> = events.into_iter().map(|pair| pair.0).collect();
        let warnings = warnings::failure_warning(failed_runs, runs.len(), &failures)
            .into_iter()
            .chain(warnings::too_few_runs(&outputs, runs.len(), "runs"))
            .chain(events.iter().filter_map(warnings::about_event))
            .chain(doubts);
        Ok(Results {
            plan: setup.plan.clone(),
            model_runs: runs.len(),
            failed_runs,
            warnings: warnings.collect(),
            failures,
            met_tolerance: false,
            joint: estimator.joint(),
            motions: self.motions(runs),
            outputs,
            events,
            runs: None,
        })
    }

    /// Each motion in the first few runs.
    fn motions(&self, runs: &[Run]) -> Vec<(String, Vec<Accelerogram>)> {
        const SHOWN: usize = 12;
        let motions = &self.setup.space.motions;
        let shown =
            runs.iter().enumerate().filter(|(_, run)| run.role == Role::Explore).take(SHOWN);
        let all: Vec<_> = shown.map(|(index, run)| motions.of_run(index, &run.inputs)).collect();
        motions
            .iter()
            .enumerate()
            .map(|(k, (name, _))| (name.into(), all.iter().map(|run| run[k].clone()).collect()))
            .collect()
    }

    /// The ends of the time slices of some outputs, if any is a history.
    fn times(&self, training: &TrainingSet<'_>, places: &[usize]) -> Vec<f64> {
        let values =
            training.outcomes.iter().flat_map(|values| places.iter().map(|&place| &values[place]));
        match (span(values), self.setup.time_slices) {
            (Some((start, end)), slices @ 1..) => linspace(start, end, slices + 1),
            _ => Vec::new(),
        }
    }

    fn output(
        &self,
        estimator: &Estimator<'_>,
        witnesses: &Witnesses<'_>,
        (name, place): (&str, usize),
        steps: usize,
    ) -> (Output, Vec<Doubt>) {
        let (training, space, quantity) =
            (&estimator.training, &self.setup.space, Quantity::last(place));
        let estimate = estimator.quantity(quantity, Purpose::Result);
        let bounded =
            bounds::bound(training, witnesses, &estimate, name, &training.values(quantity));
        let (mut output, extremes) = (bounded.output, bounded.extremes);
        // Shares of a variance that does not exist mean nothing.
        let has_variance = output.std.upper.is_finite() || estimate.law.failures.is_some();
        (output.pinching, output.sobol) = rayon::join(
            || pinching(space, &estimate, &extremes),
            || if has_variance { sobol(space, &estimate) } else { Vec::new() },
        );
        output.conditionals = conditionals(space, &estimate.law, &output.pinching);
        output.sweep = bounds::swept(space, &estimate, &extremes[0]);
        let times = self.times(training, &[place]);
        output.evolution = bounds::evolution(
            estimator,
            (&*self.settings.solver, steps),
            place,
            &times,
            &extremes[0],
        );
        (output, bounded.doubts)
    }
}
