//! Loading plugins, for the runner. Not part of the API.
//!
//! A library is read as a file before it is loaded, so that a foreign one runs none of its code and a
//! truncated one cannot fault. Its layout is then checked by `abi_stable`, once its header has
//! shown that both sides describe layouts alike.

#![allow(unsafe_code, reason = "this is the plugin boundary")]

mod inspect;
pub mod sources;

use std::path::Path;

pub use mpdem_plugin_abi::EntryPoint;
use mpdem_plugin_abi::abi_stable::StableAbi;
use mpdem_plugin_abi::abi_stable::abi_stability::abi_checking::check_layout_compatibility;
use mpdem_plugin_abi::abi_stable::library::AbiHeader;
use mpdem_plugin_abi::{Entry, Table};

use crate::instance::receive;
pub use crate::model::About;
use crate::{Error, Instance, Result, Setup};

/// A plugin whose layout has been checked.
#[derive(Clone, Copy)]
pub struct Plugin {
    table: &'static Table,
}

impl Plugin {
    /// Loads the library at `path`, which then stays loaded. Loading runs its code with the user's rights.
    pub fn load(path: &Path) -> Result<Self> {
        Self::load_library(path).map_err(|why| Error::new(format!("{} {why}", path.display())))
    }

    fn load_library(path: &Path) -> Result<Self, String> {
        let symbol = inspect::entry_symbol(path)?;
        // The system would look for a bare file name along its own search path.
        let path = std::path::absolute(path).map_err(|error| format!("cannot be read: {error}"))?;
        // SAFETY: the file is a whole library for this machine that calls itself a plugin, and the user chose it.
        let library = unsafe { libloading::Library::new(&path) }.map_err(cannot_load)?;
        let header = symbol.replacen("mpdem_plugin_", "mpdem_header_", 1);
        // SAFETY: a symbol of this name is a header, whose type every version of abi_stable shares.
        let header = unsafe { library.get::<*const AbiHeader>(header.as_bytes()).map(|at| **at) };
        check_header(header.ok())?;
        // SAFETY: the ABI gives this type to a symbol of this name.
        let entry =
            *unsafe { library.get::<EntryPoint>(symbol.as_bytes()) }.map_err(cannot_load)?;
        // Layouts, tables and thread-local destructors all point into the library.
        std::mem::forget(library);
        Self::checked(entry())
    }

    /// A plugin that is linked into this program, from the `mpdem_plugin_entry` that `export!` defines.
    pub fn linked(entry: EntryPoint) -> Result<Self> {
        Self::checked(entry()).map_err(|why| Error::new(format!("the linked plugin {why}")))
    }

    fn checked(entry: Entry) -> Result<Self, String> {
        // The checker's own report runs to hundreds of lines.
        check_layout_compatibility(Table::LAYOUT, entry.layout)
            .map_err(|_| "does not have the layout of the plugin ABI that it names: build it again with mpdem-plugin")?;
        // SAFETY: the layout is ours, and the ABI makes the table static.
        let table = unsafe { entry.table.as_ref() }.ok_or("has no table of functions")?;
        Ok(Self { table })
    }

    /// The plugin's name, purpose and params.
    pub fn about(&self) -> About {
        // SAFETY: the table keeps the ABI, and the reply outlives the call.
        let ((), text) = receive(|reply| unsafe { (self.table.about)(reply) });
        serde_json::from_str(&text).unwrap_or_default()
    }

    /// Opens its model.
    pub fn open(&self, setup: &Setup) -> Result<Instance> {
        Instance::open(self.table, setup)
    }
}

/// Refuses a library whose version of `abi_stable` has other types for layouts than ours.
fn check_header(header: Option<AbiHeader>) -> Result<(), String> {
    let ours = AbiHeader::VALUE;
    // A library that exports none has the version with which ABI 1 was frozen.
    let mut frozen = ours;
    (frozen.abi_major, frozen.abi_minor) = (0, 11);
    match header.unwrap_or(frozen) {
        theirs if theirs.is_valid() => Ok(()),
        theirs if theirs.magic_string != ours.magic_string => {
            Err("has a header that is not abi_stable's: build it again with mpdem-plugin".into())
        }
        AbiHeader { abi_major, abi_minor, .. } => Err(format!(
            "was built with abi_stable {abi_major}.{abi_minor}, and this runner with {}.{}: build it \
             again with this runner's mpdem-plugin",
            ours.abi_major, ours.abi_minor
        )),
    }
}

fn cannot_load(error: libloading::Error) -> String {
    let cause = std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
    format!("cannot be loaded: {cause}")
}
