//! One bound of a rare event that noise decides, from runs of the model itself at fixed unknowns.

use super::Probability;
use super::linearised::Linearisation;
use crate::bounds::{AdmissibleSet, Cubature, FocalBoxes};
use crate::conditional::ConditionalLaw;
use crate::math::Side;
use crate::math::random::derive;
use crate::optimiser::Effort;
use crate::results::Bounds;
use crate::sample::{Condition, Experiment};
use crate::space::Space;
use crate::{Error, Run};

/// What a simulation found.
#[derive(Clone, Debug)]
pub(crate) struct Simulated {
    pub(crate) probability: f64,
    pub(crate) confidence: Bounds,
    /// Whether it reached the event. Otherwise `confidence` ends at a limit.
    pub(crate) is_complete: bool,
    /// How, in words.
    pub(crate) method: String,
    pub(crate) unknowns: Vec<f64>,
}

/// A bound to simulate. The fitted law says where it lies, and where in its focal intervals a p-box decides it.
pub(crate) struct Simulation {
    pub(crate) condition: Condition,
    pub(crate) side: Side,
    pub(crate) law: ConditionalLaw,
    pub(crate) bound: Probability,
    /// The oscillators that aim the excitation, if any predict the event well.
    pub(crate) linearisation: Option<Linearisation>,
}

impl Simulation {
    /// Spends at most `budget` runs, by importance sampling if that works, and else by subset simulation.
    pub(crate) fn run(
        &self,
        experiment: &mut Experiment<'_>,
        budget: usize,
    ) -> Result<Option<Simulated>, Error> {
        let end = experiment.runs.len() + budget;
        if let Some(linearisation) = &self.linearisation
            && let Some(found) = self.aimed(experiment, linearisation.clone(), end)?
        {
            return Ok(Some(found));
        }
        let left = end - experiment.runs.len();
        (left >= super::subset::LEAST_RUNS / 2).then(|| self.subset(experiment, left)).transpose()
    }

    /// The coordinates of `count` runs, from the independent `scores` along each.
    pub(super) fn columns(
        &self,
        space: &Space,
        mut scores: Vec<Vec<f64>>,
        count: usize,
    ) -> Vec<Vec<f64>> {
        // The event lies well up the residual's law.
        scores.push(vec![2.0; count]);
        let (cubature, admissible) =
            (Cubature::at_scores(space, scores), AdmissibleSet::at(space, 0.0));
        let boxes =
            FocalBoxes::new(&admissible, &cubature, (&self.law, &self.bound.unknowns), true);
        boxes
            .paths(self.side, Effort::CAREFUL)
            .columns
            .into_iter()
            .map(|column| column.into_owned())
            .collect()
    }

    /// The margin of a study's `index`th run. One that failed counts on the side that widens the bounds.
    pub(super) fn margin(&self, space: &Space, index: usize, run: &Run) -> f64 {
        let margin =
            |values: &Vec<_>| self.condition.read(values, derive(space.seed, "subset draw", index));
        run.outcome.as_ref().map_or(self.side.sign() * 1e150, margin)
    }
}
