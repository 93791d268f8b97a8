//! Runs that are never paid for twice: the records of a costly model's runs, which survive any
//! break, and tables of runs, which are made elsewhere or analysed again.

mod interrupt;
mod journal;
mod lock;
mod replay;
pub mod table;

pub use lock::lock;
pub use replay::Records;
