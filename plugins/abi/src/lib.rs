//! Version 1 of the binary interface between the runner and a model plugin. Authors use `mpdem-plugin`.
//!
//! A plugin exports one [`EntryPoint`], named [`SYMBOL_PREFIX`], the ABI version, `_` and any suffix. Only
//! numbers and borrowed text cross the boundary, so neither side frees the other's memory. Requests,
//! descriptions and errors are JSON, whose readers skip the fields they do not know.
//!
//! These types never change. A further ability becomes a further exported symbol.

#![allow(unsafe_code, reason = "this is the plugin boundary")]

pub use abi_stable;
use abi_stable::StableAbi;
use abi_stable::std_types::{RSlice, RStr};
use abi_stable::type_layout::TypeLayout;

/// The version of this interface.
pub const VERSION: u32 = 1;

/// The version of this package, which the layout check compares. Not part of the API.
#[doc(hidden)]
pub const PACKAGE_VERSION: &str = env!("CARGO_PKG_VERSION");

/// How the name of every plugin's entry point begins.
pub const SYMBOL_PREFIX: &str = "mpdem_plugin_v";

/// The one symbol that a plugin exports.
pub type EntryPoint = extern "C" fn() -> Entry;

/// A plugin's functions, with the layout that it was compiled against.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Entry {
    /// The layout of [`Table`] as the plugin knows it.
    pub layout: &'static TypeLayout,
    /// A static table, to be read only once the layout is checked.
    pub table: *const Table,
}

/// What a plugin can do.
#[repr(C)]
#[derive(Clone, Copy, StableAbi)]
pub struct Table {
    /// Replies with the plugin's name, purpose and params.
    pub about: unsafe extern "C" fn(reply: Reply),
    /// Opens a model and replies with its description, or returns null and replies with an error.
    pub open: unsafe extern "C" fn(request: RStr<'_>, reply: Reply) -> *mut (),
    /// Evaluates a batch, or returns `false` and replies with an error. Threads may call it at once.
    pub evaluate: unsafe extern "C" fn(model: *const (), batch: Batch<'_>, reply: Reply) -> bool,
    /// Frees a model.
    pub close: unsafe extern "C" fn(model: *mut ()),
}

/// Takes text from the plugin, for the length of the call that it was given to.
#[repr(C)]
#[derive(Clone, Copy, StableAbi)]
pub struct Reply {
    /// The host's state.
    pub context: *mut (),
    /// Copies the text.
    pub send: unsafe extern "C" fn(context: *mut (), text: RStr<'_>),
}

/// Runs to evaluate. Any thread may use the callbacks until `evaluate` returns.
#[repr(C)]
#[derive(Clone, Copy, StableAbi)]
pub struct Batch<'a> {
    /// The number of runs.
    pub runs: usize,
    /// A row of input values for each run.
    pub inputs: RSlice<'a, f64>,
    /// A row of noise coordinates for each run.
    pub noise: RSlice<'a, f64>,
    /// The host's state.
    pub context: *const (),
    /// Takes the values of a finished run: the described outputs that are wanted, end to end.
    pub finish: unsafe extern "C" fn(context: *const (), run: usize, values: RSlice<'_, f64>),
    /// Takes the reason why a run failed.
    pub fail: unsafe extern "C" fn(context: *const (), run: usize, reason: RStr<'_>),
    /// Whether the host wants the batch abandoned.
    pub stopped: unsafe extern "C" fn(context: *const ()) -> bool,
}

/// This crate's sources, for `runner new`. Not part of the API.
#[cfg(feature = "sources")]
#[doc(hidden)]
pub static SOURCES: include_dir::Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/src");
