//! Step 6: from the runs to the conditional law F(y | θ, z) of each quantity and of each event's
//! margin.
//!
//! [`ratio`] is the paper's Eq. 11. [`detrended`] takes out a trend in all inputs first, as far as
//! cross-validation supports one, and takes the same ratio of what is left.

mod composite;
mod detrended;
mod estimate;
mod fitted;
mod given;
mod joint;
mod law;
mod ratio;
mod residual;
mod smoothing;
mod training;
mod trends;

pub(crate) use composite::Tabulated;
pub(crate) use estimate::{Estimate, Purpose};
pub(crate) use fitted::FittedLaw;
pub(crate) use given::{Aim, Evidence, Given, Support};
pub(crate) use law::{ConditionalLaw, ConditionalQuantile, Nodes};
pub(crate) use training::TrainingSet;
