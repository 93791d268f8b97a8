//! The caller's side of the boundary: an opened model behind safe calls, with every answer checked.

#![allow(unsafe_code, reason = "this is the plugin boundary")]

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use mpdem_plugin_abi::abi_stable::std_types::{RSlice, RStr};
use mpdem_plugin_abi::{self as abi, Reply, Table};

use crate::description::FORMAT;
use crate::export::{Package, table};
use crate::{BatchModel, Description, Error, OutputKind, Result, Setup};

/// The values of a run, laid out as in [`Description::wanted`] and all finite, or why it failed.
pub type Outcome<'a> = Result<&'a [f64], &'a str>;

/// An opened model as the runner sees it. A plugin's tests make one with [`Instance::of`].
#[derive(Debug)]
pub struct Instance {
    evaluate: unsafe extern "C" fn(*const (), abi::Batch<'_>, Reply) -> bool,
    close: unsafe extern "C" fn(*mut ()),
    model: *mut (),
    description: Description,
}

// SAFETY: the ABI requires models that any thread may use.
unsafe impl Send for Instance {}
// SAFETY: the ABI lets threads call `evaluate` at once.
unsafe impl Sync for Instance {}

impl Instance {
    /// Opens the model `M` with these params in RON, and every output wanted.
    pub fn of<M: BatchModel>(params: &str) -> Result<Self> {
        Self::with_setup::<M>(&Setup::new(params))
    }

    /// Opens the model `M`.
    pub fn with_setup<M: BatchModel>(setup: &Setup) -> Result<Self> {
        struct Unnamed;
        impl Package for Unnamed {
            const NAME: &'static str = "";
            const VERSION: &'static str = "";
            const SUMMARY: &'static str = "";
        }
        Self::open(table::<M, Unnamed>(), setup)
    }

    /// The table is the SDK's own, or one whose layout has been checked.
    pub(crate) fn open(table: &'static Table, setup: &Setup) -> Result<Self> {
        let request = serde_json::to_string(setup).map_err(Error::new)?;
        // SAFETY: the table keeps the ABI, and both arguments outlive the call.
        let (model, text) =
            receive(|reply| unsafe { (table.open)(request.as_str().into(), reply) });
        if model.is_null() {
            return Err(read_error(&text));
        }
        let mut instance = Self {
            evaluate: table.evaluate,
            close: table.close,
            model,
            description: Description::new(),
        };
        instance.description = read_description(&text)?;
        Ok(instance)
    }

    /// What the model takes and gives.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Runs the model once, with defaults for the inputs not given, and returns each wanted output by name.
    ///
    /// A name is that of an input or of one component. `noise`, followed by the samples of any signals,
    /// is padded with zeros.
    pub fn run(&self, inputs: &[(&str, f64)], noise: &[f64]) -> Result<BTreeMap<String, Vec<f64>>> {
        let row = self.row(inputs)?;
        let mut noise = noise.to_vec();
        noise.resize(self.description.noise_width(), 0.0);
        let outcome = OnceLock::new();
        let keep = |_, given: Outcome<'_>| {
            drop(outcome.set(given.map(<[f64]>::to_vec).map_err(Error::new)))
        };
        self.evaluate(1, &row, &noise, &keep, &|| false)?;
        let values = outcome.into_inner().ok_or("the model gave no answer")??;
        Ok(self
            .description
            .wanted()
            .map(|(output, at)| (output.name.clone(), values[at].to_vec()))
            .collect())
    }

    /// The row of input values for these names, with defaults for the rest. A component outranks its vector.
    #[doc(hidden)]
    pub fn row(&self, given: &[(&str, f64)]) -> Result<Vec<f64>> {
        let inputs = &self.description.inputs;
        for (name, _) in given {
            if !inputs
                .iter()
                .any(|input| input.name == *name || input.components().iter().any(|c| c == name))
            {
                let hint =
                    mpdem_text::suggest(name, inputs.iter().map(|input| input.name.as_str()));
                return Err(format!("the model has no input `{name}`; {hint}").into());
            }
        }
        let find = |name: &str| given.iter().rfind(|(n, _)| *n == name).map(|(_, value)| *value);
        let mut row = Vec::new();
        for input in inputs {
            for component in input.components() {
                let value = find(&component).or(find(&input.name)).or(input.default);
                row.push(value.ok_or_else(|| {
                    format!("the input `{component}` has no default and needs a value")
                })?);
            }
        }
        Ok(row)
    }

