//! Step 1: given the runs so far, from whatever source, where the next ones go.
//!
//! Part of the budget explores the whole space. Each later batch is shared out among *targets*: the
//! places where the runs so far say that a bound or an event is decided.

mod coverage;
mod earlier;
mod limit_state;
mod placement;
mod rare;

use coverage::Gap;
pub(crate) use earlier::Earlier;
use placement::Placer;
use rayon::prelude::*;

use crate::bounds::{AdmissibleSet, Extremes};
use crate::conditional::{ConditionalLaw, Estimate, Estimator, Purpose, TrainingSet};
use crate::input::Kind;
use crate::math::random::{stream, uniform};
use crate::math::{Side, normal, pick_rows, spread_out};
use crate::method::{Conditioning, Mpdem};
use crate::optimiser::Effort;
use crate::reliability::{Probability, RARE, Reach, Simulation, subset};
use crate::sample::{Proposal, Quantity};
use crate::setup::Setup;
use crate::surrogate::DENSE_INPUTS;
use crate::{Error, Role, Run};

/// The share of the budget that explores before anything is known.
const EXPLORED: f64 = 0.3;
/// A batch adds this share to the runs so far, which makes three batches after the first. A limit state
/// is found step by step, and gets seven.
const GROWTH: f64 = 0.5;
const SEQUENTIAL_GROWTH: f64 = 0.19;
/// A batch aims at so many values of a sweep: its ends, and others that change from batch to batch.
const STATIONS: usize = 4;
/// At most so many outputs steer a batch.
const STEERING: usize = 8;
/// The most runs for one limit state, or for the tails, in a batch. A trend learns nothing from more.
const AIMED_RUNS: usize = 200;

/// The fewest runs that fill a gap.
const FILLING: usize = 12;

/// What to do next.
pub(crate) enum Step {
    Runs(Proposal),
    /// Spend the rest on simulating bounds of events, each with its event and its share of those runs.
    Simulate(Vec<(usize, Simulation, f64)>),
}

/// A use for some runs of a batch.
enum Target {
    /// The unknowns that decide one side of a law's bounds.
    Extreme(ConditionalLaw, Side, Vec<f64>),
    /// The corners of the ranges, where a faint effect shows best through noise.
    Corners,
    /// Where a margin changes sign, at the unknowns of one bound.
    LimitState(ConditionalLaw, Side, Probability),
    /// The same anywhere in the space.
    Boundary(ConditionalLaw),
    /// About the runs with these coordinates, which are the few that fell in an event.
    Beside(Vec<Vec<f64>>),
    /// The directions that no run has reached, out to this distance.
    Tails(f64),
}

/// What the runs so far say about an event.
struct Forecast {
    margin: Estimate,
    bounds: [Probability; 2],
    /// The runs in it.
    hits: Vec<usize>,
}

pub(crate) struct Planner<'a> {
    pub(crate) setup: &'a Setup,
    pub(crate) settings: &'a Mpdem,
}

