//! The sources of the SDK's crates, which `runner new` writes into a new plugin.

pub use include_dir::Dir;
pub use mpdem_dynamics::SOURCES as DYNAMICS;
pub use mpdem_plugin_abi::{PACKAGE_VERSION as ABI_VERSION, SOURCES as ABI};
pub use mpdem_text::SOURCES as TEXT;

/// This crate's.
pub static PLUGIN: Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/src");
