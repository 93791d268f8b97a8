//! Where to draw points so that they agree with what was shown: the cross-entropy method, with the likelihood raised to a power
//! that grows from stage to stage. An event is a likelihood that falls steeply outside it.

use rayon::prelude::*;

use super::{Weighing, ranges};
use crate::bounds::{AdmissibleSet, Cubature};
use crate::conditional::{ConditionalLaw, Given};
use crate::math::linear::add_scaled;
use crate::math::mixture::{Component, effective};
use crate::math::random::derive;
use crate::math::{Side, extent, pick};

const POINTS: usize = 2048;
const STAGES: usize = 16;
/// The share of the points that each stage is fitted to, and the least at one value of the unknowns.
const ELITE: f64 = 0.1;
const LEAST_ELITE: f64 = 12.0;
/// Points serve as they are if they are worth this share of their number, and badly if less than that.
const ENOUGH: f64 = 0.3;
pub(super) const LOOSE: f64 = 0.1;
/// The share of the points that stays as it was, which bounds the weights.
const UNAIMED: f64 = 0.1;
/// The same beside an event, where those points integrate the evidence alone.
const BESIDE: f64 = 0.3;

/// What a margin adds to minus the logarithm of the likelihood.
fn outside(margin: f64) -> f64 {
    if margin > 0.0 { 0.0 } else { 40.0 - 1e4 * margin.max(-1e20) }
}

/// Some `weights` times the likelihood to the greatest power, from `power` up to 1, that leaves them worth so many points.
fn tempered(weights: &[f64], misfits: &[f64], power: &mut f64, worth: f64) -> Vec<f64> {
    let least = extent(misfits.iter().copied()).0;
    let raised = |power: f64| {
        let all = Vec::from_iter(
            weights
                .iter()
                .zip(misfits)
                .map(|(weight, misfit)| weight * (power * (least - misfit)).exp()),
        );
        let total = all.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        Vec::from_iter(all.iter().map(|weight| weight / total))
    };
    let (mut low, mut high) = (power.ln(), 0.0);
    if effective(&raised(1.0)) >= worth {
        low = high;
    }
    while high - low > 0.1 {
        let middle = low.midpoint(high);
        if effective(&raised(middle.exp())) >= worth { low = middle } else { high = middle }
    }
    *power = low.exp();
    raised(*power)
}

/// A density for the standard normal law times a likelihood at each of some `points` of the unknowns, and the least share of
/// its number that its points are worth. `misfits` gives minus the likelihood's logarithm along the `active` axes.
fn temper(
    (set, active): (&AdmissibleSet<'_>, &[usize]),
    (start, unaimed): (&[Component], f64),
    points: &[Vec<f64>],
    misfits: impl Fn(&Cubature<'_>, &[f64]) -> Vec<f64> + Sync,
) -> (Vec<Component>, f64) {
    let space = set.space;
    let axes = Vec::from_iter(active.iter().copied().filter(|&axis| space.strata(axis).is_none()));
    let (mut density, mut powers, mut worth) = (start.to_vec(), vec![1e-12; points.len()], 1.0);
    let len = POINTS * axes.len().div_ceil(8).clamp(1, 4).next_power_of_two();
    let (elite, mut settled) = ((ELITE * len as f64 / points.len() as f64).max(LEAST_ELITE), 0);
    for stage in (0..STAGES).filter(|_| !axes.is_empty()) {
        let cubature =
            Cubature::draw(space, active, len, &density, derive(space.seed, "temper", stage));
        let before = powers.clone();
        let weigh = |(point, power): (&Vec<f64>, &mut f64)| {
            tempered(&cubature.weights, &misfits(&cubature, point), power, elite)
        };
        let all: Vec<Vec<f64>> = points.par_iter().zip(&mut powers).map(weigh).collect();
        let own = |(weights, &power): (&Vec<f64>, &f64)| {
            if power < 1.0 { 0.0 } else { effective(weights) / len as f64 }
        };
        worth = extent(all.iter().zip(&powers).map(own)).0;
        settled += usize::from(powers.iter().zip(before).all(|(now, before)| *now < 1.2 * before));
        if worth > ENOUGH || settled > 1 || stage + 1 == STAGES {
            break;
        }
        let mut pooled = vec![0.0; len];
        all.iter().for_each(|weights| add_scaled(&mut pooled, 1.0, weights));
        let rows = Vec::from_iter(
            (0..len).filter(|&i| pooled[i] > 1e-3 * points.len() as f64 / len as f64),
        );
        if rows.is_empty() {
            break;
        }
        let scores = Vec::from_iter(axes.iter().map(|&axis| pick(&cubature.axes[axis], &rows)));
        // Softened weights keep a part that is somewhat less likely than the rest.
        let weights = Vec::from_iter(rows.iter().map(|&i| pooled[i].powf(0.8)));
        let aimed = Component::fitted((&axes, space.axes()), &scores, &weights);
        density =
            [Component::scaled(start, unaimed), Component::scaled(&aimed, 1.0 - unaimed)].concat();
    }
    (density, worth)
}

/// Minus the logarithm of the likelihood, where that of the events is softened. Failed runs lie anywhere, so they say nothing of
/// where to aim.
fn misfits(
    set: &AdmissibleSet<'_>,
    given: &Given,
) -> impl Fn(&Cubature<'_>, &[f64]) -> Vec<f64> + Sync {
    let sound = given.with(given.support.clone(), ConditionalLaw::without_failures);
    move |cubature, unknowns| {
        let Weighing { margins: [_, margins], misfits: [_, misfits] } =
            Weighing::new((set, cubature), &sound, unknowns);
        misfits.iter().zip(margins).map(|(misfit, margin)| misfit + outside(margin)).collect()
    }
}

/// One density for what was shown at all of some `points` of the unknowns, and the least share that its points are worth.
pub(super) fn pooled_density(
    set: &AdmissibleSet<'_>,
    given: &Given,
    points: &[Vec<f64>],
) -> (Vec<Component>, f64) {
    let active = set.axes(&Vec::from_iter(given.parts()), &[]);
    temper((set, &active), (&Component::plain(1.0), UNAIMED), points, misfits(set, given))
}

/// The density for it at one point.
pub(crate) fn local_density(
    set: &AdmissibleSet<'_>,
    given: &Given,
    unknowns: &[f64],
) -> Vec<Component> {
    let pooled = &given.support.densities[1];
    if !given.support.is_loose {
        return pooled.clone();
    }
    let active = set.axes(&Vec::from_iter(given.parts()), &[]);
    temper((set, &active), (pooled, UNAIMED), &[unknowns.to_vec()], misfits(set, given)).0
}

/// The density for a margin being positive on one side, given what was shown.
pub(crate) fn aim_within(
    set: &AdmissibleSet<'_>,
    (law, given): (&ConditionalLaw, &Given),
    unknowns: &[f64],
    side: Side,
) -> Vec<Component> {
    let (sound, of_given) = (law.without_failures(), misfits(set, given));
    let misfits = |cubature: &Cubature<'_>, unknowns: &[f64]| {
        let margins = ranges((set, cubature), (&sound, unknowns), given.margin.as_ref());
        let margins = &margins[(side as usize).min(margins.len() - 1)];
        of_given(cubature, unknowns)
            .iter()
            .zip(margins)
            .map(|(misfit, &margin)| misfit + outside(margin))
            .collect()
    };
    let start = local_density(set, given, unknowns);
    temper((set, &set.axes(&[&sound], &[])), (&start, BESIDE), &[unknowns.to_vec()], misfits).0
}