impl Planner<'_> {
    /// `count` exploring runs after those that there are.
    fn explore(&self, runs: &[Run], count: usize) -> Result<Proposal, Error> {
        let mut placer = Placer::new(self.setup, self.settings, runs);
        placer.explore(count)?;
        Ok(placer.proposal)
    }

    /// The runs that make up for what `earlier` ones do not cover: each gap's share of the budget, and
    /// the usual exploring runs where the tails or the laws are new.
    pub(crate) fn fill(&self, earlier: &Earlier) -> Result<Proposal, Error> {
        let (budget, runs) = (self.setup.plan.runs, &earlier.runs);
        let (mut placer, ranges) = (
            Placer::new(self.setup, self.settings, runs),
            earlier.gaps.iter().filter_map(|gap| Some((gap, gap.range?))),
        );
        let wanted =
            |(gap, _): (&Gap, _)| ((0.5 * gap.share * budget as f64) as usize).max(FILLING);
        // Many gaps at once share half of the budget.
        let share =
            (0.5 * budget as f64 / ranges.clone().map(wanted).sum::<usize>() as f64).min(1.0);
        for (gap, range) in ranges {
            placer.fill(
                gap.coordinate,
                range,
                ((share * wanted((gap, range)) as f64) as usize).max(4),
            )?;
        }
        let explored = runs.iter().filter(|run| run.role == Role::Explore).count();
        let afresh = (EXPLORED * budget.max(explored) as f64).ceil() as usize;
        if earlier.gaps.iter().any(|gap| gap.range.is_none()) {
            placer.explore(afresh)?;
        } else if earlier.has_other_laws {
            placer.explore(afresh.saturating_sub(explored))?;
        }
        Ok(placer.proposal)
    }

    /// The runs that explore first, if there are to be `cap` in all.
    fn exploring(&self, cap: usize) -> usize {
        let Setup { space, events, .. } = self.setup;
        let has_aim = space.is_epistemic() || !events.is_empty();
        let (share, inputs) = ((EXPLORED * cap as f64) as usize, space.coordinates.len());
        // Enough for a trend with every input and its square.
        let for_a_trend = if inputs <= DENSE_INPUTS {
            (4 * inputs + 16).min(5 * inputs / 2 + 46)
        } else {
            usize::MAX
        };
        match has_aim && self.settings.conditioning == Conditioning::Detrended {
            // With more inputs than a trend can take, the runs are better kept for subset simulation.
            true if for_a_trend > cap && cap >= 2 * subset::LEAST_RUNS => share,
            true => share.max(for_a_trend).min(cap),
            false => cap,
        }
    }

    /// The next step towards `cap` runs. It is a batch of this `size`, if one is given.
    pub(crate) fn next(
        &self,
        runs: &[Run],
        cap: usize,
        may_simulate: bool,
        size: Option<usize>,
    ) -> Result<Step, Error> {
        let (Setup { space, outputs, .. }, left) = (self.setup, cap - runs.len());
        if runs.len() < self.exploring(cap) {
            return Ok(Step::Runs(
                self.explore(runs, size.unwrap_or(self.exploring(cap) - runs.len()).min(left))?,
            ));
        }
        let estimator = Estimator::new(TrainingSet::new(space, runs)?, self.settings, outputs);
        let forecasts = self.forecasts(&estimator, runs.len());
        let (needs, reserved) =
            if may_simulate { self.needs(runs, &forecasts, cap)? } else { (Vec::new(), 0) };
        if reserved == left {
            return Ok(Step::Simulate(self.simulations(runs, needs)?));
        }
        // A trend that was exact in the tails too needs no further steps.
        let is_probed = runs.iter().any(|run| run.role == Role::LimitState);
        let is_settled = |one: &Forecast| one.margin.is_exact && !one.margin.has_atoms && is_probed;
        let is_sequential = space.noise_count() == 0 && !forecasts.iter().all(is_settled);
        let count = (runs.len() as f64 * if is_sequential { SEQUENTIAL_GROWTH } else { GROWTH })
            .ceil()
            .max(4.0) as usize;
        let count = match reserved == 0 {
            true => size.unwrap_or(if 2 * left < 3 * count { left } else { count }).min(left),
            false => left - reserved,
        };

        let mut placer = Placer::new(self.setup, self.settings, runs);
        let (targets, exploring) = self.targets(&estimator, &forecasts, runs);
        let (per_weight, mut due) = (
            (1.0 - exploring) * count as f64 / targets.iter().map(|target| target.1).sum::<f64>(),
            0.5,
        );
        for (target, weight) in targets {
            let before = due as usize;
            due += weight * per_weight;
            match (target, (due as usize - before).min(count - placer.proposal.len())) {
                (_, 0) => {}
                (Target::Extreme(law, side, unknowns), runs) => {
                    placer.refine(&law, side, &unknowns, runs)?
                }
                (Target::LimitState(law, side, bound), runs) => {
                    placer.limit_state(&law, side, &bound, runs.min(AIMED_RUNS))
                }
                (Target::Beside(hits), runs) => placer.beside(&hits, runs.min(AIMED_RUNS)),
                (Target::Corners, runs) => placer.screen(runs)?,
                (Target::Boundary(law), runs) => placer.boundary(&law, runs.min(AIMED_RUNS)),
                (Target::Tails(radius), runs) => placer.probe(radius, runs.min(AIMED_RUNS)),
            }
        }
        placer.explore(count - placer.proposal.len())?;
        Ok(Step::Runs(placer.proposal))
    }

    /// What some runs say of each event, and with a sweep at each of some of its values.
    fn forecasts(&self, estimator: &Estimator<'_>, runs: usize) -> Vec<Forecast> {
        let Setup { space, events, .. } = self.setup;
        let shift = uniform(&mut stream(space.seed, "stations", runs));
        let share =
            |station: usize| ((station as f64 - shift) / (STATIONS - 2) as f64).clamp(0.0, 1.0);
        let stations = if space.sweep.is_some() { 0..STATIONS } else { 0..1 };
        let forecasts = |(_, condition): &(String, _)| {
            let margin = estimator.margin(condition, Purpose::Steering);
            let margins = estimator.training.margins(condition);
            let hits = Vec::from_iter((0..margins.len()).filter(|&run| margins[run] > 0.0));
            let at = |station: usize| {
                let admissible = AdmissibleSet::at(space, 0.0).swept(share(station));
                Forecast {
                    bounds: Probability::extremes(&admissible, &margin.law, &[], Effort::ROUGH),
                    margin: margin.clone(),
                    hits: hits.clone(),
                }
            };
            stations.clone().map(at).collect::<Vec<_>>()
        };
        events.par_iter().flat_map_iter(forecasts).collect()
    }

    /// Each target with its weight, and the share of a batch that goes on exploring.
    fn targets(
        &self,
        estimator: &Estimator<'_>,
        forecasts: &[Forecast],
        runs: &[Run],
    ) -> (Vec<(Target, f64)>, f64) {
        let Setup { space, outputs, .. } = self.setup;
        let (epistemic, admissible) =
            (space.those(Kind::is_epistemic), AdmissibleSet::at(space, 0.0));
        let has_role = |role: Role| runs.iter().any(|run| run.role == role);
        // An exact fit gains nothing by refining, once a batch has confirmed it where it counts.
        let is_confirmed = has_role(Role::Refine);
        let gains = |estimate: &Estimate| {
            !(estimate.is_exact && is_confirmed) && epistemic.iter().any(|&k| estimate.law.uses(k))
        };
        let steer = |(_, place): &(String, usize)| {
            let estimate = estimator.quantity(Quantity::last(*place), Purpose::Steering);
            (
                if gains(&estimate) {
                    Extremes::find(&admissible, &estimate.law, false).deciding
                } else {
                    Vec::new()
                },
                estimate,
            )
        };
        let steering =
            if epistemic.is_empty() { Vec::new() } else { spread_out(outputs, STEERING) };
        let steered: Vec<_> = steering.par_iter().map(steer).collect();

        let mut targets: Vec<(Target, f64)> = Vec::new();
        for (deciding, estimate) in &steered {
            let unseen = epistemic
                .iter()
                .filter(|&&k| !estimate.is_decisive && !estimate.law.uses(k))
                .count();
            targets.extend((unseen > 0).then_some((
                Target::Corners,
                unseen as f64 / (epistemic.len() * steered.len()) as f64,
            )));
            for (index, point) in deciding
                .iter()
                .enumerate()
                .filter(|(index, point)| !deciding[..*index].contains(point))
            {
                let share = deciding[index..].iter().filter(|other| *other == point).count() as f64
                    / deciding.len() as f64;
                targets.push((
                    Target::Extreme(estimate.law.clone(), point.0, point.1.clone()),
                    share / steered.len() as f64,
                ));
            }
        }
        let is_noiseless = space.noise_count() == 0;
        let reach = (is_noiseless && !forecasts.is_empty())
            .then(|| Reach::new(space, &estimator.training.columns, space.seed));
        for Forecast { margin, bounds, hits } in forecasts {
            let is_hit = !hits.is_empty();
            let mut add = |target: Target, weight: f64| {
                targets.push((target, weight / forecasts.len() as f64))
            };
            for (side, bound) in Side::BOTH.into_iter().zip(bounds) {
                // Runs on the limit state are worth most where others seldom come near it.
                let is_reached =
                    bound.value > 1e-10 || side == Side::High && is_hit && !margin.is_exact;
                let is_rare = bound.value < RARE && (margin.is_decisive || is_noiseless);
                let is_rough =
                    margin.is_decisive && is_noiseless && !margin.is_exact && bound.value < 1.0;
                if space.has_tails() && is_reached && (is_rare || is_rough) {
                    add(
                        Target::LimitState(margin.law.clone(), side, bound.clone()),
                        if is_rare { 1.5 } else { 0.75 },
                    );
                } else if gains(margin) {
                    add(Target::Extreme(margin.law.clone(), side, bound.unknowns.clone()), 0.25);
                }
            }
            let Some(reach) = &reach else { continue };
            // A run on an atom tells only on which side it fell, so the other extremes must be tried too.
            if margin.has_atoms && !margin.is_exact && is_hit {
                add(Target::Boundary(margin.law.clone()), 2.0);
                // Until the runs off the atom fix a plane twice over, the limit state is only a guess.
                if space.has_tails() && hits.len() < 2 * (space.coordinates.len() + 2) {
                    add(Target::Beside(pick_rows(&estimator.training.columns, hits)), 2.0);
                }
            }
            // A trend of the body may miss a part of a rare event, or all of it. A part matters down to
            // a twentieth of the probability, which lies about one further in score.
            let [least, greatest] = bounds.each_ref().map(|bound| bound.value);
            let smallest = least.max(1e-2 * greatest);
            let radius = if is_hit || greatest > 1e-10 {
                (1.2 - normal::score(smallest)).clamp(3.5, 6.5)
            } else {
                5.5
            };
            let is_lost = !is_hit && greatest < 1e-10;
            if is_lost || space.has_tails() && least < RARE && !has_role(Role::LimitState) {
                add(Target::Tails(radius), 4.0);
            } else if space.has_tails() && least < RARE && reach.unseen() > 0.05 * smallest {
                add(Target::Tails(radius), 1.0);
            }
        }
        let is_refining =
            targets.iter().any(|target| matches!(target.0, Target::Extreme(..) | Target::Corners));
        let is_aimed =
            targets.iter().any(|target| !matches!(target.0, Target::Extreme(..) | Target::Corners));
        let is_noisy =
            steered.iter().all(|(_, estimate)| !estimate.is_decisive) && space.is_aleatory();
        // Exploring is what finds a fault in an exact fit, and helps a smooth one everywhere.
        let exploring = match (
            is_refining,
            forecasts.iter().all(|one| one.margin.is_exact && !one.hits.is_empty()),
        ) {
            (false, true) => 0.5,
            _ if is_noisy || is_aimed => 0.15,
            _ => 0.33,
        };
        (targets, exploring)
    }
}
