//! An event's upper bound alone, for the choice of a design.

use super::probability::{Found, RARE, extreme};
use super::simulation::Simulated;
use super::{Counts, End};
use crate::bounds::{AdmissibleSet, Limits, Points, Rigour, RunErrors};
use crate::conditional::{Estimate, FittedLaw};
use crate::math::Side;
use crate::sample::Condition;

pub(crate) struct Upper {
    pub(crate) value: f64,
    pub(crate) limit: f64,
    pub(crate) unknowns: Vec<f64>,
    /// Whether it is too rare for the fit to tell, and no simulation has been made.
    pub(crate) needs_simulation: bool,
    /// If nothing is random, the margin's quantile at the target with its error, and without.
    pub(crate) margin: Option<[f64; 2]>,
}

/// That of an event with this `margin` and `target`. The search starts from some `points`.
pub(crate) fn upper(
    fitted: &FittedLaw<'_>,
    (margin, condition, target): (&Estimate, &Condition, f64),
    rigour: Rigour,
    points: &Points,
) -> Upper {
    let (space, question) =
        (fitted.training.space, [(AdmissibleSet::new(fitted.training.space), margin)]);
    let found: Found<'_> =
        extreme(&question, Side::High, rigour, std::slice::from_ref(points)).remove(0);
    let ([_, simulated], end) =
        (Simulated::recorded(fitted, condition), Counts::new(fitted, margin).end(&found));
    let End { budget, .. } =
        simulated.as_ref().map_or(end.clone(), |simulated| simulated.end(&found, &end));
    let quantile = || {
        Limits::new(&found.bound, &RunErrors::new(&fitted.training, margin))
            .quantile(Side::High, 1.0 - target)
            .ends()
    };
    Upper {
        value: budget.value(),
        // A fit to steer by has no replicates, and runs are yet to come.
        limit: if margin.replicates.is_empty() && rigour.replicates.is_none() {
            budget.value()
        } else {
            budget.limit(Side::High)
        },
        unknowns: found.unknowns().to_vec(),
        needs_simulation: simulated.is_none()
            && space.noise_count() > 0
            && !margin.is_decisive
            && target < RARE,
        margin: (!space.is_aleatory() && !margin.law.is_random())
            .then(quantile)
            .map(|[_, value, limit]| [limit, value].map(|x| x.clamp(-50.0, 50.0))),
    }
}
