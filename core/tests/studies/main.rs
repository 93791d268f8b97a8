//! The library through its public API, against answers that are known independently.

mod agreement;
mod analysis;
mod awkward;
mod brute_force;
mod closed_forms;
mod density;
mod dependence;
mod discrete;
mod doubts;
mod events;
mod extremes;
mod laws;
mod motions;
mod narrow;
mod points;
mod properties;
mod rare_passage;
mod reference;
mod refusals;
mod shapes;
mod solvers;
mod stored;
mod support;
mod sweeps;
