//! The seam of the design: an acquisition is one use for the runs of a batch. Each bids for a share, by what the
//! runs so far leave in doubt, and the batch is dealt out in proportion.

use super::placement::Placer;
use super::{Forecast, Outlook};
use crate::bounds::Distribution;
use crate::conditional::{Estimate, Evidence};
use crate::input::Kind;
use crate::math::{Side, normal, pick_rows};
use crate::reliability::{RARE, Reach};
use crate::{Error, Role};

/// The most runs for one limit state, or for the tails, in a batch. A trend learns nothing from more.
const AIMED_RUNS: usize = 200;

pub(super) const ACQUISITIONS: [&dyn Acquisition; 6] =
    [&Corners, &Extremes, &LimitStates, &Boundaries, &Tails, &Updated];

pub(super) trait Acquisition {
    fn bids<'a>(&self, outlook: &'a Outlook<'_>) -> Vec<Bid<'a>>;
}

type Place<'a> = Box<dyn Fn(&mut Placer<'_>, usize) -> Result<(), Error> + 'a>;

pub(super) struct Bid<'a> {
    pub(super) weight: f64,
    /// Whether its runs are aimed at an event, or else follow the laws of the random inputs.
    pub(super) is_aimed: bool,
    /// Places at most so many runs.
    pub(super) place: Place<'a>,
}

impl<'a> Bid<'a> {
    fn refining(
        weight: f64,
        place: impl Fn(&mut Placer<'_>, usize) -> Result<(), Error> + 'a,
    ) -> Self {
        Self { weight, is_aimed: false, place: Box::new(place) }
    }

    fn aimed(weight: f64, place: impl Fn(&mut Placer<'_>, usize) + 'a) -> Self {
        let place = move |placer: &mut Placer<'_>, runs: usize| {
            place(placer, runs.min(AIMED_RUNS));
            Ok(())
        };
        Self { weight, is_aimed: true, place: Box::new(place) }
    }
}

impl Outlook<'_> {
    fn has(&self, role: Role) -> bool {
        self.fitted.runs.iter().any(|run| run.role == role)
    }

    /// Whether runs at an estimate's extremes can teach anything. A first batch there always does.
    pub(super) fn gains(&self, estimate: &Estimate) -> bool {
        let epistemic = self.fitted.training.space.those(Kind::is_epistemic);
        (estimate.error > 0.0 || !self.has(Role::Refine))
            && epistemic.iter().any(|&k| estimate.law.uses(k))
    }

    /// The bids that `each` makes for the forecasts, which share one weight.
    fn for_events<'a>(&'a self, each: impl Fn(&'a Forecast) -> Vec<Bid<'a>>) -> Vec<Bid<'a>> {
        let bids = self.forecasts.iter().flat_map(each);
        bids.map(|bid| Bid { weight: bid.weight / self.forecasts.len() as f64, ..bid }).collect()
    }
}

/// The corners of the ranges, where a faint effect shows best through noise.
struct Corners;

impl Acquisition for Corners {
    fn bids<'a>(&self, outlook: &'a Outlook<'_>) -> Vec<Bid<'a>> {
        let epistemic = outlook.fitted.training.space.those(Kind::is_epistemic);
        let noisy =
            outlook.outputs.iter().map(|one| &one.0).filter(|estimate| !estimate.is_decisive);
        let unseen = noisy.flat_map(|one| epistemic.iter().filter(|&&k| !one.law.uses(k))).count();
        let weight = unseen as f64 / (epistemic.len() * outlook.outputs.len()) as f64;
        Vec::from_iter(
            (unseen > 0).then(|| Bid::refining(weight, |placer, runs| placer.screen(runs))),
        )
    }
}

/// The unknowns that decide each side of an output's bounds.
struct Extremes;

impl Acquisition for Extremes {
    fn bids<'a>(&self, outlook: &'a Outlook<'_>) -> Vec<Bid<'a>> {
        let mut bids = Vec::new();
        for (estimate, points) in &outlook.outputs {
            let deciding: Vec<(Side, &Vec<f64>)> = Distribution::sides().zip(points).collect();
            for (index, &(side, point)) in deciding.iter().enumerate() {
                let count = deciding.iter().filter(|other| **other == (side, point)).count();
                let weight = count as f64 / (deciding.len() * outlook.outputs.len()) as f64;
                if !deciding[..index].contains(&(side, point)) {
                    bids.push(Bid::refining(weight, move |placer, runs| {
                        placer.refine(&estimate.law, side, point, runs)
                    }));
                }
            }
        }
        bids
    }
}

/// Where a margin changes sign, at the unknowns of each bound of its event; or else just those unknowns.
struct LimitStates;

