//! Which inputs matter: what to measure next, where the scatter comes from, and how the law moves.

mod conditional;
mod more_tests;
mod pinching;
mod sobol;

pub(crate) use conditional::conditionals;
pub(crate) use more_tests::more_tests;
pub(crate) use pinching::{pinch_event, pinch_output};
pub(crate) use sobol::sobol;
