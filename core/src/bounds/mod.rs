//! Step 7: bounds on a quantity's law over all admissible inputs (Eqs. 5-10).
//!
//! With the unknown constants fixed, the *propagator* carries the random and the set-valued inputs
//! through a conditional law, which gives an *enclosure*: the least and the greatest law. The
//! optimiser finds the values of the unknowns, the *extremes*, whose enclosures together make the
//! *envelope*. That gets its confidence limits, and is checked against the runs as *witnesses*.

mod admissible;
mod confidence;
mod cubature;
mod enclosure;
mod envelope;
mod evolution;
mod extremes;
mod focal_boxes;
mod one_set;
mod output;
mod propagate;
mod series;
mod table;
mod tails;
mod unknowns;
mod witness;

pub(crate) use admissible::{AdmissibleSet, Pin};
pub(crate) use cubature::{Component, Cubature};
pub(crate) use enclosure::{Enclosure, RandomSet};
pub(crate) use envelope::Envelope;
pub(crate) use evolution::evolution;
pub(crate) use extremes::Extremes;
pub(crate) use focal_boxes::FocalBoxes;
pub(crate) use output::{TRUSTED, bound};
pub(crate) use propagate::{Propagator, Resolution};
pub(crate) use series::swept;
pub(crate) use table::tabulate;
pub(crate) use unknowns::Unknowns;
pub(crate) use witness::Witnesses;
