//! Steps 3 to 7 on all runs: the results of the method.

use rayon::prelude::*;

use crate::analysis::{conditionals, evolution, pinching, sobol};
use crate::bounds::{self, Scene};
use crate::density::JointDensity;
use crate::emulator::{Effort, Teacher};
use crate::events::{self, Evidence};
use crate::input::Kind;
use crate::math::{linspace, pick};
use crate::method::{Conditioning, Mpdem};
use crate::results::{Failure, Output};
use crate::sample::{Quantity, span};
use crate::setup::{LEAST_RUNS, Setup, warnings};
use crate::space::hulls;
use crate::{Error, Results, Role, Run};

/// The fewest successful runs that a fit can be cross-validated on.
const LEAST_SUCCESSES: usize = 4;
/// The most epistemic inputs in the joint density.
const JOINT_INPUTS: usize = 32;

pub(super) struct Assessment<'a> {
    pub(super) setup: &'a Setup,
    pub(super) scene: &'a Scene<'a>,
    pub(super) settings: &'a Mpdem,
}

impl<'a> Assessment<'a> {
    /// The spans that a history is kept in: a multiple of the time slices, and fewer for many runs.
    pub(super) fn bins(&self, runs: usize) -> usize {
        let wanted = (800_000 / runs.max(1)).clamp(20, 200);
        let slices = self.setup.time_slices.max(1);
        (wanted / slices).max(1) * slices
    }