    /// Evaluates `runs` rows of `inputs` and of `noise` with signals, and hands each run to `report` once, as soon as it ends,
    /// from any thread. Runs stay unreported only after an error, or when `stop` has returned true.
    pub fn evaluate(
        &self,
        runs: usize,
        inputs: &[f64],
        noise: &[f64],
        report: &(dyn Fn(usize, Outcome<'_>) + Sync),
        stop: &(dyn Fn() -> bool + Sync),
    ) -> Result<()> {
        let description = &self.description;
        if inputs.len() != runs * description.input_width()
            || noise.len() != runs * description.noise_width()
        {
            return Err(Error::new(
                "the rows of inputs or of noise do not have the model's length",
            ));
        }
        let receiver = Receiver {
            description,
            report,
            stop,
            reported: (0..runs).map(|_| AtomicBool::new(false)).collect(),
            fault: Mutex::new(None),
            stopped: AtomicBool::new(false),
        };
        let context = (&raw const receiver).cast();
        let batch = abi::Batch {
            runs,
            inputs: inputs.into(),
            noise: noise.into(),
            context,
            finish,
            fail,
            stopped,
        };
        // SAFETY: the model is open, and the receiver and the rows outlive the call.
        let (done, text) = receive(|reply| unsafe { (self.evaluate)(self.model, batch, reply) });
        if let Ok(Some(fault)) = receiver.fault.into_inner() {
            return Err(Error::new(fault));
        }
        if !done {
            return Err(read_error(&text));
        }
        let missing = receiver.reported.iter().filter(|reported| !reported.load(Relaxed)).count();
        if missing > 0 && !receiver.stopped.into_inner() {
            return Err(format!("the plugin left {missing} of {runs} runs unanswered").into());
        }
        Ok(())
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: the model is open, and is never used again.
        unsafe { (self.close)(self.model) }
    }
}

/// Makes a call that takes a [`Reply`], and returns the text that it sent.
pub(crate) fn receive<T>(call: impl FnOnce(Reply) -> T) -> (T, String) {
    unsafe extern "C" fn send(context: *mut (), text: RStr<'_>) {
        // SAFETY: the context is the string below, which nothing else touches during the call.
        unsafe { &mut *context.cast::<String>() }.push_str(text.as_str());
    }
    let mut text = String::new();
    let value = call(Reply { context: (&raw mut text).cast(), send });
    (value, text)
}

fn read_error(text: &str) -> Error {
    serde_json::from_str(text)
        .unwrap_or_else(|_| Error::new("the plugin failed without saying why"))
}

fn read_description(text: &str) -> Result<Description> {
    #[derive(serde::Deserialize)]
    struct Version {
        format: u32,
    }
    let unreadable = |error| {
        format!("the plugin's description cannot be read ({error}); it may need a newer runner")
    };
    let Version { format } = serde_json::from_str(text).map_err(unreadable)?;
    if format > FORMAT {
        return Err(format!("the plugin describes itself in format {format}, and this runner reads {FORMAT}: update the runner").into());
    }
    let description: Description = serde_json::from_str(text).map_err(unreadable)?;
    description.check()?;
    Ok(description)
}

struct Receiver<'a> {
    description: &'a Description,
    report: &'a (dyn Fn(usize, Outcome<'_>) + Sync),
    stop: &'a (dyn Fn() -> bool + Sync),
    reported: Vec<AtomicBool>,
    /// The first breach of the protocol, which ends the batch.
    fault: Mutex<Option<String>>,
    stopped: AtomicBool,
}

impl Receiver<'_> {
    fn abandon(&self, fault: String) {
        self.stopped.store(true, Relaxed);
        if let Ok(mut first) = self.fault.lock() {
            first.get_or_insert(fault);
        }
    }

    fn deliver(&self, run: usize, outcome: Outcome<'_>) {
        if self.reported.get(run).is_none_or(|reported| reported.swap(true, Relaxed)) {
            self.abandon(format!(
                "the plugin answered run {run} of its batch twice, or was not asked for it"
            ));
        } else if catch_unwind(AssertUnwindSafe(|| (self.report)(run, outcome))).is_err() {
            self.abandon("a finished run could not be stored".to_owned());
        }
    }

    fn finish(&self, run: usize, values: &[f64]) {
        let (needed, given) = (self.description.output_width(), values.len());
        if needed != given {
            return self.abandon(format!(
                "the plugin gave {given} values for a run, and described {needed}"
            ));
        }
        match first_unusable(self.description, values) {
            None => self.deliver(run, Ok(values)),
            Some(reason) => self.deliver(run, Err(&reason)),
        }
    }
}

fn first_unusable(description: &Description, values: &[f64]) -> Option<String> {
    description.wanted().find_map(|(output, place)| {
        let (name, values) = (&output.name, &values[place]);
        if let Some(value) = values.iter().find(|value| !value.is_finite()) {
            let what = if value.is_nan() { "NaN" } else { "infinite" };
            return Some(format!("the output `{name}` is {what}"));
        }
        let negative =
            output.kind == OutputKind::Normal && values.chunks(2).any(|law| law[1] < 0.0);
        negative.then(|| format!("the output `{name}` has a negative standard deviation"))
    })
}

unsafe extern "C" fn finish(context: *const (), run: usize, values: RSlice<'_, f64>) {
    // SAFETY: the context is the receiver of the `evaluate` now running.
    unsafe { &*context.cast::<Receiver>() }.finish(run, values.as_slice());
}

unsafe extern "C" fn fail(context: *const (), run: usize, reason: RStr<'_>) {
    // SAFETY: as in `finish`.
    unsafe { &*context.cast::<Receiver>() }.deliver(run, Err(reason.as_str()));
}

unsafe extern "C" fn stopped(context: *const ()) -> bool {
    // SAFETY: as in `finish`.
    let receiver = unsafe { &*context.cast::<Receiver>() };
    if catch_unwind(AssertUnwindSafe(receiver.stop)).unwrap_or(true) {
        receiver.stopped.store(true, Relaxed);
    }
    receiver.stopped.load(Relaxed)
}
