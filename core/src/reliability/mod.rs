//! Bounds on the probability of an event, which is that of its margin being positive.
//!
//! The margin's conditional law is searched for the unknowns that make the event least and most
//! likely, and integrated there by importance sampling. Where noise outweighs the trend, a
//! [`simulation`] on the model itself takes over.

pub(crate) mod aimed;
mod barrier;
mod excursion;
mod importance;
pub(crate) mod linearised;
mod passage;
mod probability;
mod reach;
mod resolution;
mod simulation;
pub(crate) mod subset;
mod sweep;

pub(crate) use probability::{Probability, RARE};
use probability::{Refined, refine, shortfall};
pub(crate) use reach::Reach;
use resolution::{Counts, End};
pub(crate) use simulation::{Simulated, Simulation};

use crate::bounds::{AdmissibleSet, Propagator, Resolution, Witnesses};
use crate::conditional::{Estimate, Estimator, Purpose};
use crate::math::{Side, normal};
use crate::optimiser::{Effort, Status};
use crate::results::{Attained, Bounds, Doubt, EventBounds, Pinching, Tightness};
use crate::sample::Condition;
use crate::sensitivity::{Widths, ranked};

/// An upper bound is rough if its confidence limit is this many times higher.
pub(crate) const ROUGH: f64 = 3.0;

/// The bounds for one event, with those of first passage at `times`.
pub(crate) fn bound(
    estimator: &Estimator<'_>,
    witnesses: &Witnesses<'_>,
    (name, condition): (&str, &Condition),
    simulated: &[Option<Simulated>; 2],
    times: &[f64],
) -> (EventBounds, Vec<Doubt>) {
    let (training, space) = (&estimator.training, estimator.training.space);
    let (margin, widest) =
        (estimator.margin(condition, Purpose::Result), AdmissibleSet::at(space, 0.0));
    let found = Probability::extremes(&widest, &margin.law, &[], Effort::THOROUGH);
    let (refined, observed) = (refine(&widest, &margin, &found), training.margins(condition));
    let counts = Counts::new(training, &margin, &observed);
    let (mut ends, words) = counts.settle(&refined, simulated);
    let mut extremes = found.each_ref().map(|one| one.unknowns.clone());
    // A simulation was placed by fewer runs than there are now, and may not be quite at the extreme.
    for (side, simulated) in Side::BOTH.into_iter().zip(simulated) {
        let (s, Some(Simulated { unknowns, .. })) = (side as usize, simulated) else { continue };
        let (by, limits) =
            (shortfall(&widest, &margin, (side, &refined[s]), unknowns), &mut ends[s].confidence);
        let limit = if side == Side::Low { &mut limits.lower } else { &mut limits.upper };
        *limit = side.farther(
            *limit,
            normal::cdf(normal::score(*limit) + side.sign() * by) * f64::from(*limit > 0.0),
        );
        extremes[s].clone_from(unknowns);
    }
    let is_refuted = witness(&mut ends, witnesses, &widest, &observed, counts.lost());
    let [lower, upper] = &ends;
    let range = Bounds { lower: lower.value, upper: upper.value };

    let is_unconfirmed = found[0].status == Status::Unconfirmed
        || refined.iter().any(|one| one.tightness == Tightness::Inner);
    let is_rough = upper.confidence.upper > ROUGH * upper.value;
    let is_censored = counts.is_hidden() || margin.has_atoms && is_rough;
    let doubts = [
        (is_unconfirmed, Doubt::Unconfirmed),
        (is_refuted, Doubt::Refuted),
        (margin.is_biased, Doubt::Biased),
    ];
    let mut doubts: Vec<Doubt> =
        doubts.into_iter().filter_map(|(holds, doubt)| holds.then_some(doubt)).collect();
    let tightness = if !doubts.is_empty() || upper.is_resolved && is_rough && space.is_epistemic() {
        Tightness::Inner
    } else if upper.is_resolved && lower.is_resolved {
        refined[0].tightness.worse(refined[1].tightness)
    } else {
        Tightness::Outer
    };
    doubts.extend((is_censored && (is_rough || !upper.is_resolved)).then_some(Doubt::Censored));

    // The rest comes from the fitted law alone, and is held within what the runs bear out.
    let (least, is_fitted) = (counts.least_resolved(), upper.is_resolved && simulated[1].is_none());
    let nested = |alpha: f64, outer: Bounds| {
        let [lower, upper] = Probability::extremes(
            &AdmissibleSet::at(space, alpha),
            &margin.law,
            &[],
            Effort::CAREFUL,
        )
        .map(|one| one.value);
        let upper =
            if is_fitted { upper.max(least).clamp(outer.lower, outer.upper) } else { outer.upper };
        Bounds {
            lower: if lower >= least { lower.clamp(outer.lower, upper) } else { outer.lower },
            upper,
        }
    };
    let mut levels: Vec<(f64, Bounds)> = Vec::new();
    for &alpha in space.memberships().iter().filter(|_| space.memberships().len() > 1) {
        levels.push((alpha, levels.last().map_or(range, |outer| nested(alpha, outer.1))));
    }
    let times = if condition.is_first_passage() { times } else { &[] };
    let (sweep, sweep_confidence) = sweep::against(&widest, &margin, &extremes, &counts);
    let whole = ends.each_ref().map(|end| [end.confidence.lower, end.value, end.confidence.upper]);
    let (first_passage, first_passage_confidence) =
        passage::through_time(estimator, (condition, &extremes), times, whole);
    let bounds = EventBounds {
        name: name.into(),
        lower: range.lower,
        upper: range.upper,
        lower_confidence: lower.confidence,
        upper_confidence: upper.confidence,
        lower_resolved: lower.is_resolved,
        upper_resolved: upper.is_resolved,
        tightness,
        attained: Attained { lower: space.named(&extremes[0]), upper: space.named(&extremes[1]) },
        estimator: words,
        levels,
        pinching: pinching(&widest, &margin, &found, &refined, is_fitted),
        first_passage,
        first_passage_confidence,
        sweep,
        sweep_confidence,
    };
    (bounds, doubts)
}

