//! The plugin's side of the boundary: the table of C functions around a model.

#![allow(unsafe_code, reason = "this is the plugin boundary")]

use mpdem_plugin_abi::abi_stable::StableAbi;
use mpdem_plugin_abi::abi_stable::std_types::RStr;
use mpdem_plugin_abi::{self as abi, Entry, Reply, Table};
use serde::Serialize;

use crate::batch::Sink;
use crate::description::FORMAT;
use crate::model::About;
use crate::{Batch, BatchModel, Description, Error, Result, Setup, Signal, model, panic};

/// Makes a [`Model`](crate::Model) or a [`BatchModel`] this crate's plugin. Write it once, in `lib.rs`.
///
/// The plugin takes its name, version and summary from `Cargo.toml`.
#[macro_export]
macro_rules! export {
    ($model:ty) => {
        // The symbol is named for the crate, so that several plugins can also be linked into one program.
        #[doc(hidden)]
        #[unsafe(export_name = concat!("mpdem_plugin_v1_", env!("CARGO_CRATE_NAME")))]
        pub extern "C" fn mpdem_plugin_entry() -> $crate::__private::Entry {
            struct ThisPackage;
            impl $crate::__private::Package for ThisPackage {
                const NAME: &'static str = env!("CARGO_PKG_NAME");
                const VERSION: &'static str = env!("CARGO_PKG_VERSION");
                const SUMMARY: &'static str = env!("CARGO_PKG_DESCRIPTION");
            }
            $crate::__private::entry::<$model, ThisPackage>()
        }

        // The entry's layout is itself a type of abi_stable, so the host reads this first.
        const _: () = {
            #[unsafe(export_name = concat!("mpdem_header_v1_", env!("CARGO_CRATE_NAME")))]
            static HEADER: $crate::__private::AbiHeader = $crate::__private::AbiHeader::VALUE;
        };

        #[cfg(panic = "abort")]
        compile_error!(
            "a plugin's panic would end the runner: remove `panic = \"abort\"` from the profile"
        );
    };
}

/// What `Cargo.toml` says of a plugin.
pub trait Package {
    /// Its name.
    const NAME: &'static str;
    /// Its version.
    const VERSION: &'static str;
    /// Its description.
    const SUMMARY: &'static str;
}

/// The entry of the model `M`.
pub fn entry<M: BatchModel, P: Package>() -> Entry {
    Entry { layout: Table::LAYOUT, table: table::<M, P>() }
}

pub(crate) fn table<M: BatchModel, P: Package>() -> &'static Table {
    const { &Table { about: about::<M, P>, open: open::<M>, evaluate: evaluate::<M>, close: close::<M> } }
}

struct Opened<M> {
    model: M,
    description: Description,
}

/// # Safety
/// `reply` must be the one that the host gave to the call now running.
unsafe fn send(reply: Reply, data: &impl Serialize) {
    let text = serde_json::to_string(data).unwrap_or_default();
    // SAFETY: the caller vouches for the reply.
    unsafe { (reply.send)(reply.context, text.as_str().into()) }
}

unsafe extern "C" fn about<M: BatchModel, P: Package>(reply: Reply) {
    let params = panic::catch(|| Ok(model::params_of::<M>())).unwrap_or_default();
    let about = About {
        name: P::NAME.into(),
        version: P::VERSION.into(),
        summary: P::SUMMARY.into(),
        params,
    };
    // SAFETY: the reply is this call's.
    unsafe { send(reply, &about) }
}

fn open_model<M: BatchModel>(request: &str) -> Result<Opened<M>> {
    let setup: Setup = serde_json::from_str(request).map_err(Error::new)?;
    let params =
        mpdem_text::ron::from_str(setup.params()).map_err(|e| Error::new(&e.message).at(e.span))?;
    let (model, mut description) =
        M::open(params, &setup).map_err(|error| error.locate(setup.params()))?;
    for output in &mut description.outputs {
        output.wanted = description.costly || setup.wants(&output.name);
    }
    for signal in &mut description.signals {
        (signal.step, signal.samples) =
            setup.signal(&signal.name).map_or((1.0, 0), |given| (given.step, given.samples));
    }
    description.check()?;
    Ok(Opened { model, description })
}

unsafe extern "C" fn open<M: BatchModel>(request: RStr<'_>, reply: Reply) -> *mut () {
    #[derive(Serialize)]
    struct Versioned<'a> {
        format: u32,
        #[serde(flatten)]
        description: &'a Description,
    }

    match panic::catch(|| open_model::<M>(request.as_str())) {
        Ok(opened) => {
            // SAFETY: the reply is this call's.
            unsafe { send(reply, &Versioned { format: FORMAT, description: &opened.description }) };
            Box::into_raw(Box::new(opened)).cast()
        }
        Err(error) => {
            // SAFETY: the reply is this call's.
            unsafe { send(reply, &error) };
            std::ptr::null_mut()
        }
    }
}

struct HostSink<'a>(abi::Batch<'a>);

// SAFETY: the ABI lets any thread use a batch's callbacks.
unsafe impl Sync for HostSink<'_> {}

impl Sink for HostSink<'_> {
    fn finish(&self, run: usize, values: &[f64]) {
        // SAFETY: the sink lives only within `evaluate`, for which the context is valid.
        unsafe { (self.0.finish)(self.0.context, run, values.into()) }
    }

    fn fail(&self, run: usize, reason: &str) {
        // SAFETY: as in `finish`.
        unsafe { (self.0.fail)(self.0.context, run, reason.into()) }
    }

    fn stopped(&self) -> bool {
        // SAFETY: as in `finish`.
        unsafe { (self.0.stopped)(self.0.context) }
    }
}

unsafe extern "C" fn evaluate<M: BatchModel>(
    model: *const (),
    runs: abi::Batch<'_>,
    reply: Reply,
) -> bool {
    // SAFETY: the host passes what `open::<M>` returned, and has not closed it.
    let opened = unsafe { &*model.cast::<Opened<M>>() };
    let sink = HostSink(runs);
    let batch = Batch::new(
        &opened.description,
        runs.runs,
        runs.inputs.as_slice(),
        runs.noise.as_slice(),
        &sink,
    );
    let outcome = panic::catch(|| {
        opened.description.signals.iter().try_for_each(Signal::require)?;
        opened.model.evaluate(&batch)
    });
    if let Err(error) = &outcome {
        // SAFETY: the reply is this call's.
        unsafe { send(reply, error) };
    }
    outcome.is_ok()
}

unsafe extern "C" fn close<M: BatchModel>(model: *mut ()) {
    // SAFETY: the host passes what `open::<M>` returned, once.
    let opened = unsafe { Box::from_raw(model.cast::<Opened<M>>()) };
    let _ = panic::catch(|| {
        drop(opened);
        Ok(())
    });
}
