//! Where the commands run.

pub(crate) mod local;
mod process;
mod slurm;
