//! One output's p-box at each membership level, with its confidence limits and its tightness.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::confidence::{ErrorBudget, Integration};
use super::{
    AdmissibleSet, Enclosure, Envelope, Extremes, Propagator, Resolution, Witnesses, tails,
};
use crate::conditional::{ConditionalLaw, Estimate, TrainingSet};
use crate::math::quantiles::quantile;
use crate::math::{argsort, extent, pick, spread_out};
use crate::optimiser::Status;
use crate::results::{Doubt, Fit, Output, Tightness};

/// A numerical error above this leaves the bounds unresolved.
pub(crate) const TRUSTED: f64 = 0.08;
/// The most runs whose predictions are kept to be shown.
const VALIDATED: usize = 300;

/// An output's bounds, and what its sensitivities start from.
pub(crate) struct Bounded {
    pub(crate) output: Output,
    /// The extremes of the estimate and then of each replicate.
    pub(crate) extremes: Vec<Vec<Vec<f64>>>,
    pub(crate) doubts: Vec<Doubt>,
}

/// The result for an output with the values `observed` in the runs.
pub(crate) fn bound(
    training: &TrainingSet<'_>,
    witnesses: &Witnesses<'_>,
    estimate: &Estimate,
    name: &str,
    observed: &[f64],
) -> Bounded {
    let (space, law, laws) = (training.space, &estimate.law, estimate.laws());
    let widest = AdmissibleSet::at(space, 0.0);
    let propagator =
        |laws: &[&ConditionalLaw], resolution| Propagator::new(&widest, laws, resolution);
    let (fine, (medium, coarse)) = rayon::join(
        || propagator(&laws[..1], Resolution::Fine),
        || (propagator(&laws, Resolution::Medium), propagator(&laws, Resolution::Coarse)),
    );
    let alone = propagator(&laws[..1], Resolution::Medium);
    let is_dirac = !law.quantile.is_random() && !space.is_aleatory();
    let misfit = local_misfit(estimate, is_dirac);
    // What the trend does not explain rests on counting, and n runs miss a probability of 3/n. So does
    // an output that never left its one value.
    let (least, most) = extent(observed.iter().copied());
    let counted = if estimate.has_atoms && least == most && space.has_tails() {
        1.0
    } else if is_dirac {
        0.0
    } else {
        (1.0 - estimate.fit.explained).sqrt()
    };
    let unseen = (3.0 * counted / training.weighted.len() as f64, most - least);
    let sample =
        (!estimate.is_decisive && !estimate.has_atoms).then(|| pick(observed, &training.weighted));
    let (testimony, is_refuted) = (witnesses.testimony(observed), AtomicBool::new(false));

    let (mut envelope, mut boxes, mut error) = (None, Vec::new(), 0.0);
    let (mut extremes, mut half_widths, mut status) = (Vec::new(), [[0.0; 2]; 2], Status::Global);
    for &alpha in space.memberships().iter().rev() {
        let admissible = AdmissibleSet::at(space, alpha);
        let found = Extremes::find(&admissible, law, true);
        let points = &found.points;
        let compare = |one: &&ConditionalLaw| {
            let points = Extremes::near(&admissible, one, points, &coarse);
            (medium.over(one, &points), points)
        };
        let (mut enclosures, (compared, own)): (Vec<Enclosure>, (Vec<Enclosure>, _)) = rayon::join(
            || points.par_iter().map(|point| fine.enclosure(law, point)).collect(),
            || laws.par_iter().map(compare).unzip(),
        );
        let integration = Integration::new(&enclosures[0], &alone.enclosure(law, &points[0]));
        // Limits on an input's moments give a tail that looks heavy, with moments that are known.
        let is_free = !space.coordinates.iter().any(|coordinate| coordinate.has_moments());
        let mut heaviest: f64 = 0.0;
        for (point, enclosure) in points.iter().zip(&mut enclosures) {
            let index = tails::index(is_free.then_some(enclosure), sample.as_deref());
            tails::unbound(enclosure, index.0);
            heaviest = heaviest.max(index.1);
            Envelope::include(&mut envelope, point, enclosure);
        }
        let whole = |envelope: &Option<Envelope>| {
            envelope.as_ref().expect("there is an extreme").whole.clone()
        };
        for (point, wider) in witnesses
            .refutations(&admissible, observed, &whole(&envelope))
            .iter()
            .filter(|_| is_dirac)
        {
            Envelope::include(&mut envelope, point, wider);
        }

        let (whole, is_random) =
            (whole(&envelope), !is_dirac || law.failures.is_some() || estimate.has_atoms);
        let centred = |one: &&ConditionalLaw| medium.enclosure(one, &space.centre());
        let centre: Vec<Enclosure> =
            laws.par_iter().filter(|_| !estimate.is_decisive && !is_dirac).map(centred).collect();
        let (reference, replicates, subsampling) =
            (&compared[0], &compared[1..], estimate.subsampling);
        let budget = ErrorBudget {
            reference,
            replicates,
            centre: &centre,
            subsampling,
            is_random,
            is_dirac,
            misfit: &misfit,
            unseen,
            integration,
        };
        let (pbox, half_width) = budget.tabulate(&whole, |side, x, limits| {
            let wider =
                if alpha == 0.0 && !is_dirac { testimony.widen(side, x, limits) } else { limits };
            is_refuted.fetch_or(wider != limits, Ordering::Relaxed);
            wider
        });
        half_widths = budget.moments(&whole);
        for (order, widths) in (1..).zip(&mut half_widths) {
            if f64::from(order) * heaviest >= 1.0 {
                *widths = [f64::INFINITY; 2];
            }
        }
        boxes.insert(0, pbox);
        (error, status, extremes) = (half_width.max(error), status.max(found.status), own);
    }

    let mut envelope = envelope.expect("there is a membership level");
    let is_unconfirmed =
        status == Status::Unconfirmed || envelope.whole.tightness[0] == Tightness::Inner;
    let doubts = [
        (is_unconfirmed, Doubt::Unconfirmed),
        (is_refuted.into_inner(), Doubt::Refuted),
        (estimate.is_biased, Doubt::Biased),
    ];
    let doubts: Vec<Doubt> =
        doubts.into_iter().filter_map(|(holds, doubt)| holds.then_some(doubt)).collect();
    if !doubts.is_empty() || error > TRUSTED && space.is_epistemic() {
        envelope.loosen(Tightness::Inner);
    }
    let pairs: Vec<_> = estimate
        .predicted
        .iter()
        .map(|&latent| law.output(latent))
        .zip(observed.iter().copied())
        .collect();
    let validation = if estimate.is_biased { Vec::new() } else { spread_out(&pairs, VALIDATED) };
    let output = Output {
        fit: Some(Fit { validation, ..estimate.fit.clone() }),
        ..envelope.output(space, name, boxes, half_widths, error)
    };
    Bounded { output, extremes, doubts }
}

/// The size that the trend's error stays under at 95% of the runs whose outputs are nearest to a value.
/// It is zero where the residual's density carries that error.
fn local_misfit(estimate: &Estimate, is_dirac: bool) -> impl Fn(f64) -> f64 + Sync + use<> {
    const NEAREST: usize = 20;
    let order = if is_dirac && !estimate.is_exact && !estimate.has_atoms {
        argsort(&estimate.predicted)
    } else {
        Vec::new()
    };
    let (places, sizes): (Vec<f64>, Vec<f64>) =
        order.iter().map(|&i| (estimate.predicted[i], estimate.errors[i].abs())).unzip();
    let count = NEAREST.max(sizes.len() / 10).min(sizes.len());
    move |x| {
        let first = places
            .partition_point(|&place| place < x)
            .saturating_sub(count / 2)
            .min(sizes.len() - count);
        if count == 0 { 0.0 } else { quantile(&sizes[first..first + count], 0.95) }
    }
}
