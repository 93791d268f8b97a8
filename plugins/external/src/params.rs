//! The plugin's `params`, as a study spells them.

use crate::extract::{Extractor, Pattern};
use crate::motion::Layout;
use indexmap::IndexMap;
use mpdem_plugin::Spanned;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::time::Duration;

/// The `params` of the `external` plugin.
#[derive(Debug, Deserialize)]
pub struct Params {
    #[serde(default)]
    pub(crate) templates: Vec<Spanned<String>>,
    #[serde(default)]
    pub(crate) files: Vec<Spanned<String>>,
    #[serde(default)]
    pub(crate) motions: IndexMap<String, Spanned<Layout>>,
    pub(crate) command: Spanned<Vec<String>>,
    pub(crate) outputs: Spanned<IndexMap<String, Extractor>>,
    pub(crate) success: Option<Pattern>,
    pub(crate) failure: Option<Pattern>,
    #[serde(default)]
    pub(crate) logs: Vec<Spanned<String>>,
    #[serde(default)]
    pub(crate) env: BTreeMap<String, String>,
    pub(crate) timeout: Option<Seconds>,
    #[serde(default)]
    pub(crate) retries: u32,
    pub(crate) parallel: Option<NonZeroUsize>,
    #[serde(default)]
    pub(crate) keep: bool,
    #[serde(default)]
    pub(crate) executor: Executor,
}

#[derive(Debug, Default, Deserialize)]
pub(crate) enum Executor {
    #[default]
    Local,
    Slurm(Slurm),
}

#[derive(Debug, Deserialize)]
#[serde(default)]
pub(crate) struct Slurm {
    /// Passed to `sbatch`.
    pub(crate) options: Vec<SbatchOption>,
    /// The most tasks in one array, if fewer than the cluster allows.
    pub(crate) array_size: Option<NonZeroUsize>,
    /// The longest pause between two looks at the queue.
    pub(crate) poll: Seconds,
    /// How long a shared file system may take to show the files of a task that has ended.
    pub(crate) grace: Seconds,
}

impl Default for Slurm {
    fn default() -> Self {
        Self {
            options: Vec::new(),
            array_size: None,
            poll: Seconds(Duration::from_secs(30)),
            grace: Seconds(Duration::from_secs(90)),
        }
    }
}

/// An option for `sbatch` that leaves the array to the executor.
#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct SbatchOption(pub(crate) String);

impl TryFrom<String> for SbatchOption {
    type Error = String;

    fn try_from(option: String) -> Result<Self, String> {
        const OURS: [&str; 9] = [
            "--array",
            "-a",
            "--job-name",
            "-J",
            "--wrap",
            "--wait",
            "-W",
            "--test-only",
            "--requeue",
        ];
        match option.split(['=', ' ']).next() {
            Some(name) if OURS.contains(&name) => Err(format!(
                "remove `{name}`: with it the executor could not follow its job arrays"
            )),
            _ => Ok(Self(option)),
        }
    }
}

/// A positive span of time.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "f64")]
pub(crate) struct Seconds(pub(crate) Duration);

impl TryFrom<f64> for Seconds {
    type Error = String;

    fn try_from(seconds: f64) -> Result<Self, String> {
        let span = Duration::try_from_secs_f64(seconds).ok().filter(|span| !span.is_zero());
        span.map(Self)
            .ok_or_else(|| format!("expected a positive number of seconds, not {seconds}"))
    }
}
