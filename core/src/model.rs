//! The model: a pure function of its inputs and noise, evaluated a batch at a time (step 2).

use std::sync::Arc;

use crate::motion::{Accelerogram, Motions};
pub use crate::signature::{Noise, Signature};
use crate::{ModelError, Role};

/// A deterministic model. The same inputs and noise must give the same outputs, whatever batch
/// they arrive in.
pub trait Model: Sync {
    /// The names of its inputs and outputs, and the noise it needs.
    fn signature(&self) -> &Signature;

    /// Returns one outcome for each run of `batch`, in order.
    ///
    /// # Errors
    /// When the study cannot go on at all: it was interrupted, say, or the solver is missing.
    fn evaluate(&self, batch: &Batch<'_>) -> Result<Vec<Outcome>, ModelError>;
}

/// One run's outputs in the order of the signature, or why it failed. A number that is not finite
/// also counts as a failure.
pub type Outcome = Result<Vec<Value>, String>;

/// The value of one output in one run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A number.
    Number(f64),
    /// A response through time.
    History {
        /// Ascending times. Runs may share them, or each have their own.
        times: Arc<[f64]>,
        /// The response at each time.
        values: Vec<f64>,
    },
    /// A normal law that the model knows in closed form, given its inputs (Eq. 29).
    Normal {
        /// Its mean.
        mean: f64,
        /// Its standard deviation.
        std: f64,
    },
}

/// Some runs to make.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    len: usize,
    inputs: &'a [f64],
    noise: &'a [f64],
    pub(crate) motions: Option<&'a Motions>,
    pub(crate) first_run: usize,
    pub(crate) placements: &'a [(Role, f64)],
    pub(crate) on_finished: Option<&'a (dyn Fn() + Sync)>,
}

impl<'a> Batch<'a> {
    /// `len` runs, whose inputs and noise are each stored run after run.
    pub fn new(len: usize, inputs: &'a [f64], noise: &'a [f64]) -> Self {
        Self { len, inputs, noise, motions: None, first_run: 0, placements: &[], on_finished: None }
    }

    /// The number of runs.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is no run.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// How many runs of the study come before this batch.
    pub fn first_run(&self) -> usize {
        self.first_run
    }

    /// One run's role and assigned probability, which a model that keeps records must keep with it. The
    /// reference methods give none.
    pub fn placement(&self, run: usize) -> Option<(Role, f64)> {
        self.placements.get(run).copied()
    }

    /// The inputs of one run, in the order of the signature.
    pub fn inputs(&self, run: usize) -> &'a [f64] {
        self.row(self.inputs, run)
    }

    /// The noise of one run.
    pub fn noise(&self, run: usize) -> &'a [f64] {
        self.row(self.noise, run)
    }

    /// The motions of one run, in the order of the signature. They are made when asked for.
    pub fn motions(&self, run: usize) -> Vec<Accelerogram> {
        self.motions.map_or_else(Vec::new, |motions| motions.of(self.inputs(run), self.noise(run)))
    }

    /// The inputs of all runs, run after run.
    pub fn all_inputs(&self) -> &'a [f64] {
        self.inputs
    }

    /// The noise of all runs, run after run.
    pub fn all_noise(&self) -> &'a [f64] {
        self.noise
    }

    /// Tells the study's observer that one more run is done. A costly model calls it so that
    /// progress shows before the whole batch is back.
    pub fn finished_one(&self) {
        if let Some(tell) = self.on_finished {
            tell();
        }
    }

    fn row(&self, all: &'a [f64], run: usize) -> &'a [f64] {
        let width = all.len() / self.len;
        &all[run * width..][..width]
    }
}

impl std::fmt::Debug for Batch<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Batch").field("len", &self.len).finish_non_exhaustive()
    }
}

/// A model from a closure of its inputs.
///
/// ```
/// let beam = mpdem::model::from_fn(["load", "stiffness"], ["deflection"], |[load, stiffness]| {
///     [load / stiffness]
/// });
/// ```
pub fn from_fn<const N: usize, const M: usize>(
    inputs: [&str; N],
    outputs: [&str; M],
    function: impl Fn([f64; N]) -> [f64; M] + Sync,
) -> impl Model {
    from_run_fn(Signature::new(inputs, outputs), move |inputs, _| {
        Ok(function(std::array::from_fn(|k| inputs[k])).map(Value::Number).to_vec())
    })
}

/// A model from a closure of one run's inputs and noise, which may fail or give histories.
pub fn from_run_fn(
    signature: Signature,
    run: impl Fn(&[f64], &[f64]) -> Outcome + Sync,
) -> impl Model {
    Closure(signature, move |batch: &Batch<'_>, index| run(batch.inputs(index), batch.noise(index)))
}

/// A model from a closure of one run's inputs and motions.
pub fn from_motion_fn(
    signature: Signature,
    run: impl Fn(&[f64], &[Accelerogram]) -> Outcome + Sync,
) -> impl Model {
    let inputs = signature.inputs.len();
    Closure(signature, move |batch: &Batch<'_>, index| {
        run(&batch.inputs(index)[..inputs], &batch.motions(index))
    })
}

struct Closure<F>(Signature, F);

impl<F: Fn(&Batch<'_>, usize) -> Outcome + Sync> Model for Closure<F> {
    fn signature(&self) -> &Signature {
        &self.0
    }

    fn evaluate(&self, batch: &Batch<'_>) -> Result<Vec<Outcome>, ModelError> {
        Ok((0..batch.len()).map(|run| self.1(batch, run)).collect())
    }
}
