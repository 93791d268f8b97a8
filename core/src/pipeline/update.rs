//! What the structure has shown: whether the model can give it at all, and what it leaves of each input.

use rayon::prelude::*;

use crate::bounds::{
    self, AdmissibleSet, Distribution, Functional, Resolution, Rigour, RunErrors, bound, given,
};
use crate::conditional::{Estimate, Evidence, FittedLaw};
use crate::input::Kind;
use crate::math::extent;
use crate::reliability::extremes;
use crate::results::{Output, Update};
use crate::sample::Shown;
use crate::space::Space;
use crate::{Error, Subject};

/// Evidence that is less likely than this counts as impossible.
const IMPOSSIBLE: f64 = 1e-12;
/// The most inputs whose updated laws are given.
const INPUTS: usize = 12;
/// A law counts as updated if its CDF moves by this much.
const CHANGED: f64 = 0.005;

/// Refuses readings of an output that changes with a swept or a design value.
pub(super) fn require_one_structure(fitted: &FittedLaw<'_>) -> Result<(), Error> {
    let set = AdmissibleSet::new(fitted.training.space);
    match fitted.evidence.iter().any(|evidence| given::depends_on_held(&set, &evidence.fits[0])) {
        true => Err(Subject::Given.error("a measured output changes with a swept or a design value, but was read at one value of it; give the model an output for the test that this leaves alone")),
        false => Ok(()),
    }
}

/// The chance that the model gives some evidence, which is refused if there is none. With a sweep it is the least along that.
pub(super) fn probability(
    space: &Space,
    (shown, evidence): (&Shown, &Evidence),
) -> Result<f64, Error> {
    let (set, main) = (&AdmissibleSet::new(space), &evidence.fits[0]);
    let shares: &[f64] = if space.sweep.is_some() { &[0.0, 0.25, 0.5, 0.75, 1.0] } else { &[0.0] };
    let questions = Vec::from_iter(
        shown
            .condition
            .iter()
            .flat_map(|_| shares)
            .map(|&share| (set.swept(share), &evidence.parts[0])),
    );
    let of_events = Vec::from_iter(
        extremes(
            &questions,
            Rigour { efforts: Rigour::RESULT.efforts, ..Rigour::ADVICE },
            [&[]; 2],
        )
        .iter()
        .map(|found| found[1].value()),
    );
    let (least, most) = extent(of_events);
    let chance = given::chance_of_readings(set, main, shown.scatter).min(least);
    if chance >= IMPOSSIBLE && !main.support.anchors.is_empty() {
        return Ok(chance);
    }
    let cure = match space.sweep.filter(|_| least < IMPOSSIBLE && most >= IMPOSSIBLE) {
        Some(k) => format!(" at some values of `{}`; narrow the sweep", space.coordinates[k].name),
        None => "; check its numbers and their units, or widen what is known of the inputs".into(),
    };
    Err(Subject::Given.error(format!("what is `given` is impossible: no admissible input makes the model give it with a chance of {IMPOSSIBLE:e} or more{cure}")))
}

/// The inputs that some evidence bears on, before and after. The results before are yet to be filled in.
pub(super) fn inputs(fitted: &FittedLaw<'_>, evidence: &Evidence, probability: f64) -> Update {
    let space = fitted.training.space;
    let is_borne = |&k: &usize| evidence.fits[0].parts().any(|law| law.quantile.uses(k));
    let law = |k: usize, estimate: &Estimate| -> Output {
        let set = AdmissibleSet::new(space);
        let mut levels = Vec::from_iter(
            space.memberships().iter().map(|&alpha| Distribution::new(set.at(alpha), estimate)),
        );
        let bounds = bound(
            &mut levels,
            Rigour { efforts: Rigour::STEERING.efforts, integration: 2.3, ..Rigour::ADVICE },
            &[],
        );
        bounds::report(
            (space, &space.coordinates[k].name),
            &bounds,
            &RunErrors::default(),
            |_, _, _| false,
            &mut Vec::new(),
        )
    };
    let both = |&k: &usize| {
        let (after, set) = (fitted.input(k, &evidence.parts[0]), AdmissibleSet::new(space));
        let functionals =
            [after.before(), &after].map(|estimate| Distribution::new(set.clone(), estimate));
        // A trend may hold a trace of an input that the evidence says nothing of.
        let is_changed = |point: &Vec<f64>| {
            let [before, after] = functionals.each_ref().map(|one| {
                one.value(&one.question().1.law, &set.nearest(point), Resolution::Medium(0))
                    .whole
                    .ends
            });
            let mut sides = before.iter().zip(&after);
            sides.any(|(before, after)| {
                [0.02, 0.2, 0.5, 0.8, 0.98].iter().any(|&level| {
                    (after.cdf(before.at(level)) - before.cdf(before.at(level))).abs() > CHANGED
                })
            })
        };
        evidence
            .support()
            .anchors
            .iter()
            .take(4)
            .any(is_changed)
            .then(|| [after.before(), &after].map(|estimate| law(k, estimate)))
    };
    let random =
        Vec::from_iter(space.those(Kind::has_score).into_iter().filter(is_borne).take(4 * INPUTS));
    let any = (!space.coordinates.is_empty()).then(|| fitted.input(0, &evidence.parts[0]));
    Update {
        probability,
        outputs_before: Vec::new(),
        events_before: Vec::new(),
        inputs: random
            .chunks(2)
            .flat_map(|pair| pair.par_iter().filter_map(both).collect::<Vec<_>>())
            .take(INPUTS)
            .collect(),
        ranges: any
            .iter()
            .flat_map(|estimate| given::remaining(&AdmissibleSet::new(space), estimate))
            .collect(),
    }
}
