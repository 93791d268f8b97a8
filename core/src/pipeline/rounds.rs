//! How the budget is spent: part of it explores, and each later round is placed by what the runs
//! so far say about where the bounds and the events are decided.

use rayon::prelude::*;

use super::{Assessment, Placer};
use crate::bounds::{Anchors, Setting};
use crate::emulator::{DENSE_INPUTS, Effort, Emulator, Learnt, Side};
use crate::events::subset::{LEAST_RUNS, Simulation};
use crate::events::{Estimate, Evidence, RARE, locate};
use crate::input::Kind;
use crate::math::spread_out;
use crate::method::Conditioning;
use crate::sample::{Campaign, Quantity};
use crate::setup::point_set;
use crate::{Error, Role};

/// The share of the budget that explores before anything is known, and the rounds after that.
const EXPLORED: f64 = 0.3;
const ROUNDS: usize = 3;
/// A limit state is found step by step, and so gets more.
const EVENT_ROUNDS: usize = 5;
/// The share of the budget that subset simulation gets, if any event needs it.
const SUBSET: f64 = 0.55;
/// At most so many outputs steer a round.
const STEERING: usize = 8;
/// The most runs near one limit state in a round. A trend learns nothing from more.
const LIMIT_STATE_RUNS: usize = 200;

/// A use for some runs of a round.
enum Wish {
    Refine(Emulator, Side, Vec<f64>),
    LimitState(Emulator, Side, Estimate),
    Probe,
}

/// What the runs so far say about an event.
struct Outlook {
    event: usize,
    margin: Learnt,
    estimates: [Estimate; 2],
    is_hit: bool,
}

fn are_exact(outlooks: &[Outlook]) -> bool {
    outlooks.iter().all(|outlook| outlook.margin.fit.explained == 1.0)
}

pub(super) struct Rounds<'a> {
    assessment: &'a Assessment<'a>,
    placer: Placer<'a>,
    pub(super) campaign: Campaign<'a>,
    pub(super) evidence: Vec<Evidence>,
}

impl<'a> Rounds<'a> {
    pub(super) fn new(assessment: &'a Assessment<'a>, campaign: Campaign<'a>) -> Self {
        let Assessment { setup, scene, settings } = *assessment;
        let placer = Placer::new(scene, point_set(settings, &setup.space));
        Self {
            assessment,
            placer,
            campaign,
            evidence: vec![Evidence::default(); setup.events.len()],
        }
    }

    fn make(&mut self, stage: &'static str) -> Result<(), Error> {
        self.campaign.make(stage, &self.placer.take())
    }

    /// Makes runs until there are `cap`.
    pub(super) fn spend(&mut self, cap: usize) -> Result<(), Error> {
        let Assessment { setup, settings, .. } = *self.assessment;
        let space = &setup.space;
        let has_aim = !space.those(Kind::is_epistemic).is_empty() || !setup.events.is_empty();
        let (share, inputs) = ((EXPLORED * cap as f64) as usize, space.coordinates.len());
        let for_a_trend = if inputs <= DENSE_INPUTS {
            (4 * inputs + 16).min(5 * inputs / 2 + 46)
        } else {
            usize::MAX
        };
        let explored = match has_aim && settings.conditioning == Conditioning::Detrended {
            // With more inputs than a trend can take, the runs are better kept for subset simulation.
            true if for_a_trend > cap && cap >= 2 * LEAST_RUNS => share,
            true => share.max(for_a_trend).min(cap),
            false => cap,
        };
        if self.campaign.runs.len() < explored {
            self.placer.explore(explored - self.campaign.runs.len())?;
            self.make("exploring")?;
        }
        let is_sequential = !setup.events.is_empty() && space.noise.count() == 0;
        let (mut rounds, mut has_simulated) =
            (if is_sequential { EVENT_ROUNDS } else { ROUNDS }, false);
        while let left @ 1.. = cap - self.campaign.runs.len() {
            self.campaign.executor.announce("placing the next runs");
            let outlooks = self.outlooks()?;
            let affordable = left.min((SUBSET * cap as f64) as usize);
            let is_stuck = |outlook: &&Outlook| self.needs_subset(outlook, cap) && !has_simulated;
            let stuck: Vec<&Outlook> =
                outlooks.iter().filter(is_stuck).take(affordable / LEAST_RUNS).collect();
            let reserved = if stuck.is_empty() { 0 } else { affordable };
            if reserved == left {
                stuck.iter().try_for_each(|outlook| self.simulate(outlook, left / stuck.len()))?;
                (rounds, has_simulated) = (1, true);
                continue;
            }
            // A trend that the probes found no fault with needs no further steps.
            if are_exact(&outlooks)
                && self.evidence.first().is_some_and(|evidence| evidence.probes > 0)
            {
                rounds = rounds.min(2);
            }
            let count =
                if reserved > 0 || left < 12 { left - reserved } else { left.div_ceil(rounds) };
            self.place(&outlooks, count)?;
            self.make("refining")?;
            rounds = (rounds - 1).max(1);
        }
        Ok(())
    }

