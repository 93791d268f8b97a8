//! Step 7: bounds on a quantity's law over all admissible inputs (Eqs. 5-10).
//!
//! With the unknown constants fixed, the *propagator* carries the random and the set-valued inputs
//! through an emulator, which gives a *spread*: the least and the greatest law. A search then finds
//! the values of the unknowns, the *anchors*, whose spreads together make the *envelope*.

mod anchors;
mod band;
mod cloud;
mod envelope;
mod one_set;
mod output;
pub(crate) mod pathwise;
mod propagate;
mod scene;
mod search;
mod spread;
mod table;

pub(crate) use anchors::{Anchors, retouch};
pub(crate) use cloud::{Cloud, Part};
pub(crate) use envelope::Envelope;
pub(crate) use output::bound;
pub(crate) use propagate::{Propagator, Resolution, active_axes};
pub(crate) use scene::{Pin, Scene, Setting};
pub(crate) use search::{Pace, Search};
pub(crate) use spread::Spread;
pub(crate) use table::tabulate;