    /// The teacher of outputs, from the runs that follow the inputs' laws; or of events, which
    /// also learns from those near a limit state.
    pub(super) fn teacher<'r>(&self, runs: &'r [Run], of_events: bool) -> Result<Teacher<'r>, Error>
    where
        'a: 'r,
    {
        let wanted = |run: &&Run| {
            matches!(run.role, Role::Explore | Role::Refine)
                || of_events && run.role == Role::LimitState
        };
        let mut chosen: Vec<&Run> = runs.iter().filter(wanted).collect();
        if self.setup.space.coordinates.is_empty() && self.setup.space.noise.count() == 0 {
            chosen = chosen.repeat(LEAST_RUNS);
        }
        if chosen.iter().filter(|run| run.outcome.is_ok()).count() < LEAST_SUCCESSES {
            let messages: Vec<&String> =
                runs.iter().filter_map(|run| run.outcome.as_ref().err()).collect();
            let first = messages.first().map_or_else(String::new, |message| (*message).clone());
            return Err(Error::RunsFailed { runs: runs.len(), failed: messages.len(), first });
        }
        let ratio = self.settings.conditioning == Conditioning::Ratio;
        Ok(Teacher::new(&self.setup.space, &chosen, &*self.settings.solver, ratio, self.scene.seed))
    }

    pub(super) fn results(&self, runs: &[Run], evidence: &[Evidence]) -> Result<Results, Error> {
        let Self { setup, scene, settings } = *self;
        let teacher = self.teacher(runs, false)?;
        let representative = self.representative(&teacher);
        let output = |(name, &place): (&String, &usize)| {
            self.output(&teacher, name, place, (&representative, self.bins(runs.len())))
        };
        let outputs: Vec<Output> =
            setup.plan.outputs.par_iter().zip(&setup.outputs).map(output).collect();

        let of_events =
            if setup.events.is_empty() { None } else { Some(self.teacher(runs, true)?) };
        let event =
            |((name, condition), evidence): (&(String, crate::sample::Condition), &Evidence)| {
                let places: Vec<usize> =
                    condition.quantities().iter().map(|quantity| quantity.output).collect();
                Some(events::bound(
                    scene,
                    of_events.as_ref()?,
                    (name, condition),
                    evidence,
                    &self.times(&teacher, &places),
                ))
            };
        let events: Vec<_> = setup.events.par_iter().zip(evidence).filter_map(event).collect();

        let failed = || {
            runs.iter()
                .enumerate()
                .filter_map(|(index, run)| Some((index, run, run.outcome.as_ref().err()?)))
        };
        let failures: Vec<Failure> = failed()
            .take(1000)
            .map(|(index, run, message)| {
                warnings::failure(&setup.space, index, &run.inputs, message)
            })
            .collect();
        let failed_runs = failed().count();
        let is_biased = settings.conditioning == Conditioning::Ratio
            && !setup.space.those(Kind::is_epistemic).is_empty();
        let bias = "`Ratio` smooths across the epistemic inputs, so its bounds are too narrow by more than its confidence limits show. Leave `conditioning` out to sign anything off.";
        let warnings = warnings::failure_warning(failed_runs, runs.len(), &failures)
            .into_iter()
            .chain((is_biased && setup.space.is_aleatory()).then(|| bias.to_owned()))
            .chain(warnings::too_few_runs(&outputs, runs.len(), "runs"))
            .chain(events.iter().filter_map(warnings::about_event));
        Ok(Results {
            plan: setup.plan.clone(),
            model_runs: runs.len(),
            failed_runs,
            warnings: warnings.collect(),
            failures,
            met_tolerance: false,
            joint: (!representative.is_empty()).then(|| self.joint(&teacher, &representative)),
            outputs,
            events,
            runs: None,
        })
    }

    /// The teacher's runs that represent the augmented space. Stored runs may reach beyond it.
    fn representative(&self, teacher: &Teacher<'_>) -> Vec<usize> {
        let space = &self.setup.space;
        let ranges: Vec<(usize, (f64, f64))> = space
            .those(|kind| !kind.has_score())
            .into_iter()
            .map(|k| (k, hulls(&*space.coordinates[k].input, &[0.0])[0]))
            .collect();
        let is_inside = |run: &usize| {
            teacher.probabilities[*run] > 0.0
                && ranges
                    .iter()
                    .all(|&(k, (low, high))| (low..=high).contains(&teacher.columns[k][*run]))
        };
        let inside: Vec<usize> = teacher.explored.iter().copied().filter(is_inside).collect();
        if inside.len() >= LEAST_SUCCESSES { inside } else { Vec::new() }
    }

    /// The ends of the time slices of some outputs, if any is a history.
    fn times(&self, teacher: &Teacher<'_>, places: &[usize]) -> Vec<f64> {
        let values =
            teacher.outcomes.iter().flat_map(|values| places.iter().map(|&place| &values[place]));
        match (span(values), self.setup.time_slices) {
            (Some((start, end)), slices @ 1..) => linspace(start, end, slices + 1),
            _ => Vec::new(),
        }
    }

    fn output(
        &self,
        teacher: &Teacher<'_>,
        name: &str,
        place: usize,
        density: (&[usize], usize),
    ) -> Output {
        let (scene, quantity) = (self.scene, Quantity::last(place));
        let learnt = teacher.quantity(quantity, Effort::Full);
        let observed = teacher.read(|run, draw| quantity.read(run, draw));
        let (mut output, anchors) = bounds::bound(scene, teacher, &learnt, name, &observed);
        (output.pinching, output.sobol) =
            rayon::join(|| pinching(scene, &learnt.emulator, &anchors), || sobol(scene, &learnt));
        output.conditionals = conditionals(scene, &learnt.emulator, &output.pinching);
        let times = self.times(teacher, &[place]);
        if !times.is_empty() && !density.0.is_empty() {
            output.evolution = Some(evolution(scene, teacher, place, (&times, &anchors), density));
        }
        output
    }

    fn joint(&self, teacher: &Teacher<'_>, runs: &[usize]) -> JointDensity {
        let Setup { space, plan, outputs, .. } = self.setup;
        let output = |(name, &place): (&String, &usize)| {
            (
                name.clone(),
                pick(&teacher.read(|run, draw| Quantity::last(place).read(run, draw)), runs),
            )
        };
        let input = |k: usize| (space.coordinates[k].name.clone(), pick(&teacher.columns[k], runs));
        let inputs = space.those(Kind::is_epistemic).into_iter().take(JOINT_INPUTS).map(input);
        let variables = plan.outputs.iter().zip(outputs).map(output).chain(inputs).collect();
        JointDensity::solve(teacher.solver, variables, &pick(&teacher.probabilities, runs))
    }
}
