//! Where the runs go while a design is chosen: to the designs that may be best, each as if a study had fixed it, and last to the one
//! that is chosen.

use super::placement::Placer;
use super::{Planner, Step};
use crate::choice::Chooser;
use crate::conditional::{FittedLaw, TrainingSet};
use crate::sample::{Proposal, chosen_design};
use crate::surrogate::Champions;
use crate::{Error, Run};

/// The share of the budget for the chosen design, and the share that each batch before adds to the runs.
const CLOSING: f64 = 0.12;
const GROWTH: f64 = 0.33;
/// The shares of a batch for the best design and for two others. The rest explores.
const SHARES: [f64; 3] = [0.35, 0.25, 0.25];
/// How far these others lie from the best at first, as a share of each range. It falls as the budget is spent.
const RADIUS: f64 = 0.12;

impl<'a> Planner<'a> {
    /// The next step towards `cap` runs, once these have explored.
    pub(super) fn next_of_design(
        &self,
        (runs, champions): (&[Run], &mut Champions),
        cap: usize,
        may_simulate: bool,
        size: Option<usize>,
    ) -> Result<Step, Error> {
        let (space, left) = (&self.setup.space, cap - runs.len());
        if let Some(design) = chosen_design(space, runs, Some(cap)) {
            let there = self.setup.at(&design);
            return Planner { setup: &there, ..*self }.next(
                (runs, champions),
                cap,
                may_simulate,
                size,
            );
        }
        champions.turn();
        // Where nothing is uncertain, a second run at a design would only repeat the first.
        let is_certain = space.is_crisp() && !space.is_epistemic();
        let closing = if is_certain { 1 } else { ((CLOSING * cap as f64) as usize).max(3) };
        let fitted = self.fit(TrainingSet::new(space, runs)?, runs, champions);
        let radius = RADIUS * left as f64 / (cap - self.exploring(cap)) as f64;
        let candidates = Vec::from_iter(
            Chooser::new(self.setup, &fitted)
                .filter(|_| left > closing)
                .into_iter()
                .flat_map(|it| it.candidates(radius)),
        );
        let simulated = match candidates.first().filter(|_| may_simulate) {
            Some(best) => {
                self.at(best, &fitted, |there, fitted| {
                    there.needs(runs, &there.forecasts(fitted), cap)
                })?
                .1
            }
            None => 0,
        };

        let mut proposal = Proposal::default();
        if let spare @ 1.. = left.saturating_sub(closing.max(simulated + closing.min(3))) {
            let usual = (GROWTH * runs.len() as f64) as usize;
            let count =
                size.unwrap_or(if 2 * spare < 3 * usual { spare } else { usual }).min(spare);
            for (design, share) in candidates.iter().zip(SHARES) {
                let count = (share * count as f64) as usize;
                proposal = if is_certain {
                    let mut placer = Placer::new(self.setup, self.settings, runs).after(proposal);
                    placer.around(design, 2.0 * radius, count).map(|()| placer.proposal)?
                } else {
                    self.at(design, &fitted, |there, fitted| {
                        there.batch(
                            &there.outlook(fitted, there.forecasts(fitted)),
                            proposal,
                            count,
                        )
                    })?
                };
            }
            let mut placer = Placer::new(self.setup, self.settings, runs).after(proposal);
            placer.explore(count - placer.proposal.len())?;
            return Ok(Step::Runs(placer.proposal));
        }

        let result = self.setup.fit(runs, self.settings)?;
        let design =
            Chooser::new(self.setup, &result).map(|it| it.choose(None).design).unwrap_or_default();
        let count = size.unwrap_or(left).min(left.saturating_sub(simulated).max(3)).min(left);
        proposal = self.at(&design, &fitted, |there, fitted| {
            there.batch(&there.outlook(fitted, there.forecasts(fitted)), proposal, count)
        })?;
        proposal.note_design(space, cap, &design);
        Ok(Step::Runs(proposal))
    }

    /// What the planner of one design does with the fit to all.
    fn at<T>(
        &self,
        design: &[f64],
        fitted: &FittedLaw<'_>,
        task: impl FnOnce(&Planner<'_>, &FittedLaw<'_>) -> T,
    ) -> T {
        let there = self.setup.at(design);
        task(&Planner { setup: &there, settings: self.settings }, &fitted.within(&there.space))
    }
}
