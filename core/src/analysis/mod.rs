//! What else the same runs tell: what to measure next, and how a response evolves.

mod conditional;
mod evolution;
mod pinching;
mod sobol;

pub(crate) use conditional::conditionals;
pub(crate) use evolution::evolution;
pub(crate) use pinching::{pinching, ranked};
pub(crate) use sobol::sobol;
