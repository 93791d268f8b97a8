//! Results given what a structure has shown: P(… and given | θ) / P(given | θ).
//!
//! Each point of a cubature is [weighed](weighing) by its likelihood, and the points are [aimed](tempering) at where that lies.
//! Values of the unknowns that the evidence rules out are [taken to the nearest](plausible) that it admits, so that `bound`
//! searches its usual box.

mod plausible;
mod remaining;
mod tempering;
mod weighing;

pub(crate) use plausible::{admitted, chance_of_readings, depends_on_held, supported};
pub(crate) use remaining::remaining;
pub(crate) use tempering::{aim_within, local_density};
pub(super) use weighing::enclosure;
pub(crate) use weighing::{Weighing, ranges};