    fn outlooks(&self) -> Result<Vec<Outlook>, Error> {
        let Assessment { setup, scene, .. } = *self.assessment;
        if setup.events.is_empty() {
            return Ok(Vec::new());
        }
        let (teacher, setting) =
            (self.assessment.teacher(&self.campaign.runs, true)?, Setting::at(&setup.space, 0.0));
        let outlook = |event: usize| {
            let condition = &setup.events[event].1;
            let margin = teacher.margin(condition, Effort::Steer);
            let is_hit = teacher
                .read(|run, draw| condition.read(run, draw))
                .iter()
                .any(|&margin| margin > 0.0);
            Outlook {
                event,
                estimates: locate(scene, &setting, &margin.emulator, None),
                margin,
                is_hit,
            }
        };
        Ok((0..setup.events.len()).into_par_iter().map(outlook).collect())
    }

    /// Whether the event is too rare to count in the budget, and too little of it is in the trend.
    fn needs_subset(&self, outlook: &Outlook, cap: usize) -> bool {
        let probability = outlook.estimates[1].probability;
        self.assessment.setup.space.is_aleatory()
            && !outlook.margin.is_decisive
            && probability < RARE
            && probability * (cap as f64) < 20.0
    }

    fn simulate(&mut self, outlook: &Outlook, budget: usize) -> Result<(), Error> {
        let Assessment { setup, scene, .. } = *self.assessment;
        let (condition, unknowns) =
            (&setup.events[outlook.event].1, &outlook.estimates[1].unknowns);
        let simulation =
            Simulation { scene, condition, emulator: &outlook.margin.emulator, unknowns };
        self.evidence[outlook.event].subset = Some(simulation.run(&mut self.campaign, budget)?);
        Ok(())
    }

