//! Pinching: by how much a width would shrink if one epistemic input were known to be at its centre.

use rayon::prelude::*;

use crate::bounds::{AdmissibleSet, Extremes, Propagator, Resolution};
use crate::conditional::Estimate;
use crate::input::Kind;
use crate::results::{Bounds, Pinching};
use crate::space::Space;

/// The error of a share from integrating its two widths at medium resolution.
const INTEGRATION: f64 = 0.005;

/// A width between bounds, with some input pinched or none.
pub(crate) struct Widths {
    pub(crate) estimate: f64,
    /// The same by a cheaper route, for the estimate and then each replicate. Empty without those.
    pub(crate) compared: Vec<f64>,
}

/// Each epistemic input with the share of a width that goes when it is pinched, largest first.
pub(crate) fn ranked(
    space: &Space,
    estimate: &Estimate,
    widths: impl Fn(Option<usize>) -> Widths + Sync,
) -> Vec<Pinching> {
    let (inputs, laws) = (space.those(Kind::is_epistemic), estimate.laws());
    if inputs.is_empty() {
        return Vec::new();
    }
    let whole = widths(None);
    let gone = |(pinched, whole): (&f64, &f64)| {
        if *whole > 0.0 { (1.0 - pinched / whole).clamp(0.0, 1.0) } else { 0.0 }
    };
    let share = |k: usize| {
        let (mut reduction, mut half) = (0.0, 0.0);
        if laws.iter().any(|law| law.uses(k)) {
            let own = widths(Some(k));
            let compared: Vec<f64> = own.compared.iter().zip(&whole.compared).map(gone).collect();
            reduction =
                if estimate.law.uses(k) { gone((&own.estimate, &whole.estimate)) } else { 0.0 };
            half = estimate
                .subsampling
                .half_width(compared.iter().skip(1).map(|share| share - compared[0]))
                + INTEGRATION;
        }
        let confidence =
            Bounds { lower: (reduction - half).max(0.0), upper: (reduction + half).min(1.0) };
        Pinching { input: space.coordinates[k].name.clone(), reduction, confidence }
    };
    let mut shares: Vec<Pinching> = inputs.into_par_iter().map(share).collect();
    shares.sort_by(|a, b| b.reduction.total_cmp(&a.reduction));
    shares
}

/// The ranking by the area between an output's bounds, which the estimate and then each replicate
/// attain at their `extremes`.
pub(crate) fn pinching(
    space: &Space,
    estimate: &Estimate,
    extremes: &[Vec<Vec<f64>>],
) -> Vec<Pinching> {
    let (law, laws, widest) = (&estimate.law, estimate.laws(), AdmissibleSet::at(space, 0.0));
    let widths = |pinched: Option<usize>| {
        let admissible = widest.pinched(pinched.as_slice());
        let coarse = Propagator::new(&admissible, &laws, Resolution::Coarse);
        let points = Extremes::near(&admissible, law, &extremes[0], &coarse);
        let area = |(law, points): (&&_, &Vec<Vec<f64>>)| {
            coarse
                .over(
                    law,
                    &points.iter().map(|point| admissible.nearest(point)).collect::<Vec<_>>(),
                )
                .area()
        };
        Widths {
            estimate: Propagator::new(&admissible, &[law], Resolution::Medium)
                .over(law, &points)
                .area(),
            compared: laws.iter().zip(extremes).filter(|_| laws.len() > 1).map(area).collect(),
        }
    };
    ranked(space, estimate, widths)
}
