//! The library through its public API, against answers that are known independently.

mod analysis;
mod awkward;
mod closed_forms;
mod events;
mod laws;
mod points;
mod properties;
mod reference;
mod refusals;
mod solvers;
mod stored;
mod support;
