//! Which bounds of events need runs of their own, because they are too rare to count and noise decides them.

use rayon::prelude::*;

use super::{Forecast, Planner};
use crate::conditional::{Estimator, TrainingSet};
use crate::math::Side;
use crate::reliability::linearised::Linearisation;
use crate::reliability::{RARE, Simulation, aimed, subset};
use crate::{Error, Run};

/// The share of the budget for simulating, if an upper bound needs it, and if only lower ones do.
const SIMULATED: [f64; 2] = [0.55, 0.25];
/// A lower bound is worth this much of an upper one's runs.
const LOWER: f64 = 0.7;
/// So many runs in an event count its probability about as well as subset simulation would.
const COUNTED: f64 = 20.0;
/// A lower bound that looks as unlikely as this normal score would take the runs and still end as 0.
const HOPELESS: f64 = -7.0;

/// A bound to simulate, of the event with this number.
pub(super) struct Need {
    event: usize,
    side: Side,
    linearisation: Option<Linearisation>,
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
        let is_rare = |one: &Forecast| !one.margin.is_decisive && one.bounds[0].value < RARE;
        if !space.is_aleatory() || space.sweep.is_some() || !forecasts.iter().any(is_rare) {
            return Ok((Vec::new(), 0));
        }
        let training = TrainingSet::new(space, runs)?.with_excitations(&[]);
        let linearised = |(one, (_, condition)): (&Forecast, &(String, _))| {
            is_rare(one).then(|| Linearisation::new(&training, condition)).flatten()
        };
        let linearisations: Vec<_> =
            forecasts.par_iter().zip(&self.setup.events).map(linearised).collect();
        let mut needs = Vec::new();
        for side in [Side::High, Side::Low].into_iter().take(1 + usize::from(space.is_epistemic()))
        {
            for (event, (one, linearisation)) in forecasts.iter().zip(&linearisations).enumerate() {
                // Subset simulation costs too much to take runs from an upper bound that is counted.
                let is_needed = match linearisation {
                    Some(_) => one.bounds[side as usize].value < RARE,
                    None => {
                        is_rare(one)
                            && one.bounds[1].value < RARE.min(COUNTED / cap as f64)
                            && (side == Side::High || one.bounds[0].score > HOPELESS)
                    }
                };
                needs.extend(is_needed.then(|| Need {
                    event,
                    side,
                    linearisation: linearisation.clone(),
                }));
            }
        }
        let has_upper = needs.iter().any(|need| need.side == Side::High);
        let budget =
            (cap - runs.len()).min((SIMULATED[usize::from(!has_upper)] * cap as f64) as usize);
        let least = |need: &Need| {
            if need.linearisation.is_some() { aimed::LEAST_RUNS } else { subset::LEAST_RUNS }
        };
        let is_affordable = |needs: &[Need]| {
            let total: f64 = needs.iter().map(Need::weight).sum();
            needs.iter().all(|need| need.weight() / total * budget as f64 >= least(need) as f64)
        };
        while !is_affordable(&needs) {
            needs.pop();
        }
        let budget = if needs.is_empty() { 0 } else { budget };
        Ok((needs, budget))
    }

    /// Each simulation with its event and its share of the runs. They are placed by the best fit that there is.
    pub(super) fn simulations(
        &self,
        runs: &[Run],
        needs: Vec<Need>,
    ) -> Result<Vec<(usize, Simulation, f64)>, Error> {
        let training = TrainingSet::new(&self.setup.space, runs)?.with_excitations(&[]);
        let forecasts = self
            .forecasts(&Estimator::new(training, self.settings, &self.setup.outputs), runs.len());
        let total: f64 = needs.iter().map(Need::weight).sum();
        let simulation = |need: Need| {
            let (share, Need { event, side, linearisation }) = (need.weight() / total, need);
            let (law, bound) = (
                forecasts[event].margin.law.clone(),
                forecasts[event].bounds[side as usize].clone(),
            );
            (
                event,
                Simulation {
                    condition: self.setup.events[event].1.clone(),
                    side,
                    law,
                    bound,
                    linearisation,
                },
                share,
            )
        };
        Ok(needs.into_iter().map(simulation).collect())
    }
}

impl Need {
    fn weight(&self) -> f64 {
        if self.side == Side::Low { LOWER } else { 1.0 }
    }
}