/// Widens the bounds to what the runs prove, and their limits by the probability of `lost` modes and
/// to any sample that refutes them. Says whether either of these mattered.
fn witness(
    [lower, upper]: &mut [End; 2],
    witnesses: &Witnesses<'_>,
    admissible: &AdmissibleSet<'_>,
    margins: &[f64],
    lost: f64,
) -> bool {
    for (plausibility, &margin) in witnesses.plausibilities(admissible).into_iter().zip(margins) {
        if margin > 0.0 {
            upper.value = upper.value.max(plausibility);
        } else {
            lower.value = lower.value.min(1.0 - plausibility);
        }
    }
    // The event's probability is what the margin's CDF leaves at zero.
    let (testimony, before) =
        (witnesses.testimony(margins), (lower.confidence.lower, upper.confidence.upper));
    let (least, most) = (1.0 - before.1, 1.0 - before.0);
    let (least, most) = (
        testimony.widen(Side::High, 0.0, (least, most)).0 - least,
        testimony.widen(Side::Low, 0.0, (least, most)).1 - most,
    );
    upper.confidence.upper = (before.1 - least + lost).clamp(upper.value, 1.0);
    // Two estimates of nearly the same probability may cross.
    lower.value = lower.value.min(upper.value);
    lower.confidence.lower = (before.0 - most).clamp(0.0, lower.value);
    lower.confidence.upper =
        (lower.confidence.upper + lost).min(upper.confidence.upper).max(lower.value);
    least != 0.0 || most != 0.0 || lost > 0.2 * upper.value
}

/// The ranking by the gap between the bounds. Unless they are `fitted`, the runs tell nothing of it.
fn pinching(
    widest: &AdmissibleSet<'_>,
    margin: &Estimate,
    found: &[Probability; 2],
    refined: &[Refined; 2],
    is_fitted: bool,
) -> Vec<Pinching> {
    let (laws, starts) = (margin.laws(), found.each_ref().map(|one| one.unknowns.clone()));
    let widths = |admissible: AdmissibleSet<'_>| {
        let own = match (&admissible.ranges, &admissible.pins) == (&widest.ranges, &widest.pins) {
            true => found.clone(),
            false => Probability::extremes(&admissible, &margin.law, &starts, Effort::ROUGH),
        };
        let [least, greatest] = Side::BOTH.map(|side| {
            let propagator = Propagator::aimed(
                &admissible,
                &laws,
                Resolution::Coarse,
                &own[side as usize].density,
            );
            let points =
                refined[side as usize].unknowns.iter().zip(&laws).filter(|_| laws.len() > 1);
            points
                .map(|(point, law)| {
                    propagator.enclosure(law, &admissible.nearest(point)).positive[side as usize]
                })
                .collect::<Vec<f64>>()
        });
        Widths {
            estimate: own[1].value - own[0].value,
            compared: greatest
                .iter()
                .zip(least)
                .map(|(greatest, least)| greatest - least)
                .collect(),
        }
    };
    let mut ranking = ranked(widest.space, margin, widths);
    ranking
        .iter_mut()
        .filter(|_| !is_fitted)
        .for_each(|entry| entry.confidence = Bounds { lower: 0.0, upper: 1.0 });
    ranking
}
