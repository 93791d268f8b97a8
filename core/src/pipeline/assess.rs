//! Steps 3 to 7 on all runs: the results of the method.

use rayon::prelude::*;

use crate::bounds::{self, AdmissibleSet, Doubt};
use crate::conditional::{Estimate, FittedLaw, TrainingSet};
use crate::math::linspace;
use crate::method::{Conditioning, Mpdem};
use crate::motion::Accelerogram;
use crate::reliability;
use crate::results::{EventBounds, Output};
use crate::sample::{Condition, Quantity, span};
use crate::sensitivity::{conditionals, pinch_event, pinch_output, sobol};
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

    /// `announce` is told of each stage.
    pub(super) fn results(
        &self,
        runs: &[Run],
        announce: &(dyn Fn(&'static str) + Sync),
    ) -> Result<Results, Error> {
        announce("fitting the response");
        let Self { setup, settings } = *self;
        let mut training = TrainingSet::new(&setup.space, runs)?;
        if settings.conditioning == Conditioning::Detrended {
            training = training.with_excitations(&setup.outputs);
        }
        let fitted = FittedLaw::new(training, runs, settings, &setup.outputs, None);
        let estimates: Vec<Estimate> =
            setup.outputs.par_iter().map(|one| fitted.quantity(Quantity::last(one.1))).collect();
        announce("computing the bounds");
        let ((outputs, of_outputs), (events, of_events)): ((_, Vec<_>), (_, Vec<_>)) = rayon::join(
            || {
                setup
                    .outputs
                    .par_iter()
                    .zip(estimates)
                    .map(|((name, place), estimate)| {
                        self.output(&fitted, (name, *place), estimate, announce)
                    })
                    .unzip()
            },
            || {
                setup
                    .events
                    .par_iter()
                    .map(|(name, condition)| self.event(&fitted, name, condition))
                    .unzip()
            },
        );
        let failed = || {
            runs.iter()
                .enumerate()
                .filter_map(|(index, run)| Some((index, run, run.outcome.as_ref().err()?)))
        };
        let failure = |(index, run, message): (usize, &Run, &String)| {
            warnings::failure(&setup.space, index, &run.inputs, message)
        };
        let mut results = Results {
            plan: setup.plan.clone(),
            model_runs: runs.len(),
            failed_runs: failed().count(),
            warnings: Vec::new(),
            warning_details: Vec::new(),
            failures: failed().take(1000).map(failure).collect(),
            met_tolerance: false,
            joint: fitted.joint(),
            motions: self.motions(runs),
            outputs,
            events,
            runs: None,
        };
        warnings::conclude(&mut results, &[of_outputs, of_events].concat(), ("runs", runs.len()));
        Ok(results)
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
        fitted: &FittedLaw<'_>,
        (name, place): (&str, usize),
        estimate: Estimate,
        announce: &(dyn Fn(&'static str) + Sync),
    ) -> (Output, Vec<Doubt>) {
        let question = (&AdmissibleSet::new(&self.setup.space), &estimate);
        let (mut output, doubts, points) = bounds::output(fitted, question, name);
        announce("ranking the inputs");
        // Shares of a variance that does not exist mean nothing.
        let has_variance = output.std.upper.is_finite() || estimate.law.failures.is_some();
        (output.pinching, output.sobol) = rayon::join(
            || pinch_output(question, &points),
            || if has_variance { sobol(question.0, &estimate) } else { Vec::new() },
        );
        output.conditionals = conditionals(question.0, &estimate.law, &output.pinching);
        let (solver, steps) = (&*self.settings.solver, self.bins(fitted.runs.len()));
        let times = self.times(&fitted.training, &[place]);
        announce(if times.is_empty() {
            "computing the bounds"
        } else {
            "following the bounds through time"
        });
        output.evolution = bounds::evolution(fitted, (solver, steps), place, &times, &points);
        (output, doubts)
    }

    fn event(
        &self,
        fitted: &FittedLaw<'_>,
        name: &str,
        condition: &Condition,
    ) -> (EventBounds, Vec<Doubt>) {
        let margin = fitted.margin(condition);
        let question = (&AdmissibleSet::new(&self.setup.space), &margin);
        let places: Vec<usize> =
            condition.quantities().iter().map(|quantity| quantity.output).collect();
        let times = self.times(&fitted.training, &places);
        let (mut event, doubts, (found, is_fitted)) =
            reliability::event(fitted, question, (name, condition), &times);
        event.pinching = pinch_event(question, (&found, is_fitted));
        (event, doubts)
    }
}