impl Acquisition for LimitStates {
    fn bids<'a>(&self, outlook: &'a Outlook<'_>) -> Vec<Bid<'a>> {
        let space = outlook.fitted.training.space;
        outlook.for_events(|Forecast { margin, bounds, hits }| {
            let bid = |side: Side| {
                // Runs on the limit state are worth most where others seldom come near it.
                let (bound, is_noiseless, has_error) =
                    (&bounds[side as usize], space.noise_count() == 0, margin.error > 0.0);
                let is_reached =
                    bound.value > 1e-10 || side == Side::High && !hits.is_empty() && has_error;
                let is_rare = bound.value < RARE && (margin.is_decisive || is_noiseless);
                let is_rough = margin.is_decisive && is_noiseless && has_error && bound.value < 1.0;
                if space.has_tails() && is_reached && (is_rare || is_rough) {
                    let weight = if is_rare { 1.5 } else { 0.75 };
                    return Some(Bid::aimed(weight, move |placer, runs| {
                        placer.limit_state(&margin.law, side, bound, runs)
                    }));
                }
                let refine = move |placer: &mut Placer<'_>, runs| {
                    placer.refine(&margin.law, side, &bound.unknowns, runs)
                };
                outlook.gains(margin).then(|| Bid::refining(0.25, refine))
            };
            Side::BOTH.into_iter().filter_map(bid).collect()
        })
    }
}

/// A run on an atom tells only on which side it fell, so the limit state must be tried all over the space. Until the
/// runs off the atom fix a plane twice over, that is only a guess, and more go beside them.
struct Boundaries;

impl Acquisition for Boundaries {
    fn bids<'a>(&self, outlook: &'a Outlook<'_>) -> Vec<Bid<'a>> {
        let (space, columns) = (outlook.fitted.training.space, &outlook.fitted.training.columns);
        outlook.for_events(|Forecast { margin, hits, .. }| {
            if space.noise_count() > 0
                || !margin.has_atoms
                || margin.error == 0.0
                || hits.is_empty()
            {
                return Vec::new();
            }
            let are_few = space.has_tails() && hits.len() < 2 * (space.coordinates.len() + 2);
            let beside = are_few.then(|| {
                Bid::aimed(2.0, |placer, runs| placer.beside(&pick_rows(columns, hits), runs))
            });
            [Bid::aimed(2.0, |placer, runs| placer.boundary(&margin.law, runs))]
                .into_iter()
                .chain(beside)
                .collect()
        })
    }
}

/// The directions that no run has reached. A trend of the body may miss a part of a rare event, or all of it, or all
/// of the opposite of a certain one.
struct Tails;

impl Acquisition for Tails {
    fn bids<'a>(&self, outlook: &'a Outlook<'_>) -> Vec<Bid<'a>> {
        let training = &outlook.fitted.training;
        let space = training.space;
        if space.noise_count() > 0 || outlook.forecasts.is_empty() {
            return Vec::new();
        }
        let unseen = Reach::new(space, &training.columns, space.seed).unseen();
        outlook.for_events(|Forecast { bounds, hits, .. }| {
            let [least, greatest] = bounds.each_ref().map(|bound| bound.value);
            let is_lost = hits.is_empty() && greatest < 1e-10
                || hits.len() == training.len() && space.has_tails();
            // A part matters down to a twentieth of the probability, which lies about one further in score.
            let smallest = least.max(1e-2 * greatest);
            let radius =
                if is_lost { 5.5 } else { (1.2 - normal::score(smallest)).clamp(3.5, 6.5) };
            let is_rare = space.has_tails() && least < RARE;
            let weight = match is_lost || is_rare && !outlook.has(Role::LimitState) {
                true => Some(4.0),
                false => (is_rare && unseen > 0.05 * smallest).then_some(1.0),
            };
            Vec::from_iter(
                weight.map(|weight| {
                    Bid::aimed(weight, move |placer, runs| placer.probe(radius, runs))
                }),
            )
        })
    }
}

/// Where what the structure has shown is likely, since every result is read there.
struct Updated;

impl Acquisition for Updated {
    fn bids<'a>(&self, outlook: &'a Outlook<'_>) -> Vec<Bid<'a>> {
        let bid = |evidence: &'a Evidence| {
            let margins = outlook.forecasts.iter().map(|one| &*one.margin);
            let mut estimates = evidence
                .parts
                .iter()
                .chain(margins)
                .chain(outlook.outputs.iter().map(|one| &one.0));
            let gains = estimates.any(|one| one.error > 0.0) || !outlook.has(Role::Updated);
            Bid::aimed(if gains { 2.0 } else { 0.5 }, |placer, runs| {
                placer.updated(&evidence.fits[0], runs)
            })
        };
        outlook
            .fitted
            .evidence
            .iter()
            .filter(|it| !it.support().anchors.is_empty())
            .map(bid)
            .collect()
    }
}
