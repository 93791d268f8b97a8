//! Dynamical systems under random excitation (Eq. 12, step 2 of the method).
//!
//! A [`DynamicalSystem`] has one right-hand side, generic over [`Real`]. A [`Simulation`] builds its excitation
//! from the noise it is given, integrates many runs side by side in the widest SIMD lanes of the processor, and
//! keeps the histories and peaks that are asked for. A run's result depends on no other run.
//!
//! ```
//! use mpdem_dynamics::{DynamicalSystem, Instant, Real, Record, Simulation};
//!
//! struct Decay;
//!
//! impl DynamicalSystem for Decay {
//!     fn dimension(&self) -> usize {
//!         1
//!     }
//!
//!     #[inline(always)]
//!     fn rate<T: Real>(&self, now: &Instant<T>, rate: &mut [T]) {
//!         let ([k], [x]) = (now.inputs(), now.state());
//!         rate[0] = k * (T::one() - x);
//!     }
//! }
//!
//! let simulation = Simulation::new(1.0, 0.01)?.record(Record::Last(0));
//! let values = simulation.run(&Decay, &[2.0], &[])?;
//! assert!((values[0] - (1.0 - (-2.0_f64).exp())).abs() < 1e-8);
//! # Ok::<(), mpdem_dynamics::Error>(())
//! ```

mod complex;
mod driver;
mod error;
mod excitation;
mod fft;
mod grid;
mod lanes;
mod real;
mod record;
mod rosenbrock;
mod runge_kutta;
mod sample;
mod series;
mod simulation;
pub mod spectrum;
mod stepper;
mod synthesis;
mod system;

pub use error::Error;
pub use excitation::Excitation;
#[doc(hidden)]
pub use lanes::InstructionSet;
pub use real::Real;
pub use record::Record;
pub use sample::Sample;
pub use series::Series;
pub use simulation::{Integrator, Simulation};
pub use spectrum::Spectrum;
#[doc(hidden)]
pub use synthesis::Synthesis;
pub use system::{DynamicalSystem, Instant};

/// This crate's sources, for `runner new`. Not part of the API.
#[cfg(feature = "sources")]
#[doc(hidden)]
pub static SOURCES: include_dir::Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/src");
