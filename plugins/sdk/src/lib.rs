//! Write a model plugin for the mpdem runner.
//!
//! A model is a pure function of its inputs and of the noise that the framework hands it. Implement
//! [`Model`] and name the type in [`export!`], in a crate whose `crate-type` is `cdylib`:
//!
//! ```
//! use mpdem_plugin::{Description, Input, Model, NoParams, Output, Result, Run, Setup};
//!
//! struct Spring;
//!
//! impl Model for Spring {
//!     type Params = NoParams;
//!
//!     fn open(_: NoParams, _: &Setup) -> Result<(Self, Description)> {
//!         let description = Description::new()
//!             .input(Input::new("load").unit("N"))
//!             .input(Input::new("stiffness").unit("N/m").default(2e4))
//!             .output(Output::number("stretch").unit("m"));
//!         Ok((Spring, description))
//!     }
//!
//!     fn run(&self, run: &mut Run) -> Result<()> {
//!         run.set("stretch", run.input("load") / run.input("stiffness"));
//!         Ok(())
//!     }
//! }
//!
//! mpdem_plugin::export!(Spring);
//!
//! let spring = mpdem_plugin::Instance::of::<Spring>("()")?;
//! assert_eq!(spring.run(&[("load", 100.0)], &[])?["stretch"], [0.005]);
//! # Ok::<(), mpdem_plugin::Error>(())
//! ```
//!
//! A model that gains from seeing many runs at once implements [`BatchModel`] instead.

mod batch;
mod description;
mod error;
mod export;
#[cfg(feature = "host")]
pub mod host;
mod instance;
mod model;
mod panic;
mod setup;

pub use batch::{Batch, Run};
pub use description::{Description, Input, Noise, Output, OutputKind};
pub use error::{Error, Result};
pub use instance::{Instance, Outcome};
pub use model::{About, BatchModel, Model, NoParams, Param};
pub use mpdem_text::ron::Spanned;
pub use setup::Setup;

/// What [`export!`] expands to. Not part of the API.
#[doc(hidden)]
pub mod __private {
    pub use crate::export::{Package, entry};
    pub use mpdem_plugin_abi::Entry;
}