    /// Each wish with its weight, and the share of a round that should go on exploring.
    fn wishes(&self, outlooks: &[Outlook]) -> Result<(Vec<(Wish, f64)>, f64), Error> {
        let Assessment { setup, scene, .. } = *self.assessment;
        let (space, setting) = (&setup.space, Setting::at(&setup.space, 0.0));
        let epistemic = space.those(Kind::is_epistemic);
        let is_confirmed = self.campaign.runs.iter().any(|run| run.role == Role::Refine);
        // An exact fit gains nothing by refining, once a round has confirmed it where it counts.
        let gains = |learnt: &Learnt| {
            (learnt.fit.explained < 1.0 - 1e-13 || !is_confirmed)
                && epistemic.iter().any(|&k| learnt.emulator.uses(k))
        };
        let teacher = self.assessment.teacher(&self.campaign.runs, false)?;
        let steer = |&place: &usize| {
            let learnt = teacher.quantity(Quantity::last(place), Effort::Steer);
            gains(&learnt)
                .then(|| (Anchors::find(scene, &setting, &learnt.emulator).deciding, learnt))
        };
        let outputs =
            if epistemic.is_empty() { Vec::new() } else { spread_out(&setup.outputs, STEERING) };
        let steered: Vec<_> = outputs.par_iter().filter_map(steer).collect();

        let is_noiseless = space.noise.count() == 0;
        let mut wishes: Vec<(Wish, f64)> = Vec::new();
        for (deciding, learnt) in &steered {
            for same in Side::BOTH.iter().flat_map(|&side| distinct_points(deciding, side)) {
                let weight = same.2 / deciding.len() as f64 / steered.len() as f64;
                wishes.push((Wish::Refine(learnt.emulator.clone(), same.0, same.1), weight));
            }
        }
        for Outlook { margin, estimates, is_hit, .. } in outlooks {
            let weight = 1.0 / outlooks.len() as f64;
            for (side, estimate) in Side::BOTH.into_iter().zip(estimates) {
                let is_rare = estimate.probability < RARE
                    && (estimate.probability > 1e-10 || *is_hit && margin.fit.explained < 1.0);
                if is_rare && (margin.is_decisive || is_noiseless) && space.has_tails() {
                    wishes.push((
                        Wish::LimitState(margin.emulator.clone(), side, estimate.clone()),
                        1.5 * weight,
                    ));
                } else if gains(margin) {
                    wishes.push((
                        Wish::Refine(margin.emulator.clone(), side, estimate.unknowns.clone()),
                        0.25 * weight,
                    ));
                }
            }
            // A trend of the body may miss a part of a rare event, or all of it.
            let is_unprobed = self.evidence[0].probes == 0 && estimates[0].probability < RARE;
            let is_unreached = !is_hit && estimates[1].probability < 1e-10;
            if (is_unprobed || is_unreached) && space.has_tails() && is_noiseless {
                wishes.push((Wish::Probe, 4.0 * weight));
            }
        }
        let is_aimed =
            !are_exact(outlooks) || wishes.iter().any(|wish| matches!(wish.0, Wish::Refine(..)));
        let is_rare = wishes.iter().any(|wish| !matches!(wish.0, Wish::Refine(..)));
        let is_noisy = steered.iter().all(|(_, learnt)| !learnt.is_decisive) && space.is_aleatory();
        let exploring = if !is_aimed {
            0.5
        } else if is_noisy || is_rare {
            0.15
        } else {
            0.33
        };
        Ok((wishes, exploring))
    }

    fn place(&mut self, outlooks: &[Outlook], count: usize) -> Result<(), Error> {
        let (wishes, exploring) = self.wishes(outlooks)?;
        let per_weight =
            (1.0 - exploring) * count as f64 / wishes.iter().map(|wish| wish.1).sum::<f64>();
        let mut due = 0.0;
        for (wish, weight) in wishes {
            let before = due as usize;
            due += weight * per_weight;
            match (wish, due as usize - before) {
                (_, 0) => {}
                (Wish::Refine(emulator, side, unknowns), runs) => {
                    self.placer.refine(&emulator, side, &unknowns, runs)?
                }
                (Wish::LimitState(margin, side, estimate), runs) => {
                    self.placer.limit_state(&margin, side, &estimate, runs.min(LIMIT_STATE_RUNS));
                }
                (Wish::Probe, runs) => {
                    self.placer.probe(runs)?;
                    self.evidence.iter_mut().for_each(|evidence| evidence.probes += runs);
                }
            }
        }
        self.placer.explore(count - self.placer.placed())
    }
}

/// The different points that decide one side, each with the number of times that it does.
fn distinct_points(deciding: &[(Side, Vec<f64>)], side: Side) -> Vec<(Side, Vec<f64>, f64)> {
    let mut found: Vec<(Side, Vec<f64>, f64)> = Vec::new();
    for (_, point) in deciding.iter().filter(|pair| pair.0 == side) {
        match found.iter_mut().find(|known| known.1 == *point) {
            Some(known) => known.2 += 1.0,
            None => found.push((side, point.clone(), 1.0)),
        }
    }
    found
}
