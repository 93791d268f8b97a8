//! Pinching: by how much a width would shrink if one epistemic input were known to be at its centre.

use crate::bounds::{AdmissibleSet, Bound, Distribution, Points, Rigour, Scale, bound};
use crate::conditional::Estimate;

use crate::math::{Side, argsort};
use crate::reliability::{Found, extremes};
use crate::results::{Bounds, Pinching, Source};

/// The error of a share from integrating and searching its two widths roughly.
const ROUGHNESS: f64 = 0.005;
/// The most inputs whose pinched widths are searched. The others keep the points of the whole.
const SEARCHED: usize = 4;

/// Each epistemic input with the share of a width that goes when it is pinched, largest first. An
/// unknown dependence counts as an input, and a sweep is held at its middle. `widths` bounds that of each set.
fn ranked<'a>(
    (widest, estimate): (&AdmissibleSet<'a>, &Estimate),
    widths: impl Fn(Vec<AdmissibleSet<'a>>, Rigour) -> Vec<Bound<f64>>,
) -> Vec<Pinching> {
    let (space, whole, laws) = (widest.space, widest.swept(0.5), estimate.laws());
    let own = space.uncertain_inputs();
    let own = own.map(|(k, name)| (name, space.holders(k), whole.pinched(&[k])));
    let tied = space.coefficients().map(|u| {
        (
            &space.unknowns[u].0,
            space.dependence.members().to_vec(),
            whole.fixed(u, space.centre()[u]),
        )
    });
    let matters =
        |coordinates: &[usize]| laws.iter().any(|law| coordinates.iter().any(|&k| law.uses(k)));
    let (used, idle): (Vec<_>, Vec<_>) = own.chain(tied).partition(|one| matters(&one.1));

    let sets = Vec::from_iter(
        used.iter().map(|one| one.2.clone()).chain((!used.is_empty()).then(|| whole.clone())),
    );
    let is_many = used.len() > SEARCHED;
    let mut found = widths(sets.clone(), if is_many { Rigour::GLANCE } else { Rigour::ADVICE });
    let gone = |pinched: &f64, whole: &f64| {
        if *whole > 0.0 { (1.0 - pinched / whole).clamp(0.0, 1.0) } else { 0.0 }
    };
    // A search can only widen a pinched width, so it is the leaders that need one. What it gains there is the doubt about the rest.
    let (mut leaders, mut doubt) =
        (argsort(&Vec::from_iter(found.iter().map(|one| one.value))), 0.0);
    leaders.truncate(if is_many { SEARCHED } else { 0 });
    let searched = widths(leaders.iter().map(|&i| sets[i].clone()).collect(), Rigour::ADVICE);
    for (&i, width) in leaders.iter().zip(searched) {
        let whole = found[used.len()].value;
        doubt = f64::max(doubt, gone(&found[i].value, &whole) - gone(&width.value, &whole));
        found[i] = width;
    }
    let share = |(i, (name, ..)): (usize, &(&String, _, _))| {
        let mut budget = found[i].join(&found[used.len()], gone).budget(
            (Side::High, Scale::Share),
            0.0,
            |share| *share,
        );
        Side::BOTH.into_iter().for_each(|side| budget.add(Source::Integration, side, ROUGHNESS));
        budget.add(Source::Search, Side::Low, if leaders.contains(&i) { 0.0 } else { doubt });
        let [lower, reduction, upper] = budget.ends();
        Pinching { input: (*name).clone(), reduction, confidence: Bounds { lower, upper } }
    };
    let none = |(name, ..): &(&String, _, _)| Pinching {
        input: (*name).clone(),
        reduction: 0.0,
        confidence: Bounds { lower: 0.0, upper: 0.0 },
    };
    let mut shares: Vec<Pinching> =
        used.iter().enumerate().map(share).chain(idle.iter().map(none)).collect();
    shares.sort_by(|a, b| b.reduction.total_cmp(&a.reduction));
    shares
}

/// The ranking by the area between an output's bounds, which the estimate and each replicate attain at `like`.
pub(crate) fn pinch_output<'a>(
    question: (&AdmissibleSet<'a>, &'a Estimate),
    like: &[Points],
) -> Vec<Pinching> {
    ranked(question, |sets, rigour| {
        let mut functionals =
            Vec::from_iter(sets.into_iter().map(|set| Distribution::new(set, question.1)));
        let bounds = bound(&mut functionals, rigour, like);
        bounds.iter().map(|one| one.join(one, |envelope, _| envelope.whole.area())).collect()
    })
}

/// The ranking by the gap between the bounds that were `found` for an event. Unless its result is the fitted
/// law's, the runs tell nothing of it.
pub(crate) fn pinch_event<'a>(
    question: (&AdmissibleSet<'a>, &'a Estimate),
    (found, is_fitted): (&[Found<'_>; 2], bool),
) -> Vec<Pinching> {
    let mut ranking = ranked(question, |sets, rigour| {
        let questions = Vec::from_iter(sets.into_iter().map(|set| (set, question.1)));
        let gap = |[low, high]: &[Found<'_>; 2]| {
            low.bound.join(&high.bound, |low, high| high.whole.positive[1] - low.whole.positive[0])
        };
        extremes(&questions, rigour, found.each_ref().map(|one| &one.bound.points[..]))
            .iter()
            .map(gap)
            .collect()
    });
    for entry in ranking.iter_mut().filter(|_| !is_fitted) {
        entry.confidence = Bounds { lower: 0.0, upper: 1.0 };
    }
    ranking
}
