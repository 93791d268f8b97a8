//! Where the commands run.

pub(crate) mod local;
mod process;
mod program;
mod slurm;
