//! Steps 3 to 6 of the probability density evolution method: each point's densities from the Li-Chen
//! solver, their factored joint density (Eqs. 20-26), and the conditional law from it (Eq. 11).

mod factor;
mod grid;
mod joint;
mod table;

pub(crate) use factor::{Factor, drawing_in, kernel};
pub use grid::Grid;
pub use joint::JointDensity;
pub(crate) use table::{LEVELS, LawTable};
