//! Which bounds of events need runs of their own, because they are too rare to count and noise decides them.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Forecast, Planner};
use crate::bounds::AdmissibleSet;
use crate::conditional::{ConditionalLaw, TrainingSet};
use crate::math::Side;
use crate::reliability::{EventEstimator, RARE, Simulation, estimators};
use crate::surrogate::Champions;
use crate::{Error, Run};

/// The share of the budget for simulating, if an upper bound needs it, and if only lower ones do.
const SIMULATED: [f64; 2] = [0.55, 0.25];
/// What a lower and an upper bound are worth.
const WEIGHTS: [f64; 2] = [0.7, 1.0];

/// A bound to simulate, of the event with this number.
pub(super) struct Need {
    event: usize,
    side: Side,
    estimators: Vec<Arc<dyn EventEstimator>>,
}

/// Each one's share of the runs.
fn shares(needs: &[Need]) -> Vec<f64> {
    let weights = || needs.iter().map(|need| WEIGHTS[need.side as usize]);
    weights().map(|weight| weight / weights().sum::<f64>()).collect()
}

impl Planner<'_> {
    /// The bounds that a study of `cap` runs needs and can afford to simulate, and the runs for them.
    pub(super) fn needs(
        &self,
        runs: &[Run],
        forecasts: &[Forecast],
        cap: usize,
    ) -> Result<(Vec<Need>, usize), Error> {
        let space = &self.setup.space;
        // A simulation draws the random inputs as they were before any evidence.
        let is_updated = |law: &ConditionalLaw| {
            let parts = Vec::from_iter(law.given.iter().flat_map(|given| given.parts()));
            !AdmissibleSet::new(space).axes(&parts, &[]).is_empty()
        };
        let is_rare = |one: &Forecast| {
            !one.margin.is_decisive && one.bounds[0].value < RARE && !is_updated(&one.margin.law)
        };
        if !space.is_aleatory() || space.sweep.is_some() || !forecasts.iter().any(is_rare) {
            return Ok((Vec::new(), 0));
        }
        let training = TrainingSet::new(space, runs)?.with_excitations(&[]);
        let of_event = |(one, (_, condition)): (&Forecast, &(String, _))| {
            if is_rare(one) { estimators(&training, condition) } else { Vec::new() }
        };
        let all: Vec<_> = forecasts.par_iter().zip(&self.setup.events).map(of_event).collect();

        let mut needs = Vec::new();
        for side in [Side::High, Side::Low].into_iter().take(1 + usize::from(space.is_epistemic()))
        {
            for (event, (one, estimators)) in forecasts.iter().zip(&all).enumerate() {
                if estimators.first().is_some_and(|first| first.pays(side, &one.bounds, cap)) {
                    needs.push(Need { event, side, estimators: estimators.clone() });
                }
            }
        }
        let has_upper = needs.iter().any(|need| need.side == Side::High);
        let budget =
            (cap - runs.len()).min((SIMULATED[usize::from(!has_upper)] * cap as f64) as usize);
        let is_short = |(need, share): (&Need, f64)| {
            share * (budget as f64) < need.estimators[0].least_runs() as f64
        };
        while needs.iter().zip(shares(&needs)).any(is_short) {
            needs.pop();
        }
        let budget = if needs.is_empty() { 0 } else { budget };
        Ok((needs, budget))
    }

    /// Each simulation with its share of the runs. They are placed by the best fit that there is.
    pub(super) fn simulations(
        &self,
        runs: &[Run],
        needs: Vec<Need>,
    ) -> Result<Vec<(Simulation, f64)>, Error> {
        let setup = self.setup;
        let training = TrainingSet::new(&setup.space, runs)?.with_excitations(&[]);
        let none = Champions::default();
        let fitted = self.fit(training, runs, &none);
        let (forecasts, shares) = (self.forecasts(&fitted), shares(&needs));
        let simulation = |Need { event, side, estimators }: Need| {
            let (Forecast { margin, bounds, .. }, condition) =
                (&forecasts[event], setup.events[event].1.clone());
            Simulation {
                condition,
                side,
                law: margin.law.clone(),
                bound: bounds[side as usize].clone(),
                estimators,
            }
        };
        Ok(needs.into_iter().map(simulation).zip(shares).collect())
    }
}
