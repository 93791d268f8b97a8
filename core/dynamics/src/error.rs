//! Why a simulation cannot be set up, or a run has no result.

use std::fmt;

/// A fault in a simulation's settings, or the failure of one run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A setting makes no sense.
    #[non_exhaustive]
    Setting {
        /// Its name, such as `step`.
        name: &'static str,
        /// What it must be.
        rule: String,
    },
    /// The system [refused](crate::DynamicalSystem::check) the run's inputs, for this reason.
    Inputs(String),
    /// The response overflowed, or the fixed step is beyond the integrator's stability.
    #[non_exhaustive]
    Diverged {
        /// The step in use.
        step: f64,
    },
    /// The adaptive integrator could not meet its tolerance.
    #[non_exhaustive]
    Stalled {
        /// How far it came.
        time: f64,
    },
}

impl Error {
    pub(crate) fn unless(
        holds: bool,
        name: &'static str,
        rule: impl fmt::Display,
    ) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::Setting { name, rule: rule.to_string() }) }
    }

    pub(crate) fn unless_positive(name: &'static str, value: f64) -> Result<(), Self> {
        Self::unless(
            value > 0.0 && value.is_finite(),
            name,
            format_args!("must be positive, not {value}"),
        )
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Setting { name, rule } => write!(f, "`{name}` {rule}"),
            Self::Inputs(reason) => f.write_str(reason),
            Self::Diverged { step } => write!(
                f,
                "the response diverged at a step of {step:.3e} s; shorten `step`, use the adaptive \
                 integrator if the system is stiff, or check that these inputs give a stable system"
            ),
            Self::Stalled { time } => write!(
                f,
                "the adaptive integrator stalled at t = {time:.4} s; the response blows up or chatters \
                 there, or the tolerance is too tight"
            ),
        }
    }
}

impl std::error::Error for Error {}
