//! Pinching: by how much a width would shrink if one epistemic input were known to be at its centre.

use rayon::prelude::*;

use crate::bounds::{AdmissibleSet, Extremes, Propagator, Resolution};
use crate::conditional::{ConditionalLaw, Estimate};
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

/// Each epistemic input with the share of a width that goes when it is pinched, largest first. An
/// unknown dependence counts as an input, and a sweep is held at its middle.
pub(crate) fn ranked(
    space: &Space,
    estimate: &Estimate,
    widths: impl Fn(AdmissibleSet<'_>) -> Widths + Sync,
) -> Vec<Pinching> {
    let (widest, laws) = (AdmissibleSet::at(space, 0.0).swept(0.5), estimate.laws());
    let own = space.those(Kind::is_epistemic).into_iter().filter(|&k| Some(k) != space.sweep);
    let own = own.map(|k| (&space.coordinates[k].name, vec![k], widest.pinched(&[k])));
    let tied = space.coefficients().map(|u| {
        (
            &space.unknowns[u].0,
            space.dependence.members().to_vec(),
            widest.fixed(u, space.centre()[u]),
        )
    });
    let inputs: Vec<_> = own.chain(tied).collect();
    if inputs.is_empty() {
        return Vec::new();
    }
    let whole = widths(widest.clone());
    let gone = |(pinched, whole): (&f64, &f64)| {
        if *whole > 0.0 { (1.0 - pinched / whole).clamp(0.0, 1.0) } else { 0.0 }
    };
    let share = |(name, coordinates, pinched): (&String, Vec<usize>, AdmissibleSet<'_>)| {
        let matters = |law: &ConditionalLaw| coordinates.iter().any(|&k| law.uses(k));
        let (mut reduction, mut half) = (0.0, 0.0);
        if laws.iter().any(|law| matters(law)) {
            let own = widths(pinched);
            let compared: Vec<f64> = own.compared.iter().zip(&whole.compared).map(gone).collect();
            reduction =
                if matters(&estimate.law) { gone((&own.estimate, &whole.estimate)) } else { 0.0 };
            half = estimate
                .subsampling
                .half_width(compared.iter().skip(1).map(|share| share - compared[0]))
                + INTEGRATION;
        }
        let confidence =
            Bounds { lower: (reduction - half).max(0.0), upper: (reduction + half).min(1.0) };
        Pinching { input: name.clone(), reduction, confidence }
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
    let (law, laws) = (&estimate.law, estimate.laws());
    let widths = |admissible: AdmissibleSet<'_>| {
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
