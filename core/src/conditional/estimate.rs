//! The seam of step 6: a conditioner turns one number of each run into an estimate of its law.

use super::{ConditionalLaw, TrainingSet};
use crate::math::Side;
use crate::pdem::JointDensity;
use crate::results::Fit;
use crate::surrogate::Subsampling;

/// What an estimate is for, which says how much work it is worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// One of many time slices.
    Slice,
    /// To place the next runs. It has no replicates.
    Steering,
    /// A result.
    Result,
}

/// One number of each run.
pub(super) struct Target<'a> {
    pub(super) y: Vec<f64>,
    /// The output whose final value it is, if any.
    pub(super) output: Option<usize>,
    /// Where an event begins, and on which side it lies.
    pub(super) thresholds: &'a [(f64, Side)],
    /// Whether it is still random once the epistemic inputs are fixed. Otherwise its conditional law
    /// is a Dirac (Eq. 10), and what a trend leaves is only an error.
    pub(super) is_random: bool,
    pub(super) purpose: Purpose,
}

pub(super) trait Conditioner: Send + Sync {
    fn estimate(&self, training: &TrainingSet<'_>, target: &Target<'_>) -> Estimate;

    /// The joint density of the outputs and the epistemic inputs.
    fn joint(&self, training: &TrainingSet<'_>) -> Option<JointDensity>;
}

/// A conditional law, and how far to trust it.
#[derive(Clone)]
pub(crate) struct Estimate {
    pub(crate) law: ConditionalLaw,
    /// The laws from parts of the runs. There are none if all are the same as it.
    pub(crate) replicates: Vec<ConditionalLaw>,
    pub(crate) subsampling: Subsampling,
    pub(crate) fit: Fit,
    /// The latent trend at each run by a fit without that run, and its error there.
    pub(crate) predicted: Vec<f64>,
    pub(crate) errors: Vec<f64>,
    /// The quantity in each run, and the robust deviation of the trend over the runs.
    pub(crate) observed: Vec<f64>,
    pub(crate) spread: f64,
    /// The trend's error in cross-validation, as a share of the deviation. Rounding counts as none.
    pub(crate) error: f64,
    /// Whether the trend, rather than the residual, decides where an event happens.
    pub(crate) is_decisive: bool,
    /// Whether runs repeat a value, and so hide how far they were from another.
    pub(crate) has_atoms: bool,
    /// Whether the law is known to be smoothed across the epistemic inputs.
    pub(crate) is_biased: bool,
    /// Whether noise that the trend leaves is shared with what was shown.
    pub(crate) shares_noise: bool,
    /// The same without what was shown, if anything was.
    pub(crate) before: Option<std::sync::Arc<Self>>,
}

impl Estimate {
    /// That of the runs that succeed.
    pub(crate) fn without_failures(&self) -> Self {
        let replicates = self.replicates.iter().map(ConditionalLaw::without_failures).collect();
        Self { law: self.law.without_failures(), replicates, ..self.clone() }
    }

    /// It without what was shown.
    pub(crate) fn before(&self) -> &Self {
        self.before.as_deref().unwrap_or(self)
    }

    /// The law and then its replicates.
    pub(crate) fn laws(&self) -> Vec<&ConditionalLaw> {
        [&self.law].into_iter().chain(&self.replicates).collect()
    }
}
